"""Room on Python's stack for the recursion over an expression.

Python has one recursion limit for all threads. It is raised by a fixed amount while any call needs that,
and is exactly as before once the last has ended.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from satgen.errors import InputError
from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.formats.expressions.syntax import TOO_DEEP

_FRAMES = 16 * MAX_EXPRESSION_NESTING

_lock = threading.RLock()
_calls: set[object] = set()
_usual_limit = 0


@contextmanager
def room_to_nest(complain: Callable[[int, str], Exception] | None = None) -> Iterator[None]:
    """`complain` makes the error, from an offset and a cause, if even that room is too little."""
    call = object()
    try:
        _enter(call)
        yield
    except RecursionError:
        raise (complain(0, TOO_DEEP) if complain else InputError(TOO_DEEP)) from None
    finally:
        _leave(call)


def _enter(call: object) -> None:
    global _usual_limit
    with _lock:
        if not _calls:
            _usual_limit = sys.getrecursionlimit()
        _calls.add(call)
        sys.setrecursionlimit(_usual_limit + _FRAMES)


def _leave(call: object) -> None:
    with _lock:
        if _calls == {call}:
            sys.setrecursionlimit(_usual_limit)
        _calls.discard(call)
