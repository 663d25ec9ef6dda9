"""Sets of states as Boolean functions, whichever kind of diagram holds them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import cast

from satgen.kernels.boolean.functions import Diagrams, Function, Kind
from satgen.kernels.boolean.relations import Relation
from satgen.kernels.boolean.reordering import sift
from satgen.kernels.runtime.census import Usage, usage_of
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.model import Levels, Model, State
from satgen.spaces.binary.conditions import Conditions
from satgen.spaces.binary.encoding import BLOCK_BITS, BLOCK_MASK, Encoding
from satgen.spaces.binary.plans import Plan
from satgen.spaces.binary.selection import select
from satgen.spaces.binary.sets import BinarySet
from satgen.spaces.binary.transitions import Transitions
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space

Events = Sequence[int] | None
_SPARE_DEPTH = 1 << 16  # levels, for the bits that join later
_FIRST_SIFTING = 1 << 25  # units of work


class BinarySpace(Space[BinarySet]):
    def __init__(self, model: Model, levels: Levels, settings: Settings, limits: Limits) -> None:
        super().__init__(model, levels, limits)
        self._algorithm = settings.algorithm
        self.encoding = Encoding(model, [index for level in levels for index in level])
        depth = min((BLOCK_MASK + 1) * len(model.variables), 2 * len(self.encoding.levels) + _SPARE_DEPTH)
        self._most_bits = 2 * depth
        self.family = Diagrams(cast(Kind, settings.backend), limits, depth)
        self._conditions = Conditions(self.family, self.encoding)
        self._transitions = Transitions(self.family, self.encoding, self._conditions, self.lowered.rules)
        self._plans: dict[tuple[int, ...] | None, Plan] = {}
        self._synchronous = len(model.events) == 1
        if self._synchronous:
            self.family.store.factors = False  # its one step touches them all, and would multiply them out
        order_is_free = settings.order == "auto" or (settings.order is None and model.order is None)
        self._sift_at = _FIRST_SIFTING if order_is_free and not self.family.ternary else math.inf
        places = (variable for variable in model.variables if variable.kind == "place")
        self._most_tokens = max((max(place.initial, default=0) for place in places), default=0)

    @property
    def work(self) -> int:
        return self.family.store.work

    def hold(self, function: Function) -> BinarySet:
        """The set that a function of the present encoding's bits stands for."""
        return BinarySet(function, self.encoding)

    def relations(self, events: Events = None) -> list[Relation]:
        """Valid until the encoding widens or is sifted."""
        return self._plan(events).relations

    def keep_order(self) -> None:
        self._sift_at = math.inf

    def empty(self) -> BinarySet:
        return self.hold(self.family.constant(False))

    def product(self, values: Sequence[Sequence[int]]) -> BinarySet:
        self._admit(enumerate(values))
        fields, choices = self.encoding.fields, []
        literals: list[int] = []
        for index, offered in enumerate(values):
            if len(offered) == 1:
                literals += fields[index].literals(offered[0])
            else:
                choices.append(self._conditions.function(_one_of(ex.var(index), offered)))
        return self.hold(self.family.all_of(choices) & self.family.cube(literals))

    def select(self, states: BinarySet, condition: Expr) -> BinarySet:
        return self.hold(select(states.function, condition, self._conditions))

    def image(self, states: BinarySet, events: Events = None) -> BinarySet:
        while self._widen_for(states, events):
            pass
        return self.hold(self._plan(events).steps(backward=False).image(states.function))

    def preimage(self, targets: BinarySet, within: BinarySet, events: Events = None) -> BinarySet:
        steps = self._plan(events).steps(backward=True)
        return self.hold(steps.image(targets.function, within.function))

    def closure(self, states: BinarySet) -> BinarySet:
        while True:
            states = self._fixpoint(states.function, self.family.constant(True), None, backward=False)
            if not self._widen_for(states):
                return states

    def forward_closure(self, sources: BinarySet, within: BinarySet, events: Events = None) -> BinarySet:
        return self._fixpoint(sources.function, within.function, events, backward=False)

    def backward_closure(self, targets: BinarySet, within: BinarySet, events: Events = None) -> BinarySet:
        return self._fixpoint(targets.function, within.function, events, backward=True)

    def fireable(self, states: BinarySet) -> list[bool]:
        return [bool(self.image(states, [event])) for event in range(len(self.model.events))]

    def tidy(self) -> None:
        self._conditions.forget()
        self.family.store.collect_at = 0

    def count(self, states: BinarySet) -> int:
        return states.function.count(self.encoding.levels)

    def pick(self, states: BinarySet) -> State:
        return self.encoding.decode(states.function.pick())

    def representatives(self, states: BinarySet, variables: frozenset[int]) -> BinarySet:
        function, hidden = states.function, self._levels_beside(variables)
        for level in sorted(hidden, reverse=True):
            unset = function - self.family.variable(level)
            function = (unset | (function - unset.exists(hidden))).pruned()
        return self.hold(function)

    def agreeing(self, states: BinarySet, others: BinarySet, variables: frozenset[int]) -> BinarySet:
        return self.hold(states.function & others.function.exists(self._levels_beside(variables)))

    def _levels_beside(self, variables: frozenset[int]) -> list[int]:
        return self.encoding.levels_of(set(range(len(self.model.variables))) - variables)

    def node_count(self, states: BinarySet) -> int:
        return states.function.stored_nodes()

    def usage(self) -> Usage:
        return usage_of(self.family.store)

    def _plan(self, events: Events = None) -> Plan:
        key = None if events is None else tuple(events)
        if key not in self._plans:
            rules = range(len(self.model.events)) if key is None else key
            self._plans[key] = Plan(self.family, self._transitions, rules, self._algorithm)
        return self._plans[key]

    def _fixpoint(self, states: Function, within: Function, events: Events, backward: bool) -> BinarySet:
        """As far as the present encoding reaches."""
        if self._algorithm in ("CV", "CE"):
            return self.hold(self._chaining(states, within, events, backward))
        if self._algorithm == "B" or (self._algorithm is None and self._synchronous):
            return self.hold(self._breadth_first(states, within, events, backward))
        return self.hold(self._plan(events).steps(backward).saturate(states, within))

    def _breadth_first(self, states: Function, within: Function, events: Events, backward: bool) -> Function:
        """Any set between the new states and all known ones serves as the frontier."""
        frontier = states
        while new := self._plan(events).steps(backward).image(frontier, within) - states:
            frontier = new.restrict(~states)
            states = states.united(new).pruned()
            self._sift_if_due()
        return states

    def _chaining(self, states: Function, within: Function, events: Events, backward: bool) -> Function:
        """Each relation fires on what the ones before it have just found."""
        while True:
            before = states
            for link in self._plan(events).links(backward):
                states = states.united(link.image(states, within)).pruned()
            if not states - before:
                return before
            self._sift_if_due()

    def _sift_if_due(self) -> None:
        """Sifting may take as much work as all before it, and then waits until the total has doubled."""
        store = self.family.store
        if store.work < self._sift_at:
            return
        self._sift_at = 2 * store.work  # in case it is interrupted
        self._conditions.forget()
        moves = sift(self.family, BLOCK_BITS, store.work)
        if any(old != new for old, new in moves.items()):
            self.encoding.move_blocks(moves)
            self._forget(None)
            self.levels = tuple((index,) for index in self.encoding.order)
        self._sift_at = 2 * store.work

    def _widen_for(self, states: BinarySet, events: Events = None) -> bool:
        """Adds bits where a step from these states may need them; true if it did."""
        missing = self._plan(events).missing_values(states.function)
        # Tokens tend to gather, so a place makes room at once for as many as any starts with.
        self._admit(
            (index, (value, self._most_tokens) if self.model.variables[index].kind == "place" else (value,))
            for index, value in missing.items()
        )
        return bool(missing)

    def _admit(self, values: Iterable[tuple[int, Sequence[int]]]) -> None:
        age = len(self.encoding.added)
        try:
            for index, offered in values:
                self.encoding.admit(index, offered)
        finally:
            if len(self.encoding.added) > age:
                self._forget({index for index, _ in self.encoding.added[age:]})
        if len(self.encoding.added) > self._most_bits:
            raise self.limits.out_of_memory()

    def _forget(self, variables: set[int] | None) -> None:
        self._conditions.forget()
        self._transitions.forget(variables)
        self._plans.clear()


def _one_of(variable: Expr, values: Sequence[int]) -> Expr:
    present = set(values)
    firsts = sorted(value for value in present if value - 1 not in present)
    lasts = sorted(value for value in present if value + 1 not in present)
    runs = zip(map(ex.const, firsts), map(ex.const, lasts), strict=True)
    return ex.or_(*(ex.and_(ex.le(first, variable), ex.le(variable, last)) for first, last in runs))
