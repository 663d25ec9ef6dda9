"""Typed addresses. In a kernel each is one machine word; in Python, a view of the same memory."""

from __future__ import annotations

import ctypes
import inspect
import sys
from functools import cached_property
from typing import Any, ClassVar, Generic, Self, SupportsIndex, TypeVar

from satgen.kernels.compiler import bounds
from satgen.kernels.compiler.bounds import INTERPRETED

T = TypeVar("T", int, float)
WORD = 8


class Address:
    """`Kind(address)` casts, in kernels too; `int(pointer)` casts back."""

    def __init__(self, address: SupportsIndex, owner: object = None) -> None:
        self.address: int = address.__index__()
        self.origin = self.address  # what it was derived from, which tells the block that it must stay in
        self._owner = owner

    def __index__(self) -> int:
        return self.address


class Pointer(Address, Generic[T]):
    """The start of an array. Integers load as 64 bits, and `pointer + n` moves by n elements."""

    element: ClassVar[Any]
    dtype: ClassVar[str]

    @classmethod
    def of(cls, array: Any) -> Self:
        """The data of a numpy or `array` array, which this pointer or a struct that holds it keeps alive."""
        if hasattr(array, "buffer_info"):
            (address, count), fits = array.buffer_info(), array.itemsize == ctypes.sizeof(cls.element)
        else:
            address, count = array.ctypes.data, array.size
            fits = array.dtype == cls.dtype and array.flags.c_contiguous
        if not fits:
            raise TypeError(f"{cls.__name__} needs a contiguous array of {cls.dtype}")
        bounds.add(address, count * array.itemsize, array)
        return cls(address, array)

    def __add__(self, count: int) -> Self:
        moved = type(self)(self.address + count * ctypes.sizeof(self.element), self._owner)
        moved.origin = self.origin
        return moved

    def _element_at(self, index: int) -> Any:
        size = ctypes.sizeof(self.element)
        if INTERPRETED:
            bounds.check(self.origin, self.address + index * size, size)
        return self.element.from_address(self.address + index * size)

    def __getitem__(self, index: int) -> T:
        return self._element_at(index).value

    def __setitem__(self, index: int, value: T) -> None:
        self._element_at(index).value = value


class U8(Pointer[int]):
    element, dtype = ctypes.c_uint8, "uint8"


class I32(Pointer[int]):
    element, dtype = ctypes.c_int32, "int32"


class I64(Pointer[int]):
    element, dtype = ctypes.c_int64, "int64"


class F64(Pointer[float]):
    element, dtype = ctypes.c_double, "float64"


class _Field:
    def __init__(self, owner: type, index: int, annotation: str) -> None:
        self.owner, self.index, self._annotation = owner, index, annotation

    @cached_property
    def kind(self) -> type:
        return resolve(self._annotation, self.owner.__module__)

    def __get__(self, struct: Struct, _: type) -> Any:
        if INTERPRETED:
            bounds.check(struct.origin, struct.address + WORD * self.index, WORD)
        word = struct._words[self.index]
        if self._annotation in ("int", "bool"):
            return word
        held = struct._held.get(self.index)
        return held if held is not None and held.address == word else self.kind.__call__(word)

    def __set__(self, struct: Struct, value: Any) -> None:
        if INTERPRETED:
            bounds.check(struct.origin, struct.address + WORD * self.index, WORD)
        struct._words[self.index] = value.__index__()
        if isinstance(value, Address):
            struct._held[self.index] = value


class Struct(Address):
    """A record with one word for each annotated field: an `int`, a pointer or another struct.

    A subclass appends fields, and passes wherever its base does. `struct[i]` is the i-th record
    of an array. Without an address, Python allocates a zeroed one.
    """

    fields: ClassVar[dict[str, _Field]] = {}
    SIZE: ClassVar[int] = 0

    def __init_subclass__(cls) -> None:
        cls.fields = dict(cls.fields)
        for name, annotation in inspect.get_annotations(cls).items():
            cls.fields[name] = _Field(cls, len(cls.fields), str(getattr(annotation, "__name__", annotation)))
            setattr(cls, name, cls.fields[name])
        cls.SIZE = WORD * len(cls.fields)

    def __init__(self, address: SupportsIndex | None = None, owner: object = None) -> None:
        layout = ctypes.c_int64 * len(self.fields)
        self._words = layout() if address is None else layout.from_address(address.__index__())
        self._held: dict[int, Address] = {}
        super().__init__(ctypes.addressof(self._words), owner)
        if address is None:
            bounds.add(self.address, self.SIZE, self._words)

    def __getitem__(self, index: int) -> Self:
        record = type(self)(self.address + index * self.SIZE, self)
        record.origin = self.origin
        return record

    def run(self, function: Any, arguments: list[int]) -> int:
        """Calls an entry whose first argument this is. A fiber overrides it."""
        return function.call_directly(arguments)


def resolve(annotation: object, module: str) -> Any:
    """The class that an annotation names; a `bool` is passed as an `int`."""
    name = str(getattr(annotation, "__name__", annotation))
    simple = {"int": int, "bool": int, "float": float, "None": None}
    return simple[name] if name in simple else getattr(sys.modules[module], name)
