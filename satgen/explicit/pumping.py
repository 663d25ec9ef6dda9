"""Sets up Karp and Miller's coverability tree (1969) and the search for pumps, and checks a pump.

A *pump* is a firing sequence from a marking to one that strictly covers it. It can repeat for ever unless one
of its events is *sensitive* to a place that grows: it resets the place, or needs it to hold little.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from satgen.explicit.compiled_model import CompiledModel, rows_by_key
from satgen.explicit.context import SearchContext, contents
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import array_of
from satgen.kernels.explicit.coverability import (
    FIRED,
    OMEGA,
    PARENT,
    PUMP_LENGTH,
    CoverabilityTree,
    grow_tree,
)
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.runtime.arrays import filled, words
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.limits import Limits
from satgen.model import semantics
from satgen.model.expressions import Expr
from satgen.model.model import Model, State
from satgen.model.pumps import frozen_places, growth, sensitive_places


class Branch(NamedTuple):
    """The path from the root of a tree to a node. Each step may end a pump, of the length beside it."""

    events: list[int]
    pump_lengths: list[int]


class PumpSearch:
    """A tree of markings, which the kernel grows breadth first until a branch ends in a pump.

    If it `accelerates`, it is the coverability tree instead. That puts no ω in the `exact` places, nor in
    those to which any event is sensitive.
    """

    def __init__(
        self,
        compiled: CompiledModel,
        limits: Limits,
        memory: int | None,
        accelerates: bool = False,
        exact: Collection[int] = (),
    ) -> None:
        self.context = SearchContext(compiled, limits, memory=memory)
        self.tree = self.context.component(CoverabilityTree)
        criteria, (events, places) = self.tree.criteria, _sensitive_pairs(compiled)
        criteria.sensitive = rows_by_key(events, places, len(compiled.model.events))
        frozen = np.asarray(array_of(criteria.frozen))
        frozen[[*frozen_places(compiled.model), *exact]] = 1
        if accelerates:
            self.tree.accelerates, frozen[places] = 1, 1
        self._wanted = np.asarray(array_of(criteria.wanted))
        self._wanted[:] = 1

    def want(self, places: Iterable[int]) -> None:
        """From now on a pump counts only if it adds tokens to one of these places."""
        self._wanted[:] = 0
        self._wanted[list(places)] = 1

    def monitor(self, goals: Collection[Expr]) -> None:
        """Has these numbers or conditions evaluated in each node."""
        self.tree.goal_terms = I64.of(words(map(self.context.terms.number, goals)))
        self.tree.goal_count, self.tree.goal_maxima = len(goals), I64.of(filled(2 * len(goals), -MAX_VALUE))

    def maxima(self) -> list[tuple[int, int]]:
        """For each of those goals its largest value so far, and a node that has it."""
        pairs = array_of(self.tree.goal_maxima)
        return list(zip(pairs[::2], pairs[1::2], strict=True))

    def grow(self, work: int) -> int:
        """Expands the tree for so much work, and returns one of the outcomes of `grow_tree`."""
        return self.context.call(grow_tree, self.tree, work)

    def branch_to(self, node: int) -> Branch:
        nodes, branch = self.tree.nodes, Branch([], [])
        while (record := nodes.records.items + (node * nodes.record_size + nodes.key_size))[PARENT] != NONE:
            branch.events.append(record[FIRED])
            branch.pump_lengths.append(record[PUMP_LENGTH])
            node = record[PARENT]
        return Branch(branch.events[::-1], branch.pump_lengths[::-1])

    def finite_places(self) -> set[int]:
        """The places that have no ω in any node."""
        nodes = self.tree.nodes
        markings = np.asarray(contents(nodes.records)).reshape(-1, nodes.record_size)[:, : nodes.key_size]
        return set(np.flatnonzero(markings.max(axis=0) < OMEGA).tolist())


def _sensitive_pairs(compiled: CompiledModel) -> tuple[np.ndarray, np.ndarray]:
    """Two columns: events, and the places to which they are sensitive."""
    general, inhibitors = compiled.model.general_events, compiled.highs < MAX_VALUE
    pairs = [(number, place) for number, event in general.items() for place in sensitive_places(event)]
    events, places = np.array(pairs, np.int64).reshape(-1, 2).T
    return np.append(events, compiled.arc_events[inhibitors]), np.append(places, compiled.places[inhibitors])


def gain_of(
    model: Model, prefix: Sequence[int], pump: Sequence[int], check: Callable[[], None]
) -> dict[int, int]:
    """What each round of the pump adds to the places that grow. Empty if it cannot repeat for ever."""

    def after(state: State | None, events: Sequence[int]) -> State | None:
        for event in events:
            check()
            state = None if state is None else next(iter(semantics.fire(model, event, state)), None)
        return state

    start = after(tuple(place.initial[0] for place in model.variables), prefix)
    end = after(start, pump)
    return {} if start is None or end is None else growth(model, start, end, pump)
