"""Saturation in several variable orders at once, until one of them finishes.

Each runner gets a fixed share of the work, and the winner is the one that needs the least work for
its share. Work is counted, not timed, so the same order wins on every run and any number of cores.
"""

from __future__ import annotations

import copy
import math
import os
import resource
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING

from satgen.engines.mdd.space import MddSpace, Saturation
from satgen.errors import MemoryLimit
from satgen.limits import Limits, Progress, resident_bytes
from satgen.model.lowering import lower
from satgen.model.model import Model
from satgen.structure.portfolio import Candidate, Portfolio

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Work is in the kernel's units, of which a core does some 10^8 a second.
_FIRST_WORK = 500_000
_FIRST_WORK_PER_ARC = 100
_LONGEST_ROUND = 12_000_000
_SHARES = (1, 1, 1 / 2, 1 / 2, 1 / 4, 1 / 4, 1 / 4, 1 / 4, 1 / 8, 1 / 8, 1 / 8, 1 / 8)
_WAVE_GROWTH = 4
_MEMORY_FOR_DIAGRAMS = 0.85
_CROWDED = 0.6  # of that memory; beyond it the race loses a runner
_RUNNERS_IF_RATIONED = 6
_SECONDS_BETWEEN_REPORTS = 0.02


@dataclass(eq=False)
class _Runner:
    candidate: Candidate
    share: float = 1
    run: Saturation | None = None
    work: int = 0
    nodes: int = 0
    bytes: int = 0
    finished: bool = False
    failure: MemoryLimit | None = None

    @property
    def lateness(self) -> float:
        return self.work / self.share


