"""Runs the search for an unbounded place beside whatever generates the states."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

from satgen.errors import MemoryLimit
from satgen.limits import Limits, Progress, clock
from satgen.model.model import Model

_HEAD_START = 0.3  # seconds in which an easy net finishes undisturbed
_LAST_CHANCE = 0.5


class _Watch:
    def __init__(self, model: Model, limits: Limits) -> None:
        self._model, self._limits = model, limits
        self._shown = limits.on_progress
        self._search: Iterator[None] | None = None
        self._began: float | None = None
        self._spent = 0.0
        # Setting up costs time in proportion to the net, so a large one gets a longer start.
        self._head_start = _HEAD_START + 2e-5 * (len(model.variables) + len(model.events))

    def on_progress(self, progress: Progress) -> None:
        if self._shown:
            self._shown(progress)
        self._began = self._began or clock()
        late = max(0.0, clock() - self._began - self._head_start)
        self.search(min(0.1 * late, 0.06 * math.sqrt(late) + 0.005 * late) - self._spent)

    def search(self, seconds: float) -> None:
        if seconds <= 0 or not self._model.is_plain_net:
            return
        began = clock()
        if self._search is None:
            from satgen.solving.unbounded import search_for_pump

            self._search = search_for_pump(self._model, self._limits)
        for _ in self._search:
            if clock() - began > seconds:
                break
        self._spent += clock() - began


@contextmanager
def watching(model: Model, limits: Limits) -> Iterator[None]:
    """Within it, kernels lend a small and falling share of their pauses to the search."""
    watch, shown = _Watch(model, limits), limits.on_progress
    limits.on_progress = watch.on_progress
    try:
        yield
    except MemoryLimit:
        watch.search(min(_LAST_CHANCE, limits.remaining / 2))
        raise
    finally:
        limits.on_progress = shown
