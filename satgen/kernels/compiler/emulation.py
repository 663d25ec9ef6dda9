"""The primitives of primitives.py for the interpreter. Memory is recorded, and a fiber is a thread."""

from __future__ import annotations

import ctypes
import threading
from collections.abc import Callable
from queue import Empty, SimpleQueue

from satgen import platform
from satgen.kernels.compiler import bounds

_SECONDS_BETWEEN_LOOKS = 1.0
_functions: dict[int, Callable[..., int]] = {}
# For each address of saved registers, where its thread waits for None, or for an exception to raise.
_suspended: dict[int, SimpleQueue[BaseException | None]] = {}


class _Abandoned(BaseException):
    """Ends the thread of a fiber that will never be resumed."""


def new_address(function: Callable[..., int]) -> int:
    _functions[id(function)] = function
    return id(function)


def call_address(function: int, *arguments: int) -> int:
    return _functions[function](*arguments)


call_packed = call_address


def copy_bytes(target: int, source: int, size: int) -> None:
    if size:
        bounds.check(target, target, size)
        bounds.check(source, source, size)
        ctypes.memmove(target, source, size)


def calloc(size: int) -> int:
    if address := platform.libc.calloc(size, 1):
        bounds.add(address, size)
    return address


def free(address: int) -> None:
    if address:
        bounds.check(address, address, 1)
        bounds.remove(address)
        platform.libc.free(address)


def map_pages(size: int, flags: int) -> int:
    address = platform.map_pages(size)
    if address != -1:
        bounds.add(address, size)
    return address


def unmap_pages(address: int, size: int) -> None:
    bounds.remove(address)
    platform.libc.munmap(address, size)


def _suspend(here: int, hand_over: Callable[[], None]) -> None:
    mailbox: SimpleQueue[BaseException | None] = SimpleQueue()
    if earlier := _suspended.get(here):
        earlier.put(_Abandoned())
    _suspended[here] = mailbox
    hand_over()
    while True:
        try:
            error = mailbox.get(timeout=_SECONDS_BETWEEN_LOOKS)
        except Empty:
            error = None if bounds.block_at(here) else _Abandoned()
            if error is None:
                continue
        if error:
            raise error
        return


def switch(here: int, there: int) -> None:
    _suspend(here, lambda: _suspended.pop(there).put(None))


def switch_to_new(here: int, top: int, function: int, argument: int) -> None:
    def run() -> None:
        try:
            call_address(function, argument)
        except _Abandoned:
            return
        except BaseException as error:
            if host := _suspended.pop(here, None):
                host.put(error)

    _suspend(here, threading.Thread(target=run, daemon=True).start)
