"""Macro steps: firing sequences of a plain net as single steps, which speed up saturation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, product
from math import gcd
from typing import NamedTuple

from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.model.net import Arc, Net
from satgen.transforms.reduction.bags import Bag, as_arcs, as_bags, in_sequence
from satgen.transforms.reduction.goals import Goal
from satgen.transforms.reduction.record import Reason, Record
from satgen.transforms.reduction.rules.agglomeration import can_delay_producers, join_pairs
from satgen.transforms.reduction.rules.redundant_transitions import drop_if_without_effect
from satgen.transforms.reduction.worklist import Worklist
from satgen.transforms.reduction.workspace import AnyWorkspace, Workspace
from satgen.transforms.submatrix import numbering, submatrix

Step = tuple[Arc, ...]  # sorted by place

_MOST_TOKENS = 1 << 30  # that a step needs or moves in one place
_MOST_REPEATS = 8  # of one step within a shortcut
_MOST_SHORTCUTS = 6  # around one place


class Deferral(NamedTuple):
    """The reachable markings are those that `deferred` reaches from those that `fused` reaches."""

    fused: Net
    deferred: Net
    places: int  # that no fused step touches


def steps_of(model: Model) -> list[Step]:
    rows = model.net.rows(0, model.net.transition_count)
    return [tuple(sorted(arcs)) for arcs in rows if any(arc.delta for arc in arcs)]


def deferral(model: Model, limits: Limits) -> Deferral:
    """Pre-agglomeration, keeping the delayed producers, which lead to the markings in between.

    A step whose only output is one token for a place can wait until that token is taken, or else until
    the end. So each such producer is fused with each consumer, wherever that makes the steps no more.
    """
    deferred: list[Step] = []

    def defer(net: AnyWorkspace, place: int) -> None:
        if _can_defer(net, place):
            deferred.extend(_step(net.pre[t], net.post[t]) for t in sorted(net.preset[place]))
            for transition in reversed(join_pairs(net, place)):
                if net.pre[transition] == net.post[transition] or _has_twin(net, transition):
                    net.drop_transition(transition, Reason.REDUNDANT)

    net, count = Workspace(model, Goal.REACHABILITY, Record(), limits), len(model.variables)
    Worklist(net, [defer], [drop_if_without_effect]).run()
    fused = submatrix(net.snapshot().net, net.transitions(), numbering(range(count), count), count)
    return Deferral(fused, Net.of(count, deferred), count - len(net.tokens))


def _can_defer(net: AnyWorkspace, place: int) -> bool:
    producers, consumers = net.preset[place], net.postset[place]
    if not producers or len(producers) * len(consumers) > len(producers) + len(consumers):
        return False
    if not (producers.keys().isdisjoint(consumers.keys()) and can_delay_producers(net, place)):
        return False
    bags = (bag for t in producers | consumers for bag in (net.pre[t], net.post[t]))
    return 2 * max(chain.from_iterable(map(dict.values, bags))) <= _MOST_TOKENS


def _has_twin(net: AnyWorkspace, transition: int) -> bool:
    """Whether another transition has the same arcs. This one must have some."""
    takes, gives = net.pre[transition], net.post[transition]
    columns = sorted([*map(net.postset.__getitem__, takes), *map(net.preset.__getitem__, gives)], key=len)
    sharing = columns[0].keys() & columns[1].keys() if len(columns) > 1 else columns[0]
    return any(t != transition and net.pre[t] == takes and net.post[t] == gives for t in sharing)


def _step(takes: Bag, gives: Bag) -> Step:
    return tuple(sorted(as_arcs(takes, gives)))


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
    arcs = [(as_bags(step), arc) for step in steps for arc in step if arc.variable == place]
    producers = [(bags, arc.delta) for bags, arc in arcs if not arc.low and arc.delta]
    consumers = [(bags, arc.low) for bags, arc in arcs if arc.low == -arc.delta != 0]
    for (producer, given), (consumer, taken) in product(producers, consumers):
        unit = gcd(given, taken)
        if max(given, taken) <= _MOST_REPEATS * unit:
            step = _step(*in_sequence([producer] * (taken // unit) + [consumer] * (given // unit)))
            if _is_light(step) and any(arc.delta for arc in step):
                yield step


def _weight(step: Step) -> int:
    return sum(arc.low + abs(arc.delta) for arc in step)
