"""The reachability graph in pieces of bounded size, with the initial states numbered first."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from satgen.kernels.listing.states import NumberedDiagram, renumber_subset_first
from satgen.spaces.flat.transfer import diagram_of
from satgen.spaces.indexed import Array, EdgeIndex, lay_out
from satgen.spaces.space import Space

_STATES_AT_ONCE = 1 << 16  # so that they can be sorted as 16-bit numbers, by radix
_EDGES_AT_ONCE = 1 << 16  # unless one state has more


class ReachabilityGraph:
    """States have the numbers of `states_initial_first`. It keeps diagrams, and no list of edges."""

    def __init__(self, space: Space[Any]) -> None:
        rules, self._limits = space.lowered.rules[: len(space.model.events)], space.limits
        self._index = EdgeIndex(diagram_of(space, space.reachable()), rules, space.limits)
        self.state_count, self.initial_count = self._index.state_count, space.count(space.initial())
        self._initial = NumberedDiagram()
        if self.initial_count:
            lay_out(self._initial, diagram_of(space, space.initial()), space.limits)

    def count_edges(self) -> int:
        return self._index.count_edges(range(self.state_count))

    def edges(self) -> Iterator[tuple[Array, Array, Array]]:
        """Sources, events and targets, in rising order of source and then of event."""
        for rows in self._rows_with_initial_states():
            yield from self._edges_from(rows, initial=True)
        if self.initial_count < self.state_count:
            yield from self._edges_from(range(self.state_count), initial=False)

    def _rows_with_initial_states(self) -> Iterator[range]:
        first, left = 0, self.initial_count
        while left:
            self._limits.check()
            rows = np.arange(first, min(first + _STATES_AT_ONCE, self.state_count))
            initial = rows[self._renumbered(rows.copy()) < self.initial_count]
            if len(initial):
                yield range(initial[0], initial[-1] + 1)
            first, left = first + len(rows), left - len(initial)

    def _edges_from(self, rows: range, initial: bool) -> Iterator[tuple[Array, Array, Array]]:
        """From those of the index's rows that are initial states, or else from the others."""
        size = _STATES_AT_ONCE
        while rows:
            self._limits.check()
            piece = rows[:size]
            count = self._index.count_edges(piece)
            size = max(1, min(len(piece) * _EDGES_AT_ONCE * 3 // (4 * count + 1), _STATES_AT_ONCE))
            if count > _EDGES_AT_ONCE and len(piece) > 1:
                continue
            rows = rows[len(piece) :]
            sources, events, targets = self._index.edges(piece)
            order = np.argsort((sources - piece.start).astype(np.uint16), kind="stable")
            sources = self._renumbered(np.arange(piece.start, piece.stop))[sources - piece.start]
            order = order[(sources[order] < self.initial_count) == initial]
            yield sources[order], events[order], self._renumbered(targets[order])

    def _renumbered(self, rows: Array) -> Array:
        """Turns rows of the index into numbers of states, in place."""
        if self.initial_count:
            renumber_subset_first(self._index.lister, self._initial, rows, len(rows))
        return rows
