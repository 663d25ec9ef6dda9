"""Which types go together, and what messages call them."""

from __future__ import annotations

from collections.abc import Callable

from satgen.model.datatypes import (
    ArrayOf,
    Basic,
    Compound,
    Enumeration,
    QueueOf,
    Record,
    SetOf,
    Span,
    Type,
    subscript,
)
from satgen.model.model import Variable

_MOST_SYMBOLS_SHOWN = 20


def type_of(variable: Variable) -> Type:
    if variable.kind != "enumeration":
        return Basic.CONDITION if variable.kind == "boolean" else Basic.NUMBER
    has_numbers = any(name == str(number) for number, name in variable.symbols)
    return Basic.UNKNOWN if has_numbers else frozenset(variable.symbols)


def static(kind: Type) -> Type:
    """A declared type as that of an expression. A range is checked only on assignment."""
    if isinstance(kind, Enumeration):
        return frozenset(kind.symbols)
    return Basic.NUMBER if isinstance(kind, Span) else kind


def overlap(a: Type, b: Type) -> bool:
    """Whether some value could be of both types."""
    if a is b:
        return True
    a, b = static(a), static(b)
    if Basic.NOTHING in (a, b):
        return True
    if isinstance(a, frozenset) and isinstance(b, frozenset):
        return not a.isdisjoint(b)
    if isinstance(a, Compound) or isinstance(b, Compound):
        return _same_shape(a, b, overlap)
    return a is b or Basic.UNKNOWN in (a, b)


def _same_shape(a: Type, b: Type, alike: Callable[[Type, Type], object]) -> bool:
    if type(a) is not type(b) or isinstance(a, Record):
        return a == b
    if isinstance(a, ArrayOf) and isinstance(b, ArrayOf):
        return a.keys == b.keys and all(map(overlap, a.axes, b.axes)) and bool(alike(a.element, b.element))
    return bool(alike(a.element, b.element))  # type: ignore[union-attr]


def join(a: Type, b: Type) -> Type | None:
    """The type of what may be of either, if there is one."""
    a, b = static(a), static(b)
    if a == b or Basic.NOTHING in (a, b):
        return b if a is Basic.NOTHING else a
    if isinstance(a, frozenset) and isinstance(b, frozenset):
        return a | b
    if not (isinstance(a, Compound) or isinstance(b, Compound)):
        return Basic.UNKNOWN if overlap(a, b) else None
    if not _same_shape(a, b, join):
        return None
    element = join(a.element, b.element)  # type: ignore[union-attr]
    assert element is not None
    if isinstance(a, QueueOf) and isinstance(b, QueueOf):
        capacities = {a.capacity, b.capacity} - {None}
        return QueueOf(element, capacities.pop() if len(capacities) == 1 else None)
    return ArrayOf(a.axes, a.keys, element) if isinstance(a, ArrayOf) else SetOf(element)


def type_name(kind: Type) -> str:
    kind = static(kind)
    if isinstance(kind, Basic):
        return kind.value
    if isinstance(kind, frozenset):
        return f"the symbol {min(kind)[1]!r}" if len(kind) == 1 else f"one of {_symbols(kind)}"
    return ("an " if isinstance(kind, ArrayOf) else "a ") + _phrase(kind)


def _phrase(kind: Type, plural: str = "") -> str:
    match kind := static(kind):
        case Record(name, _):
            return f"record{plural} {name}"
        case ArrayOf(axes, keys, element):
            ends = " to ".join(subscript(axes, key) for key in keys[:1] + keys[1:][-1:])
            return f"array{plural} {ends} of {_phrase(element, 's')}"
        case SetOf(element) | QueueOf(element):
            word = ("set" if isinstance(kind, SetOf) else "queue") + plural
            return word if element is Basic.NOTHING else f"{word} of {_phrase(element, 's')}"
        case frozenset():
            return _symbols(kind)
    return type_name(kind).removeprefix("a ") + plural


def _symbols(kind: frozenset[tuple[int, str]]) -> str:
    return "{" + ", ".join(name for _, name in sorted(kind)[:_MOST_SYMBOLS_SHOWN]) + "}"
