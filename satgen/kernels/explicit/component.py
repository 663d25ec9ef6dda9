"""Components: the structs from which an explicit search is composed, and the allocation of their arrays.

A component declares the length of each array beside its field, and names the components that it uses:

    class DistanceHeuristic(Component):
        generator: SuccessorGenerator
        distances: I64 = per(TERM, 2)

An `Assembly` holds one instance of each kind, so all components of a search share one successor generator.
"""

from __future__ import annotations

import inspect
from array import array
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from typing import Any, NamedTuple, TypeVar, cast

from satgen.kernels.compiler.pointers import Pointer, Struct
from satgen.kernels.runtime.arrays import filled
from satgen.kernels.runtime.memory import Vector
from satgen.kernels.runtime.store import Store


class Dimension(Enum):
    """What an array has an entry for."""

    VARIABLE = auto()
    EVENT = auto()
    UPDATE = auto()  # of all events together
    OPTION = auto()  # of all updates together
    LAZY_ARC = auto()
    LAZY_SLOT = auto()  # an arc of a model that has lazy ones
    TERM = auto()
    OPERAND = auto()  # of all terms together
    GOAL = auto()


VARIABLE, EVENT, UPDATE, OPTION, LAZY_ARC, LAZY_SLOT, TERM, OPERAND, GOAL = Dimension

_TYPE_CODES = {"U8": "B", "I32": "i", "I64": "q", "F64": "d"}  # of the `array` module
_STRUCT_ATTRIBUTES = ("address", "origin")


class _Length(NamedTuple):
    dimension: Dimension | None
    times: int


def per(dimension: Dimension, times: int = 1) -> Any:
    """Declares an array of zeros with so many entries for each variable, event, term and so on."""
    return _Length(dimension, times)


def fixed(length: int) -> Any:
    """Declares an array of so many zeros."""
    return _Length(None, length)


def given() -> Any:
    """Declares a table that the caller computes and assigns."""
    return None


class Component(Struct):
    """An entry whose first argument is a component runs on the fiber of its `runtime`."""

    runtime: Store  # the fiber, the heap and the count of work, shared by all components of a search

    lengths = cast(Mapping[str, _Length], {})  # an annotation would make this a field

    def __init_subclass__(cls) -> None:
        kinds = inspect.get_annotations(cls).items()
        arrays = [name for name, kind in kinds if getattr(kind, "__name__", kind) in _TYPE_CODES]
        if undeclared := [name for name in arrays if name not in vars(cls)]:
            raise TypeError(f"{cls.__name__}.{undeclared[0]} needs a length: per(...), fixed(...) or given()")
        cls.lengths = {**cls.lengths, **{name: vars(cls)[name] for name in arrays if vars(cls)[name]}}
        super().__init_subclass__()

    def __setattr__(self, name: str, value: object) -> None:
        if not (name in self.fields or name in _STRUCT_ATTRIBUTES or name.startswith("_")):
            raise AttributeError(f"{type(self).__name__} has no field {name!r}")
        super().__setattr__(name, value)

    def run(self, function: Any, arguments: list[int]) -> int:
        return self.runtime.run(function, arguments)


C = TypeVar("C", bound=Component)


class Assembly:
    """Builds components. `shared` are the instances for fields of their kinds; they include the `Store`."""

    def __init__(self, sizes: Mapping[Dimension, int], shared: Iterable[Struct]) -> None:
        self._sizes = dict(sizes)
        self._instances: dict[type, Struct] = {type(struct): struct for struct in shared}

    def component(self, kind: type[C]) -> C:
        """The one instance of this kind. It is built on first use, with the components that it names."""
        if kind not in self._instances:
            self._instances[kind] = built = kind()
            for name, field in kind.fields.items():
                if field.kind is Vector:
                    setattr(built, name, Vector())
                elif field.kind in self._instances or issubclass(field.kind, Component):
                    setattr(built, name, self.component(field.kind))
            for name in kind.lengths:
                self._allocate(built, name)
        return cast(C, self._instances[kind])

    def resize(self, dimension: Dimension, size: int) -> None:
        """Replaces every array of this dimension by one of the new size. Their contents are lost."""
        self._sizes[dimension] = size
        for component in self._instances.values():
            if isinstance(component, Component):
                for name, length in component.lengths.items():
                    if length.dimension is dimension:
                        self._allocate(component, name)

    def _allocate(self, component: Component, name: str) -> None:
        (dimension, times), kind = component.lengths[name], cast(Any, component.fields[name].kind)
        length = times if dimension is None else times * self._sizes[dimension]
        setattr(component, name, kind.of(filled(length, code=_TYPE_CODES[kind.__name__])))


def array_of(field: Pointer[int]) -> array[int]:
    """The array behind a declared field, for Python to read or write in place."""
    return cast("array[int]", field._owner)
