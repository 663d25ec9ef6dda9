"""String interning: a hash table with linear probing that numbers byte strings as they are first met."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I64, U8, Struct
from satgen.kernels.compiler.primitives import shift_right, wrapping_multiply

_MULTIPLIER = 0x2545F4914F6CDD1D
_NUMBER_MASK = (1 << 32) - 1


class StringTable(Struct):
    """Numbers start at 1. The caller leaves room in every array, and keeps some slots free."""

    slots: I64  # 31 bits of hash above a number; 0 if free
    mask: int
    count: int
    starts: I64  # string n is in `pool` from `starts[n]`, and ends with a zero byte before `starts[n + 1]`
    pool: U8


@kernel
def intern(table: StringTable, text: U8, length: int) -> int:
    code = length
    for index in range(length):
        code = wrapping_multiply(code ^ text[index], _MULTIPLIER)
    code = shift_right(wrapping_multiply(code ^ shift_right(code, 32), _MULTIPLIER), 33)
    slot = code & table.mask
    while table.slots[slot]:
        number = table.slots[slot] & _NUMBER_MASK
        if table.slots[slot] >> 32 == code and _equals(table, number, text, length):
            return number
        slot = (slot + 1) & table.mask
    table.count += 1
    start = table.starts[table.count]
    for index in range(length):
        table.pool[start + index] = text[index]
    table.starts[table.count + 1] = start + length + 1
    table.slots[slot] = code << 32 | table.count
    return table.count


@kernel
def _equals(table: StringTable, number: int, text: U8, length: int) -> bool:
    start, index = table.starts[number], 0
    if table.starts[number + 1] != start + length + 1:
        return False
    while index < length and table.pool[start + index] == text[index]:
        index += 1
    return index == length


@entry
def number_of(table: StringTable, text: U8, length: int) -> int:
    return intern(table, text, length)


@entry
def rehash(table: StringTable, slots: I64, mask: int) -> None:
    """Copies the table's slots into a larger, zeroed array."""
    for old in range(table.mask + 1):
        if table.slots[old]:
            slot = table.slots[old] >> 32 & mask
            while slots[slot]:
                slot = (slot + 1) & mask
            slots[slot] = table.slots[old]
