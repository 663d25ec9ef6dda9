"""On the way to an answer, a plain net's transitions stay in its arrays: few of them become objects."""

import pytest

from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model import queries as q
from satgen.model.events import NetEvents
from satgen.model.expressions import Expr, Op
from satgen.model.model import Model, Variable
from satgen.model.net import Arc, Net
from satgen.solving.pipeline import solve
from satgen.spaces.settings import Settings

SIZE = 48


def model_of(tokens, rows):
    places = tuple(Variable(f"p{index}", (count,)) for index, count in enumerate(tokens))
    return Model("net", places, NetEvents(Net.of(len(tokens), rows), [f"t{n}" for n in range(len(rows))]))


def complete(*more):
    """One token moves between any two of `SIZE` places. One further place is for the `more` transitions."""
    moves = [(Arc(a, 1, -1), Arc(b, 0, 1)) for a in range(SIZE) for b in range(SIZE) if a != b]
    return model_of([1] + [0] * SIZE, [*moves, *more])


def growing():
    return complete((Arc(7, 1, 0), Arc(SIZE, 0, 1)))


def ring():
    size = SIZE * SIZE
    return model_of([1] + [0] * (size - 1), [(Arc(p, 1, -1), Arc((p + 1) % size, 0, 1)) for p in range(size)])


MARKED = ex.le(ex.const(1), ex.var(3))
COUNT = dict(zip(q.METRICS, (SIZE, SIZE * (SIZE - 1), 1, 1), strict=True))
BOUND = {q.Bound(ex.add(ex.var(3), ex.var(4))): 1}
GLOBAL = {q.Liveness(): True, q.QuasiLiveness(): True, q.StableMarking(): True}
REFUTED = {q.Reachability(ex.DEADLOCK): False, q.Reachability(ex.and_(MARKED, ex.enabled(0))): False}
MET = {q.Reachability(ex.and_(MARKED, ex.not_(ex.DEADLOCK))): True}
CTL = {q.Ctl(Expr(Op.AG, (Expr(Op.EF, (MARKED,)),))): True}
LTL = {q.Ltl(Expr(Op.G, (Expr(Op.F, (MARKED,)),))): False}
CASES = [
    (complete, "saturation", COUNT),
    (complete, "reduced-saturation", COUNT),
    (complete, "enumeration", COUNT),
    (complete, "saturation", BOUND | GLOBAL | REFUTED | MET | CTL | LTL),
    (complete, "state-equation walk", BOUND | REFUTED | MET),
    (complete, "search", BOUND | REFUTED | MET),
    (complete, "subgoals search", {q.QuasiLiveness(): True, q.StableMarking(): True}),
    (complete, "explicit-ctl explicit-ltl", CTL | LTL),
    (growing, "coverability", BOUND | REFUTED),
    (ring, "net-class", {q.Liveness(): True}),
]


@pytest.mark.parametrize(("make", "techniques", "expected"), CASES, ids=[case[1] for case in CASES])
def test_few_transitions_become_events_or_rows_of_arcs(make, techniques, expected, monkeypatch):
    model, made, make_arcs = make(), [], Net._arcs
    monkeypatch.setattr(
        Net, "_arcs", lambda net, *span: made.append(len(range(*span))) or make_arcs(net, *span)
    )
    outcomes = solve(model, list(expected), Settings(techniques=tuple(techniques.split())), Limits(120))
    assert {query: getattr(outcome, "value", outcome) for query, outcome in outcomes.items()} == expected
    assert sum(made) < len(model.net.places) / 4
    before = sum(made)
    list(model.events)  # the count would have shown a loop over the events
    assert sum(made) - before > len(model.net.places) * 3 / 4
