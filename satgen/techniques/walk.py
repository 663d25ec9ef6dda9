"""Guided random walks. They meet reachability goals and raise the lower end of bounds, and prove no more."""

from __future__ import annotations

from satgen.explicit.goals import Goals
from satgen.explicit.walking import Walks
from satgen.kernels.explicit.walks import GOES_ON
from satgen.model.queries import Metric, StateCount
from satgen.scheduling.hints import ParikhHints
from satgen.scheduling.progress import after_probe
from satgen.scheduling.task import Task

_SHARE_BESIDE_A_COUNT = 0.05


def run(task: Task) -> None:
    in_count = bool(task.open(Metric))
    if task.model.valuation or (in_count and not task.model.is_net):
        return
    if in_count:
        after_probe(task)
    walks, hints = Walks(task), task.problem.shared(ParikhHints)
    goals = Goals(task, walks.rig)
    while True:
        if goals.update():
            walks.restart(goals.any_traced)
        if not goals:
            return
        walks.follow(hints.counts, goals.open)
        outcome = walks.advance()
        goals.report(lambda: walks.rig.trail() if walks.walker.keeps_trail else None)
        if outcome != GOES_ON:
            return
        counting = in_count and not task.problem.result(StateCount())
        task.share = _SHARE_BESIDE_A_COUNT if counting else task.technique.share
        task.status = f"{len(goals.open):,} goals not met in {int(walks.rig.arrays['firings'].sum()):,} steps"
