"""The definitions of Chechik et al., Section 4.2, state by state; and seeded multi-valued models."""

import random
from dataclasses import replace
from functools import cache, reduce
from operator import and_, or_

from satgen.formats.yaml.algebra import read_algebra
from satgen.formats.yaml.nodes import parse_yaml
from satgen.model import expressions as ex
from satgen.model.expressions import TEMPORAL, TRUE, Expr, Op
from satgen.model.model import Event, Fairness
from satgen.model.oracle import explore
from satgen.model.semantics import evaluate
from satgen.model.valuation import Valuation, truth
from tests.random_models import sample

TABLE_5 = ("2", "3", "2x2", "4", "5", "2x3", "6C", "6", "2x2x2", "3x3", "2x2x2x2", "16")


def algebra_named(text):
    return read_algebra(parse_yaml(text, "algebra.yaml"))


class ExplicitValues:
    """Beyond the paper, a path may end in a deadlock; that adds nothing where a step has the top value."""

    def __init__(self, model):
        self.model, self.graph = model, explore(model, 100_000)
        self.algebra, self.weights, initial = model.valuation
        self.top, self.size = self.algebra.top, len(self.graph.states)
        self.values = cache(self._values)
        self.constraints = [(self.values(rule.states), rule.events) for rule in model.fairness]
        self.constraints += [([self.top] * self.size, None)] * model.infinite_paths
        self.fair = self.eg([self.top] * self.size) if self.constraints else [self.top] * self.size
        self.initial = [value * (n < self.graph.initial) for n, value in enumerate(self.values(initial))]

    def negated(self, values):
        return list(map(self.algebra.negate, values))

    def ex(self, values, events=None):
        return [
            reduce(or_, (self.weights[e] & values[t] for e, t in moves if events is None or e in events), 0)
            for moves in self.graph.moves
        ]

    def eu(self, through, goal):
        return fixpoint(lambda z: join(goal, meet(through, self.ex(z))), [0] * self.size)

    def eg(self, values):
        def fairly(z):
            visits = (self.eu(values, meet(values, s, self.ex(z, events))) for s, events in self.constraints)
            return meet(values, *map(self.ex, visits))

        def freely(z):
            return meet(values, join(self.ex(z), self.values(ex.DEADLOCK)))

        return fixpoint(fairly if self.constraints else freely, [self.top] * self.size)

    def _values(self, formula):
        if formula.plain:
            return [self.top * bool(evaluate(formula, state)) for state in self.graph.states]
        args, tops, no = list(map(self.values, formula.args)), [self.top] * self.size, self.negated

        def until(through, goal):
            return self.eu(through, meet(goal, self.fair))

        def inevitable(through, goal):
            return meet(no(until(no(goal), meet(no(through), no(goal)))), no(self.eg(no(goal))))

        return {
            Op.TRUTH: lambda: [formula.value] * self.size,
            Op.ENABLED: lambda: self.ex(tops, [formula.value]),
            Op.DEADLOCK: lambda: no(self.ex(tops)),
            Op.NOT: no,
            Op.AND: meet,
            Op.OR: join,
            Op.EX: lambda p: self.ex(meet(p, self.fair)),
            Op.AX: lambda p: no(self.ex(meet(no(p), self.fair))),
            Op.EU: until,
            Op.EF: lambda p: until(tops, p),
            Op.AG: lambda p: no(until(tops, no(p))),
            Op.EG: self.eg,
            Op.AU: inevitable,
            Op.AF: lambda p: inevitable(tops, p),
        }[formula.op](*args)

    def verdict(self, formula):
        starts = meet(self.initial, self.fair) if self.model.infinite_paths else self.initial
        return self.algebra.names[reduce(and_, join(self.negated(starts), self.values(formula)), self.top)]


def meet(*sets):
    return [reduce(and_, values) for values in zip(*sets, strict=True)]


def join(*sets):
    return [reduce(or_, values) for values in zip(*sets, strict=True)]


def fixpoint(function, values):
    while (following := function(values)) != values:
        values = following
    return values


def valued_model(rng, algebra, total, paths="maximal", most_states=40):
    """With `total`, every state has a successor of the top value, as the paper's must."""
    kind = rng.choice(["net", "extended", "events", "events"])
    model, graph = sample(kind, rng.randrange(25), most_states)
    above_bottom, lowest = sorted(set(algebra.names) - {0}), min(event.priority for event in model.events)
    values = [
        rng.choice(above_bottom) if event.priority == lowest and rng.random() < 0.6 else algebra.top
        for event in model.events
    ]
    events = model.events
    if total:
        sure = [event for event, value in enumerate(values) if value == algebra.top]
        rows = zip(graph.states, graph.moves, strict=True)
        lacking = [is_state(state) for state, moves in rows if not any(e in sure for e, _ in moves)]
        events, values = (
            (*events, Event("stay", guard=ex.or_(*lacking), priority=lowest)),
            [*values, algebra.top],
        )
    starts = graph.states[: graph.initial]
    initial = ex.or_(
        *(ex.and_(is_state(state), truth(algebra, rng.choice(above_bottom))) for state in starts)
    )
    valuation = Valuation(algebra, tuple(values), initial if rng.random() < 0.4 else TRUE)
    fairness = tuple(constraint(rng, model, graph) for _ in range(rng.randint(1, 2) * (paths == "fair")))
    return replace(
        model, events=events, valuation=valuation, fairness=fairness, infinite_paths=paths == "smv"
    )


def is_state(state):
    return ex.and_(*(ex.eq(ex.var(index), ex.const(value)) for index, value in enumerate(state)))


def constraint(rng, model, graph):
    events = tuple(rng.sample(range(len(model.events)), (len(model.events) + 1) // 2))
    roll = rng.random()
    return Fairness(comparison(rng, graph) if roll < 0.7 else TRUE, events if roll > 0.4 else None)


def comparison(rng, graph):
    state = rng.choice(graph.states)
    index = rng.randrange(len(state))
    return rng.choice([ex.le, ex.ne, ex.ne, ex.eq])(ex.var(index), ex.const(state[index]))


def random_formula(rng, model, graph, depth, op=None, truths=True):
    def part():
        return random_formula(rng, model, graph, depth - 1, truths=truths)

    roll, algebra = rng.random(), model.valuation.algebra
    if op is None and (depth == 0 or roll < 0.15):
        roll = rng.random()
        if roll < 0.2:
            return rng.choice([ex.DEADLOCK, *map(ex.enabled, range(len(model.events)))])
        if roll < 0.5 and truths:
            value = truth(algebra, rng.choice(sorted(algebra.names)))
            return ex.or_(comparison(rng, graph), ex.and_(comparison(rng, graph), value))
        return comparison(rng, graph)
    if op is None and roll < 0.45:
        joined = rng.choice([ex.and_, ex.or_, ex.implies])(part(), part())
        return ex.not_(joined) if rng.random() < 0.3 else joined
    op = op or rng.choice(sorted(TEMPORAL))
    return Expr(op, (part(), part()) if op in (Op.EU, Op.AU) else (part(),))


def random_case(name, seed, total, paths="maximal"):
    rng = random.Random(f"{name} {seed} {total} {paths}")
    model = valued_model(rng, algebra_named(name), total, paths)
    oracle = ExplicitValues(model)
    formulas = [random_formula(rng, model, oracle.graph, rng.randint(1, 3), op) for op in sorted(TEMPORAL)]
    return rng, model, oracle, [*formulas, random_formula(rng, model, oracle.graph, 3)]
