"""Runs several trials to the same amount of work, on several threads and within one memory limit."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence

from satgen.limits import Limits, Progress
from satgen.platform import resident_bytes
from satgen.racing.trials import Trial
from satgen.scheduling.task import in_parallel

_MEMORY_FOR_DIAGRAMS = 0.85
_NEARLY_FULL = 0.7  # of that memory
_ROUND = 20_000_000  # work between two looks at the memory


class Lockstep:
    """Advances trials in rounds. `trials` lists all that may hold memory, whether or not they run."""

    def __init__(self, limits: Limits, jobs: int) -> None:
        self._limits, self._jobs = limits, jobs
        self.memory = int((limits.memory - resident_bytes()) * _MEMORY_FOR_DIAGRAMS)
        self.trials: list[Trial] = []
        self._lock = threading.Lock()
        self._busy: set[Trial] = set()
        self._cutoff = math.inf

    @property
    def is_short_of_memory(self) -> bool:
        return sum(trial.bytes for trial in self.trials) > _NEARLY_FULL * self.memory

    def run(self, trials: Sequence[Trial], target: int, arrive: Callable[[Trial], None]) -> Trial | None:
        """Brings each trial to `target` work and calls `arrive` on it, or stops early if memory runs short.

        Returns the one that finishes with the least work, if any does. That is the same on every run, since
        the others go on until they have done as much.
        """
        going = [trial for trial in trials if trial.work < target]
        for trial in trials:
            if trial not in going:
                arrive(trial)
        while going:
            until = min(target, max(target // 8, min(trial.work for trial in going) + _ROUND))
            self._round(going, until, target, arrive)
            if finished := [trial for trial in trials if trial.finished]:
                return min(finished, key=lambda trial: trial.work)
            if len(trials) > 1 and self.is_short_of_memory:
                break
        return None

    def _round(self, trials: list[Trial], until: int, target: int, arrive: Callable[[Trial], None]) -> None:
        """Advances the trials to `until` work, and takes those that reach `target` or fail off the list."""

        def work() -> None:
            try:
                while trial := self._next(trials, until):
                    self._advance(trial, trials, target, arrive)
            except BaseException:
                self._cutoff = -math.inf  # so that the other threads stop too
                raise

        in_parallel(self._limits, min(self._jobs, len(trials)), work)

    def _advance(
        self, trial: Trial, going: list[Trial], target: int, arrive: Callable[[Trial], None]
    ) -> None:
        trial.advance(target, self.memory, sum(other.bytes for other in self.trials if other is not trial))
        if arrived := not trial.finished and trial.work >= target:
            arrive(trial)
        with self._lock:
            self._busy.remove(trial)
            if trial.finished:
                self._cutoff = min(self._cutoff, trial.work)
            elif arrived or trial.failure:
                going.remove(trial)
        if self._limits.on_progress:
            nodes, held = sum(t.nodes for t in self.trials), sum(t.bytes for t in self.trials)
            self._limits.on_progress(Progress(nodes, held, trial.growth))

    def _next(self, trials: list[Trial], until: int) -> Trial | None:
        """The idle trial with the least work. Those under way come first, so that few hold memory at once."""
        with self._lock:
            limit = min(until, self._cutoff)
            due = (t for t in trials if t.work < limit and not t.finished and t not in self._busy)
            trial = min(due, key=lambda t: (t.saturation is None, t.work), default=None)
            if trial:
                self._busy.add(trial)
            return trial
