"""From the values of a model's variables to bits, and from bits to levels.

Each variable owns a block of levels with room for any value, and uses only as many bits as the values
met so far need. A bit that joins later is false in all the values before, so an older set stays valid
once it says so. To that end a negative value v is a sign bit and the bits of ~v.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence

from satgen.errors import MemoryLimit
from satgen.kernels.boolean.functions import MOST_LEVEL
from satgen.model.lowering import range_of
from satgen.model.model import Model, State, Variable
from satgen.model.net import MAX_VALUE

BLOCK_BITS = 7
BLOCK_MASK = (1 << BLOCK_BITS) - 1
SIGN = 63  # the place of the sign bit in a block, above all others
_MOST_WIDTH = MAX_VALUE.bit_length()
_MOST_SPAN_SPELT_OUT = 1 << 10  # a declared range up to this size gets all its bits at once


class Field:
    """The bits of one variable. They spell its value less `offset`, or its rank in `table` if any."""

    def __init__(self, variable: Variable) -> None:
        self.floor, self.ceiling = range_of(variable)
        narrow = self.ceiling - self.floor < _MOST_SPAN_SPELT_OUT
        self.offset = int(self.floor) if narrow else 0
        self.width = int(self.ceiling - self.floor).bit_length() if narrow else 1
        self.table = _table_of(variable)
        if self.table:
            self.offset, self.width = 0, (len(self.table) - 1).bit_length()
        self.signed = False
        self.block = 0

    @property
    def least(self) -> int:
        return self.table[0] if self.table else self.offset - (self.signed << self.width)

    @property
    def most(self) -> int:
        return self.value((1 << self.width) - 1)

    @property
    def bits(self) -> list[int]:
        return [*range(self.width), SIGN] if self.signed else list(range(self.width))

    def level(self, bit: int) -> int:
        """Of the current value; the next value's is one less."""
        return (self.block << BLOCK_BITS) + 2 * bit + 1

    @property
    def levels(self) -> list[int]:
        return [self.level(bit) for bit in self.bits]

    def literals(self, value: int) -> Iterator[int]:
        value = bisect_left(self.table, value) if self.table else value - self.offset
        code = value if value >= 0 else ~value | 1 << SIGN
        return (self.level(bit) if code >> bit & 1 else -self.level(bit) for bit in self.bits)

    def value(self, code: int) -> int:
        """What the bits set in `code` stand for."""
        if self.table:
            return self.table[code]
        return self.offset + (~(code ^ 1 << SIGN) if code >> SIGN else code)


def _table_of(variable: Variable) -> tuple[int, ...]:
    """An enumeration's values in order, if the gaps between them would cost bits; else nothing.

    Numbers above them all fill it to a power of two, so that no two codes stand for one value.
    """
    values = sorted({number for number, _ in variable.symbols})
    width = (len(values) - 1).bit_length()
    if not values or (values[-1] - values[0]).bit_length() == width:
        return ()
    return (*values, *range(values[-1] + 1, values[-1] + 1 + (1 << width) - len(values)))


class Encoding:
    def __init__(self, model: Model, order: Sequence[int]) -> None:
        """`order` lists the variables, top first."""
        if len(order) + 1 > MOST_LEVEL >> BLOCK_BITS:
            raise MemoryLimit(f"this back end holds at most {(MOST_LEVEL >> BLOCK_BITS) - 1:,} variables")
        self._variables = model.variables
        self.fields = [Field(variable) for variable in model.variables]
        self.added: list[tuple[int, int]] = []  # (variable, bit), in the order that they joined
        for block, index in enumerate(reversed(order), 1):
            self.fields[index].block = block
        for index, variable in enumerate(model.variables):
            self.admit(index, variable.initial)

    def admit(self, index: int, values: Iterable[int]) -> bool:
        """Widens a variable to hold the values; true if it had to."""
        field, before = self.fields[index], len(self.added)
        for value in values:
            if field.least <= value <= field.most:
                continue
            value -= field.offset
            width = max(value, ~value).bit_length()
            if width > _MOST_WIDTH:
                name = self._variables[index].name
                raise MemoryLimit(f"{name} grew past 2^{_MOST_WIDTH}, the largest value that satgen holds")
            self.added += ((index, bit) for bit in range(field.width, width))
            field.width = max(field.width, width)
            if value < 0 and not field.signed:
                self.added.append((index, SIGN))
                field.signed = True
        return len(self.added) > before

    def added_since(self, age: int) -> list[int]:
        """The levels that joined since `added` had this length."""
        return [self.fields[index].level(bit) for index, bit in self.added[age:]]

    def levels_of(self, variables: Iterable[int]) -> list[int]:
        return [level for index in variables for level in self.fields[index].levels]

    @property
    def levels(self) -> list[int]:
        return self.levels_of(range(len(self.fields)))

    @property
    def order(self) -> list[int]:
        return sorted(range(len(self.fields)), key=lambda index: -self.fields[index].block)

    def move_blocks(self, moves: dict[int, int]) -> None:
        for field in self.fields:
            field.block = moves.get(field.block, field.block)

    def decode(self, true_levels: Iterable[int]) -> State:
        codes = [0] * (len(self.fields) + 1)
        for level in true_levels:
            codes[level >> BLOCK_BITS] |= 1 << ((level & BLOCK_MASK) >> 1)
        return tuple(field.value(codes[field.block]) for field in self.fields)
