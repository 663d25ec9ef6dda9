"""The decorators that mark kernel code. Importing a kernel imports neither numba nor LLVM.

A kernel is a function of annotated `int`, `bool`, `float`, pointer and struct arguments. It may use
numba's scalar Python, integer constants, casts and other kernels, all imported by name. It has
exactly one signature and calls the others by symbol, so any recursion is safe. It cannot raise.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

from satgen.kernels.compiler import loading
from satgen.kernels.compiler.pointers import Address, Pointer, Struct, call_directly, resolve

F = TypeVar("F", bound=Callable[..., Any])


class Kernel:
    def __init__(self, function: Any, attribute: str = "", assembly: str | None = None) -> None:
        self.function = function
        self.attribute = attribute  # for LLVM
        self.assembly = assembly
        self.symbol = f"{function.__module__}.{function.__name__}"

    @cached_property
    def signature(self) -> tuple[dict[str, Any], Any]:
        """The class of each parameter, and of the result."""
        module = self.function.__module__
        kinds = {name: resolve(kind, module) for name, kind in inspect.get_annotations(self.function).items()}
        result = kinds.pop("return")
        return kinds, result

    def __call__(self, *arguments: Any) -> int:
        raise TypeError(f"{self.symbol} is not an entry, so only other kernels can call it")


class Entry(Kernel):
    """A kernel that Python can call too. A numpy array may stand for a pointer."""

    @cached_property
    def address(self) -> int:
        """For `call_address`, which lets a kernel use this one without compiling it."""
        return loading.address_of(self.function.__module__, self.symbol)

    @cached_property
    def packed_address(self) -> int:
        """Of the form that takes its arguments in an array."""
        return loading.address_of(self.function.__module__, f"{self.symbol}.packed")

    def __call__(self, *arguments: Any) -> int:
        words = [
            argument if type(argument) is int else _word(argument, kind)
            for argument, kind in zip(arguments, self.signature[0].values(), strict=True)
        ]
        if arguments and isinstance(arguments[0], Struct):
            return arguments[0].run(self.packed_address, words)
        return call_directly(self.packed_address, words)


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
    """A kernel written in LLVM's language, where each parameter is an `i64` of the same name."""

    def decorate(function: F) -> F:
        return cast(F, Kernel(function, attribute, body))

    return decorate
