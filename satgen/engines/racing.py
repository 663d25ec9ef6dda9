"""Saturation in several variable orders at once, until one of them finishes.

Each runner gets a fixed share of the work, and the winner is the one that needs the least work for
its share. Work is counted, not timed, so the same order wins on every run and any number of cores.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from satgen.engines.mdd.space import MddSpace
from satgen.engines.racing_runners import RUNNERS_IF_RATIONED, OrderRunner, Runner, is_rationed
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
_MOST_LONE_RUNS = 2
_SECONDS_BETWEEN_REPORTS = 0.02


class Outrun(Exception):
    """The rival has finished before any order."""


class Race:
    """`leader` is the winner once there is one, and until then the best guess.

    A `rival` counts the states some other way. It joins after the sprint, and wins by `Outrun`.
    """

    def __init__(
        self,
        model: Model,
        limits: Limits,
        jobs: int | None,
        grouping: bool = True,
        rival: Runner | None = None,
    ) -> None:
        self._model, self._limits, self._rival = model, limits, rival
        self._jobs = jobs or available_cores()
        self._lowered = lower(model)
        self._portfolio = Portfolio(model, self._lowered.rules[: len(model.events)], limits, grouping)
        self.leader = self._portfolio.first()
        self._evicted: dict[Candidate, MemoryLimit | None] = {}  # None if it never had all the memory
        self._runners = [self._runner_for(self.leader)]
        self._horizon = float(_FIRST_WORK + _FIRST_WORK_PER_ARC * self._portfolio.size)
        self._cutoff = math.inf
        self._memory = int((limits.memory - resident_bytes()) * _MEMORY_FOR_DIAGRAMS)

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
            for runner in self._field():
                self._advance(runner, self._report)
            return
        from concurrent.futures import wait

        turns = [pool.submit(self._advance, runner, lambda: None) for runner in self._field()]
        while wait(turns, _SECONDS_BETWEEN_REPORTS).not_done:
            self._report()
        self._report()
        for turn in turns:
            turn.result()

    def _report(self) -> None:
        """Only ever in the caller's thread."""
        self._limits.check()
        if self._limits.on_progress:
            field = self._field()
            self._limits.on_progress(Progress(sum(r.nodes for r in field), sum(r.bytes for r in field)))

    def _field(self) -> list[Runner]:
        rival = self._rival
        return [*self._runners[:2], *([rival] if rival and not rival.failure else []), *self._runners[2:]]

    def _runner_for(self, candidate: Candidate) -> OrderRunner:
        return OrderRunner(self._model, self._lowered, candidate, self._limits, candidate in self._evicted)

    def _enter(self, ranking: list[Candidate]) -> None:
        """The best candidates run on or start; the others stop."""
        running = {runner.candidate.levels: runner for runner in self._runners}
        room = max(1, (RUNNERS_IF_RATIONED if is_rationed() else len(_SHARES)) - len(self._evicted))
        entrants = [candidate for candidate in ranking if candidate not in self._evicted][:room]
        if entrants and not (self._evicted and len(running) == 1):
            self._runners = [
                running.get(candidate.levels) or self._runner_for(candidate) for candidate in entrants
            ]
            for runner, share in zip(self._runners, _SHARES, strict=False):
                runner.share = share
            self.leader = entrants[0]

    def _advance(self, runner: Runner, report: Callable[[], None]) -> None:
        while not (runner.finished or runner.failure) and runner.lateness < min(self._horizon, self._cutoff):
            runner.advance(self._memory, sum(other.bytes for other in self._field() if other is not runner))
            if runner.finished:
                self._cutoff = min(self._cutoff, runner.lateness)
            else:
                report()

    def _winner(self) -> MddSpace | None:
        winner = min((r for r in self._field() if r.finished), key=lambda r: r.lateness, default=None)
        if winner is None:
            return None
        if not isinstance(winner, OrderRunner):
            raise Outrun
        self.leader, self._runners = winner.candidate, []
        return winner.hand_over(self._memory)

    def _make_room(self) -> None:
        """Drops runners as memory fills. If none is left, one that was dropped gets all of it."""
        alone = len(self._runners) == 1
        running = [runner for runner in self._field() if not runner.failure]
        while len(running) > 1 and sum(runner.bytes for runner in running) > _CROWDED * self._memory:
            running.remove(heaviest := max(running, key=lambda runner: runner.bytes / runner.share))
            heaviest.give_up(self._limits.out_of_memory())
            alone = False
        for runner in self._runners:
            if runner.failure:
                had_all = alone and len(self._field()) == 1 and (runner.is_alone or not is_rationed())
                self._evicted[runner.candidate] = runner.failure if had_all else None
        self._runners = [runner for runner in self._runners if not runner.failure]
        if not self._runners:
            failures = [failure for failure in self._evicted.values() if failure]
            waiting = [candidate for candidate, failure in self._evicted.items() if not failure]
            if len(failures) >= _MOST_LONE_RUNS or not waiting:
                raise failures[0]
            self._runners = [self._runner_for(self.leader if self.leader in waiting else waiting[-1])]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
