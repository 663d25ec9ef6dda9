"""Random walks guided by distance heuristics and Parikh vectors.

They meet reachability goals and raise the lower ends of maxima, and never prove a goal unreachable.
"""

from __future__ import annotations

from satgen.explicit.goals import Goals
from satgen.explicit.walking import Walks
from satgen.kernels.explicit.walks import GOES_ON
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task


def run(task: Task) -> None:
    walks = Walks(task)
    goals = Goals(task, walks.rig)
    while True:
        if goals.update():
            walks.restart(goals.any_traced)
        if not goals:
            return
        walks.follow(task.problem.parikh_hints, goals.open)
        outcome = walks.advance()
        goals.report(lambda: walks.rig.trail() if walks.walker.keeps_trail else None)
        if outcome != GOES_ON:
            return
        task.report(Phase.STEP)
        task.status = f"{len(goals.open):,} goals not met in {int(walks.rig.arrays['firings'].sum()):,} steps"
