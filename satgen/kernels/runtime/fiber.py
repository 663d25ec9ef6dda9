"""Runs kernels on a stack of their own, which they leave every few milliseconds.

The stack is as deep as the diagram needs. At each pause Python checks the limits, shows progress
and answers Ctrl-C. To stop a kernel is simply not to resume it, so none has to unwind; in return a
kernel must leave its tables sound wherever it may pause.
"""

from __future__ import annotations

import ctypes
import struct
from collections import deque

from satgen.errors import MemoryLimit
from satgen.kernels.compiler import bounds
from satgen.kernels.compiler.jit import Entry, entry, inline, rare
from satgen.kernels.compiler.pointers import Struct
from satgen.kernels.compiler.primitives import call_packed, switch, switch_to_new
from satgen.kernels.runtime.regions import CallStack
from satgen.limits import Limits

DONE, PAUSED, OUT_OF_MEMORY, OVERFLOW, ARENA_FULL, SCRATCH_FULL = range(6)
SLICE = 1 << (10 if bounds.INTERPRETED else 19)  # work between pauses; a unit is about one edge visited
_REGISTER_BYTES = 1024
_MOST_ARGUMENTS = 32
_CALL_STACK_BYTES = 32 << 20
_CALL_STACK_BYTES_PER_LEVEL = 1 << 10
_MOST_LEVELS_TO_SHARE = 1 << 11

# A fiber of few levels has a call stack only while a call is under way, so idle ones cost next to nothing.
_spare_stacks: deque[CallStack] = deque(maxlen=2)


class Fiber(Struct):
    work: int  # grows alike on every run, so it can serve as a budget
    pause_at: int
    status: int
    result: int
    function: int
    arguments: int
    host_registers: int
    own_registers: int
    call_stack_top: int
    launcher: int

    def prepare(self, limits: Limits, depth: int = 0) -> None:
        self.limits = limits
        self._depth = max(depth, _MOST_LEVELS_TO_SHARE)
        self._stack: CallStack | None = None
        self._buffer = ctypes.create_string_buffer(2 * _REGISTER_BYTES + 8 * _MOST_ARGUMENTS)
        self.arguments = ctypes.addressof(self._buffer)
        self.host_registers = self.arguments + 8 * _MOST_ARGUMENTS
        self.own_registers = self.host_registers + _REGISTER_BYTES
        self.launcher = _launch.address
        bounds.add(self.arguments, len(self._buffer), self._buffer)
        self.pause_at = SLICE

    def run(self, function: Entry, arguments: list[int]) -> int:
        self.begin(function.packed_address, arguments)
        try:
            while not self.advance():
                pass
        except BaseException:
            self._give_back_stack()
            raise
        return self.result

    def begin(self, function: int, arguments: list[int]) -> None:
        """Sets up a call of an entry's `packed_address`, and drops any that is under way."""
        if self._stack is None:
            self._stack = self._take_stack()
        self.call_stack_top = self._stack.top
        struct.pack_into(f"{len(arguments)}q", self._buffer, 0, *arguments)
        self.function = function

    def advance(self) -> bool:
        """Runs one slice of the call; true once `result` is there."""
        assert self._stack is not None, "no call is under way"
        status = _enter.call_directly([self.address])
        while status in (ARENA_FULL, SCRATCH_FULL) and self.make_room(status):
            status = _enter.call_directly([self.address])
        if status == DONE:
            self._give_back_stack()
            return True
        if status == OVERFLOW:
            raise MemoryLimit("a value grew past 2^62, the largest that satgen holds")
        if status != PAUSED:
            raise self.limits.out_of_memory()
        self.on_pause()
        return False

    def _take_stack(self) -> CallStack:
        if self._depth == _MOST_LEVELS_TO_SHARE:
            try:
                return _spare_stacks.pop()
            except IndexError:
                pass
        try:
            return CallStack(_CALL_STACK_BYTES + self._depth * _CALL_STACK_BYTES_PER_LEVEL)
        except MemoryError:
            raise self.limits.out_of_memory() from None

    def _give_back_stack(self) -> None:
        if self._stack is not None and self._depth == _MOST_LEVELS_TO_SHARE:
            stack, self._stack = self._stack, None
            _spare_stacks.append(stack)

    def make_room(self, status: int) -> bool:
        """A store maps more pages here, if it can."""
        return False

    def on_pause(self) -> None:
        self.limits.check()
        self.report_progress()
        if self.limits.on_pause:
            self.limits.on_pause()

    def report_progress(self) -> None:
        """A store calls `limits.on_progress` here."""


@entry
def _enter(fiber: Fiber) -> int:
    if fiber.function:
        switch_to_new(fiber.host_registers, fiber.call_stack_top, fiber.launcher, int(fiber))
    else:
        switch(fiber.host_registers, fiber.own_registers)
    return fiber.status


@entry
def _launch(fiber: Fiber) -> None:
    function = fiber.function
    fiber.function = 0
    fiber.result = call_packed(function, fiber.arguments)
    leave(fiber, DONE)


@rare
def leave(fiber: Fiber, status: int) -> None:
    """Goes back to Python. It returns only after a pause, or once there is more room."""
    fiber.status = status
    switch(fiber.own_registers, fiber.host_registers)


@inline
def spend(fiber: Fiber, work: int) -> None:
    """Every loop that can run long must reach this."""
    fiber.work += work
    if fiber.work >= fiber.pause_at:
        fiber.pause_at = fiber.work + SLICE
        leave(fiber, PAUSED)
