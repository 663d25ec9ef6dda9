"""Recursion deeper than Python's stack allows.

A formula may be nested 200 deep, and the caller of the API may have used some hundreds of the 1,000 frames.
So a function that takes more than two frames for each level of a formula is written as a generator and run
by `complete`, a trampoline. `on_new_stack` is for the compiler of expressions alone: its closures run once
for each member of a family, and must stay plain calls.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Generator, Iterable
from typing import Any, TypeVar

T = TypeVar("T")
Descent = Generator[Any, Any, T]  # yields each call that it would make, and is sent that call's result

LEVELS_PER_STACK = 16  # of an expression; each may take a dozen frames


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


def on_new_stack(function: Callable[..., T], *arguments: Any) -> T:
    """Calls the function in a new thread, whose stack is empty, and waits for its result or exception.

    It must touch nothing that outlives the caller's work, since Ctrl-C ends only the wait.
    """
    results: list[T] = []
    errors: list[BaseException] = []

    def call() -> None:
        try:
            results.append(function(*arguments))
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=call, name="satgen-stack", daemon=True)
    thread.start()
    thread.join()
    if errors:
        raise errors.pop()
    return results[0]
