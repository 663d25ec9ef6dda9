"""Recursion deeper than Python's stack allows.

A formula may be nested 200 deep, and the caller of the API may have used some hundreds of the 1,000 frames.
So a function that takes more than two frames for each level of a formula uses one of two means.

- `complete` is a trampoline for functions that are written as generators. It stays in the caller's thread,
  as work on diagrams, on a solver or under a lock must.
- `recursive` marks a plain function that touches only data of its own computation, and whose calls are too
  many or too widely spread to be generators. When the stack is a third full, it goes on in a new thread.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Generator, Iterable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

T = TypeVar("T")
P = ParamSpec("P")
Descent = Generator[Any, Any, T]  # yields each call that it would make, and is sent that call's result

_USABLE_SHARE = 0.35  # of the recursion limit, since a call through C counts towards it and has no frame


def complete(descent: Descent[T]) -> T:
    """Runs the generator, and those that it yields, on a stack of its own. An exception ends them all."""
    stack: list[Descent[Any]] = [descent]
    result: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(result))
            result = None
        except StopIteration as stop:
            stack.pop()
            result = stop.value
    return result


def each(descents: Iterable[Descent[T]]) -> Descent[list[T]]:
    """The results of these calls in turn, since a comprehension cannot yield."""
    results = []
    for descent in descents:
        results.append((yield descent))
    return results


def recursive(function: Callable[P, T]) -> Callable[P, T]:
    """The function, called on a new stack whenever the present one is deep."""

    @wraps(function)
    def guarded(*arguments: P.args, **keywords: P.kwargs) -> T:
        if _is_stack_deep():
            return _on_new_stack(lambda: function(*arguments, **keywords))
        return function(*arguments, **keywords)

    return guarded


def _is_stack_deep() -> bool:
    try:
        sys._getframe(int(sys.getrecursionlimit() * _USABLE_SHARE))
    except ValueError:
        return False
    return True


def _on_new_stack(compute: Callable[[], T]) -> T:
    """Computes in a new thread, and waits for its result or its exception. Ctrl-C ends only the wait."""
    results: list[T] = []
    errors: list[BaseException] = []

    def call() -> None:
        try:
            results.append(compute())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=call, name="satgen-stack", daemon=True)
    thread.start()
    thread.join()
    if errors:
        raise errors.pop()
    return results[0]
