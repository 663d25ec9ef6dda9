"""Macro steps: firing sequences of a plain net as single steps, which speed up saturation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain, count, product
from math import gcd
from typing import NamedTuple

from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.model.net import Arc, Net
from satgen.transforms.reduction.bags import Bag, as_arcs, as_bags, as_net, in_sequence
from satgen.transforms.reduction.goals import Goal
from satgen.transforms.reduction.record import Record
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
    deferred: list[tuple[Bag, Bag]] = []
    ranks = dict(enumerate(range(model.net.transition_count)))  # of the steps; a joined one goes last
    later = count(len(ranks))

    def defer(net: AnyWorkspace, place: int) -> None:
        if not _can_defer(net, place):
            return
        producers = sorted(net.preset[place], key=ranks.__getitem__)
        deferred.extend([(net.pre[t].copy(), {place: 1}) for t in producers])
        joined = _join(net, place, producers, sorted(net.postset[place], key=ranks.__getitem__))
        ranks.update(zip(joined, later, strict=False))
        for transition in _redundant(net, joined):
            net.remove_transition(transition)
        net.changed_transitions.clear()  # they have just been tested for an effect

    net, places = Workspace(model, Goal.REACHABILITY, Record(), limits), len(model.variables)
    Worklist(net, [defer], [drop_if_without_effect]).run()
    rows = sorted(net.transitions(), key=ranks.__getitem__)
    fused = submatrix(net.snapshot().net, rows, numbering(range(places), places), places)
    return Deferral(fused, as_net(places, deferred), places - len(net.tokens))


def _can_defer(net: AnyWorkspace, place: int) -> bool:
    if net.tokens[place] or not (producers := net.preset[place]):
        return False
    consumers = net.postset[place]
    if len(producers) * len(consumers) > len(producers) + len(consumers):
        return False
    users = producers | consumers
    if len(users) < len(producers) + len(consumers) or not can_delay_producers(net, place):
        return False
    bags = chain(map(net.pre.__getitem__, users), map(net.post.__getitem__, consumers))
    return 2 * max(chain.from_iterable(map(dict.values, bags)), default=0) <= _MOST_TOKENS


def _join(net: AnyWorkspace, place: int, producers: list[int], consumers: list[int]) -> list[int]:
    """`join_pairs`, but a lone producer or consumer is added to its partners in place.

    That takes far fewer edits than to replace them, and no trace has to be lifted through a deferral.
    """
    if len(producers) != 1 and len(consumers) != 1:
        return join_pairs(net, place)
    (lone,), partners = (producers, consumers) if len(producers) == 1 else (consumers, producers)
    net.remove_place(place)
    net.add_to(partners, lone)
    net.remove_transition(lone)
    return partners


def _redundant(net: AnyWorkspace, joined: Sequence[int]) -> list[int]:
    """Those of the new transitions that have no effect, or the arcs of an old or an earlier one."""
    found, suspects, columns = [], [], {}
    for transition in joined:
        takes, gives = net.pre[transition], net.post[transition]
        if takes == gives:
            found.append(transition)
            continue
        own = chain(map(net.postset.__getitem__, takes), map(net.preset.__getitem__, gives))
        if len(shortest := min(own, key=len)) > 1:  # an equal transition is in each of them
            suspects.append(transition)
            columns[id(shortest)] = shortest
    known = {_key(net, t) for t in set().union(*columns.values()).difference(joined)} if suspects else set()
    for transition in suspects:
        if (key := _key(net, transition)) in known:
            found.append(transition)
        known.add(key)
    return found


def _key(net: AnyWorkspace, transition: int) -> object:
    return frozenset(net.pre[transition].items()), frozenset(net.post[transition].items())


def _step(takes: Bag, gives: Bag) -> Step:
    return tuple(sorted(as_arcs(takes, gives)))


def _is_light(step: Step) -> bool:
    return all(max(arc.low, arc.delta) <= _MOST_TOKENS for arc in step)


def shortcuts(steps: Sequence[Step], levels: Levels) -> list[Step]:
    """Firing sequences that fill the place of their top level and empty it again, and so need not touch it.

    Saturation fires such a step at a lower level. That level then reaches its fixpoint at once, where it
    would otherwise be saturated again for each token that comes from above.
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
