"""Sets of states as MDDs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING, ClassVar

from satgen.kernels.mdd import images, setup
from satgen.kernels.mdd import states as state_kernels
from satgen.kernels.mdd.forest import EMPTY, Forest
from satgen.kernels.mdd.saturation import saturate
from satgen.kernels.runtime.cache_operations import DIFFERENCE, INTERSECTION, UNION
from satgen.kernels.runtime.census import Usage, usage_of
from satgen.kernels.runtime.store import Handle
from satgen.limits import Limits, clock
from satgen.model.expressions import Expr
from satgen.model.lowering import Lowered
from satgen.model.model import Levels, Model, State
from satgen.spaces.mdd.encoding import encode, ragged, words, zeros
from satgen.spaces.mdd.layers import Layers, flatten, size_of_diagram
from satgen.spaces.space import Space

if TYPE_CHECKING:
    from satgen.model.paths import Path
    from satgen.spaces.mdd.contexts import Kind, SaturationContexts
    from satgen.spaces.mdd.programs import Programs
    from satgen.spaces.mdd.selection import Selector


class MddSet(Handle):
    __slots__ = ()

    def _combined(self, operation: int, other: MddSet) -> MddSet:
        if other.store is not self.store:
            raise ValueError("the sets belong to different state spaces")
        return MddSet(self.store, images.combine(self.store, operation, self.node, other.node))

    def __or__(self, other: MddSet) -> MddSet:
        return self._combined(UNION, other)

    def __and__(self, other: MddSet) -> MddSet:
        return self._combined(INTERSECTION, other)

    def __sub__(self, other: MddSet) -> MddSet:
        return self._combined(DIFFERENCE, other)

    def __bool__(self) -> bool:
        return self.node != EMPTY

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MddSet) and other.store is self.store and other.node == self.node

    def __hash__(self) -> int:
        return self.node


class MddSpace(Space[MddSet]):
    """With `merge`, events of one top level fire as one relation, as in saturation by variables."""

    forest_type: ClassVar[type[Forest]] = Forest

    def __init__(
        self,
        model: Model,
        levels: Levels,
        limits: Limits,
        lowered: Lowered | None = None,
        memory: int | None = None,
        merge: bool = True,
    ) -> None:
        super().__init__(model, levels, limits, lowered)
        self.merge = merge
        self._encoding = encode(model, self.lowered.rules)
        self._variables = words(list(chain.from_iterable(levels)))
        if len(set(self._variables)) != len(self._variables) or len(self._variables) != len(model.variables):
            raise ValueError("the levels must hold each variable once")
        self._event_lists: dict[tuple[int, ...] | None, int] = {}
        self.forest = self.forest_type()
        self.forest.open(limits, len(levels), memory)
        self.forest.depth, self.forest.variable_count = len(levels), len(model.variables)
        setup.lay_out(self.forest, words(list(map(len, levels))), self._variables, self._encoding.scattered)

    @cached_property
    def programs(self) -> Programs:
        from satgen.spaces.mdd.programs import Programs

        return Programs(self.forest, self.model.variables)

    @cached_property
    def relations(self) -> Sequence[int]:
        """The step of each rule."""
        arc_counts, arcs, general, _ = self._encoding
        relations = zeros(len(arc_counts))
        setup.build_chains(self.forest, len(relations), arc_counts, arcs, relations)
        if general:
            built = self.programs.relations(self.lowered.rules[index] for index in general)
            for index, relation in zip(general, built, strict=True):
                relations[index] = relation
        return relations

    def events_by_top(self, events: Sequence[int] | None = None) -> int:
        key = None if events is None else tuple(events)
        if key not in self._event_lists:
            relations = (
                self.relations[: len(self.model.events)]
                if key is None
                else [self.relations[event] for event in key]
            )
            self._event_lists[key] = setup.list_by_top(
                self.forest, words(relations), len(relations), int(self.merge)
            )
            if key is None:
                setup.install(self.forest, self._event_lists[key])
        return self._event_lists[key]

    def hold(self, node: int) -> MddSet:
        return MddSet(self.forest, node)

    def empty(self) -> MddSet:
        return self.hold(EMPTY)

    def product(self, values: Sequence[Sequence[int]]) -> MddSet:
        return self.hold(state_kernels.product(self.forest, self._variables, *ragged(values)))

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
        self.events_by_top()
        return self.hold(saturate(self.forest, self.forest.depth, states.node))

    @cached_property
    def contexts(self) -> SaturationContexts:
        from satgen.spaces.mdd.contexts import SaturationContexts

        return SaturationContexts(self.forest)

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

        fires = zeros(len(self.model.events))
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

    def tidy(self) -> None:
        from satgen.kernels.mdd.operations import collect_now

        allowed = self.forest.most_bytes
        self.forest.most_bytes += allowed // 4  # the collector needs room of its own, for a moment
        try:
            collect_now(self.forest)
        finally:
            self.forest.most_bytes = allowed

    def saturation(self) -> Saturation:
        return Saturation(self)

    def layers(self, states: MddSet) -> Layers:
        return flatten(self.forest, states.node)

    def local_states(self, layer: int) -> list[tuple[int, ...]] | None:
        """The values of `levels[layer]` for each label; None where a label is the value itself."""
        level = self.forest.depth - layer
        here = self.forest.levels[level]
        if not here.indexed:
            return None
        values = zeros(here.width * here.local_states.count if here.local_states.address else 0)
        if values:
            state_kernels.copy_local_states(self.forest, level, values)
        return list(zip(*[iter(values)] * here.width, strict=True))

    def count(self, states: MddSet) -> int:
        return self.layers(states).count(self.limits.check) if states else 0

    def pick(self, states: MddSet) -> State:
        if not states:
            raise ValueError("the set is empty")
        state = zeros(len(self._variables))
        state_kernels.first_state(self.forest, states.node, self._variables, state)
        return tuple(state)

    def node_count(self, states: MddSet) -> int:
        return size_of_diagram(self.forest, states.node)[0]

    def usage(self) -> Usage:
        return usage_of(self.forest)


class Saturation:
    """The generation of a reachable set, a slice at a time. Any other use of the space ends it."""

    def __init__(self, space: MddSpace) -> None:
        began = clock()
        self.space = space
        self._start = space.initial()
        space.events_by_top()
        forest = space.forest
        forest.begin(saturate.packed_address, [forest.address, forest.depth, self._start.node])
        space.seconds += clock() - began

    @property
    def work(self) -> int:
        return self.space.forest.work

    @property
    def level(self) -> int:
        return self.space.forest.level_reached

    def advance(self) -> bool:
        """True once `space.reachable()` is known; it must not be called again then."""
        began = clock()
        finished = self.space.forest.advance()
        self.space.seconds += clock() - began
        if finished:
            self.space.adopt_reachable(self.space.hold(self.space.forest.result))
        return finished
