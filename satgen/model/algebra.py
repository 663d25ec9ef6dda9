"""Finite quasi-Boolean algebras, after Chechik et al., Sections 2 and 7.

An element is the set of join-irreducible elements at or below it, as a bit mask: meet is `&`, join is
`|`, and the bottom is 0. A *cut* is the number of a join-irreducible; no cut is below an earlier one.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import product
from operator import and_

from satgen.caching import cached_property

BOTTOM = 0


@dataclass(frozen=True)
class Algebra:
    """The negation of an element has cut j unless the element has cut `duals[j]` (Theorem 6)."""

    name: str  # empty for a user's own
    elements: tuple[tuple[str, int], ...]
    duals: tuple[int, ...]

    @property
    def cuts(self) -> range:
        return range(len(self.duals))

    @property
    def top(self) -> int:
        return (1 << len(self.duals)) - 1

    @cached_property
    def by_name(self) -> dict[str, int]:
        return dict(self.elements)

    @cached_property
    def names(self) -> dict[int, str]:
        return {element: name for name, element in self.elements}

    @cached_property
    def irreducibles(self) -> tuple[int, ...]:
        """The element of each cut."""
        return tuple(reduce(and_, (e for e in self.names if has_cut(e, cut))) for cut in self.cuts)

    def negate(self, element: int) -> int:
        return sum(1 << cut for cut, dual in enumerate(self.duals) if not has_cut(element, dual))

    def covers(self) -> Iterator[tuple[str, str]]:
        """Each element with each that lies just above it."""
        for (name, element), cut in product(self.elements, self.cuts):
            if not has_cut(element, cut) and element | 1 << cut in self.names:
                yield name, self.names[element | 1 << cut]


def has_cut(element: int, cut: int) -> bool:
    return bool(element >> cut & 1)


def total_order(size: int) -> Algebra:
    middle = ["M"] if size == 3 else [f"M{step}" for step in range(1, size - 1)]
    elements = tuple((name, (1 << step) - 1) for step, name in enumerate(["F", *middle, "T"]))
    return Algebra(str(size), elements, tuple(reversed(range(size - 1))))


# 2x2 between a new bottom and a new top, which negation swaps. Its cuts are FF, TF, FT and T.
SIX_C = Algebra(
    "6C",
    (("F", 0b0000), ("FF", 0b0001), ("TF", 0b0011), ("FT", 0b0101), ("TT", 0b0111), ("T", 0b1111)),
    (3, 1, 2, 0),
)


def product_of(factors: Sequence[Algebra]) -> Algebra:
    """An element is named by its parts in a row; where that is ambiguous, with `_` between them."""
    rows: list[tuple[tuple[str, ...], int]] = [((), BOTTOM)]
    duals: list[int] = []
    for factor in factors:
        first = len(duals)
        rows = [((*row, name), both | e << first) for row, both in rows for name, e in factor.elements]
        duals += [first + dual for dual in factor.duals]
    glue = ""
    while len({glue.join(row) for row, _ in rows}) < len(rows):
        glue += "." if glue else "_"
    name = "x".join(factor.name for factor in factors) if all(factor.name for factor in factors) else ""
    return Algebra(name, tuple((glue.join(row), element) for row, element in rows), tuple(duals))
