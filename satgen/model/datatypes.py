"""Records, arrays, sets and queues: their types, their values, and the variables that hold them.

Engines know only integer variables, which are the cells of such a value. A record or an array is the cells
of its parts. A set has a Boolean for each value that it could hold. A queue has its size and its slots,
and those not in use hold the type's `padding`. So equal values have equal cells.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from itertools import combinations, product, repeat
from math import prod
from typing import Any, NamedTuple

from satgen.caching import cached_property
from satgen.model.expressions import Expr

# An integer or an expression; a tuple for a record or an array; `Members`; or `Items`. The type says which.
Data = Any
Key = tuple[Data, ...]  # the indices of a member of a family

_TOO_MANY = 2**62  # counts stop here


class Basic(StrEnum):
    NUMBER = "a number"
    CONDITION = "a condition"
    UNKNOWN = "a value"  # made of constants alone, in a model that no longer says what they were
    NOTHING = "nothing"  # what is in `{}` and `[]`


class Span(NamedTuple):
    """A number with a declared range."""

    low: int
    high: int


class Enumeration(NamedTuple):
    symbols: tuple[tuple[int, str], ...]


class Record(NamedTuple):
    name: str
    fields: tuple[tuple[str, Type], ...]


class ArrayOf(NamedTuple):
    axes: tuple[Type, ...]
    keys: tuple[Key, ...]
    element: Type


class SetOf(NamedTuple):
    element: Type


class QueueOf(NamedTuple):
    element: Type
    capacity: int | None = None  # None for a list that an expression makes


Collection = ArrayOf | SetOf | QueueOf
Compound = Record | Collection
# The type of an expression that gives a symbol is the set of those that it may be.
Type = Basic | frozenset[tuple[int, str]] | Span | Enumeration | Compound


@dataclass(frozen=True, order=True)
class Members:
    """A set, as each value that may be in it with the condition under which it is."""

    pairs: tuple[tuple[Data, int | Expr], ...]

    @staticmethod
    def of_constants(guards: dict[Data, int | Expr]) -> Members:
        members = Members(tuple(guards.items()))
        vars(members).update(listed=guards, computed=[])
        return members

    @cached_property
    def listed(self) -> dict[Data, int | Expr]:
        """The constants among them."""
        return {value: guard for value, guard in self.pairs if is_constant(value)}

    @cached_property
    def computed(self) -> list[tuple[Data, int | Expr]]:
        """The others, each of which may turn out equal to any member."""
        return [pair for pair in self.pairs if pair[0] not in self.listed]


@dataclass(frozen=True, order=True)
class Items:
    """A queue, as the first `size` of `slots`. The other slots hold `padding`, if that is given."""

    size: int | Expr
    slots: tuple[Data, ...]
    padding: Data = None


class Indices(NamedTuple):
    """Those of a family, where they cannot be read from its members' names."""

    axes: tuple[Type, ...]
    keys: tuple[Key, ...]


class Vocabulary(NamedTuple):
    """What a model says in terms of types, for formulas to use and for traces to show."""

    types: Mapping[str, Type]
    variables: Mapping[str, tuple[Type, Data]]  # those that are compound, by full name
    definitions: Mapping[str, tuple[Type, Data]]  # likewise
    families: Mapping[str, Indices]  # of variables and definitions
    event_families: Mapping[str, Indices]
    symbols: Mapping[str, int]


def nesting_of(kind: Type) -> int:
    """How many records, arrays, sets and queues lie inside each other."""
    depth, level = 0, [kind]
    while compounds := {id(each): each for each in level if isinstance(each, Compound)}:
        depth, level = depth + 1, []
        for each in compounds.values():
            level += [field for _, field in each.fields] if isinstance(each, Record) else [each.element]
    return depth


def is_constant(value: Data) -> bool:
    if isinstance(value, int):
        return True
    if isinstance(value, tuple):
        return all(map(is_constant, value))
    if isinstance(value, Members):
        return is_constant(value.pairs)
    return isinstance(value, Items) and isinstance(value.size, int) and is_constant(value.slots)


def part_types(kind: Record | ArrayOf) -> list[Type]:
    return [part for _, part in kind.fields] if isinstance(kind, Record) else [kind.element] * len(kind.keys)


def part_names(name: str, kind: Record | ArrayOf) -> list[str]:
    if isinstance(kind, Record):
        return [f"{name}.{field}" for field, _ in kind.fields]
    return [name + subscript(kind.axes, key) for key in kind.keys]


