"""Arranges each orbit of leaves as a table that is indexed by elements of scalarsets.

A permutation of the elements then moves a leaf by one look-up. The indices of a leaf are its *support*: a
few elements such that every permutation of the others fixes it.
"""

from __future__ import annotations

from array import array
from itertools import accumulate
from math import prod
from operator import mul

from satgen.errors import Undecided
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import Limits, paced
from satgen.structure.symmetry.automorphisms import Scalarset
from satgen.structure.symmetry.groups import Group

_MOST_CELLS = 1 << 24
_LARGEST_SUPPORT = 5  # in one scalarset, that is sure to be found
_LEAVES_BETWEEN_CHECKS = 256
_EMPTY = -1


class LeafTables:
    """The elements are numbered scalarset by scalarset. All tables lie in `leaf_at`, one after another."""

    def __init__(self, group: Group, limits: Limits) -> None:
        scalarsets, leaf_count = group.scalarsets, len(group.graph.colours)
        self._scalarsets, self._limits = scalarsets, limits
        self._firsts = list(accumulate((each.size for each in scalarsets), initial=0))
        self.class_start = words(
            self._firsts[at] for at, each in enumerate(scalarsets) for _ in range(each.size)
        )
        self.leaf_at = array("i")
        self.table_of = filled(leaf_count, _EMPTY)  # where the leaf's table starts
        self.position_of = filled(leaf_count)  # in `leaf_at`
        self.elements: list[tuple[int, ...]] = [()] * leaf_count
        # For each index of a table, its stride and its role. Indices that may be exchanged have one role.
        self.axes: dict[int, list[tuple[int, int]]] = {}
        for leaf in paced(range(leaf_count), limits):
            if self.table_of[leaf] == _EMPTY:
                self._add_table(leaf)

    def _add_table(self, leaf: int) -> None:
        owners, indices, sets = list[int](), list[int](), self._scalarsets
        for owner, scalarset in enumerate(sets):
            if scalarset.swap[leaf] != leaf or scalarset.cycle[leaf] != leaf:
                leaf, support = _least_support(scalarset, leaf)
                owners += [owner] * len(support)
                indices += support
        table, sizes = len(self.leaf_at), [sets[owner].size for owner in owners]
        if table + prod(sizes) > _MOST_CELLS:
            raise Undecided("the variables have too many indices")
        self.leaf_at += filled(prod(sizes), _EMPTY, "i")
        strides = list(accumulate(sizes, mul, initial=1))[:-1]
        is_unordered = self._fill(table, strides, owners, leaf, indices)
        self.axes[table] = list(zip(strides, owners if is_unordered else range(len(owners)), strict=True))

    def _fill(
        self, table: int, strides: list[int], owners: list[int], start: int, indices: list[int]
    ) -> bool:
        """Follows the generators from one leaf. True if some leaf has several cells, as a set of two has."""
        leaf_at, firsts, is_unordered = self.leaf_at, [self._firsts[owner] for owner in owners], False
        moves = []
        for owner in dict.fromkeys(owners):
            size, swap, cycle = self._scalarsets[owner]
            for leaves, images in ((swap, [1, 0, *range(2, size)]), (cycle, [0, *range(2, size), 1])):
                kept = (range(self._scalarsets[each].size) for each in owners)
                moves.append(
                    (
                        leaves,
                        [images if each == owner else same for each, same in zip(owners, kept, strict=True)],
                    )
                )
        leaf_at[table + sum(map(mul, indices, strides))] = start
        waiting = [(start, indices)]
        while waiting:
            leaf, indices = waiting.pop()
            if not leaf % _LEAVES_BETWEEN_CHECKS:
                self._limits.check()
            elements = tuple(map(int.__add__, firsts, indices))
            if self.table_of[leaf] == _EMPTY:
                self.table_of[leaf], self.elements[leaf] = table, elements
                self.position_of[leaf] = table + sum(map(mul, indices, strides))
            elif set(elements) == set(self.elements[leaf]):
                is_unordered = True
            else:
                raise Undecided("a variable belongs to no one set of elements")
            for leaves, permutations in moves:
                moved = [permutation[index] for permutation, index in zip(permutations, indices, strict=True)]
                if leaf_at[cell := table + sum(map(mul, moved, strides))] == _EMPTY:
                    leaf_at[cell] = leaves[leaf]
                    waiting.append((leaves[leaf], moved))
        return is_unordered


def _least_support(scalarset: Scalarset, leaf: int) -> tuple[int, list[int]]:
    """A leaf of the same orbit, and the elements whose exchange with the element 0 moves that leaf.

    They are a support, and a least one unless 0 belongs to that. So it tries a few rotations of the leaf.
    """
    size, swap, cycle = scalarset
    found = []
    for _ in range(min(size, _LARGEST_SUPPORT + 1)):
        support, turned = [], leaf
        for turns in range(size - 1):
            if swap[turned] != turned:
                support.append(1 + -turns % (size - 1))
            turned = cycle[turned]
        found.append((leaf, support))
        leaf = cycle[swap[leaf]]
    return min(found, key=lambda each: len(each[1]))
