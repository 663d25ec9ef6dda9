"""Fires the *initial sequence* of a plain net: the steps that every run begins with, and can never repeat.

A net that was compiled from a process algebra starts by forking all its processes. That one transition
joins all places, which misleads the ordering heuristics, and hides constant places and independent parts.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from satgen.kernels.ordering.graphs import weigh_enabled
from satgen.kernels.runtime.arrays import filled, words
from satgen.model.model import Model
from satgen.model.net import MAX_VALUE, Arc, Net
from satgen.model.queries import EdgeCount, MaxTokensInPlace, Metric, StateCount

_MOST_STEPS = 32  # each looks at the whole net


class InitialSequence(NamedTuple):
    """Each of the `markings` enables one transition, and none is reachable in the `rest`."""

    markings: list[list[int]]
    rest: Model  # the same net, in the marking after them

    def figure(self, metric: Metric, of_rest: int) -> int:
        """The figure of the whole net."""
        if metric in (StateCount(), EdgeCount()):
            return of_rest + len(self.markings)
        in_one_place = metric == MaxTokensInPlace()
        return max([of_rest, *(max(tokens) if in_one_place else sum(tokens) for tokens in self.markings)])


def initial_sequence(model: Model) -> InitialSequence:
    net, markings = model.net, []
    marking = [place.initial[0] for place in model.variables]
    fired: set[int] = set()
    while len(fired) < _MOST_STEPS and (transition := _only_enabled(net, marking)) is not None:
        (arcs,) = net.rows(transition, transition + 1)
        if not any(_is_last_use(net, arc, marking[arc.variable], fired) for arc in arcs):
            break
        fired.add(transition)
        markings.append(list(marking))
        for arc in arcs:
            marking[arc.variable] += arc.delta
    if not markings:
        return InitialSequence([], model)
    places = (place._replace(initial=(n,)) for place, n in zip(model.variables, marking, strict=True))
    return InitialSequence(markings, replace(model, variables=tuple(places)))


def _only_enabled(net: Net, marking: list[int]) -> int | None:
    """The transition that the marking enables, if there is exactly one."""
    if max(marking, default=0) > MAX_VALUE:
        return None
    enabled = filled(net.transition_count)
    weigh_enabled(net.table, net.transition_count, words(marking), enabled)
    if enabled.count(1) != 1 or len(set(net.starts)) <= net.transition_count:  # some transition has no arcs
        return None
    return enabled.index(1)


def _is_last_use(net: Net, arc: Arc, tokens: int, fired: set[int]) -> bool:
    """Whether firing leaves too few tokens for the arc, in a place that only the `fired` could fill."""
    if tokens + arc.delta >= arc.low:
        return False
    starts, transitions, arcs = net.by_place
    column = range(starts[arc.variable], starts[arc.variable + 1])
    return all(net.deltas[arcs[at]] <= 0 or transitions[at] in fired for at in column)
