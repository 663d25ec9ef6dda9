"""A set of states that stays valid while its encoding widens."""

from __future__ import annotations

from satgen.kernels.boolean.functions import Function
from satgen.spaces.binary.encoding import Encoding


class BinarySet:
    __slots__ = ("_age", "_encoding", "_function")

    def __init__(self, function: Function, encoding: Encoding) -> None:
        self._function, self._encoding, self._age = function.pruned(), encoding, len(encoding.added)

    @property
    def function(self) -> Function:
        """Over the bits that the encoding has now."""
        if self._age < len(self._encoding.added):
            unused = [-level for level in self._encoding.added_since(self._age)]
            self._function &= self._function.family.cube(unused)
            self._age = len(self._encoding.added)
        return self._function

    def __and__(self, other: BinarySet) -> BinarySet:
        return BinarySet(self.function & other.function, self._encoding)

    def __or__(self, other: BinarySet) -> BinarySet:
        return BinarySet(self.function.united(other.function), self._encoding)

    def __sub__(self, other: BinarySet) -> BinarySet:
        return BinarySet(self.function - other.function, self._encoding)

    def __bool__(self) -> bool:
        return bool(self._function)

    def __eq__(self, other: object) -> bool:
        return self.function == other.function if isinstance(other, BinarySet) else NotImplemented
