"""An immutable sequence whose members are made when they are first read."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, TypeVar, overload

T = TypeVar("T")
_BLOCK = 16  # members that are made together, which shares the cost of slicing columns


class LazyTuple(Sequence[T]):
    """Equal to the tuple of its members. They are made a block at a time, and then kept."""

    def __init__(self, length: int) -> None:
        self._length = length
        self._blocks: list[list[T] | None] = [None] * -(-length // _BLOCK)

    @abstractmethod
    def _make(self, start: int, stop: int) -> list[T]:
        """The members from `start` up to `stop`."""

    def _block(self, number: int) -> list[T]:
        block = self._blocks[number]
        if block is None:
            start = number * _BLOCK
            block = self._blocks[number] = self._make(start, min(start + _BLOCK, self._length))
        return block

    def __len__(self) -> int:
        return self._length

    def __iter__(self) -> Iterator[T]:
        return chain.from_iterable(map(self._block, range(len(self._blocks))))

    @overload
    def __getitem__(self, index: int) -> T: ...

    @overload
    def __getitem__(self, index: slice) -> Sequence[T]: ...

    def __getitem__(self, index: Any) -> Any:
        if type(index) is slice:
            chosen = range(self._length)[index]
            return self if chosen == range(self._length) else tuple(map(self.__getitem__, chosen))
        if index < 0:
            index = range(self._length)[index]
        return (self._blocks[index // _BLOCK] or self._block(index // _BLOCK))[index % _BLOCK]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, tuple | LazyTuple):
            return NotImplemented
        return self is other or tuple(self) == tuple(other)

    def __hash__(self) -> int:
        return hash(tuple(self))
