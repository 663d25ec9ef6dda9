"""Transition relations, laid out for the search kernels."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Sequence

from satgen.caching import cached_property
from satgen.kernels.boolean import entries
from satgen.kernels.boolean.functions import Diagrams, Function, Words
from satgen.kernels.compiler.pointers import WORD
from satgen.kernels.runtime.cache_operations import IMAGE, SATURATE


class Relation:
    """The conjunction of `parts`, which sets the next value of each current level in `written`.

    `top` is positive, and no level that it touches is higher. Relations with one top saturate together.
    """

    def __init__(self, parts: Sequence[Function], written: frozenset[int], top: int) -> None:
        self.parts, self.written, self.top = parts, written, top
        self._layouts: dict[bool, tuple[Words, int]] = {}

    @cached_property
    def touched(self) -> set[int]:
        """The current levels that it reads or writes."""
        return {level for part in self.parts for level in part.support() if level & 1} | self.written

    def fields(self, backward: bool) -> tuple[int, ...]:
        """Those of a `Step`, between its serial number and its listing of touched levels."""
        if backward not in self._layouts:
            family = self.parts[0].family
            hidden = {level - backward for level in self.written}
            words = Words(
                word
                for part, levels in schedule(self.parts, hidden)
                for word in (part.slot, family.listing(dict.fromkeys(levels, 0)))
            )
            names = {level - (not backward): level - backward for level in self.written}
            self._layouts[backward] = words, family.listing(names)
        words, listing = self._layouts[backward]
        return self.top, backward, words.address, len(self.parts), listing


def schedule(parts: Sequence[Function], hidden: set[int]) -> list[tuple[Function, set[int]]]:
    """Early quantification: an order of the parts, each with the variables that no later one reads.

    It next takes the part that lets the most variables go, less those that it brings in.
    """
    if len(parts) == 1:
        return [(parts[0], hidden)]
    waiting = dict(enumerate(part.support() for part in parts))
    readers = Counter(level for support in waiting.values() for level in support)
    present, plan = set(hidden), []

    def gain(index: int) -> float:
        leaving = sum(1 / readers[level] for level in waiting[index] & hidden)
        return leaving - len(waiting[index] - present) / 2

    while waiting:
        parts[0].family.store.limits.check()
        index = max(waiting, key=gain)
        present |= waiting[index]
        readers.subtract(waiting.pop(index))
        leaving = {level for level in hidden if not readers[level]}
        hidden = hidden - leaving
        plan.append((parts[index], leaving))
    return plan


class Steps:
    """The union of some relations, in one direction."""

    def __init__(self, family: Diagrams, relations: Iterable[Relation], backward: bool = False) -> None:
        self._family = family
        self._relations = sorted(relations, key=lambda relation: -relation.top)
        numbered = enumerate(self._relations, family.take_serials(len(self._relations)))
        words = [
            word
            for (serial, relation), touched in zip(numbered, self._touched_listings(), strict=True)
            for word in (serial, *relation.fields(backward), touched)
        ]
        self._words = Words((*words, 0, 0))

    def _touched_listings(self) -> list[int]:
        """The last field of each `Step`. All point into one listing."""
        if not self._family.store.factors:
            return [0] * len(self._relations)
        lowest_top = {level: relation.top for relation in self._relations for level in relation.touched}
        listing, levels = self._family.listing(lowest_top), sorted(lowest_top)
        return [listing + WORD * (len(levels) - bisect_right(levels, each.top)) for each in self._relations]

    def image(self, states: Function, within: Function | None = None) -> Function:
        return self._search(IMAGE, states, within)

    def saturate(self, states: Function, within: Function | None = None) -> Function:
        return self._search(SATURATE, states, within)

    def _search(self, operation: int, states: Function, within: Function | None) -> Function:
        within = self._family.constant(True) if within is None else within
        node = entries.searched(self._family.store, operation, self._words.address, states.node, within.node)
        return Function(self._family, node)
