"""Firing sequences of a plain net as single steps. They reach nothing new, but speed up saturation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import count, product
from math import gcd
from typing import NamedTuple

from satgen.limits import Limits, paced
from satgen.model.model import Levels, Model
from satgen.model.net import Arc

Step = tuple[Arc, ...]  # sorted by place

_MOST_TOKENS = 1 << 30  # that a step needs or moves in one place
_MOST_REPEATS = 8  # of one step within a shortcut
_MOST_SHORTCUTS = 6  # around one place


class Deferral(NamedTuple):
    """The reachable markings are those that `deferred` reaches from those that `fused` reaches."""

    fused: list[Step]
    deferred: list[Step]
    places: int  # that no fused step touches


def steps_of(model: Model) -> list[Step]:
    return [tuple(sorted(event.arcs)) for event in model.events if any(arc.delta for arc in event.arcs)]


def followed_by(first: Step, second: Step) -> Step:
    arcs = {arc.variable: arc for arc in first}
    for place, low, delta, _ in second:
        _, needed, added, _ = arcs.get(place, (place, 0, 0, None))
        arcs[place] = Arc(place, max(needed, low - added), added + delta)
    return tuple(sorted(arc for arc in arcs.values() if arc.low or arc.delta))


def repeated(step: Step, times: int) -> Step:
    return tuple(Arc(p, low + (times - 1) * max(0, -delta), times * delta) for p, low, delta, _ in step)


def deferral(model: Model, limits: Limits) -> Deferral:
    """Pre-agglomeration (Berthelot, 1986), keeping the steps that lead to the markings in between.

    A step whose only output is one token for a place can wait until that token is taken, or else until
    the end. So each such feeder is fused with each taker, wherever that makes the steps no more.
    """
    steps = dict(enumerate(steps_of(model)))
    known, numbers = set(steps.values()), count(len(steps))
    touching: list[dict[int, Arc]] = [{} for _ in model.variables]
    for number, step in paced(steps.items(), limits):
        for arc in step:
            touching[arc.variable][number] = arc
    deferred: list[Step] = []
    places = 0
    due = {place: None for place, variable in enumerate(model.variables) if variable.initial == (0,)}
    while due:
        limits.check()
        batch, due = due, {}
        for place in paced(batch, limits):
            arcs = touching[place]
            feeders = [steps[n] for n, arc in arcs.items() if not arc.low and _only_feeds(steps[n], place)]
            takers = [steps[n] for n, arc in arcs.items() if (arc.low, arc.delta) == (1, -1)]
            if not feeders or not len(feeders) * len(takers) <= len(feeders) + len(takers) == len(arcs):
                continue
            fused = [followed_by(feeder, taker) for feeder, taker in product(feeders, takers)]
            if not all(map(_is_light, fused)):
                continue
            deferred += feeders
            places += 1
            for number in list(arcs):
                known.discard(steps[number])
                for arc in steps.pop(number):
                    del touching[arc.variable][number]
                    if model.variables[arc.variable].initial == (0,):
                        due[arc.variable] = None
            for step in fused:
                if step not in known and any(arc.delta for arc in step):
                    known.add(step)
                    steps[number := next(numbers)] = step
                    for arc in step:
                        touching[arc.variable][number] = arc
    return Deferral(list(steps.values()), deferred, places)


def _only_feeds(step: Step, place: int) -> bool:
    return all(arc.low + arc.delta == (arc.variable == place) for arc in step)


def _is_light(step: Step) -> bool:
    return all(max(arc.low, arc.delta) <= _MOST_TOKENS for arc in step)


def shortcuts(steps: Sequence[Step], levels: Levels) -> list[Step]:
    """Sequences that fill the place of their top level and empty it again, and so need not touch it.

    The levels below then close at once over what they would otherwise get from above token by token.
    """
    depth = {place: index for index, level in enumerate(levels) for place in level}
    by_top: list[list[Step]] = [[] for _ in levels]
    for step in steps:
        by_top[min(depth[arc.variable] for arc in step)].append(step)
    known, found = set(steps), []
    for level, own in zip(levels, by_top, strict=True):
        if len(level) == 1:
            new = [step for step in dict.fromkeys(_round_trips(own, level[0])) if step not in known]
            for step in sorted(new, key=_weight)[:_MOST_SHORTCUTS]:
                known.add(step)
                found.append(step)
                by_top[min(depth[arc.variable] for arc in step)].append(step)
    return found


def _round_trips(steps: Sequence[Step], place: int) -> Iterator[Step]:
    arcs = [(step, arc) for step in steps for arc in step if arc.variable == place]
    feeders = [(step, arc.delta) for step, arc in arcs if not arc.low and arc.delta]
    takers = [(step, arc.low) for step, arc in arcs if arc.low == -arc.delta != 0]
    for (feeder, given), (taker, taken) in product(feeders, takers):
        unit = gcd(given, taken)
        if max(given, taken) <= _MOST_REPEATS * unit:
            step = followed_by(repeated(feeder, taken // unit), repeated(taker, given // unit))
            if _is_light(step) and any(arc.delta for arc in step):
                yield step


def _weight(step: Step) -> int:
    return sum(arc.low + abs(arc.delta) for arc in step)