class Race:
    """`leader` is the winner once there is one, and until then the best guess."""

    def __init__(self, model: Model, limits: Limits, jobs: int | None, grouping: bool = True) -> None:
        self._model, self._limits = model, limits
        self._quiet = copy.copy(limits)  # for the runners; the race reports for them all
        self._quiet.on_progress = None
        self._jobs = jobs or available_cores()
        self._lowered = lower(model)
        self._portfolio = Portfolio(model, self._lowered.rules[: len(model.events)], limits, grouping)
        self.leader = self._portfolio.first()
        self._runners = [_Runner(self.leader)]
        self._evicted: dict[Candidate, MemoryLimit | None] = {}  # None if it never had all the memory
        self._horizon = float(_FIRST_WORK + _FIRST_WORK_PER_ARC * self._portfolio.size)
        self._cutoff = math.inf
        self._memory = int((limits.memory - resident_bytes()) * _MEMORY_FOR_DIAGRAMS)
        # Under `ulimit -v` a runner's address space is fixed when it starts.
        self._rationed = resource.getrlimit(resource.RLIMIT_AS)[0] != resource.RLIM_INFINITY

    def sprint(self) -> MddSpace | None:
        """Gives the first order about as long as a closer look at the model would take."""
        self._advance(self._runners[0], self._report)
        return self._winner()

    def win(self) -> MddSpace:
        space = self.sprint() or self.finish()
        assert space is not None
        return space

    def finish(self, most_work: float = math.inf) -> MddSpace | None:
        """The winner's space; None if each of the best runners has done `most_work` in vain."""
        waves, wave_at = self._portfolio.waves(), self._horizon * _WAVE_GROWTH
        self._enter(next(waves))
        with self._workers() as pool:
            while self._horizon <= most_work:
                self._run_round(pool)
                if winner := self._winner():
                    return winner
                self._make_room()
                if self._horizon >= wave_at:
                    self._enter(next(waves, []))
                    wave_at *= _WAVE_GROWTH
                self._horizon += min(self._horizon / 2, _LONGEST_ROUND)
        return None

    @contextmanager
    def _workers(self) -> Iterator[Executor | None]:
        if self._jobs == 1:
            yield None
            return
        from concurrent.futures import ThreadPoolExecutor

        with ThreadPoolExecutor(min(self._jobs, len(_SHARES)), "satgen-race") as pool:
            try:
                yield pool
            finally:
                self._cutoff = -math.inf

    def _run_round(self, pool: Executor | None) -> None:
        """Brings every runner up to the horizon, or past the work that a finished one needed."""
        if pool is None:
            for runner in self._runners:
                self._advance(runner, self._report)
            return
        from concurrent.futures import wait

        turns = [pool.submit(self._advance, runner, lambda: None) for runner in self._runners]
        while wait(turns, _SECONDS_BETWEEN_REPORTS).not_done:
            self._report()
        self._report()
        for turn in turns:
            turn.result()

    def _report(self) -> None:
        """Only ever in the caller's thread."""
        self._limits.check()
        if self._limits.on_progress:
            nodes = sum(runner.nodes for runner in self._runners)
            self._limits.on_progress(Progress(nodes, sum(runner.bytes for runner in self._runners)))

    def _enter(self, ranking: list[Candidate]) -> None:
        """The best candidates run on or start; the others stop."""
        running = {runner.candidate.levels: runner for runner in self._runners}
        room = max(1, (_RUNNERS_IF_RATIONED if self._rationed else len(_SHARES)) - len(self._evicted))
        entrants = [candidate for candidate in ranking if candidate not in self._evicted][:room]
        if entrants and not (self._evicted and len(running) == 1):
            self._runners = [running.get(candidate.levels) or _Runner(candidate) for candidate in entrants]
            for runner, share in zip(self._runners, _SHARES, strict=False):
                runner.share = share
            self.leader = entrants[0]

    def _advance(self, runner: _Runner, report: Callable[[], None]) -> None:
        while not (runner.finished or runner.failure) and runner.lateness < min(self._horizon, self._cutoff):
            try:
                self._run_slice(runner)
            except MemoryLimit as failure:
                # A fresh error, since the traceback would keep the diagram alive.
                runner.run, runner.bytes, runner.failure = None, 0, MemoryLimit(*failure.args)
            if runner.finished:
                self._cutoff = min(self._cutoff, runner.lateness)
            else:
                report()

    def _run_slice(self, runner: _Runner) -> None:
        if runner.run is None:
            shared = self._rationed and runner.candidate not in self._evicted
            memory = max(1, self._memory // (_RUNNERS_IF_RATIONED if shared else 1))
            space = MddSpace(self._model, runner.candidate.levels, self._quiet, self._lowered, memory)
            runner.run = space.saturation()
        forest = runner.run.space.forest
        forest.most_bytes = self._memory - sum(other.bytes for other in self._runners if other is not runner)
        runner.finished = runner.run.advance()
        runner.work, runner.nodes, runner.bytes = runner.run.work, forest.nodes, forest.bytes

    def _winner(self) -> MddSpace | None:
        winner = min((r for r in self._runners if r.finished), key=lambda r: r.lateness, default=None)
        if winner is None or winner.run is None:
            return None
        self.leader, self._runners = winner.candidate, []
        space = winner.run.space
        space.limits = space.forest.limits = self._limits
        space.forest.most_bytes = max(self._memory, space.forest.bytes)
        return space

    def _make_room(self) -> None:
        """Drops runners as memory fills. If none is left, the first that was dropped gets all of it."""
        alone = len(self._runners) == 1
        runners = [runner for runner in self._runners if not runner.failure]
        while len(runners) > 1 and sum(runner.bytes for runner in runners) > _CROWDED * self._memory:
            runners.remove(max(runners, key=lambda runner: runner.bytes / runner.share))
        for runner in self._runners:
            if runner not in runners:
                had_all = alone and (not self._rationed or runner.candidate in self._evicted)
                self._evicted[runner.candidate] = runner.failure if had_all else None
        self._runners = runners
        if not runners:
            failures = [failure for failure in self._evicted.values() if failure]
            waiting = [candidate for candidate, failure in self._evicted.items() if not failure]
            if len(failures) > 1 or not waiting:
                raise failures[0]
            self._runners = [_Runner(self.leader if self.leader in waiting else waiting[-1])]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
