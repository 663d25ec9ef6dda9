"""Saturation in many variable orders, of which ever fewer go on, until one finishes.

Runners are compared at checkpoints of doubling work, by the states that they have found. That
foretells the winner far better than any score of the order. Each stage adds a checkpoint and new
orders, and widens the field at all earlier checkpoints, so a slow starter gets further chances.
Work is counted, not timed, so the same order wins on every run.
"""

from __future__ import annotations

import math
import os
from itertools import count, cycle
from typing import TYPE_CHECKING

from satgen.limits import Limits
from satgen.model.lowering import lower
from satgen.model.model import Model
from satgen.solving.racing.runners import OrderRunner, Runner, is_rationed
from satgen.solving.racing.track import Track
from satgen.spaces.mdd.space import MddSpace
from satgen.structure.ordering.order_file import declared_order
from satgen.structure.ordering.portfolio import Candidate, Portfolio

if TYPE_CHECKING:
    from satgen.solving.racing.explicit import ExplicitRunner
    from satgen.structure.ordering.candidates import Candidates

# Work is in the kernels' units, of which a core does some 50 million a second.
_FIRST_CHECKPOINT = 250_000
_FIRST_CHECKPOINT_PER_ARC = 50
_FIELD = (2, 2, 4, 6, 12, 20, 32, 48, 64, 96, 128)  # who passes the last checkpoint, the one before, ...
_NET_SPRINT = 2  # checkpoints; other models have no reductions to hurry on to
_WILDCARD_LAG = 2  # checkpoints
_DECLARED_LEAD = 3  # checkpoints
_CLOSE_BEHIND = 1.5  # in headway
_FIRST_STAGE = 4
_ENTRANTS_PER_STAGE = 20  # the first checkpoint is cheap, and scores overlook many a winner
_MOST_JOBS = 8
_KEPT_CHECKPOINTS = 4  # a runner that is further behind gives up its memory
_MOST_FAILURES = 4
_LONE_RUNS = 2
_ENDLESS = 1 << 62


class Outrun(Exception):
    """The rival has finished before any order."""


