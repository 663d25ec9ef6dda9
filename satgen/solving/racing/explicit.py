"""The runner that visits markings one by one. It wins where they are few and all places interact."""

from __future__ import annotations

import math
from fractions import Fraction
from itertools import chain

from satgen.errors import MemoryLimit
from satgen.kernels.explicit.enumeration import FAN_OUT, MOST_TOKENS, Markings, enumerate_markings
from satgen.kernels.explicit.token_game import TokenGame
from satgen.kernels.runtime.store import Store
from satgen.limits import Limits, clock
from satgen.model.model import Levels, Model
from satgen.solving.metrics.metrics import Metrics
from satgen.solving.racing.runners import Runner
from satgen.structure.token_game import set_up

_MOST_STATES = 50_000_000


class ExplicitRunner(Runner):
    """For a plain net. Places that are close in `levels` share leaves, which saves time and memory."""

    store: Markings | None

    def __init__(self, model: Model, levels: Levels, limits: Limits) -> None:
        super().__init__(limits)
        self.model, self.levels = model, levels
        self.seconds = 0.0

    def _start(self, limits: Limits, memory: int) -> Store:
        if any(variable.initial[0] > MOST_TOKENS for variable in self.model.variables):
            raise MemoryLimit("too many tokens to list the markings")
        store, game = Markings(), TokenGame()
        set_up(game, self.model, list(chain.from_iterable(self.levels)))
        store.open(limits, 0, memory)
        store.game = game
        while FAN_OUT ** (store.height + 1) < len(self.model.variables):
            store.height += 1
        store.begin(enumerate_markings.packed_address, [store.address])
        return store

    def _slice(self) -> bool:
        assert self.store is not None
        began = clock()
        finished = self.store.advance()
        self.seconds += clock() - began
        if not finished and self.store.states > _MOST_STATES:
            raise MemoryLimit("too many markings to list")
        return finished

    def compare(self, headway: float) -> None:
        """Takes a larger share while it keeps up with the orders, and quits if they show too many states."""
        if headway > math.log2(4 * _MOST_STATES):
            self.give_up(MemoryLimit("too many markings to list"))
        elif self.store is not None:
            lead = self.store.states / self.stride / 2**headway
            self.stride = max(self.stride, 6 if lead > 2 else 3) if lead > 0.5 else 1

    def metrics(self) -> Metrics:
        store = self.store
        assert store is not None and self.finished
        return Metrics(store.states, Fraction(store.edges), store.most_in_place, store.most_in_marking)
