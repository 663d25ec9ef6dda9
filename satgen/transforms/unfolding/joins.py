"""Finds the bindings of a coloured transition by an indexed nested-loop join, with backtracking.

A binding has a slot for each component of each variable. A plan is a chain of steps that each bind more
slots and call the next. Slots are bound from an equation if one can be solved, else from the colours in an
input place, else by trying their whole sort. Each conjunct of the guard is tested once its slots are bound.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from operator import itemgetter
from typing import NamedTuple

from satgen.descent import recursive
from satgen.model.coloured.sorts import Basic, Colour
from satgen.transforms.unfolding.compiling import Condition
from satgen.transforms.unfolding.scalars import Binding, Pattern, Scalar, logical, rotation

Step = Callable[[list[int]], None]
Index = dict[object, list[Colour]]

_VALUES_AT_ONCE = 4096

_STEPS_BETWEEN_GUARDS = 12


class Table:
    """The colours that a place may hold, indexed by the components that some step knows in advance."""

    def __init__(self) -> None:
        self._indexes: dict[tuple[int, ...], tuple[Callable[[Colour], object], Index]] = {}

    def index(self, positions: tuple[int, ...]) -> Index:
        """To be asked for before any colour is added."""
        return self._indexes.setdefault(
            positions, (_key([itemgetter(at) for at in positions], positions), {})
        )[1]

    def add(self, colour: Colour) -> None:
        for key_of, index in self._indexes.values():
            index.setdefault(key_of(colour), []).append(colour)


def _key(
    components: Sequence[Callable[[Binding], int]], positions: Sequence[int | None]
) -> Callable[[Binding], object]:
    """One component is its own key, and several are a tuple. `positions` has those that are mere copies."""
    if len(components) == 1:
        return components[0]
    if positions and None not in positions:
        return itemgetter(*positions)
    return lambda values: tuple([component(values) for component in components])


class Source(NamedTuple):
    """An input that the transition needs; every scalar of it is a constant or has a `slot`."""

    table: Table
    pattern: Pattern


class Planner:
    """Chooses a join order greedily. `count_steps` is told how many values are about to be tried."""

    def __init__(
        self,
        slot_sorts: Sequence[Basic],
        conditions: Sequence[Condition],
        sources: Sequence[Source],
        count_steps: Callable[[int], None],
    ) -> None:
        self._sorts = slot_sorts
        self._conditions = list(conditions)
        self._sources = list(sources)
        self._count_steps = count_steps
        self._bound: set[int] = set()

    def plan(self, found: Step) -> Step:
        makers = []
        while maker := self._tests() or self._equation() or self._lookup() or self._enumeration():
            makers.append(maker)
        for number, maker in enumerate(reversed(makers), 1):
            found = _guarded(maker(found), number)
        return found

    def plan_from(self, first: Source, found: Step) -> Callable[[list[int], Colour], None]:
        """A plan for the bindings in which `first` takes one given colour."""
        self._sources = [source for source in self._sources if source is not first]
        return self._matcher(first.pattern, ())(self.plan(found))

    def _tests(self) -> Callable[[Step], Step] | None:
        due = [condition.holds for condition in self._conditions if condition.holds.slots <= self._bound]
        self._conditions = [c for c in self._conditions if not c.holds.slots <= self._bound]
        return partial(_test, (due[0] if len(due) == 1 else logical("and", due))) if due else None

    def _equation(self) -> Callable[[Step], Step] | None:
        for condition in self._conditions:
            if equation := self._solvable(condition):
                self._conditions.remove(condition)
                self._bound.add(equation[0])
                return partial(_solve, *equation)
        return None

    def _lookup(self) -> Callable[[Step], Step] | None:
        if not self._sources:
            return None
        source = min(self._sources, key=self._join_cost)
        self._sources = [other for other in self._sources if other is not source]
        known = tuple(at for at, scalar in enumerate(source.pattern) if scalar.slots <= self._bound)
        index, parts = source.table.index(known), [source.pattern[at] for at in known]
        key_in = _key([part.value for part in parts], [None if part.shift else part.slot for part in parts])
        matcher, count_steps = self._matcher(source.pattern, known), self._count_steps

        def make(then: Step) -> Step:
            match = matcher(then)

            def look_up(binding: list[int]) -> None:
                if colours := index.get(key_in(binding)):
                    count_steps(len(colours))
                    for colour in colours:
                        match(binding, colour)

            return look_up

        return make

    def _join_cost(self, source: Source) -> tuple[bool, bool, int]:
        """Mere tests come first, then inputs that share a bound slot, then those with few free values."""
        free = {scalar.slot for scalar in source.pattern if scalar.slot is not None} - self._bound
        unconnected = not any(scalar.slots & self._bound for scalar in source.pattern)
        return bool(free), unconnected, sum(len(self._sorts[slot].values) for slot in free)

    def _matcher(
        self, pattern: Pattern, known: tuple[int, ...]
    ) -> Callable[[Step], Callable[[list[int], Colour], None]]:
        """Binds the free slots of the pattern to a colour that already agrees with it at `known`."""
        copies, checks = [], []
        for position, scalar in enumerate(pattern):
            if scalar.slot is not None and scalar.slot not in self._bound:
                self._bound.add(scalar.slot)
                copies.append(
                    (scalar.slot, position, scalar.shift and rotation(scalar.sort.values, -scalar.shift))
                )
            elif position not in known:
                checks.append((position, scalar.value))

        def make(then: Step) -> Callable[[list[int], Colour], None]:
            def match(binding: list[int], colour: Colour) -> None:
                for slot, position, back in copies:
                    binding[slot] = back(colour[position]) if back else colour[position]
                for position, value in checks:
                    if value(binding) != colour[position]:
                        return
                then(binding)

            return match

        return make

    def _enumeration(self) -> Callable[[Step], Step] | None:
        """Takes all the slots that are needed before anything else can be done, so its cost is known."""
        slots: list[int] = []
        while not self._can_narrow() and (free := set(range(len(self._sorts))) - self._bound):
            missing = (condition.holds.slots - self._bound for condition in self._conditions)
            slots.append(min(min(missing, key=len, default=free)))
            self._bound.add(slots[-1])
        if not slots:
            return None
        count_steps, cost = self._count_steps, prod(len(self._sorts[slot].values) for slot in slots)

        def make(then: Step) -> Step:
            for number, slot in enumerate(reversed(slots), 1):
                then = _guarded(partial(_try_all, slot, self._sorts[slot].values, count_steps, then), number)

            def enumerate_all(binding: list[int]) -> None:
                count_steps(cost)
                then(binding)

            return enumerate_all

        return make

    def _can_narrow(self) -> bool:
        return any(c.holds.slots <= self._bound or self._solvable(c) for c in self._conditions)

    def _solvable(self, condition: Condition) -> tuple[int, Scalar, Scalar] | None:
        for unknown, known in (condition.sides, condition.sides[::-1]) if condition.sides else ():
            if unknown.slot is not None and known.slots <= self._bound:
                return unknown.slot, unknown, known
        return None


def _guarded(step: Step, number: int) -> Step:
    """Each step calls the next, so a long plan may need a new stack. `number` counts from its end."""
    return step if number % _STEPS_BETWEEN_GUARDS else recursive(step)


def _try_all(
    slot: int, values: range, count_steps: Callable[[int], None], then: Step, binding: list[int]
) -> None:
    for start in range(0, len(values), _VALUES_AT_ONCE):
        count_steps(0)  # the caller may stop a long loop here
        for binding[slot] in values[start : start + _VALUES_AT_ONCE]:
            then(binding)


def _test(condition: Scalar, then: Step) -> Step:
    holds = condition.value

    def test(binding: list[int]) -> None:
        if holds(binding):
            then(binding)

    return test


def _solve(slot: int, unknown: Scalar, known: Scalar, then: Step) -> Step:
    values, back, value_in = unknown.sort.values, rotation(unknown.sort.values, -unknown.shift), known.value

    def solve(binding: list[int]) -> None:
        if (value := int(value_in(binding))) in values:
            binding[slot] = back(value)
            then(binding)

    return solve