def count_values(kind: Type) -> int:
    """How many a declared type has, up to 2^62."""
    match kind:
        case Span(low, high):
            count = max(0, high - low + 1)
        case Enumeration(symbols):
            count = len(symbols)
        case Record():
            count = prod(map(count_values, part_types(kind)))
        case ArrayOf():
            count = count_values(kind.element) ** min(len(kind.keys), 62)
        case SetOf(element):
            count = 2 ** min(count_values(element), 62)
        case QueueOf(element, int(capacity)):
            each = count_values(element)
            count = capacity + 1 if each == 1 else sum(each**size for size in range(min(capacity, 62) + 1))
        case _:
            count = 2 if kind is Basic.CONDITION else _TOO_MANY
    return min(count, _TOO_MANY)


def count_cells(kind: Type) -> int:
    """For the ceilings, an empty part counts as one."""
    match kind:
        case Record():
            return sum(map(count_cells, part_types(kind)))
        case ArrayOf():
            return max(1, len(kind.keys)) * count_cells(kind.element)
        case SetOf(element):
            return max(1, count_values(element))
        case QueueOf(element, int(capacity)):
            return 1 + capacity * count_cells(element)
    return 1


@lru_cache(maxsize=64)
def values_in(kind: Type) -> Sequence[Data]:
    """Every value of a finite type."""
    match kind:
        case Span(low, high):
            return range(low, high + 1)
        case Enumeration(symbols):
            return [number for number, _ in symbols]
        case Record() | ArrayOf():
            return list(product(*map(values_in, part_types(kind))))
        case SetOf(element):
            pairs = [(value, 1) for value in sorted(values_in(element))]
            return [Members(some) for size in range(len(pairs) + 1) for some in combinations(pairs, size)]
        case QueueOf(element, int(capacity)):
            each = values_in(element)
            return [Items(size, some) for size in range(capacity + 1) for some in product(each, repeat=size)]
    return (0, 1)


def padding(kind: Type) -> Data:
    """The first value of a type."""
    match kind:
        case Span(low, _):
            return low
        case Enumeration(symbols):
            return symbols[0][0]
        case Record() | ArrayOf():
            return tuple(map(padding, part_types(kind)))
        case SetOf():
            return Members(())
        case QueueOf():
            return Items(0, ())
    return 0


def cells_of(name: str, kind: Type) -> Iterator[tuple[str, Type]]:
    """The name and type of each variable that holds a part of the value."""
    match kind:
        case Record() | ArrayOf():
            for part, part_type in zip(part_names(name, kind), part_types(kind), strict=True):
                yield from cells_of(part, part_type)
        case SetOf(element):
            for value in values_in(element):
                yield f"{name}{{{spell(element, value)}}}", Basic.CONDITION
        case QueueOf(element, int(capacity)):
            yield f"size({name})", Span(0, capacity)
            for slot in range(capacity):
                yield from cells_of(f"{name}[{slot}]", element)
        case _:
            yield name, kind


def assemble(kind: Type, cells: Iterator[int | Expr]) -> Data:
    """The value that so many of the next cells hold."""
    match kind:
        case Record() | ArrayOf():
            return tuple([assemble(part, cells) for part in part_types(kind)])
        case SetOf(element):
            return Members(tuple(zip(values_in(element), cells, strict=False)))
        case QueueOf(element, int(capacity)):
            size = next(cells)
            return Items(size, tuple([assemble(element, cells) for _ in range(capacity)]), padding(element))
    return next(cells)


def plain_value(kind: Type, value: int) -> int | bool | str:
    """A number, a Boolean or a symbol, as the user wrote it."""
    if isinstance(kind, Enumeration | frozenset):
        symbols = kind.symbols if isinstance(kind, Enumeration) else kind
        return next((symbol for number, symbol in symbols if number == value), value)
    return bool(value) if kind is Basic.CONDITION else value


def spell(kind: Type, value: Data, symbol: Callable[[str], str] = str) -> str:
    """A constant as an expression without spaces, to be part of a name. `symbol` may quote each symbol."""
    match kind:
        case Record() | ArrayOf():
            parts = ",".join(map(spell, part_types(kind), value, repeat(symbol)))
            return f"{kind.name}({parts})" if isinstance(kind, Record) else f"[{parts}]"
        case SetOf(element):
            return "{" + ",".join(spell(element, member, symbol) for member, _ in value.pairs) + "}"
        case QueueOf(element):
            return f"[{','.join(spell(element, item, symbol) for item in value.slots)}]"
    plain = plain_value(kind, value)
    return symbol(plain) if isinstance(plain, str) else str(plain).lower()


def subscript(axes: Sequence[Type], key: Key, symbol: Callable[[str], str] = str) -> str:
    return f"[{','.join(map(spell, axes, key, repeat(symbol)))}]"
