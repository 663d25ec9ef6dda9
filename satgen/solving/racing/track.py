"""Runs several runners level with each other, on the cores and in the memory that they share."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence

from satgen.limits import Limits, Progress, resident_bytes
from satgen.solving.racing.runners import Runner

_MEMORY_FOR_DIAGRAMS = 0.85
_CROWDED = 0.7  # of that memory
_LAP = 20_000_000  # work between two looks at the memory
_SECONDS_BETWEEN_REPORTS = 0.02


class Track:
    """`runners` are all that may hold memory."""

    def __init__(self, limits: Limits, jobs: int) -> None:
        self._limits, self._jobs = limits, jobs
        self.memory = int((limits.memory - resident_bytes()) * _MEMORY_FOR_DIAGRAMS)
        self.runners: list[Runner] = []
        self._lock = threading.Lock()
        self._busy: set[Runner] = set()
        self._cutoff = math.inf

    @property
    def is_crowded(self) -> bool:
        return sum(runner.bytes for runner in self.runners) > _CROWDED * self.memory

    def run(self, runners: Sequence[Runner], target: int, arrive: Callable[[Runner], None]) -> Runner | None:
        """Brings each to `target` work, or stops early if memory is crowded.

        Returns the one that finishes with the least work, if any does. That is the same on every
        run, since the others go on until they have done as much.
        """
        going = list(runners)
        for runner in runners:
            if runner.work >= target:
                going.remove(runner)
                arrive(runner)
        while going:
            lap = min(target, max(target // 8, min(runner.work for runner in going) + _LAP))
            self._lap(going, lap, target, arrive)
            if finished := [runner for runner in runners if runner.finished]:
                return min(finished, key=lambda runner: runner.work)
            if len(runners) > 1 and self.is_crowded:
                break
        return None

    def _lap(self, runners: list[Runner], lap: int, target: int, arrive: Callable[[Runner], None]) -> None:
        """Takes those that arrive or fail off the list."""

        def work(report: Callable[[], None]) -> None:
            while runner := self._next(runners, lap):
                runner.advance(target, self.memory, sum(r.bytes for r in self.runners if r is not runner))
                if arrived := not runner.finished and runner.work >= target:
                    arrive(runner)
                with self._lock:
                    self._busy.remove(runner)
                    if runner.finished:
                        self._cutoff = min(self._cutoff, runner.work)
                    elif arrived or runner.failure:
                        runners.remove(runner)
                if not runner.finished:
                    report()

        threads = min(self._jobs, len(runners))
        if threads == 1:
            work(self._report)
        else:
            self._in_threads(threads, lambda: work(lambda: None))

    def _next(self, runners: list[Runner], lap: int) -> Runner | None:
        """The hindmost that is free. Those under way come first, so that few hold memory at once."""
        with self._lock:
            limit = min(lap, self._cutoff)
            due = (r for r in runners if r.work < limit and not r.finished and r not in self._busy)
            runner = min(due, key=lambda r: (r.store is None, r.work), default=None)
            if runner:
                self._busy.add(runner)
            return runner

    def _in_threads(self, count: int, work: Callable[[], None]) -> None:
        from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait

        with ThreadPoolExecutor(count, "satgen-race") as pool:
            try:
                turns = [pool.submit(work) for _ in range(count)]
                while turns:
                    done, waiting = wait(turns, _SECONDS_BETWEEN_REPORTS, FIRST_EXCEPTION)
                    for turn in done:
                        turn.result()
                    turns = list(waiting)
                    self._report()
            except BaseException:
                self._cutoff = -math.inf
                raise

    def _report(self) -> None:
        """Only ever in the caller's thread."""
        self._limits.check()
        if self._limits.on_progress:
            nodes, held = sum(r.nodes for r in self.runners), sum(r.bytes for r in self.runners)
            self._limits.on_progress(Progress(nodes, held))
