"""The four representations against the explicit evaluation, against plain checking, and in completions."""

import random
from dataclasses import replace
from functools import reduce
from itertools import compress, product
from operator import and_, or_

import pytest

from satgen.checking.ctl import existential
from satgen.checking.multivalued.model_checker import MultivaluedChecker
from satgen.kernels.runtime.store import Tuning
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.algebra import has_cut
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.model import Property
from satgen.model.oracle import explore
from satgen.model.queries import Ctl, unsafe
from satgen.solving.check import check_space
from satgen.spaces.backends import open_space
from satgen.spaces.settings import Settings
from tests.checking.explicit_ctl import ExplicitChecker
from tests.checking.multivalued.explicit_values import (
    TABLE_5,
    ExplicitValues,
    algebra_named,
    is_state,
    meet,
    random_case,
    random_formula,
    valued_model,
)
from tests.random_models import random_levels

FOUR = list(product(("mdd", "bdd"), ("vector", "multi-terminal")))
PATHS = ("maximal", "fair", "smv")
GLOBAL = ("deadlock", "live", "quasi_live", "one_safe", "stable_marking", "reversible")


def space_of(rng, model, backend="mdd"):
    return open_space(model, random_levels(rng, model), Settings(backend=backend), Limits())


def compare(name, seed, total, paths, ways=FOUR):
    rng, model, oracle, formulas = random_case(name, seed, total, paths)
    for backend, representation in ways:
        space = space_of(rng, model, backend)
        checker = MultivaluedChecker(space, representation)
        singles = [space.singleton(state) for state in oracle.graph.states]
        for formula in formulas:
            assert oracle.algebra.names[checker.answer(Ctl(formula)).value] == oracle.verdict(formula), (
                formula
            )
        for formula, cut in product(formulas, oracle.algebra.cuts):
            members = zip(singles, oracle.values(formula), strict=True)
            expected = reduce(or_, (one for one, value in members if has_cut(value, cut)), space.empty())
            assert checker.fair_paths.sets.cut(existential(formula), cut) == expected, formula


@pytest.mark.parametrize("paths", ["maximal", "fair"])
@pytest.mark.parametrize("name", TABLE_5)
def test_all_four_representations_give_every_state_the_value_that_the_paper_defines(name, paths):
    compare(name, 0, True, paths)


@pytest.mark.parametrize("paths", PATHS)
@pytest.mark.parametrize("name", ["3", "2x2", "6C"])
def test_all_four_let_a_path_end_as_far_as_its_last_state_is_a_deadlock(name, paths):
    for seed in range(2):
        compare(name, seed, False, paths)


def test_diagrams_with_many_terminals_survive_collections(monkeypatch):
    monkeypatch.setattr(Tuning, "collect_every", 64)
    compare("3x3", 1, False, "fair", [("mdd", "multi-terminal"), ("bdd", "multi-terminal")])


def test_a_vector_of_ternary_diagrams_agrees_too():
    compare("3", 2, False, "maximal", [("tbd", "vector")])


def questions(rng, model, graph, truths=True):
    def formula(depth):
        return random_formula(rng, model, graph, depth, truths=truths)

    asked = [Property(kind, kind) for kind in GLOBAL]
    asked += [Property(kind, kind, formula(0)) for kind in ("invariant", "reachable")]
    return asked + [Property("ctl", "ctl", formula(rng.randint(1, 3))) for _ in range(8)]


@pytest.mark.parametrize("paths", PATHS)
@pytest.mark.parametrize("representation", ["vector", "multi-terminal"])
def test_with_two_values_the_verdicts_are_those_of_plain_checking(paths, representation):
    for seed in range(8):
        rng = random.Random(f"plain {seed}")
        model = valued_model(rng, algebra_named("2"), False, paths)
        asked = [*questions(rng, model, explore(model)), Property("bound", "bound", ex.var(0))]
        valued = check_space(space_of(rng, model), asked, representation=representation)
        plain = check_space(space_of(rng, replace(model, valuation=None)), asked)
        for ours, theirs in zip(valued, plain, strict=True):
            assert ours.value == (theirs.value if ours.kind == "bound" else "FT"[theirs.value]), ours.id
            assert ours.passed == theirs.passed
            assert ours.kind == "live" or ours.names == theirs.names
            assert ours.kind == "quasi_live" or (ours.trace is None) == (theirs.trace is None), ours.id


def as_formula(model, oracle, kind, formula):
    """The value of a question that is not CTL, from the definitions; none of them heeds fairness."""

    def reach(goal):
        return reduce(or_, meet(oracle.initial, oracle.values(Expr(Op.EF, (goal,)))))

    def always(condition):
        return oracle.algebra.negate(reach(ex.not_(condition)))

    events, starts = (
        list(map(ex.enabled, range(len(model.events)))),
        oracle.graph.states[: oracle.graph.initial],
    )
    constants = (ex.eq(ex.var(i), ex.const(value)) for state in starts for i, value in enumerate(state))
    initial = ex.and_(ex.or_(*map(is_state, starts)), model.valuation.initial)
    return {
        "reachable": lambda: reach(formula),
        "invariant": lambda: always(formula),
        "deadlock": lambda: reach(ex.DEADLOCK),
        "live": lambda: reduce(and_, (always(Expr(Op.EF, (event,))) for event in events)),
        "quasi_live": lambda: reduce(and_, map(reach, events)),
        "one_safe": lambda: always(ex.not_(unsafe(model))),
        "stable_marking": lambda: reduce(or_, map(always, constants)),
        "reversible": lambda: always(Expr(Op.EF, (initial,))),
    }[kind]()


