"""A model encoded in an MDD forest: its levels, its events and its sets."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, ClassVar

from satgen.caching import cached_property
from satgen.kernels.mdd import images, setup
from satgen.kernels.mdd import states as state_kernels
from satgen.kernels.mdd.forest import EMPTY, Forest
from satgen.kernels.runtime.arrays import filled, words
from satgen.kernels.runtime.cache_operations import DIFFERENCE, INTERSECTION, UNION
from satgen.kernels.runtime.store import Handle
from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.model.net import Net
from satgen.spaces.mdd.encoding import encode, value_lists
from satgen.spaces.mdd.layers import LocalStates, Shifted
from satgen.spaces.space import Space
from satgen.structure.influence_graph import influence_graph

if TYPE_CHECKING:
    from satgen.spaces.mdd.contexts import SaturationContexts
    from satgen.spaces.mdd.programs import Programs

_MOST_NAMES = 3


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


class EncodedSpace(Space[MddSet]):
    """With `merge`, events of one top level fire as one relation, as in saturation by variables.

    A Boolean network's never do: the remainders of all guards that read one regulator would multiply.
    """

    forest_type: ClassVar[type[Forest]] = Forest

    def __init__(
        self,
        model: Model,
        levels: Levels,
        limits: Limits,
        memory: int | None = None,
        merge: bool = True,
    ) -> None:
        super().__init__(model, levels, limits)
        self.merge = merge and influence_graph(model) is None
        self._encoding = encode(model)
        self._variables = words(list(chain.from_iterable(levels)))
        if len(set(self._variables)) != len(self._variables) or len(self._variables) != len(model.variables):
            raise ValueError("the levels must hold each variable once")
        self._event_lists: dict[tuple[int, ...] | None, int] = {}
        self._installed: int | None = None
        self.forest = self.forest_type()
        self.forest.open(limits, len(levels), memory)
        self.forest.depth, self.forest.variable_count = len(levels), len(model.variables)
        self.forest.name_levels(partial(_growth, model, levels, self._encoding.offsets))
        widths, encoding = words(list(map(len, levels))), self._encoding
        setup.lay_out(self.forest, widths, self._variables, encoding.scattered, encoding.offsets)

    @cached_property
    def programs(self) -> Programs:
        from satgen.spaces.mdd.programs import Programs

        return Programs(self.forest, self.model.variables)

    @cached_property
    def relations(self) -> Sequence[int]:
        """The relation node of each rule."""
        relations, general = self._relations_of(self._encoding.net), self._encoding.general
        if general:
            from satgen.spaces.mdd.long_guards import with_short_guards

            relations += filled(len(self.lowered.rules) - len(relations))
            built = self.programs.relations(
                list(with_short_guards(general.values(), self.model, self.levels, self.limits))
            )
            for index, relation in zip(general, built, strict=True):
                relations[index] = relation
        return relations

    def _relations_of(self, net: Net) -> array[int]:
        relations = filled(net.transition_count)
        setup.build_chains(self.forest, net.table, net.highs or 0, relations)
        return relations

    def events_by_top(self, events: Sequence[int] | None = None) -> int:
        key = None if events is None else tuple(events)
        if key not in self._event_lists:
            relations = self.relations
            chosen = relations[: len(self.model.events)] if key is None else [relations[n] for n in key]
            self._event_lists[key] = self._listed_by_top(chosen)
        return self._event_lists[key]

    def install(self, steps: Net | None = None) -> None:
        """Sets what saturation fires: these steps, or else the model's events."""
        listed = self._own_events if steps is None else self._listed_by_top(self._relations_of(steps))
        if listed != self._installed:
            self._installed = None  # a limit may stop the kernel halfway
            setup.install(self.forest, listed)
            self._installed = listed

    @cached_property
    def _own_events(self) -> int:
        """Saturation fires an event's index cases in its place. It starts from the initial states, so it may
        also fire the solo moves."""
        if not self._encoding.general:
            return self.events_by_top()
        from satgen.model.index_cases import index_cases
        from satgen.model.solo_moves import solo_moves

        cases = index_cases(self.model)
        whole = [self.relations[index] for index in range(len(self.model.events)) if index not in cases]
        further = [*chain.from_iterable(cases.values()), *solo_moves(self.model)]
        if not (cases or further):
            return self.events_by_top()
        return self._listed_by_top([*whole, *self.programs.relations(further)])

    def _listed_by_top(self, relations: Sequence[int]) -> int:
        return setup.list_by_top(self.forest, words(relations), len(relations), self.merge)

    @property
    def work(self) -> int:
        return self.forest.work

    def hold(self, node: int) -> MddSet:
        return MddSet(self.forest, node)

    def empty(self) -> MddSet:
        return self.hold(EMPTY)

    def product(self, values: Sequence[Sequence[int]]) -> MddSet:
        return self.hold(state_kernels.product(self.forest, self._variables, *value_lists(values)))

    @cached_property
    def contexts(self) -> SaturationContexts:
        from satgen.spaces.mdd.contexts import SaturationContexts

        return SaturationContexts(self.forest)

    def tidy(self) -> None:
        from satgen.kernels.mdd.contexts import collect_now

        allowed = self.forest.most_bytes
        self.forest.most_bytes += allowed // 4  # the collector needs room of its own, for a moment
        try:
            collect_now(self.forest)
        finally:
            self.forest.most_bytes = allowed

    def local_states(self, layer: int) -> LocalStates | None:
        """The values of `levels[layer]` for each label; None where a label is the value itself."""
        level = self.forest.depth - layer
        here = self.forest.levels[level]
        if not here.indexed:
            return Shifted(here.offset) if here.offset else None
        values = filled(here.width * here.local_states.count if here.local_states.address else 0)
        if values:
            state_kernels.copy_local_states(self.forest, level, values)
        return list(zip(*[iter(values)] * here.width, strict=True))


def _growth(model: Model, levels: Levels, offsets: array[int], level: int, indexed: bool, label: int) -> str:
    names = [model.variables[variable].name for variable in levels[len(levels) - level]]
    shown = ", ".join(names[:_MOST_NAMES]) + ", ..." * (len(names) > _MOST_NAMES)
    if not indexed:
        return f"{shown} has reached {label + offsets[levels[len(levels) - level][0]]:,}"
    return f"{shown if len(names) == 1 else f'({shown})'} has had more than {label:,} values"
