"""Atomic operations, for kernels that several threads run on the same memory.

The interpreter's forms are not atomic, so interpreted kernels keep to one thread.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import assembly, inline
from satgen.kernels.compiler.pointers import I32


@assembly(
    """%p = inttoptr i64 %cell to ptr
    %value = load atomic i32, ptr %p acquire, align 4
    %r = sext i32 %value to i64
    ret i64 %r"""
)
def load_acquire(cell: I32) -> int:
    """What the writer of this value had written before is visible afterwards."""
    return cell[0]


@assembly(
    """%p = inttoptr i64 %cell to ptr
    %new = trunc i64 %value to i32
    %outcome = cmpxchg ptr %p, i32 0, i32 %new acq_rel monotonic
    %done = extractvalue {i32, i1} %outcome, 1
    %r = zext i1 %done to i64
    ret i64 %r"""
)
def set_if_zero(cell: I32, value: int) -> bool:
    """Compare-and-swap. True if the cell was 0, and now has the low 32 bits of the value."""
    is_zero = cell[0] == 0
    if is_zero:
        cell[0] = value
    return is_zero


@assembly(
    "%p = inttoptr i64 %address to ptr\ncall void @llvm.prefetch.p0(ptr %p, i32 1, i32 3, i32 1)\nret void"
)
def prefetch_for_writing(address: int) -> None:
    """Takes the line from other cores too, so that a compare-and-swap on it does not wait for them."""


@inline
def lock(cell: I32) -> None:
    """A spin lock, for sections of a few instructions."""
    while load_acquire(cell) or not set_if_zero(cell, 1):
        pass


@assembly("%p = inttoptr i64 %cell to ptr\nstore atomic i32 0, ptr %p release, align 4\nret void")
def unlock(cell: I32) -> None:
    cell[0] = 0
