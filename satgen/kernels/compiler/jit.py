"""The decorators that mark kernel code. Importing a kernel imports neither numba nor LLVM.

A kernel is a function of annotated `int`, `bool`, `float`, pointer and struct arguments. It may use
numba's scalar Python, integer constants, casts and other kernels, all imported by name. It has
exactly one signature and calls the others by symbol, so any recursion is safe. It cannot raise, but
it may `assert`.
"""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from functools import cached_property, partial
from sys import is_finalizing
from typing import Any, TypeVar, cast

from satgen.kernels.compiler.bounds import INTERPRETED
from satgen.kernels.compiler.functions import Kernel
from satgen.kernels.compiler.pointers import Address, Pointer, Struct

if INTERPRETED:
    from satgen.kernels.compiler.interpreter import address_of, caller_of
else:
    from satgen.kernels.compiler.loading import address_of, caller_of

F = TypeVar("F", bound=Callable[..., Any])
_PROCEDURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p)


class Entry(Kernel):
    """A kernel that Python can call too. A numpy array may stand for a pointer."""

    @cached_property
    def address(self) -> int:
        """For `call_address`, which lets a kernel use this one without compiling it."""
        return address_of(self)

    @cached_property
    def packed_address(self) -> int:
        """Of the form that takes its arguments in an array."""
        return address_of(self, packed=True)

    @cached_property
    def call_directly(self) -> Callable[[list[int]], int]:
        """Calls it on the thread's own stack, with one word for each argument."""
        return caller_of(self)

    def finaliser(self, record: Struct) -> Callable[[], object]:
        """A call with this one argument that runs no Python code, and keeps only the record's words alive."""
        if INTERPRETED:
            call, words = self.call_directly, record._words
            return lambda: is_finalizing() or call([ctypes.addressof(words)])
        return partial(_PROCEDURE(self.address), record._words)

    def __call__(self, *arguments: Any) -> int:
        words = [
            argument if type(argument) is int else _word(argument, kind)
            for argument, kind in zip(arguments, self.signature[0].values(), strict=True)
        ]
        if arguments and isinstance(arguments[0], Struct):
            return arguments[0].run(self, words)
        return self.call_directly(words)


def _word(argument: Any, kind: Any) -> int:
    if issubclass(kind, Pointer) and not isinstance(argument, Address):
        return kind.of(argument).address
    return argument.__index__()


def kernel(function: F) -> F:
    return cast(F, Kernel(function))


def inline(function: F) -> F:
    return cast(F, Kernel(function, "alwaysinline"))


def rare(function: F) -> F:
    """A kernel off the hot path, kept out of its callers."""
    return cast(F, Kernel(function, "noinline cold"))


def entry(function: Callable[..., Any]) -> Any:
    """A module's entries compile together, with all that they call, when the first is used."""
    return Entry(function)


def assembly(body: str, attribute: str = "alwaysinline") -> Callable[[F], F]:
    """A kernel written in LLVM's language, where each parameter is an `i64` of the same name.

    The function's own body says the same in Python, for the interpreter.
    """

    def decorate(function: F) -> F:
        return cast(F, Kernel(function, attribute, body))

    return decorate
