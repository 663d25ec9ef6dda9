"""What kernels need and Python cannot say: machine operations and the C library.

In place of one that touches memory or stacks, the interpreter runs its namesake in emulation.py.
"""

# mypy: disable-error-code="empty-body"
from __future__ import annotations

from satgen.kernels.compiler.jit import assembly


@assembly("%r = lshr i64 %word, %bits\nret i64 %r")
def shift_right(word: int, bits: int) -> int:
    """Shifts zeros in, where `>>` copies the sign."""
    return (word & 0xFFFF_FFFF_FFFF_FFFF) >> bits if bits else word


@assembly("%r = mul i64 %a, %b\nret i64 %r")
def wrapping_multiply(a: int, b: int) -> int:
    return a * b


@assembly("%r = call i64 @llvm.cttz.i64(i64 %word, i1 false)\nret i64 %r")
def trailing_zeros(word: int) -> int:
    return (word & -word).bit_length() - 1 if word else 64


@assembly(
    "%p = inttoptr i64 %address to ptr\ncall void @llvm.prefetch.p0(ptr %p, i32 0, i32 3, i32 1)\nret void"
)
def prefetch(address: int) -> None: ...


@assembly("%f = inttoptr i64 %function to ptr\n%r = call i64 %f(i64 %a, i64 %b, i64 %c, i64 %d)\nret i64 %r")
def call_address(function: int, a: int, b: int, c: int, d: int) -> int:
    """Calls the `address` of an entry that has four parameters and a result."""


@assembly(
    """%to = inttoptr i64 %target to ptr
    %from = inttoptr i64 %source to ptr
    call void @llvm.memmove.p0.p0.i64(ptr %to, ptr %from, i64 %size, i1 false)
    ret void"""
)
def copy_bytes(target: int, source: int, size: int) -> None: ...


@assembly("%p = call ptr @calloc(i64 %size, i64 1)\n%r = ptrtoint ptr %p to i64\nret i64 %r")
def calloc(size: int) -> int: ...


@assembly("%p = inttoptr i64 %address to ptr\ncall void @free(ptr %p)\nret void")
def free(address: int) -> None: ...


@assembly("%r = call i64 @mmap(i64 0, i64 %size, i64 3, i64 %flags, i64 -1, i64 0)\nret i64 %r")
def map_pages(size: int, flags: int) -> int:
    """Readable, writable zeros, or -1."""


@assembly("call i32 @munmap(i64 %address, i64 %size)\nret void")
def unmap_pages(address: int, size: int) -> None: ...


@assembly("call i32 @madvise(i64 %address, i64 %size, i64 %advice)\nret void")
def advise(address: int, size: int, advice: int) -> None: ...


@assembly(
    """%again = call i32 @_setjmp(i64 %here) returns_twice
    %first = icmp eq i32 %again, 0
    br i1 %first, label %leave, label %back
    leave:
    call void @_longjmp(i64 %there, i32 1) noreturn
    unreachable
    back:
    ret void""",
    "noinline",
)
def switch(here: int, there: int) -> None:
    """Saves the registers at `here` and goes on from those saved at `there`."""


@assembly(
    """%again = call i32 @_setjmp(i64 %here) returns_twice
    %first = icmp eq i32 %again, 0
    br i1 %first, label %leave, label %back
    leave:
    %stack = inttoptr i64 %top to ptr
    %f = inttoptr i64 %function to ptr
    call void @llvm.stackrestore.p0(ptr %stack)
    call void %f(i64 %argument)
    unreachable
    back:
    ret void""",
    'noinline "frame-pointer"="all"',
)
def switch_to_new(here: int, top: int, function: int, argument: int) -> None:
    """Like `switch`, but calls a function that never returns on the empty stack that ends at `top`."""


@assembly("%f = inttoptr i64 %function to ptr\n%r = call i64 %f(i64 %arguments)\nret i64 %r")
def call_packed(function: int, arguments: int) -> int: ...


@assembly(
    """%key = load i64, ptr @satgen.guard_key
    %guard = call ptr @pthread_getspecific(i64 %key)
    store i64 %place, ptr %guard
    %registers = getelementptr i64, ptr %guard, i64 2
    %there = ptrtoint ptr %registers to i64
    call void @_longjmp(i64 %there, i32 1) noreturn
    unreachable""",
    "noinline noreturn cold",
)
def fail_assertion(place: int) -> None:
    """What a failed `assert` compiles to: a jump back to the guard that Python called, in linking.py."""


DECLARATIONS = """
@satgen.guard_key = external global i64
declare ptr @pthread_getspecific(i64)
declare i64 @llvm.cttz.i64(i64, i1)
declare void @llvm.prefetch.p0(ptr, i32, i32, i32)
declare void @llvm.memmove.p0.p0.i64(ptr, ptr, i64, i1)
declare void @llvm.stackrestore.p0(ptr)
declare ptr @calloc(i64, i64)
declare void @free(ptr)
declare i64 @mmap(i64, i64, i64, i64, i64, i64)
declare i32 @munmap(i64, i64)
declare i32 @madvise(i64, i64, i64)
declare i32 @_setjmp(i64) returns_twice
declare void @_longjmp(i64, i32) noreturn
"""