@pytest.mark.parametrize("name", ["3", "2x2", "4", "6C"])
def test_the_other_questions_have_the_values_of_their_formulas(name):
    for seed in range(8):
        rng = random.Random(f"{name} {seed}")
        model = valued_model(rng, algebra_named(name), False, "fair")
        oracle = ExplicitValues(replace(model, fairness=()))
        asked = [question for question in questions(rng, model, oracle.graph) if question.kind != "ctl"]
        verdicts = check_space(space_of(rng, model), asked, representation=FOUR[seed % 2][1])
        for (_, kind, formula), verdict in zip(asked, verdicts, strict=True):
            value = as_formula(model, oracle, kind, formula)
            assert verdict.value == oracle.algebra.names[value], kind
            assert verdict.passed == (value == (0 if kind == "deadlock" else oracle.top))


@pytest.mark.parametrize("paths", PATHS)
@pytest.mark.parametrize("name", ["3", "2x2", "3x3"])
def test_a_value_between_top_and_bottom_has_a_trace_of_steps_that_exist_together(name, paths):
    for seed in range(6):
        rng, model, oracle, formulas = random_case(name, seed, False, paths)
        for verdict in check_space(space_of(rng, model), [Property("f", "ctl", f) for f in formulas]):
            assert verdict.trace or oracle.algebra.by_name[verdict.value] in (0, oracle.top)
            if trace := verdict.trace:
                visited = ExplicitChecker(replace(model, fairness=()), oracle.graph).visited(trace)
                values = [
                    oracle.initial[visited[0]],
                    *(oracle.weights[move.event] for move in trace.path.moves),
                ]
                assert list(trace.values) == values
                assert reduce(and_, values, trace.goal or oracle.top)


MAYBE = 1


def unknowns_of(model, graph, with_atom):
    """Each maybe event in each state, each maybe start and each state's `M` is settled by itself."""
    values, starts = model.valuation.events, ExplicitValues(replace(model, fairness=())).initial
    steps = {("step", s, e) for s, row in enumerate(graph.moves) for e, _ in row if values[e] == MAYBE}
    atoms = [("atom", s) for s in range(len(graph.states) * with_atom)]
    return [*sorted(steps), *(("start", s) for s, value in enumerate(starts) if value == MAYBE), *atoms]


def holds_without(absent, model, graph, formulas):
    moves = [[(e, t) for e, t in row if ("step", s, e) not in absent] for s, row in enumerate(graph.moves)]
    checker = ExplicitChecker(model, graph._replace(moves=moves))
    checker.initial = frozenset(s for s in checker.initial if ("start", s) not in absent)
    atom = ex.or_(*(is_state(state) for s, state in enumerate(graph.states) if ("atom", s) not in absent))
    return [checker.holds(ex.substitute(f, lambda e: atom if e.op is Op.TRUTH else e)) for f in formulas]


@pytest.mark.parametrize("paths", PATHS)
def test_a_true_or_false_verdict_holds_in_every_completion(paths):
    rng, values = random.Random(f"completions {paths}"), []
    while len(values) < 128:
        model = valued_model(rng, algebra_named("3"), False, paths, most_states=6)
        graph, with_atom = explore(model), len(values) % 32 == 0
        unknowns = unknowns_of(model, graph, with_atom)
        if not 1 <= len(unknowns) <= 6:
            continue
        formulas = [random_formula(rng, model, graph, rng.randint(1, 3), truths=with_atom) for _ in range(8)]
        asked = [Property("f", "ctl", formula) for formula in formulas]
        found = [verdict.value for verdict in check_space(space_of(rng, model), asked, traces=False)]
        for dropped in product((False, True), repeat=len(unknowns)):
            truths = holds_without(set(compress(unknowns, dropped)), model, graph, formulas)
            assert all(value in ("M", "FT"[holds]) for value, holds in zip(found, truths, strict=True))
        values += found
    assert min(map(values.count, "FMT")) >= 8


@pytest.mark.parametrize("paths", PATHS)
def test_two_views_checked_at_once_give_each_its_own_verdict(paths):
    for seed in range(8):
        rng = random.Random(f"views {paths} {seed}")
        model = valued_model(rng, algebra_named("2x2"), False, paths)
        model = replace(model, valuation=model.valuation._replace(initial=TRUE))
        asked = questions(rng, model, explore(model), truths=False)
        apart = []
        for cut in range(2):
            rows = zip(model.events, model.valuation.events, strict=True)
            events = tuple(
                event if has_cut(value, cut) else event._replace(guard=FALSE) for event, value in rows
            )
            apart.append(check_space(space_of(rng, replace(model, events=events, valuation=None)), asked))
        expected = ["FT"[first.value] + "FT"[second.value] for first, second in zip(*apart, strict=True)]
        assert [verdict.value for verdict in check_space(space_of(rng, model), asked)] == expected
