"""Recursion without the Python stack, and the budget that bounds what a file may expand to."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import Any, TypeVar

from satgen.errors import InputError, Location
from satgen.formats.ceilings import MAX_SMV_TERMS

_TERMS_PER_CHECK = 256

T = TypeVar("T")
Task = Generator[Any, Any, T]  # yields each task that it would call, and is sent that task's result


def complete(task: Task[T]) -> T:
    stack: list[Task[Any]] = [task]
    result: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as stop:
            stack.pop()
            result = stop.value
    return result


class Budget:
    """Counts the declarations, operands and values made so far, and calls `check` now and then."""

    def __init__(self, check: Callable[[], None]) -> None:
        self._check = check
        self._left = MAX_SMV_TERMS

    def spend(self, amount: int, where: Location) -> None:
        self._left -= amount
        if self._left < 0:
            cause = f"the model expands to more than the limit of {MAX_SMV_TERMS:,} terms and values"
            raise InputError(cause, where)
        if (MAX_SMV_TERMS - self._left) % _TERMS_PER_CHECK < amount:
            self._check()
