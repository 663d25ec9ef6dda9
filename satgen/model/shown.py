"""Records, sets and queues as users see them: lists and dicts, which JSON can hold."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator, Mapping
from typing import Any, NamedTuple

from satgen.errors import InputError
from satgen.model import datatypes
from satgen.model.datatypes import ArrayOf, Compound, Data, QueueOf, Record, SetOf, Type, part_types


class ShownList(list[Any]):
    """A queue, head first, or an array. Like every value of a variable, it can be hashed."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(tuple(self))


class ShownSet(ShownList):
    """The members, in the order of their type."""


class ShownRecord(dict[str, Any]):
    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


class Whole(NamedTuple):
    """A record, set or queue, and the indices of the variables that are its cells."""

    name: str
    type: Type
    cells: tuple[int, ...]

    def show(self, state: tuple[int, ...]) -> Any:
        return _shown(self.type, datatypes.assemble(self.type, (state[cell] for cell in self.cells)))

    def spread(self, value: Any) -> Iterator[Any]:
        """What each cell shows, for a value given as Python's sets, lists and dicts."""
        return _spread(self.name, self.type, value)


def wholes_of(name: str, kind: Type, variable_index: Mapping[str, int]) -> Iterator[Whole]:
    """An array is shown element by element, as a family is. So is a value that a reduction has cut into."""
    if isinstance(kind, ArrayOf):
        for element in datatypes.part_names(name, kind):
            yield from wholes_of(element, kind.element, variable_index)
    elif isinstance(kind, Compound):
        names = [cell for cell, _ in datatypes.cells_of(name, kind)]
        if all(cell in variable_index for cell in names):
            yield Whole(name, kind, tuple(variable_index[cell] for cell in names))


def _shown(kind: Type, value: Data) -> Any:
    match kind:
        case Record(_, fields):
            return ShownRecord(
                (field, _shown(part, held)) for (field, part), held in zip(fields, value, strict=True)
            )
        case ArrayOf():
            return ShownList(_shown(kind.element, held) for held in value)
        case SetOf(element):
            return ShownSet(_shown(element, member) for member, is_in in value.pairs if is_in)
        case QueueOf(element):
            return ShownList(_shown(element, item) for item in value.slots[: value.size])
    return datatypes.plain_value(kind, value)


def _spread(name: str, kind: Type, value: Any) -> Iterator[Any]:
    if not isinstance(kind, Compound):
        yield value
        return
    parts = _parts(name, kind, value)
    if isinstance(kind, SetOf):
        members = [_shown(kind.element, member) for member in datatypes.values_in(kind.element)]
        possible = [_frozen(name, kind.element, member) for member in members]
        given = {_frozen(name, kind.element, part) for part in parts}
        if not given.issubset(possible):
            raise InputError(f"{name} cannot hold {value!r}")
        yield from (member in given for member in possible)
    elif isinstance(kind, QueueOf):
        yield len(parts)
        unused = [_shown(kind.element, datatypes.padding(kind.element))] * ((kind.capacity or 0) - len(parts))
        for item in (*parts, *unused):
            yield from _spread(name, kind.element, item)
    else:
        for part_type, part in zip(part_types(kind), parts, strict=True):
            yield from _spread(name, part_type, part)


def _parts(name: str, kind: Compound, value: Any) -> list[Any]:
    if isinstance(kind, Record):
        fields = [field for field, _ in kind.fields]
        if isinstance(value, Mapping) and value.keys() == set(fields):
            return [value[field] for field in fields]
    elif isinstance(value, Collection) and not isinstance(value, str | Mapping):
        too_long = isinstance(kind, QueueOf) and len(value) > (kind.capacity or 0)
        if not too_long and not (isinstance(kind, ArrayOf) and len(value) != len(kind.keys)):
            return list(value)
    raise InputError(f"{name} cannot hold {value!r}")


def _frozen(name: str, kind: Type, value: Any) -> Hashable:
    """The same for equal values, however they were given."""
    if not isinstance(kind, Compound):
        return value if isinstance(value, Hashable) else None
    parts = _parts(name, kind, value)
    types = part_types(kind) if isinstance(kind, Record) else [kind.element] * len(parts)
    frozen = [_frozen(name, part_type, part) for part_type, part in zip(types, parts, strict=True)]
    return frozenset(frozen) if isinstance(kind, SetOf) else tuple(frozen)
