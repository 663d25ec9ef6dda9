"""The sorts of a symmetric net. Products are flattened, so a colour is a tuple of integers."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from satgen.model.net import MAX_VALUE


@dataclass(frozen=True, eq=False)
class Basic:
    """A sort that is no product. Only integers have no `names`."""

    name: str
    kind: Literal["dot", "bool", "enumeration", "integer", "partition"]
    values: range
    names: tuple[str, ...] = ()
    base: Basic | None = None  # the sort that a partition divides
    parts: tuple[tuple[int, ...], ...] = ()  # its values in each element of the partition

    def show(self, value: int) -> str:
        return self.names[value] if self.names else str(value)

    def matches(self, other: Basic) -> bool:
        if self.kind == "integer" or other.kind == "integer":
            return self.kind == other.kind
        return self is other or self.names == other.names or len(self.names) == len(other.names) == 1


Sort = tuple[Basic, ...]
Colour = tuple[int, ...]

DOT = Basic("dot", "dot", range(1), ("dot",))
BOOL = Basic("bool", "bool", range(2), ("false", "true"))
INTEGER = Basic("integer", "integer", range(-MAX_VALUE, MAX_VALUE))
NATURAL = Basic("natural", "integer", range(MAX_VALUE))


def show_sort(sort: Sort) -> str:
    return " x ".join(basic.name for basic in sort)
