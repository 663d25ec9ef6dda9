"""The checker accepts the prover's proofs, and no step that claims something false."""

import random
from dataclasses import replace
from itertools import product

from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.structure.linear.certificates import (
    Checker,
    Concurrency,
    Dead,
    Definition,
    Exclusion,
    Farkas,
    Resolution,
    Siphon,
    Trap,
    Weights,
)
from satgen.structure.linear.equation import StateEquation
from satgen.structure.linear.literals import Literals
from satgen.structure.linear.prover import Depth, Prover
from satgen.structure.semiflows import semiflows_of
from tests.nets import grown_net, net

FLAGS = net("a na nb > ca nb; ca > a na; b nb na > cb na; cb > b nb", a=1, b=1, na=1, nb=1)
BORROWING = net("s > key; key u > key v; key >", s=2, u=1)
# The same with two tokens in every place for one, which leaves pairs of places nothing to say.
DOUBLE_FLAGS = net(
    "a na na nb > ca ca nb; ca ca > a na na; b nb nb na > cb cb na; cb cb > b nb nb", a=1, b=1, na=2, nb=2
)
GUARDED = net("p > q; q > p; p p q u > p p q v", p=2, u=1)


def proof_of(model, **tokens):
    literals = Literals(StateEquation(model))
    goal = literals.all_of(literals.holding(model.variable_index[name], n) for name, n in tokens.items())
    return literals, goal, Prover(literals).refute(goal, max(Depth), lambda: None).proof


def steps_of(proof):
    steps = [proof]
    for step in steps:
        steps += [premise for premise in dict.fromkeys(step.premises) if premise not in steps]
    return steps


def with_step(proof, old, new):
    premises = tuple(with_step(premise, old, new) for premise in proof.premises)
    return new if proof is old else replace(proof, premises=premises)


def tampered(step):
    """Each claims more, or gives less of a reason."""
    yield from (replace(step, clause=step.clause[:n] + step.clause[n + 1 :]) for n in range(len(step.clause)))
    yield replace(step, clause=(-step.clause[0], *step.clause[1:]))
    if step.premises:
        yield replace(step, premises=step.premises[:-1])
    if isinstance(step, Farkas):
        yield replace(step, multipliers=tuple(-each for each in step.multipliers))
        yield replace(step, multipliers=tuple(map(float, step.multipliers)))
        if step.weights.by_place:
            yield replace(step, weights=Weights({}))
    if isinstance(step, Trap | Siphon):
        yield replace(step, places=step.places - {min(step.places)})
    if isinstance(step, Exclusion):
        rows = step.relation.rows
        for place, other in product(range(len(rows)), repeat=2):
            for pairs in (
                ({(place, other)}, {(place, other), (other, place)}) if rows[place] >> other & 1 else ()
            ):
                fewer = [row - sum(1 << q for p, q in pairs if p == n) for n, row in enumerate(rows)]
                yield replace(step, relation=Concurrency(fewer))
    if isinstance(step, Dead):
        yield replace(step, transition=step.transition - 1)


def test_a_tampered_certificate_is_rejected():
    kinds = set()
    for literals, goal, proof in (
        proof_of(FLAGS, ca=1, cb=1),
        proof_of(DOUBLE_FLAGS, ca=2, cb=2),
        proof_of(BORROWING, s=2, v=1),
        proof_of(GUARDED, v=1),
    ):
        assert Checker(literals).refutes(proof, goal)
        assert not Checker(literals).refutes(proof, -goal)
        for step in steps_of(proof):
            kinds.add(type(step))
            for other in tampered(step):
                assert not Checker(literals).refutes(with_step(proof, step, other), goal), other
    assert kinds == {Definition, Resolution, Farkas, Trap, Siphon, Exclusion, Dead}


def test_a_step_cannot_rest_on_itself():
    literals = Literals(StateEquation(FLAGS))
    step = Resolution((-literals.holding(0, 1),), ())
    step.premises = (step,)
    assert not Checker(literals).accepts(step)


def random_run(rng, equation, graph):
    """The unknowns of the state equation after each step."""
    transition_of = {event: column for column in range(equation.columns) for event in equation.events(column)}
    state, counts = 0, [0] * equation.columns
    for _ in range(12):
        yield (*graph.states[state], *counts)
        if graph.moves[state]:
            event, state = rng.choice(graph.moves[state])
            if event in transition_of:
                counts[transition_of[event]] += 1


def holds(literals, literal, unknowns):
    if abs(literal) == 1:
        return literal > 0
    terms, least = literals.inequality(literal)
    return sum(factor * unknowns[unknown] for unknown, factor in terms) >= least


def test_whatever_is_accepted_of_random_steps_is_true_of_all_runs():
    accepted = dict.fromkeys((Farkas, Trap, Siphon), 0)
    for seed in range(25):
        rng, (model, graph) = random.Random(seed), grown_net(seed, 100)
        equation = StateEquation(model)
        literals, places = Literals(equation), range(equation.places)
        firings = range(equation.places, equation.places + equation.columns)
        semiflows = [{}, *semiflows_of(model, Limits())]
        points = {point for _ in range(10) for point in random_run(rng, equation, graph)}

        def some(unknowns, rng=rng):
            return frozenset(unknown for unknown in unknowns if rng.random() < 0.4)

        def any_in(unknowns, literals=literals):
            return literals.at_least(dict.fromkeys(unknowns, 1), 1)

        for _ in range(150):
            chosen = some(places)
            weights = rng.choice(semiflows) | {rng.choice(places): rng.randint(-1, 2)}
            atom = literals.at_least({p: rng.choice([-1, 1]) for p in some(weights)}, rng.randint(-2, 9))
            for step in (
                Trap(
                    (any_in(chosen | some(firings)), -any_in(some(firings)))[: rng.randint(1, 2)], (), chosen
                ),
                Siphon((-any_in(some(firings)), any_in(some(firings))), (), chosen),
                Farkas((-atom,), (), (1,), Weights(weights)),
            ):
                if Checker(literals).accepts(step):
                    accepted[type(step)] += 1
                    assert all(any(holds(literals, each, point) for each in step.clause) for point in points)
    assert min(accepted.values()) > 10


def test_a_gate_means_what_its_expression_does():
    literals = Literals(StateEquation(FLAGS))
    twice = ex.le(ex.const(3), ex.mul(ex.const(2), ex.var(0)))
    assert literals.of(twice) == literals.holding(0, 2) == -literals.of(ex.le(ex.var(0), ex.TRUE))
