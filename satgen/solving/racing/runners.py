"""Those who take part in a race: each does its work a slice at a time, in a store of its own."""

from __future__ import annotations

import copy
import math
import resource
from abc import ABC, abstractmethod

from satgen.errors import MemoryLimit
from satgen.kernels.runtime.store import Store
from satgen.limits import Limits
from satgen.model.lowering import Lowered
from satgen.model.model import Model
from satgen.spaces.mdd.space import MddSpace, Saturation
from satgen.structure.hypergraph import blank
from satgen.structure.ordering.portfolio import Candidate

_PARTS_IF_RATIONED = 5
_MOMENTUM = 0.75


def is_rationed() -> bool:
    """Under `ulimit -v` a store's address space is fixed when it opens, so each gets a fixed part."""
    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY


class Runner(ABC):
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self.is_alone = False
        self.stride = 1  # the store's work that counts as one unit
        self.work = self.nodes = self.bytes = 0
        self.finished = False
        self.failure: MemoryLimit | None = None
        self.store: Store | None = None

    @abstractmethod
    def _start(self, limits: Limits, memory: int) -> Store: ...

    @abstractmethod
    def _slice(self) -> bool: ...

    def advance(self, target: int, memory: int, taken: int) -> None:
        """One slice, up to `target` work at most. Others have `taken` some of the race's `memory`."""
        try:
            if self.store is None:
                quiet = copy.copy(self.limits)
                quiet.on_progress = None  # the race reports for all, from its own thread
                parts = _PARTS_IF_RATIONED if is_rationed() and not self.is_alone else 1
                self.store = self._start(quiet, max(1, memory // parts))
            self.store.most_bytes = memory - taken
            self.store.pause_at = min(self.store.pause_at, target * self.stride)
            self.finished = self._slice()
            self.work = self.store.work // self.stride
            self.nodes, self.bytes = self.store.nodes, self.store.bytes
        except MemoryLimit as failure:
            self.give_up(MemoryLimit(*failure.args))  # the first one's traceback holds the store

    def release(self) -> None:
        """Frees its memory. If it runs again, it starts afresh."""
        self.store = None
        self.work = self.nodes = self.bytes = 0

    def give_up(self, failure: MemoryLimit) -> None:
        self.release()
        self.failure = failure


class _Absorption(Saturation):
    def __init__(self, space: MddSpace) -> None:
        from satgen.kernels.mdd.absorption import saturate_by_absorption

        super().__init__(space)
        space.forest.begin(
            saturate_by_absorption.packed_address, [space.forest.address, space.initial().node]
        )


class OrderRunner(Runner):
    """Saturation in one order, in the usual way or by absorption."""

    def __init__(
        self, model: Model, lowered: Lowered, candidate: Candidate, absorbs: bool, limits: Limits
    ) -> None:
        super().__init__(limits)
        self._model, self._lowered, self.candidate, self.absorbs = model, lowered, candidate, absorbs
        self._run: Saturation | None = None
        self.shape: list[float] = []  # of its order, once it has been compared
        self.headway: list[float] = []  # at each checkpoint passed, log2 of the states found

    def _start(self, limits: Limits, memory: int) -> Store:
        space = MddSpace(self._model, self.candidate.levels, limits, self._lowered, memory)
        self._run = _Absorption(space) if self.absorbs else space.saturation()
        return space.forest

    def _slice(self) -> bool:
        assert self._run is not None
        return self._run.advance()

    def release(self) -> None:
        super().release()
        self._run = None

    def note_headway(self) -> None:
        from satgen.kernels.mdd.states_found import MANTISSA_BITS, states_in_frames

        assert self.store is not None
        exponent, mantissa = divmod(
            states_in_frames(self.store.address, blank(len(self.candidate.levels) + 1)), 1 << 32
        )
        self.headway.append(max(0, exponent + math.log2(1 + mantissa) - MANTISSA_BITS))

    def outlook(self, checkpoint: int) -> float:
        """Higher is better. Some runners start fast and stall, so the latest gain counts extra."""
        found = self.headway[checkpoint]
        return found + _MOMENTUM * (found - self.headway[checkpoint - 1]) if checkpoint else found

    def hand_over(self, memory: int) -> MddSpace:
        """The finished space, with the caller's limits and all the memory."""
        assert self._run is not None
        space = self._run.space
        space.limits = space.forest.limits = self.limits
        space.forest.most_bytes = max(memory, space.forest.bytes)
        return space
