"""Room on Python's stack for the recursion over an expression.

Only the thread that asks gets it. The recursion limit, which all threads share, is never changed.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from satgen.errors import InputError
from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.formats.expressions.syntax import TOO_DEEP
from satgen.kernels.python_stack import frames_left

_FRAMES = 16 * MAX_EXPRESSION_NESTING


class _Room(threading.local):
    owner: object = None  # the outermost call in this thread


_room = _Room()


@contextmanager
def room_to_nest(complain: Callable[[int, str], Exception] | None = None) -> Iterator[None]:
    """`complain` makes the error, from an offset and a cause, if even that room is too little."""
    call, frames = object(), frames_left()
    try:
        if _room.owner is None:
            _room.owner = call  # no call may come between these lines, since Ctrl-C could strike there
            frames.value += _FRAMES
        yield
    except RecursionError:
        raise (complain(0, TOO_DEEP) if complain else InputError(TOO_DEEP)) from None
    finally:
        if _room.owner is call:
            frames.value -= _FRAMES
            _room.owner = None
