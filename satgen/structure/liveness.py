"""Classes of plain nets whose liveness needs no state space."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from satgen.graphs import source_sccs
from satgen.limits import Limits
from satgen.model.model import Model
from satgen.structure.semiflows import find_semiflows

_MOST_STEPS = 200_000


def is_live_without_choice(model: Model, limits: Limits) -> bool:
    """Whether no two transitions share an input, and a run that fires them all leaves no place with less.

    No firing then disables another, so that run can be caught up with from any marking. For a marked graph
    this says that each circuit holds a token. False means only that no proof was found.
    """
    takers: dict[int, int] = {}
    for transition, event in enumerate(model.events):
        if any(arc.low and takers.setdefault(arc.variable, transition) != transition for arc in event.arcs):
            return False
    quotas = Counter(range(len(model.events)))
    if not _loses_nothing(model, quotas):
        effects = {
            t: {arc.variable: arc.delta for arc in e.arcs if arc.delta} for t, e in enumerate(model.events)
        }
        quotas = Counter()
        for semiflow in find_semiflows(effects, limits):
            quotas.update(semiflow)
    covers = len(quotas) == len(model.events) and _loses_nothing(model, quotas)
    return covers and _can_fire(model, quotas, takers, limits)


def _loses_nothing(model: Model, counts: Mapping[int, int]) -> bool:
    gains = [0] * len(model.variables)
    for transition, times in counts.items():
        for arc in model.events[transition].arcs:
            gains[arc.variable] += times * arc.delta
    return min(gains, default=0) >= 0


def _can_fire(model: Model, quotas: Counter[int], takers: Mapping[int, int], limits: Limits) -> bool:
    """Without choice the order does not matter, so each transition fires as often as it can."""
    marking, waiting = [place.initial[0] for place in model.variables], set(quotas)
    for _ in range(_MOST_STEPS + sum(len(event.arcs) for event in model.events)):
        if not waiting:
            break
        limits.check()
        arcs = model.events[transition := waiting.pop()].arcs
        if quotas[transition] and all(marking[arc.variable] >= arc.low for arc in arcs):
            allowed = ((marking[place] - low) // -delta + 1 for place, low, delta, _ in arcs if delta < 0)
            times = min([quotas[transition], *allowed])
            quotas[transition] -= times
            for place, _, delta, _ in arcs:
                marking[place] += times * delta
                if delta > 0 and place in takers:
                    waiting.add(takers[place])
    return not any(quotas.values())


def source_components(model: Model) -> list[list[int]] | None:
    """For an equal-conflict net, the least sets of transitions whose inputs no other transition feeds.

    In such a net, transitions that share an input need the same tokens: state machines, marked graphs and
    free-choice nets are among them. If it is bounded, a transition that dies takes along those that feed it.
    So it is live just if in each of these sets some transition is always enabled (Teruel and Silva, 1996).
    """
    conflicts: dict[frozenset[tuple[int, int]], list[int]] = {}
    for transition, event in enumerate(model.events):
        needs = frozenset((arc.variable, arc.low) for arc in event.arcs if arc.low)
        conflicts.setdefault(needs, []).append(transition)
    taker = {place: number for number, needs in enumerate(conflicts) for place, _ in needs}
    if len(taker) < sum(map(len, conflicts)):
        return None
    members = list(conflicts.values())
    feeds = [
        {taker[p] for t in each for p, _, delta, _ in model.events[t].arcs if delta > 0 and p in taker}
        for each in members
    ]
    return [sorted(t for number in source for t in members[number]) for source in source_sccs(feeds)]
