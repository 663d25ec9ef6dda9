"""The description of a technique, by which the scheduler runs it."""

from __future__ import annotations

from typing import NamedTuple

from satgen.model import queries as q


class Technique(NamedTuple):
    name: str  # for `--technique`, and in results
    module: str  # in this package; it is imported when the technique first runs
    queries: tuple[type[q.Query], ...]
    delay: float = 0.3  # seconds before it starts, so that a small model never pays for it
    share: float = 1.0  # of the time, beside the other techniques; a task may change its own
    set_up: float = 1.0  # how long it takes to start on a large model, beside a walk
    patience: float = 2.0  # seconds that it goes on in vain once the state space is known to be out of reach
    needs_finite_space: bool = False  # then it has no end of patience, but stops at a proof of unboundedness
    exhaustive: bool = False  # its traces are shortest and its lists of names whole
    default: bool = True  # if not, it runs only when it is asked for by name
    inline: bool = False  # it runs to its end in the scheduler's thread, under the run's own limits
