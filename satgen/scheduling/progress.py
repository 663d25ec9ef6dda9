"""What the techniques of a count tell each other, so that the likeliest gets most of the time."""

from __future__ import annotations

import threading

from satgen.model.model import Model
from satgen.scheduling.task import Task

SHARE_WHEN_SURE = 4.0  # for work that is bounded, and of use whoever wins
_LONGEST_WAIT = 6.0  # seconds of processor time
_SECONDS_BETWEEN_LOOKS = 0.05


class CountProgress:
    def __init__(self, _: Model) -> None:
        self.probed = threading.Event()  # the first order has had its chance
        self.states_found = 0.0  # log2 of a number that the reachable states are known to pass
        self.is_generated = False  # the probe has found all states, and now measures them
        self.is_much_reduced = False

    def note(self, states_found: float) -> None:
        self.states_found = max(self.states_found, states_found)


def after_probe(task: Task) -> CountProgress:
    """Most nets need no more than the probe, so the other techniques leave it alone."""
    standing: CountProgress = task.problem.shared(CountProgress)
    while task.runs_beside("saturation") and not standing.probed.is_set():
        if task.cores.seconds > _LONGEST_WAIT and not standing.is_generated:
            break
        with task.cores.lent():
            standing.probed.wait(_SECONDS_BETWEEN_LOOKS)
        task.limits.check()
    return standing
