"""Runs several trials to the same amount of work, on several threads and within one memory limit."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from functools import partial

from satgen.limits import Limits, Progress
from satgen.platform import resident_bytes
from satgen.racing.trials import Trial
from satgen.scheduling.task import in_parallel

_MEMORY_FOR_DIAGRAMS = 0.85
_NEARLY_FULL = 0.7  # of that memory
_ROUND = 20_000_000  # work between two looks at whether a trial has finished
_ENDLESS = 1 << 62


class Lockstep:
    """Advances trials in rounds. `trials` lists all that may hold memory, whether or not they run.

    A *finalist* has a core to itself, and runs beside every round. When memory is nearly full, trials are
    released from the end of `ranked`, until one is left.
    """

    def __init__(self, limits: Limits, jobs: int) -> None:
        self._limits, self._jobs = limits, jobs
        self.trials: list[Trial] = []
        self.ranked: list[Trial] = []
        self.finalists: dict[Trial, float] = {}  # and the work up to which each has its turn
        self._least_other_bytes = resident_bytes()
        self._lock = threading.Lock()
        self._busy: set[Trial] = set()
        self._going: list[Trial] = []
        self._cutoff = math.inf

    @property
    def memory(self) -> int:
        """For all trials together. It shrinks as other techniques take more."""
        other_bytes = max(self._least_other_bytes, resident_bytes() - self._bytes)
        return int((self._limits.memory - other_bytes) * _MEMORY_FOR_DIAGRAMS)

    @property
    def _bytes(self) -> int:
        return sum(trial.bytes for trial in self.trials)

    @property
    def is_short_of_memory(self) -> bool:
        return self._bytes > _NEARLY_FULL * self.memory

    def run(self, trials: Sequence[Trial], target: int, arrive: Callable[[Trial], None]) -> Trial | None:
        """Brings each trial to `target` work and calls `arrive` on it, unless it must give up its memory.

        Returns the one that finishes with the least work, if any does. That is the same on every run, since
        the others go on until they have done as much.
        """
        going = self._going = [trial for trial in trials if trial.work < target]
        for trial in trials:
            if trial not in going:
                arrive(trial)
        while going:
            until = min(target, max(target // 8, min(trial.work for trial in going) + _ROUND))
            threads = min(self._jobs, len(going) + len(self.finalists))
            self._work(threads, partial(self._next_in_round, until), target, arrive)
            if winner := self._winner([*trials, *self.finalists]):
                return winner
        return None

    def run_finalists(self) -> Trial | None:
        """Runs only the finalists, until one finishes, or one is out for lack of memory."""
        number = len(self.finalists)

        def next_trial() -> Trial | None:
            return self._idle_finalist() if len(self.finalists) == number else None

        self._work(number, next_trial, _ENDLESS, lambda _: None)
        return self._winner(list(self.finalists))

    def _winner(self, trials: list[Trial]) -> Trial | None:
        winner = min((trial for trial in trials if trial.finished), key=lambda t: t.work, default=None)
        if winner:
            self._going, self.ranked, self.finalists = [], [], {}
        return winner

    def _work(
        self,
        threads: int,
        next_trial: Callable[[], Trial | None],
        target: int,
        arrive: Callable[[Trial], None],
    ) -> None:
        def work() -> None:
            try:
                while trial := self._take(next_trial):
                    self._advance(trial, _ENDLESS if trial in self.finalists else target, arrive)
            except BaseException:
                self._cutoff = -math.inf  # so that the other threads stop too
                raise

        in_parallel(self._limits, threads, work)

    def _take(self, next_trial: Callable[[], Trial | None]) -> Trial | None:
        with self._lock:
            if trial := next_trial():
                self._busy.add(trial)
            return trial

    def _next_in_round(self, until: int) -> Trial | None:
        """The idle trial with the least work. Those under way come first, so that few hold memory at once."""
        limit = min(until, self._cutoff)
        due = [trial for trial in self._going if trial.work < limit and not trial.finished]
        idle = (trial for trial in due if trial not in self._busy)
        trial = min(idle, key=lambda t: (t.saturation is None, t.work), default=None)
        finalist = self._idle_finalist() if due else None
        return finalist if finalist and (not trial or finalist.work <= self.finalists[finalist]) else trial

    def _idle_finalist(self) -> Trial | None:
        idle = (trial for trial in self.finalists if trial not in self._busy and self._cutoff == math.inf)
        return min(idle, key=lambda trial: trial.work - self.finalists[trial], default=None)

    def _advance(self, trial: Trial, target: int, arrive: Callable[[Trial], None]) -> None:
        before = trial.work
        trial.advance(target, self.memory, self._bytes - trial.bytes)
        if arrived := not trial.finished and trial.work >= target:
            arrive(trial)
        with self._lock:
            self._busy.remove(trial)
            if trial not in self.finalists:
                for finalist in self.finalists:
                    self.finalists[finalist] += max(0, trial.work - before) / max(
                        1, self._jobs - len(self.finalists)
                    )
            if trial.finished:
                self._cutoff = min(self._cutoff, trial.work)
            elif arrived or trial.failure:
                self._stop(trial)
            if self._cutoff == math.inf and self.is_short_of_memory:
                self._release_worst()
        if self._limits.on_progress:
            self._limits.on_progress(Progress(sum(t.nodes for t in self.trials), self._bytes, trial.growth))

    def _stop(self, trial: Trial) -> None:
        self.finalists.pop(trial, None)
        if trial in self._going:
            self._going.remove(trial)

    def _release_worst(self) -> None:
        """One that is busy is released after its slice, if memory is still short then."""
        holders = [trial for trial in self.ranked if trial.saturation]
        while len(holders) > 1 and holders[-1] not in self._busy and self.is_short_of_memory:
            self._stop(worst := holders.pop())
            worst.release()
