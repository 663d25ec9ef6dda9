"""A net without colours as a model. Only transitions with a guard or a computed weight become objects."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from satgen.formats.greatspn.transitions import Transition
from satgen.formats.net_draft import NetDraft
from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.arc_lists import ArcKind
from satgen.model.building import Effects, arcs_from
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.model import Model
from satgen.model.stochastic import INFINITE_SERVERS, Timing
from satgen.model.timed_nets import with_changed_events

_NO_DEGREE = reals.div(reals.ONE, reals.ZERO)  # the enabling degree in a marking where no arc takes a token


def plain_net(
    draft: NetDraft, transitions: Iterable[Transition], name: str, **fields: Any
) -> tuple[Model, tuple[Timing, ...]]:
    """The draft has the places and the names of the transitions. `fields` are those of the model."""
    general: dict[int, Effects] = {}
    timings = []
    for number, transition in enumerate(transitions):
        arcs = [
            (kind, place, weight) for kind, place, weight, _ in transition.arcs if isinstance(weight, Expr)
        ]
        timing = transition.timing
        if transition.priority:
            draft.priorities[number] = transition.priority
        if transition.guard is TRUE and all(weight.op is Op.CONST for _, _, weight in arcs):
            for kind, place, weight in arcs:
                draft.connect(number, kind, place, weight.value)
        else:
            by_kind: Any = [[arc[1:] for arc in arcs if arc[0] is kind] for kind in ArcKind]
            effects = arcs_from(*by_kind)
            general[number] = effects._replace(guard=ex.and_(transition.guard, effects.guard))
            _connect(draft, number, effects)
            timing = _with_degree(timing, by_kind[ArcKind.INPUT])
        timings.append(timing)
    model = draft.build(name, **fields)
    changed = {
        number: model.events[number]._replace(guard=effects.guard, updates=effects.updates)
        for number, effects in general.items()
    }
    return with_changed_events(model, changed), tuple(timings)


def _connect(draft: NetDraft, transition: int, effects: Effects) -> None:
    for place, low, delta, high in effects.arcs:
        draft.connect(transition, ArcKind.INPUT, place, low)
        draft.connect(transition, ArcKind.OUTPUT, place, low + delta)
        if high is not None:
            draft.connect(transition, ArcKind.INHIBITOR, place, high + 1)


def _with_degree(timing: Timing, inputs: list[tuple[int, Expr]]) -> Timing:
    """Multiplies the enabling degree into the rate, if the weight of some input arc reads the marking."""
    if timing.value is None or timing.servers == 1 or all(weight.op is Op.CONST for _, weight in inputs):
        return timing
    weights: dict[int, Expr] = {}
    for place, weight in inputs:
        weights[place] = ex.add(weights.get(place, FALSE), weight)
    limits = []
    for place, weight in weights.items():
        takes = ex.lt(FALSE, weight)
        limits.append((takes, reals.integer(ex.div(ex.var(place), ex.ite(takes, weight, TRUE)))))
    degree = reals.const(timing.servers)
    if timing.servers == INFINITE_SERVERS:
        degree = _NO_DEGREE
        for takes, limit in limits:
            degree = reals.ite(takes, limit, degree)
    for takes, limit in limits:
        degree = reals.minimum(degree, reals.ite(takes, limit, degree))
    return Timing(reals.mul(timing.value, degree))