class Race:
    """`leader` is the winner once there is one, and until then the best guess.

    A `rival` lists the states one by one. It joins after the sprint, and wins by `Outrun`.
    """

    def __init__(
        self,
        model: Model,
        limits: Limits,
        jobs: int | None,
        grouping: bool = True,
        rival: ExplicitRunner | None = None,
    ) -> None:
        self._model, self._limits, self._rival = model, limits, rival
        self._jobs = min(jobs or available_cores(), _MOST_JOBS)
        self._lowered = lower(model)
        self._portfolio = Portfolio(model, self._lowered.rules[: len(model.events)], limits, grouping)
        self._track = Track(limits, self._jobs)
        self._track.runners += [rival] if rival else []
        self._runners: list[OrderRunner] = []
        self._wildcard: OrderRunner | None = (
            None  # the leader's mirror image, which may only be slow to start
        )
        self._first_checkpoint = _FIRST_CHECKPOINT + _FIRST_CHECKPOINT_PER_ARC * self._portfolio.size
        self.leader = self._portfolio.first()
        if not model.is_net:
            # People order the variables of a program with care, so that order never leaves the race.
            self._enter(Candidate(declared_order(model), "declared"), absorbs=False)
        self._enter(self.leader, absorbs=False)

    def sprint(self) -> MddSpace | None:
        """Gives the first order about as long as a closer look at the model would take."""
        for checkpoint in range(_NET_SPRINT if self._model.is_net else _FIRST_STAGE + 1):
            if space := self._run(self._runners, checkpoint):
                return space
        return None

    def win(self) -> MddSpace:
        space = self.sprint() or self.finish()
        assert space is not None
        return space

    def finish(self, most_work: float = math.inf) -> MddSpace | None:
        """The winner's space; None if the leaders have done `most_work` each in vain."""
        from satgen.structure.ordering.candidates import Candidates

        candidates = Candidates(self._portfolio)
        self._open_field(candidates)
        for stage in count(_FIRST_STAGE):
            for checkpoint in range(stage + 1):
                if checkpoint and self._first_checkpoint << checkpoint > most_work:
                    return None
                if space := self._heat(stage, checkpoint):
                    return space
                failures = sum(runner.failure is not None for runner in self._runners)
                if self._track.is_crowded or failures >= min(_MOST_FAILURES, len(self._runners)):
                    return self._run_alone() if most_work == math.inf else None
            if space := self._favour_declared(stage, most_work):
                return space
            self._widen_field(candidates, stage + 1)
        raise AssertionError

    def _enter(self, candidate: Candidate, absorbs: bool) -> OrderRunner:
        for runner in self._runners:
            if runner.absorbs == absorbs and runner.candidate.levels == candidate.levels:
                return runner
        runner = OrderRunner(self._model, self._lowered, candidate, absorbs, self._limits)
        self._runners.append(runner)
        self._track.runners.append(runner)
        return runner

    def _open_field(self, candidates: Candidates) -> None:
        """Neither way of saturating is the favourite yet, and an order and its mirror get one each."""
        for rank, candidate in enumerate(candidates.next_batch(self._vacancies(_FIRST_STAGE) - 2)):
            absorbs = rank % 4 in (0, 3)
            self._enter(candidate, absorbs)
            if rank < 2:
                self._enter(candidate, not absorbs)

    def _widen_field(self, candidates: Candidates, stage: int) -> None:
        """Adds variations of the leading orders, and new orders that saturate as the leaders do."""
        leaders, vacancies = self._standings()[:2], self._vacancies(stage)
        self._wildcard = self._enter(leaders[0].candidate.mirrored(), leaders[0].absorbs)
        if vacancies <= 0:
            return
        for leader in leaders:
            self._enter(leader.candidate, not leader.absorbs)
            for candidate in candidates.variations(
                leader.candidate, vacancies // (8 if stage < _FIRST_STAGE + 3 else 4)
            ):
                self._enter(candidate, leader.absorbs)
        for candidate, leader in zip(
            candidates.next_batch(self._vacancies(stage)), cycle([leaders[0], *leaders])
        ):
            self._enter(candidate, leader.absorbs)

    def _vacancies(self, stage: int) -> int:
        return self._field(stage, 0) - len(self._runners)

    def _field(self, stage: int, checkpoint: int) -> int:
        if checkpoint == 0:
            return min(_ENTRANTS_PER_STAGE * (stage - _FIRST_STAGE + 1), _FIELD[-1])
        return max(self._jobs, _FIELD[min(stage - checkpoint, len(_FIELD) - 1)])

    def _standings(self) -> list[OrderRunner]:
        """The best first. Those with no headway yet come last."""
        return sorted(
            self._runners, key=lambda r: (-len(r.headway), -r.outlook(len(r.headway) - 1) if r.headway else 0)
        )

    def _heat(self, stage: int, checkpoint: int) -> MddSpace | None:
        """Brings the best of those that passed the checkpoint before up to this one."""
        passed = [
            runner for runner in self._runners if len(runner.headway) >= checkpoint and not runner.failure
        ]
        if checkpoint:
            from satgen.solving.racing.selection import by_promise

            passed = by_promise(passed, checkpoint - 1)[: self._field(stage, checkpoint)]
        seeded = [] if self._model.is_net else self._runners[:1]
        if self._wildcard and checkpoint <= stage - _WILDCARD_LAG:
            seeded.append(self._wildcard)
        passed = list(dict.fromkeys(passed + seeded))
        kept_from = stage - (1 if is_rationed() else _KEPT_CHECKPOINTS)
        for runner in self._runners:
            if runner not in passed and len(runner.headway) < kept_from:
                runner.release()
        keep = not is_rationed() or checkpoint >= kept_from
        for _ in range(2):  # a heat that stops for lack of memory goes on once the others have given way
            if space := self._run(passed, checkpoint, keep):
                return space
            self.leader = self._standings()[0].candidate
            self._make_room(passed)
            if self._track.is_crowded:
                break
        return None

    def _favour_declared(self, stage: int, most_work: float) -> MddSpace | None:
        """Lets a program's declared order run ahead, for as long as no other is clearly better."""
        first = self._runners[0]
        found = [runner.headway[stage] for runner in self._runners if len(runner.headway) > stage]
        if (
            self._model.is_net
            or len(first.headway) <= stage
            or first.headway[stage] < max(found) - _CLOSE_BEHIND
        ):
            return None
        for checkpoint in range(stage + 1, stage + 1 + _DECLARED_LEAD):
            if self._first_checkpoint << checkpoint <= most_work and (
                space := self._run([first], checkpoint)
            ):
                return space
        return None

    def _make_room(self, running: list[OrderRunner]) -> None:
        if self._rival and self._track.is_crowded:
            self._rival.give_up(self._limits.out_of_memory())
        elif self._rival:
            self._rival.compare(max(max(runner.headway, default=0) for runner in self._runners))
        if self._track.is_crowded:
            for runner in set(self._runners).difference(running):
                runner.release()

    def _run(self, runners: list[OrderRunner], checkpoint: int, keep: bool = True) -> MddSpace | None:
        def arrive(runner: Runner) -> None:
            if isinstance(runner, OrderRunner):
                runner.note_headway()
                if not keep:
                    runner.release()

        due: list[Runner] = [
            runner for runner in runners if len(runner.headway) == checkpoint and not runner.failure
        ]
        if self._rival and not self._rival.failure and len(self._runners) > 1:
            due.append(self._rival)
        return self._crown(self._track.run(due, self._first_checkpoint << checkpoint, arrive))

    def _run_alone(self) -> MddSpace:
        """Memory is short, so the best few get all of it in turn."""
        standings = self._standings()[:_LONE_RUNS]
        for runner in standings:
            for other in self._track.runners:
                if other is not runner or is_rationed():
                    other.release()
            runner.is_alone, runner.failure = True, None
            if space := self._crown(self._track.run([runner], _ENDLESS, lambda _: None)):
                return space
        raise standings[0].failure or self._limits.out_of_memory()

    def _crown(self, winner: Runner | None) -> MddSpace | None:
        if winner is None:
            return None
        if not isinstance(winner, OrderRunner):
            raise Outrun
        self.leader, self._runners, self._track.runners = winner.candidate, [], []
        self._wildcard = None
        return winner.hand_over(self._track.memory)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
