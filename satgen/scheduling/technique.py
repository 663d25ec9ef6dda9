"""The description of a technique, by which the scheduler runs it."""

from __future__ import annotations

import math
from collections.abc import Callable
from importlib import import_module
from typing import Any, NamedTuple, TypeAlias

from satgen.model.queries import Query
from satgen.turns import Budget

# Both hold techniques, so their modules import this one.
Problem: TypeAlias = Any
Task: TypeAlias = Any


class Technique(NamedTuple):
    name: str  # for `--technique`, and in results
    run: Callable[[Task], None] | str  # or the name of a module with a `run`, imported only if it applies
    queries: tuple[type[Query], ...]
    applies: Callable[[Problem], bool] = lambda _: True  # asked before each start; `run` may rely on it

    # What it is like
    needs_finite_space: bool = False  # then `patience` does not apply, but a proof of unboundedness stops it
    exhaustive: bool = False  # its traces are shortest and its lists of names whole
    seeks_unboundedness: bool = False  # while it has no proof, other techniques presume a net to be bounded

    # How it is scheduled
    default: bool = True  # if not, it runs only when it is asked for by name
    inline: bool = False  # it runs to its end in the scheduler's thread, under the run's own limits
    delay: float = 0.0  # seconds before it starts, so that a small model never pays for it
    share: float = 1.0  # of the time, beside the other techniques
    set_up: float = 1.0  # how long it takes to start on a large model, beside a walk
    patience: float = math.inf  # seconds that it goes on in vain once the state space is out of reach
    pacing: Callable[[Task, Any], None] = lambda *_: None  # may change its share, or rest, at each report
    budget: Budget = Budget()  # of its tries at one query, in a unit of its own
    partner: str = ""  # the technique that it leaves some of its work to, wherever that one runs and applies

    def load(self) -> Callable[[Task], None]:
        return import_module(self.run).run if isinstance(self.run, str) else self.run
