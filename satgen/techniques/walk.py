"""Random walks guided by distance heuristics and Parikh vectors.

They meet reachability goals and raise the lower ends of maxima, and never prove a goal unreachable.
"""

from __future__ import annotations

from satgen.kernels.explicit.walks import UNFINISHED
from satgen.scheduling.explicit_searches import walks_for
from satgen.scheduling.monitored_queries import MonitoredQueries
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task


def run(task: Task) -> None:
    walks = walks_for(task)
    goals = MonitoredQueries(task, walks.context)
    while True:
        if goals.update():
            walks.restart(goals.any_traced)
        if not goals:
            return
        hints = task.problem.parikh_hints.copy()
        walks.follow({goals.open[query]: hint for query, hint in hints.items() if query in goals.open})
        outcome = walks.advance()
        goals.report(walks.trace)
        if outcome != UNFINISHED:
            return
        task.report(Phase.STEP)
        task.status = f"{len(goals.open):,} goals not met in {walks.steps:,} steps"
