"""Symmetry reduction for searches over packed states: their hooks, and the lifting of their paths."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain

from satgen.explicit.bit_fields import Fields
from satgen.explicit.labelling import Labelling, OrbitTotals
from satgen.explicit.parallel_search import unshared
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.explicit.orbit_sums import OrbitSums
from satgen.kernels.explicit.representatives import (
    Field,
    Listed,
    Representatives,
    canonicalise,
    count_orbit,
    permute,
)
from satgen.kernels.explicit.state_table import WORD_BITS
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import Limits, paced
from satgen.model import semantics
from satgen.model.model import Model, State
from satgen.structure.symmetry.groups import Group
from satgen.structure.symmetry.queue_slots import UNUSED

_CACHE_WORDS = 1 << 16  # half of the successors or more have been met just before
_SKIPS_IN_A_SAMPLE = 30
_NO_WORD = -1 << 63


class WholeWords(Fields):
    """A word for each variable, with its sign."""

    def __init__(self, count: int) -> None:
        super().__init__([0] * count, [WORD_BITS] * count)
        self.masks, self.words = [-1] * count, count


def fits(group: Group, layout: Fields) -> bool:
    """Whether the fields hold every value that a symmetry may put there."""
    held = ((index, value) for index, value in group.literals.leaves if value != UNUSED)
    return not any((value - layout.lows[index]) & ~layout.masks[index] for index, value in held)


class Orbits:
    """A group of symmetries of the model, acting on states in a layout that it `fits`."""

    def __init__(self, model: Model, labelling: Labelling, layout: Fields, limits: Limits) -> None:
        self._model, self._layout, self._limits, self.order = model, layout, limits, labelling.order
        self._labelling, self._sums = labelling, list[OrbitSums]()
        table_of, (literals, slots) = labelling.tables.table_of, labelling.literals
        values, lows = defaultdict(set), defaultdict(set)
        for (index, value), leaf in literals.items():
            values[table_of[leaf]].add(value)
            lows[table_of[leaf]].add(layout.lows[index])
        self.permutes_values = any(len(each) > 1 for each in values.values())
        varying = {table for table in values if len(values[table]) > 1 or len(lows[table]) > 1}
        indices = {index for (index, _), leaf in literals.items() if table_of[leaf] in varying}.union(slots)
        by_value: dict[int, dict[int, int]] = {index: {} for index in indices}
        for (index, value), leaf in literals.items():
            if index in by_value and value != UNUSED:
                by_value[index][value - layout.lows[index]] = leaf
        self._lay_out(by_value)

    def _lay_out(self, by_value: Mapping[int, Mapping[int, int]]) -> None:
        """`by_value` has the leaf for each field of the variables whose fields may change as they move."""
        layout, elements, (leaves, slots) = (
            self._layout,
            self._labelling.tables.elements,
            self._labelling.literals,
        )
        fields, listed = [(0, 0, 0, 0)] * len(elements), list[int]()
        self._kept, self._scanned = filled(layout.words, -1), filled(layout.words)
        self._variable_at, self._literals = filled(layout.words * WORD_BITS, code="i"), filled(0, code="i")
        for index, first in paced(enumerate(layout.firsts), self._limits):
            word, shift, mask, low = layout.field_of(index)
            fields[index] = word, shift, mask, 1 << shift
            if elements[index] or index in by_value:
                self._kept[word] &= ~(mask << shift)
            if index in by_value:
                own = by_value[index]
                least, most = min(own, default=0), max(own, default=0)
                size, position, unused = 0, 0, NONE
                if index in slots:
                    (size, position, padding), unused = slots[index], leaves[index, UNUSED]
                    fields[unused] = word, shift, mask, padding - low << shift
                for field, leaf in own.items():
                    fields[leaf] = word, shift, mask, field << shift
                listed += (index, 1, len(self._literals) - least, unused, size, position)
                self._literals.extend(own.get(field, 0) for field in range(least, most + 1))
            elif elements[index] and mask < 0:
                listed += (index, 0, 0, NONE, 0, 0)
            elif elements[index]:
                self._scanned[word] |= mask << shift
                self._variable_at[first : first + mask.bit_length()] = filled(mask.bit_length(), index, "i")
        self._fields, self._listed = words(chain.from_iterable(fields)), words(listed)

    def new_hooks(self, counts: bool) -> tuple[Representatives, int, int]:
        """For one thread: their first argument, and the two hooks. Unless it `counts`, it takes a sample."""
        orbits = self._new_context()
        orbits.skips = 0 if counts else _SKIPS_IN_A_SAMPLE
        return orbits, canonicalise.address, count_orbit.address

    def _new_context(self) -> Representatives:
        orbits, fields, listed = unshared(Representatives), self._fields, self._listed
        orbits.forms, orbits.sums = self._labelling.canonicaliser(), self._labelling.sums()
        orbits.field_of, orbits.words = Field(I64.of(fields), fields), self._layout.words
        orbits.kept, orbits.scanned = I64.of(self._kept), I64.of(self._scanned)
        orbits.variable_at, orbits.literals = I32.of(self._variable_at), I32.of(self._literals)
        orbits.listed, orbits.listed_count = Listed(I64.of(listed), listed), len(listed) // len(Listed.fields)
        orbits.cache_mask = (1 << (_CACHE_WORDS // (4 * orbits.words)).bit_length()) - 1
        orbits.cache = I64.of(filled(2 * orbits.words * (orbits.cache_mask + 1), _NO_WORD))
        self._sums.append(orbits.sums)
        return orbits

    def totals(self) -> OrbitTotals:
        return OrbitTotals.of(self._sums)

    def lifted(self, representatives: Sequence[State], events: Sequence[int] = ()) -> list[State]:
        """A run through their orbits, up to the last one. Each stands for a successor of the one before.

        Going back, it composes the symmetries that took those successors to their representatives. It is
        quicker if it has the `events` between them.
        """
        orbits, layout, starts = self._new_context(), self._layout, self._labelling.tables.class_start

        def mapped(state: State, finds_rank: bool) -> State:
            packed = words(layout.packed(state))
            permute(orbits, packed, finds_rank)
            return layout.unpacked(packed)

        rank, composed = orbits.forms.rank, [element - start for element, start in enumerate(starts)]
        states = [representatives[-1]]
        for step in reversed(range(len(representatives) - 1)):
            self._limits.check()
            before, after = representatives[step : step + 2]
            every = (successor for _, successor in semantics.successors(self._model, before))
            successors = semantics.fire(self._model, events[step], before) if events else every
            if not any(mapped(successor, True) == after for successor in successors):
                raise AssertionError("a fault in satgen: no successor has the stored representative")
            composed = [composed[start + rank[element]] for element, start in enumerate(starts)]
            for element, position in enumerate(composed):
                rank[element] = position
            states.append(mapped(before, False))
        return states[::-1]
