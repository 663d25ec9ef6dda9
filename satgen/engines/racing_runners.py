"""Those who take part in a race: each does its work a slice at a time, in a store of its own."""

from __future__ import annotations

import copy
import resource
from abc import ABC, abstractmethod

from satgen.engines.mdd.space import MddSpace, Saturation
from satgen.errors import MemoryLimit
from satgen.kernels.store import Store
from satgen.limits import Limits
from satgen.model.lowering import Lowered
from satgen.model.model import Model
from satgen.structure.portfolio import Candidate

RUNNERS_IF_RATIONED = 5


def is_rationed() -> bool:
    """Under `ulimit -v` a store's address space is fixed when it opens, so each gets a fixed part."""
    return resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY


class Runner(ABC):
    def __init__(self, limits: Limits, is_alone: bool = False) -> None:
        self.limits, self.is_alone = limits, is_alone
        self.share = 1.0
        self.work = self.nodes = self.bytes = 0
        self.finished = False
        self.failure: MemoryLimit | None = None
        self.store: Store | None = None

    @property
    def lateness(self) -> float:
        return self.work / self.share

    @abstractmethod
    def _start(self, limits: Limits, memory: int) -> Store: ...

    @abstractmethod
    def _slice(self) -> bool: ...

    def advance(self, memory: int, taken: int) -> None:
        """`memory` is that of the whole race, of which others have `taken` some."""
        try:
            if self.store is None:
                quiet = copy.copy(self.limits)
                quiet.on_progress = None  # the race reports for all, from its own thread
                parts = RUNNERS_IF_RATIONED + 1 if is_rationed() and not self.is_alone else 1
                self.store = self._start(quiet, max(1, memory // parts))
            self.store.most_bytes = memory - taken
            self.finished = self._slice()
            self.work, self.nodes, self.bytes = self.store.work, self.store.nodes, self.store.bytes
        except MemoryLimit as failure:
            self.give_up(MemoryLimit(*failure.args))  # the first one's traceback holds the store

    def give_up(self, failure: MemoryLimit) -> None:
        self.store, self.failure = None, failure
        self.nodes = self.bytes = 0


class OrderRunner(Runner):
    """Saturation in one order."""

    def __init__(
        self, model: Model, lowered: Lowered, candidate: Candidate, limits: Limits, is_alone: bool
    ) -> None:
        super().__init__(limits, is_alone)
        self._model, self._lowered, self.candidate = model, lowered, candidate
        self._run: Saturation

    def _start(self, limits: Limits, memory: int) -> Store:
        self._run = MddSpace(self._model, self.candidate.levels, limits, self._lowered, memory).saturation()
        return self._run.space.forest

    def _slice(self) -> bool:
        return self._run.advance()

    def give_up(self, failure: MemoryLimit) -> None:
        super().give_up(failure)
        self.__dict__.pop("_run", None)

    def hand_over(self, memory: int) -> MddSpace:
        """The finished space, with the caller's limits and all the memory."""
        space = self._run.space
        space.limits = space.forest.limits = self.limits
        space.forest.most_bytes = max(memory, space.forest.bytes)
        return space
