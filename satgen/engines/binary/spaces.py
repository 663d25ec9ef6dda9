"""Sets of states as Boolean functions, whichever kind of diagram holds them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import cast

from satgen.engines.binary.conditions import Conditions
from satgen.engines.binary.encoding import BLOCK_MASK, Encoding
from satgen.engines.binary.selection import select
from satgen.engines.binary.sets import BinarySet
from satgen.engines.binary.transitions import Transitions
from satgen.engines.settings import Settings
from satgen.engines.space import Space
from satgen.kernels.boolean.functions import Diagrams, Function, Kind
from satgen.kernels.boolean.relations import Relation, Steps
from satgen.kernels.census import Usage, usage_of
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.model import Levels, Model, State

Events = tuple[int, ...] | None
_SPARE_DEPTH = 1 << 16  # levels, for the bits that join later
# The size up to which events with the same top variable are united, by algorithm.
_MOST_UNITED = {None: 1000, "B": math.inf, "CV": math.inf, "V": math.inf, "CE": 0, "E": 0}


def open_binary_space(model: Model, levels: Levels, settings: Settings, limits: Limits) -> BinarySpace:
    return BinarySpace(model, levels, settings, limits)


class BinarySpace(Space[BinarySet]):
    def __init__(self, model: Model, levels: Levels, settings: Settings, limits: Limits) -> None:
        super().__init__(model, levels, limits)
        self._algorithm = settings.algorithm
        self._encoding = Encoding(model, [index for level in levels for index in level])
        depth = min((BLOCK_MASK + 1) * len(model.variables), 2 * len(self._encoding.levels) + _SPARE_DEPTH)
        self._most_bits = 2 * depth
        self._family = Diagrams(cast(Kind, settings.backend), limits, depth)
        self._conditions = Conditions(self._family, self._encoding)
        self._transitions = Transitions(self._family, self._encoding, self._conditions, self.lowered.rules)
        self._relations: dict[Events, list[Relation]] = {}
        self._steps: dict[tuple[Events, bool], Steps] = {}
        self._spills: dict[Events, Steps] = {}
        places = (variable for variable in model.variables if variable.kind == "place")
        self._most_tokens = max((max(place.initial, default=0) for place in places), default=0)

    def _set(self, function: Function) -> BinarySet:
        return BinarySet(function, self._encoding)

    def empty(self) -> BinarySet:
        return self._set(self._family.constant(False))

    def product(self, values: Sequence[Sequence[int]]) -> BinarySet:
        self._admit(enumerate(values))
        fields, choices = self._encoding.fields, []
        literals: list[int] = []
        for index, offered in enumerate(values):
            if len(offered) == 1:
                literals += fields[index].literals(offered[0])
            else:
                choices.append(self._conditions.function(_one_of(ex.var(index), offered)))
        return self._set(self._family.all_of(choices) & self._family.cube(literals))

    def select(self, states: BinarySet, condition: Expr) -> BinarySet:
        return self._set(select(states.function, condition, self._conditions))

    def image(self, states: BinarySet, events: Sequence[int] | None = None) -> BinarySet:
        chosen = None if events is None else tuple(events)
        while self._widen_for(states, chosen):
            pass
        return self._set(self._steps_of(chosen).image(states.function))

    def preimage(
        self, targets: BinarySet, within: BinarySet, events: Sequence[int] | None = None
    ) -> BinarySet:
        steps = self._steps_of(None if events is None else tuple(events), backward=True)
        return self._set(steps.image(targets.function, within.function))

    def closure(self, states: BinarySet) -> BinarySet:
        while True:
            states = self._set(self._fixpoint(states.function, self._family.constant(True), backward=False))
            if not self._widen_for(states, None):
                return states

    def backward_closure(self, targets: BinarySet, within: BinarySet) -> BinarySet:
        return self._set(self._fixpoint(targets.function, within.function, backward=True))

    def count(self, states: BinarySet) -> int:
        return states.function.count(self._encoding.levels)

    def pick(self, states: BinarySet) -> State:
        return self._encoding.decode(states.function.pick())

    def node_count(self, states: BinarySet) -> int:
        return states.function.stored_nodes()

    def usage(self) -> Usage:
        return usage_of(self._family.store)

    def _fixpoint(self, states: Function, within: Function, backward: bool) -> Function:
        """As far as the present encoding reaches."""
        if self._algorithm in ("CV", "CE"):
            links = [Steps(self._family, [relation], backward) for relation in self._relations_of(None)]
            return _chain(links, states, within)
        if self._algorithm == "B":
            return self._breadth_first(states, within, backward)
        return self._steps_of(None, backward).saturate(states, within)

    def _breadth_first(self, states: Function, within: Function, backward: bool) -> Function:
        """Any set between the new states and all known ones serves as the frontier."""
        frontier = states
        while new := self._steps_of(None, backward).image(frontier, within) - states:
            frontier = new.restrict(~states)
            states |= new
        return states

    def _indices(self, events: Events) -> Sequence[int]:
        return range(len(self.model.events)) if events is None else events

    def _relations_of(self, events: Events) -> list[Relation]:
        if events not in self._relations:
            relations = sorted(map(self._transitions.relation, self._indices(events)), key=lambda r: r.top)
            most_nodes = _MOST_UNITED[self._algorithm]
            self._relations[events] = (
                self._transitions.by_top(relations, most_nodes) if most_nodes else relations
            )
        return self._relations[events]

    def _steps_of(self, events: Events, backward: bool = False) -> Steps:
        if (events, backward) not in self._steps:
            self._steps[events, backward] = Steps(self._family, self._relations_of(events), backward)
        return self._steps[events, backward]

    def _widen_for(self, states: BinarySet, events: Events) -> bool:
        """Adds bits where a step from these states may need them; true if it did."""
        spills = (spill for index in self._indices(events) for spill in self._transitions.spills(index))
        if events not in self._spills:
            every = (
                spill.states for index in self._indices(events) for spill in self._transitions.spills(index)
            )
            self._spills[events] = Steps(self._family, every)
        spilling = self._spills[events].image(states.function)
        if not spilling:
            return False
        wanted: dict[int, list[int]] = {}
        for variable, value, relation in spills:
            if variable not in wanted and Steps(self._family, [relation]).image(spilling):
                # Tokens tend to gather, so a place makes room at once for as many as any starts with.
                is_place = self.model.variables[variable].kind == "place"
                wanted[variable] = [value, self._most_tokens] if is_place else [value]
        self._admit(wanted.items())
        return True

    def _admit(self, values: Iterable[tuple[int, Sequence[int]]]) -> None:
        age = len(self._encoding.added)
        try:
            for index, offered in values:
                self._encoding.admit(index, offered)
        finally:
            if len(self._encoding.added) > age:
                self._forget({index for index, _ in self._encoding.added[age:]})
        if len(self._encoding.added) > self._most_bits:
            raise self.limits.out_of_memory()

    def _forget(self, variables: set[int] | None) -> None:
        self._conditions.forget()
        self._transitions.forget(variables)
        for known in (self._relations, self._steps, self._spills):
            known.clear()


def _chain(links: Sequence[Steps], states: Function, within: Function) -> Function:
    """Each relation fires on what the ones before it have just found."""
    while True:
        before = states
        for link in links:
            states |= link.image(states, within)
        if not states - before:
            return before


def _one_of(variable: Expr, values: Sequence[int]) -> Expr:
    present = set(values)
    firsts = sorted(value for value in present if value - 1 not in present)
    lasts = sorted(value for value in present if value + 1 not in present)
    runs = zip(map(ex.const, firsts), map(ex.const, lasts), strict=True)
    return ex.or_(*(ex.and_(ex.le(first, variable), ex.le(variable, last)) for first, last in runs))
