"""Arcs as net files list them, and the builder that folds them into the rows of a `Net`."""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import partial
from itertools import compress
from typing import Any

from satgen.errors import InputError, Location
from satgen.kernels.nets import arc_lists as passes
from satgen.kernels.nets.arc_lists import NONE, fold_rows, for_size, link_by_transition
from satgen.kernels.runtime.arrays import filled
from satgen.model.building import Effects, arcs_from
from satgen.model.events import Event, NetEvents
from satgen.model.expressions import TRUE, Expr, and_
from satgen.model.net import MAX_VALUE, Arc, Net

_ROWS_AT_ONCE = 1 << 12  # between two checks of the limits


class ArcKind(IntEnum):
    """In the order of the parameters of `arcs_from`."""

    INPUT = passes.INPUT
    OUTPUT = passes.OUTPUT
    READ = 2
    INHIBITOR = 3
    RESET = 4


_IS_SPECIAL = bytes(kind > ArcKind.OUTPUT for kind in range(256))
Link = tuple[ArcKind, int, int]  # a transition's arc: kind, place, weight


def clamped(weight: int) -> int:
    """A weight that fits a word, and that is still past the limit if it was."""
    return min(weight, MAX_VALUE + 1)


@dataclass(slots=True)
class ArcList:
    """Arcs in any order, in parallel arrays. Several may join the same place and transition."""

    transitions: array[int] = field(default_factory=partial(array, "i"))
    kinds: array[int] = field(default_factory=partial(array, "B"))
    places: array[int] = field(default_factory=partial(array, "i"))
    weights: array[int] = field(default_factory=partial(array, "q"))

    def add(self, transition: int, kind: ArcKind, place: int, weight: int) -> None:
        self.transitions.append(transition)
        self.kinds.append(kind)
        self.places.append(place)
        self.weights.append(clamped(weight))

    def with_special_arcs(self) -> list[int]:
        """The transitions, in rising order, that have an arc that is neither input nor output."""
        is_special = self.kinds.tobytes().translate(_IS_SPECIAL)
        return sorted(set(compress(self.transitions, is_special))) if 1 in is_special else []

    def __len__(self) -> int:
        return len(self.kinds)

    def __iter__(self) -> Iterator[tuple[int, ArcKind, int, int]]:
        return zip(self.transitions, map(ArcKind, self.kinds), self.places, self.weights, strict=True)


class NetBuilder:
    """Takes transitions in batches. A kernel folds ordinary arcs, and `arcs_from` all other transitions."""

    def __init__(
        self, place_count: int, file: str, check: Callable[[], None], capacities: Mapping[int, int] = {}
    ) -> None:
        self.names: list[str] = []
        self._file, self._check, self._capacities = file, check, capacities
        self._lines = array("i")
        self._priorities: dict[int, int] = {}  # those that are not 0
        self._starts, self._entry_of = filled(1), filled(place_count, code="i")
        self._columns = array("i"), array("q"), array("q")  # places, lows and deltas
        self._highs: dict[int, int] = {}
        self._general: dict[int, Effects] = {}

    def reserve(self, arcs: int) -> None:
        """Makes room for so many more arcs. Arrays that grow in many steps would fragment the heap."""
        for column in self._columns:
            column.frombytes(bytes(column.itemsize * max(self._starts[-1] + arcs - len(column), 0)))

    def add(
        self,
        names: Sequence[str],
        lines: Iterable[int],
        priorities: Mapping[int, int],
        arcs: ArcList,
        guard: Expr = TRUE,
    ) -> None:
        """Uses up `arcs`, which numbers these transitions from 0. `guard` is on each; line 0 is unknown."""
        first_row, count, size = len(self.names), len(names), self._starts[-1] + len(arcs)
        self.names += names
        self._lines.extend(lines)
        self._priorities |= {first_row + index: rank for index, rank in priorities.items() if rank}
        self.reserve(len(arcs))
        self._starts += filled(count, NONE)
        is_ordinary = guard is TRUE and not self._capacities
        unusual: Sequence[int] = arcs.with_special_arcs() if is_ordinary else range(count)
        first, following = filled(count, NONE, "i"), arcs.transitions
        for_size(link_by_transition, size)(len(arcs), following, first)
        listed = first, following, arcs.kinds, arcs.places, arcs.weights, MAX_VALUE
        rows = first_row, self._entry_of, self._starts, *self._columns
        for start in range(0, count, _ROWS_AT_ONCE):
            self._check()
            stop = min(start + _ROWS_AT_ONCE, count)
            folded = {
                first_row + t: self._fold_unusual(first_row + t, _linked(arcs, first[t], following), guard)
                for t in unusual[bisect_left(unusual, start) : bisect_left(unusual, stop)]
            }
            if (reached := for_size(fold_rows, size)(start, stop, *listed, *rows)) < stop:
                raise self._too_heavy(first_row + reached)
            for row, own in folded.items():
                self._set_row(row, own)

    def _fold_unusual(self, row: int, by_kind: list[Any], guard: Expr) -> tuple[Arc, ...]:
        """Gives the row's arcs, and notes its length for the kernel."""
        inputs, outputs, reads, inhibitors, resets = by_kind
        emptied = [place for place, _ in resets]
        effects = arcs_from(inputs, outputs, reads, inhibitors, emptied, self._capacities)
        if guard is not TRUE or effects.guard is not TRUE or effects.updates:
            self._general[row] = effects._replace(guard=and_(effects.guard, guard))
        self._starts[row + 1] = len(effects.arcs)
        return effects.arcs

    def _set_row(self, row: int, arcs: Sequence[Arc]) -> None:
        places, lows, deltas = self._columns
        for at, (place, low, delta, high) in enumerate(arcs, self._starts[row]):
            if low > MAX_VALUE or low + delta > MAX_VALUE:
                raise self._too_heavy(row)
            places[at], lows[at], deltas[at] = place, low, delta
            if high is not None:
                self._highs[at] = high

    def _too_heavy(self, row: int) -> InputError:
        cause = f"the arcs of transition {self.names[row]} pass the limit of {MAX_VALUE:,} tokens"
        return InputError(cause, self._where(row))

    def _where(self, row: int) -> Location:
        return Location(self._file, self._lines[row] or None)

    def events(self) -> NetEvents:
        """Priorities that are all the same count as none."""
        for column in self._columns:
            del column[self._starts[-1] :]
        highs = _dense(self._highs, self._starts[-1], MAX_VALUE)
        ranks = _dense(self._priorities, len(self.names), 0)
        if ranks and min(ranks) == max(ranks):
            ranks = None
        general = {
            row: Event(self.names[row], *effects, TRUE, ranks[row] if ranks else 0, self._where(row))
            for row, effects in self._general.items()
        }
        net = Net(len(self._entry_of), self._starts, *self._columns, highs)
        return NetEvents(net, self.names, ranks, general, self._file, self._lines)


def _dense(values: Mapping[int, int], length: int, default: int) -> array[int] | None:
    """None if there are no values."""
    if not values:
        return None
    dense = filled(length, default)
    for index, value in values.items():
        dense[index] = value
    return dense


def _linked(arcs: ArcList, arc: int, following: array[int]) -> list[list[tuple[int, int]]]:
    """The places and weights in the linked list that starts at `arc`, for each kind."""
    by_kind: list[list[tuple[int, int]]] = [[], [], [], [], []]
    while arc != NONE:
        by_kind[arcs.kinds[arc]].append((arcs.places[arc], arcs.weights[arc]))
        arc = following[arc]
    return by_kind
