"""Sets of states as MDDs."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from math import prod
from typing import TYPE_CHECKING

from satgen.caching import cached_property
from satgen.kernels.mdd import images
from satgen.kernels.mdd import states as state_kernels
from satgen.kernels.mdd.saturation import saturate
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import clock
from satgen.model.expressions import TRUE, Expr
from satgen.model.initial_values import packed
from satgen.model.lowering import starts_everywhere
from satgen.model.model import State
from satgen.model.net import Net
from satgen.spaces.flat.diagram import Layer, count_paths
from satgen.spaces.mdd.encoded import EncodedSpace
from satgen.spaces.mdd.encoded import MddSet as MddSet
from satgen.spaces.mdd.layers import bare_layers, size_of_diagram

if TYPE_CHECKING:
    from satgen.kernels.runtime.census import Usage
    from satgen.model.paths import Path
    from satgen.spaces.mdd.contexts import Kind
    from satgen.spaces.mdd.selection import Selector


class MddSpace(EncodedSpace):
    """The operations on sets. Most import their kernels on first use, so that a count starts fast."""

    @cached_property
    def _selector(self) -> Selector:
        from satgen.spaces.mdd.selection import Selector

        return Selector(self)

    def select(self, states: MddSet, condition: Expr) -> MddSet:
        return self._selector.select(states, condition)

    def select_any(self, states: MddSet, conditions: Iterable[Expr]) -> MddSet:
        return self._selector.select_any(states, conditions)

    def maximum(self, states: MddSet, number: Expr) -> int:
        largest = self._selector.sums.maximum(states, number)
        return super().maximum(states, number) if largest is None else largest

    def image(self, states: MddSet, events: Sequence[int] | None = None) -> MddSet:
        return self.hold(images.image(self.forest, states.node, self.events_by_top(events)))

    def preimage(self, targets: MddSet, within: MddSet, events: Sequence[int] | None = None) -> MddSet:
        return self.hold(images.preimage(self.forest, within.node, targets.node, self.events_by_top(events)))

    def closure(self, states: MddSet) -> MddSet:
        self.install()
        return self.hold(saturate(self.forest, self.forest.depth, states.node))

    def forward_closure(self, sources: MddSet, within: MddSet, events: Sequence[int] | None = None) -> MddSet:
        return self._closure_within("forward", sources, within, events)

    def backward_closure(
        self, targets: MddSet, within: MddSet, events: Sequence[int] | None = None
    ) -> MddSet:
        sealed = within == self._reachable and not targets - within
        return self._closure_within("sealed" if sealed else "backward", targets, within, events)

    def _closure_within(
        self, kind: Kind, seeds: MddSet, within: MddSet, events: Sequence[int] | None
    ) -> MddSet:
        from satgen.kernels.mdd.constrained import close_within

        within |= seeds
        context = self.contexts.get(kind, self.events_by_top(events))
        return self.hold(close_within(self.forest, context, within.node, seeds.node))

    def stuck(self, states: MddSet, events: Sequence[int] | None = None) -> MddSet:
        from satgen.kernels.mdd.enabling import stuck

        return self.hold(stuck(self.forest, states.node, self.events_by_top(events)))

    def fireable(self, states: MddSet) -> list[bool]:
        from satgen.kernels.mdd.enabling import find_fireable

        fires = filled(len(self.model.events))
        if states:
            find_fireable(self.forest, states.node, self.relations, len(fires), fires)
        return list(map(bool, fires))

    def shortest_path(
        self,
        sources: MddSet,
        targets: MddSet,
        within: MddSet | None = None,
        events: Sequence[int] | None = None,
    ) -> Path | None:
        from satgen.spaces.mdd.shortest import shortest_path

        return shortest_path(self, sources, targets, within, events)

    def saturation(self) -> Saturation:
        return Saturation(self)

    def bare_layers(self, states: MddSet) -> list[Layer]:
        return bare_layers(self.forest, states.node)

    def count(self, states: MddSet) -> int:
        if states == self._initial and self.model.initially is TRUE:  # its nodes may be very wide
            return prod(len(packed(variable.initial)) for variable in self.model.variables)
        return count_paths(self.bare_layers(states), self.limits.check) if states else 0

    def pick(self, states: MddSet) -> State:
        if not states:
            raise ValueError("the set is empty")
        state = filled(len(self._variables))
        state_kernels.first_state(self.forest, states.node, self._variables, state)
        return tuple(state)

    def representatives(self, states: MddSet, variables: frozenset[int]) -> MddSet:
        from satgen.kernels.mdd.valuations import representatives

        return self.hold(representatives(self.forest, states.node, self._levels_of(variables)))

    def agreeing(self, states: MddSet, others: MddSet, variables: frozenset[int]) -> MddSet:
        from satgen.kernels.mdd.valuations import agreeing

        return self.hold(agreeing(self.forest, states.node, others.node, self._levels_of(variables)))

    @cached_property
    def _chosen_levels(self) -> dict[frozenset[int], array[int]]:
        return {}

    def _levels_of(self, variables: frozenset[int]) -> array[int]:
        """In the form that kernels/mdd/valuations.py takes."""
        if variables not in (known := self._chosen_levels):
            known[variables] = words([len(known), *map(variables.issuperset, reversed(self.levels))])
        return known[variables]

    def node_count(self, states: MddSet) -> int:
        return size_of_diagram(self.forest, states.node)[0]

    def usage(self) -> Usage:
        from satgen.kernels.runtime.census import usage_of

        return usage_of(self.forest)


class Saturation:
    """The generation of a reachable set, a slice at a time. Any other use of the space ends it.

    With `stages` it fires not the model's events, but each stage's steps in turn, each to a fixpoint.
    If it `absorbs`, it adds each image to the known states before it saturates the image, and not afterwards.
    """

    def __init__(self, space: MddSpace, stages: Sequence[Net] = (), absorbs: bool = True) -> None:
        began = clock()
        space.forest.separates_images = not absorbs
        self.space, self._stages = space, list(stages)
        if starts_everywhere(space.model):
            self._stages = [Net.of(len(space.model.variables), [])]
        self._begin_stage(space.initial())
        space.seconds += clock() - began

    def _begin_stage(self, start: MddSet) -> None:
        self._start = start
        self.space.install(self._stages.pop(0) if self._stages else None)
        forest = self.space.forest
        forest.begin(saturate.packed_address, [forest.address, forest.depth, start.node])

    @property
    def work(self) -> int:
        return self.space.forest.work

    def advance(self) -> bool:
        """True once `space.reachable()` is known; it must not be called again then."""
        began, forest = clock(), self.space.forest
        finished = forest.advance()
        if finished and self._stages:
            self._begin_stage(self.space.hold(forest.result))
            finished = False
        self.space.seconds += clock() - began
        if finished:
            self.space.adopt_reachable(self.space.hold(forest.result))
        return finished
