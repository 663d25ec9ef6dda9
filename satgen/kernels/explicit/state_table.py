"""An exact set of packed states, to which several threads add without locks.

The states lie in *records*, numbered in the order in which they were found. A hash index with open addressing
leads to them. Each of its slots has 32 bits: a record's number, and above that a tag from the hash, which
spares most comparisons. A slot is only ever written once, by compare-and-swap, after its record.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import assembly, entry, inline
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.compiler.primitives import prefetch, shift_right, trailing_zeros, wrapping_multiply
from satgen.kernels.runtime.atomics import load_acquire, prefetch_for_writing, set_if_zero

WORD_BITS = 62  # that a packed state uses of each word
BUCKET = 8  # slots that are tested at once; they fill from the first, and then the next bucket does
_ALL_SLOTS = (1 << BUCKET) - 1
_LOOKAHEAD = 32  # records whose buckets are prefetched while the index is rebuilt
_ODD, _OTHER_ODD = 0x2545_F491_4F6C_DD1D, 0x5851_F42D_4C95_7F2D


class StateTable(Struct):
    words: int  # of a state
    stride: int  # words of a record, which starts with its state
    records: I64  # the one with the number 0 is never used, so a slot of 0 is empty
    slots: I32
    buckets: int
    number_mask: int  # of a slot


@inline
def record_at(table: StateTable, number: int) -> I64:
    return table.records + number * table.stride


@assembly(
    """%a.wide = zext i64 %a to i128
    %b.wide = zext i64 %b to i128
    %product = mul i128 %a.wide, %b.wide
    %shifted = lshr i128 %product, 64
    %high = trunc i128 %shifted to i64
    %low = trunc i128 %product to i64
    %r = xor i64 %high, %low
    ret i64 %r"""
)
def _folded_product(a: int, b: int) -> int:
    high, low = divmod(int.__mul__(a % 2**64, b), 2**64)
    return wrapping_multiply(high ^ low, 1)


@inline
def hash_with(code: int, word: int, position: int) -> int:
    """Adds a word to a hash, which starts at 0. The terms are independent, so the processor overlaps them."""
    return code ^ _folded_product(word ^ wrapping_multiply(position + 1, _OTHER_ODD), _ODD)


@inline
def finished_hash(code: int) -> int:
    """Its high half chooses the bucket, and its low half gives the tag."""
    return _folded_product(code, _OTHER_ODD)


@inline
def hash_of(table: StateTable, state: I64) -> int:
    code = 0
    for word in range(table.words):
        code = hash_with(code, state[word], word)
    return finished_hash(code)


@inline
def _home(table: StateTable, code: int) -> int:
    return shift_right(shift_right(code, 32) * table.buckets, 32)


@inline
def _following(table: StateTable, bucket: int) -> int:
    return bucket + 1 if bucket + 1 < table.buckets else 0


@assembly(
    """%p = inttoptr i64 %slots to ptr
    %all = load volatile <8 x i32>, ptr %p, align 32
    %code.32 = trunc i64 %code to i32
    %code.1 = insertelement <8 x i32> poison, i32 %code.32, i32 0
    %codes = shufflevector <8 x i32> %code.1, <8 x i32> poison, <8 x i32> zeroinitializer
    %mask.32 = trunc i64 %number_mask to i32
    %mask.1 = insertelement <8 x i32> poison, i32 %mask.32, i32 0
    %masks = shufflevector <8 x i32> %mask.1, <8 x i32> poison, <8 x i32> zeroinitializer
    %differences = xor <8 x i32> %all, %codes
    %alike = icmp ule <8 x i32> %differences, %masks
    %empty = icmp eq <8 x i32> %all, zeroinitializer
    %alike.8 = bitcast <8 x i1> %alike to i8
    %empty.8 = bitcast <8 x i1> %empty to i8
    %used.8 = xor i8 %empty.8, -1
    %tagged.8 = and i8 %alike.8, %used.8
    %tagged = zext i8 %tagged.8 to i64
    %empty.64 = zext i8 %empty.8 to i64
    %above = shl i64 %empty.64, 8
    %r = or i64 %tagged, %above
    ret i64 %r"""
)
def _probe(slots: I32, code: int, number_mask: int) -> int:
    """A bit for each slot of a bucket that has the hash's tag, and above those one for each that is empty."""
    found = 0
    for index in range(BUCKET):
        if slots[index] == 0:
            found |= 1 << BUCKET + index
        elif (slots[index] ^ code) & 0xFFFF_FFFF <= number_mask:
            found |= 1 << index
    return found


@inline
def _fill_slot(table: StateTable, slots: I32, found: int, code: int, number: int) -> bool:
    """Takes the first slot that a probe found empty. False if another thread was quicker."""
    return set_if_zero(slots + trailing_zeros(found >> BUCKET), code & ~table.number_mask | number)


@inline
def prefetch_bucket(table: StateTable, code: int) -> None:
    prefetch_for_writing(int(table.slots + BUCKET * _home(table, code)))


@inline
def prefetch_record(table: StateTable, code: int) -> None:
    """The likeliest for this hash, or else the unused one. It has no branch, which would be mispredicted."""
    slots = table.slots + BUCKET * _home(table, code)
    tagged = _probe(slots, code, table.number_mask) & _ALL_SLOTS
    number = slots[trailing_zeros(tagged) & BUCKET - 1] & table.number_mask & -tagged >> 63
    prefetch(int(record_at(table, number)))
    prefetch(int(record_at(table, number) + (table.words - 1)))


@inline
def add_if_new(table: StateTable, state: I64, code: int, number: int) -> bool:
    """If the state is new, it gets the record with this number, which no other thread may be using."""
    bucket, words = _home(table, code), table.words
    while True:
        slots = table.slots + BUCKET * bucket
        found = _probe(slots, code, table.number_mask)
        while found & _ALL_SLOTS:
            known = record_at(table, load_acquire(slots + trailing_zeros(found)) & table.number_mask)
            difference = 0
            for word in range(words):
                difference |= known[word] ^ state[word]
            if difference == 0:
                return False
            found &= found - 1
        if found == 0:
            bucket = _following(table, bucket)
            continue
        record = record_at(table, number)
        for word in range(words):
            record[word] = state[word]
        if _fill_slot(table, slots, found, code, number):
            return True


@entry
def index_records(table: StateTable, first: int, end: int, codes: I64) -> None:
    """Enters these records in a new index. `codes` has room for the hash of each."""
    for number in range(first, end + _LOOKAHEAD):
        if number < end:
            codes[number - first] = hash_of(table, record_at(table, number))
            prefetch_bucket(table, codes[number - first])
        if number - _LOOKAHEAD >= first:
            code = codes[number - _LOOKAHEAD - first]
            bucket = _home(table, code)
            while True:
                slots = table.slots + BUCKET * bucket
                found = _probe(slots, code, table.number_mask)
                if found <= _ALL_SLOTS:
                    bucket = _following(table, bucket)
                elif _fill_slot(table, slots, found, code, number - _LOOKAHEAD):
                    break
