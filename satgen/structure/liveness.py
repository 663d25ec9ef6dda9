"""Liveness of choice-free nets and of equal-conflict nets, decided without a state space."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from itertools import chain, compress

from satgen.graphs import source_sccs
from satgen.limits import Limits, paced
from satgen.model.model import Model
from satgen.model.net import Net
from satgen.structure.distinct_rows import distinct_preconditions
from satgen.structure.semiflows import find_t_semiflows

_MOST_STEPS = 200_000


def is_live_without_choice(model: Model, limits: Limits) -> bool:
    """Whether no two transitions share an input, and a run that fires them all leaves no place with less.

    No firing then disables another, so that run can be caught up with from any marking. For a marked graph
    this says that each circuit holds a token. False means only that no proof was found.
    """
    net = model.net
    if _shares_an_input(net):
        return False
    counts = Counter(range(net.transition_count))
    if not _loses_nothing(net, counts, limits):
        counts = Counter()
        for semiflow in find_t_semiflows(net, limits):
            counts.update(semiflow)
        if len(counts) < net.transition_count or not _loses_nothing(net, counts, limits):
            return False
    return _can_fire(net, [place.initial[0] for place in model.variables], counts, limits)


def _shares_an_input(net: Net) -> bool:
    inputs = len(net.lows) - net.lows.count(0)
    return inputs > net.place_count or len(set(compress(net.places, net.lows))) < inputs


def _consumer_by_place(net: Net) -> dict[int, int]:
    """The one transition that needs tokens in each place, for a net in which none share an input."""
    _, transitions, arcs = net.by_place
    pairs = zip(map(net.places.__getitem__, arcs), transitions, strict=True)
    return dict(compress(pairs, map(net.lows.__getitem__, arcs)))


def _loses_nothing(net: Net, counts: Mapping[int, int], limits: Limits) -> bool:
    gains = [0] * net.place_count
    for transition, times in paced(counts.items(), limits):
        net.fire(transition, gains, times)
    return min(gains, default=0) >= 0


def _can_fire(net: Net, marking: list[int], counts: Counter[int], limits: Limits) -> bool:
    """Whether each transition can fire so often. Without choice, the order of firings does not matter."""
    consumer, waiting = _consumer_by_place(net), set(counts)
    for _ in range(_MOST_STEPS + len(net.places)):
        if not waiting:
            break
        limits.check()
        if counts[transition := waiting.pop()] and net.is_enabled(transition, marking):
            arcs = net.arcs_of(transition)
            allowed = ((marking[place] - low) // -delta + 1 for place, low, delta, _ in arcs if delta < 0)
            times = min([counts[transition], *allowed])
            counts[transition] -= times
            net.fire(transition, marking, times)
            waiting.update(consumer[place] for place, _, delta, _ in arcs if delta > 0 and place in consumer)
    return not any(counts.values())


def source_components(model: Model) -> list[list[int]] | None:
    """For an equal-conflict net, the least sets of transitions whose inputs no other transition feeds.

    In such a net, transitions that share an input need the same tokens: state machines, marked graphs and
    free-choice nets are among them. If it is bounded, a transition that dies takes along those that feed it.
    So it is live just if in each of these sets some transition is always enabled (Teruel and Silva, 1996).
    """
    net, conflicts = model.net, distinct_preconditions(model.net)
    if _shares_an_input(conflicts.net):
        return None
    consumer, (_, transitions, arcs) = _consumer_by_place(conflicts.net), net.by_place
    tails = map(conflicts.row_of.__getitem__, transitions)
    heads = map(consumer.get, map(net.places.__getitem__, arcs))
    adds_tokens = map((0).__lt__, map(net.deltas.__getitem__, arcs))
    successors: list[list[int]] = [[] for _ in conflicts.copies]
    for tail, head in dict.fromkeys(compress(zip(tails, heads, strict=True), adds_tokens)):
        if head is not None:
            successors[tail].append(head)
    return [sorted(chain.from_iterable(map(conflicts.members, each))) for each in source_sccs(successors)]
