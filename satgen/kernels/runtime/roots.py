"""The nodes that Python holds, where the collector finds them.

Python drops a Ctrl-C that arrives while a finaliser runs. So finalisers here are calls of C functions,
which run no Python code and therefore take no signal.
"""

from __future__ import annotations

from array import array
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any

from satgen.kernels.compiler import bounds
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.memory import Vector


class Finalised:
    """Calls its `_finalise` when it is freed."""

    __slots__ = ()
    __del__: Any = property(attrgetter("_finalise"))


class Roots:
    """Slots for nodes other than 0. A slot is free again once it holds 0."""

    def __init__(self) -> None:
        self.nodes = array("q")
        self.vector = Vector()  # the same words, for kernels
        self._free: list[int] = []

    def take(self, node: int) -> int:
        if not self._free:
            self._find_free_slots()
        slot = self._free.pop()
        self.nodes[slot] = node
        return slot

    def releaser(self, slot: int) -> Callable[[], None]:
        return partial(self.nodes.__setitem__, slot, 0)

    def _find_free_slots(self) -> None:
        if 2 * self.nodes.count(0) <= len(self.nodes):
            bounds.remove(self.vector.items.address)
            try:
                self.nodes.extend([0] * (len(self.nodes) + 16))
            finally:
                self.vector.items, self.vector.count = I64.of(self.nodes), len(self.nodes)
        self._free = [slot for slot, node in enumerate(self.nodes) if node == 0]
