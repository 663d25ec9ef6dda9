"""The number of Python frames that the running thread may still enter.

`sys.setrecursionlimit` sets that for all threads at once. CPython counts it for each, in the thread's state,
but has no call to change one thread's count.
"""

from __future__ import annotations

import ctypes
import sys
from functools import cache

_WORDS = 24  # at the start of a thread's state, which is longer in every version
_PROBE_FRAMES = 7

_thread_state = ctypes.PYFUNCTYPE(ctypes.c_void_p)(("PyThreadState_Get", ctypes.pythonapi))


def frames_left() -> ctypes.c_int:
    """For this thread's use alone. On a Python that keeps no such count, changing it has no effect."""
    position = _position_of_count()
    if position is None:
        return ctypes.c_int()
    return ctypes.c_int.from_address(_thread_state() + position * ctypes.sizeof(ctypes.c_int))


@cache
def _position_of_count() -> int | None:
    """The layout differs between versions. The count falls by one with each frame, and the limit is next."""
    here, deeper = _words_below(0), _words_below(_PROBE_FRAMES)
    found = [
        position
        for position in range(_WORDS - 1)
        if here[position] - deeper[position] == _PROBE_FRAMES
        and here[position + 1] == deeper[position + 1] == sys.getrecursionlimit()
    ]
    return found[0] if len(found) == 1 else None


def _words_below(frames: int) -> list[int]:
    if frames:
        return _words_below(frames - 1)
    return list((ctypes.c_int * _WORDS).from_address(_thread_state()))
