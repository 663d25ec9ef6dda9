"""Liveness of choice-free nets and of equal-conflict nets, decided without a state space."""

from __future__ import annotations

from array import array
from collections import Counter
from itertools import chain, compress

from satgen.graphs import source_sccs
from satgen.kernels.nets.firing_runs import add_effects, fire_counts
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import Limits
from satgen.model.model import Model
from satgen.model.net import MAX_VALUE, Net
from satgen.structure.distinct_rows import distinct_preconditions
from satgen.structure.semiflows import find_t_semiflows

_LEAST_WORK, _WORK_PER_ARC = 5_000_000, 64  # the arcs that a run may visit before it is given up


def is_live_without_choice(model: Model, limits: Limits, and_reversible: bool = False) -> bool:
    """Whether no two transitions share an input, and a run that fires them all leaves no place with less.

    That run can repeat for ever. No firing disables another, so each of its transitions can still fire after
    any other run. For a marked graph this says that each circuit holds a token. If the run also leaves no
    place with more, every run can be completed to some rounds of it (Keller, 1975), so the net is reversible.
    False means only that no proof was found.
    """
    net = model.net
    if _shares_an_input(net):
        return False
    counts = filled(net.transition_count, 1)
    if not _loses_nothing(net, counts, and_reversible):
        sums: Counter[int] = Counter()
        for semiflow in find_t_semiflows(net, limits):
            sums.update(semiflow)
        if len(sums) < net.transition_count or sums.total() > MAX_VALUE:
            return False
        counts = words(map(sums.__getitem__, range(net.transition_count)))
        if not _loses_nothing(net, counts, and_reversible):
            return False
    return _can_fire(net, words(min(place.initial[0], MAX_VALUE) for place in model.variables), counts)


def _shares_an_input(net: Net) -> bool:
    inputs = len(net.lows) - net.lows.count(0)
    return inputs > net.place_count or len(set(compress(net.places, net.lows))) < inputs


def _consumer_by_place(net: Net) -> dict[int, int]:
    """The one transition that needs tokens in each place, for a net in which none share an input."""
    _, transitions, arcs = net.by_place
    pairs = zip(map(net.places.__getitem__, arcs), transitions, strict=True)
    return dict(compress(pairs, map(net.lows.__getitem__, arcs)))


def _loses_nothing(net: Net, counts: array[int], gains_nothing: bool) -> bool:
    """Whether so many firings leave no place with fewer tokens. False too if they could overflow a word."""
    if max(counts, default=0) * sum(map(abs, net.deltas)) >= MAX_VALUE:
        return False
    gains = filled(net.place_count)
    add_effects(net.table, counts, gains)
    return min(gains, default=0) >= 0 and not (gains_nothing and any(gains))


def _can_fire(net: Net, marking: array[int], counts: array[int]) -> bool:
    """Whether each transition can fire so often. Without choice, the order of firings does not matter."""
    consumers, size = filled(net.place_count, -1, "i"), net.transition_count
    work = _LEAST_WORK + _WORK_PER_ARC * (size + len(net.places))
    fire_counts(net.table, counts, marking, consumers, filled(size, code="i"), filled(size, code="B"), work)
    return not any(counts)


def source_components(model: Model) -> list[list[int]] | None:
    """For an equal-conflict net, the least sets of transitions whose inputs no other transition feeds.

    In such a net, transitions that share an input need the same tokens: state machines, marked graphs and
    free-choice nets are among them. If it is bounded, the producers of a dead transition's inputs die too.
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
