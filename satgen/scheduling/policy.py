"""The parameters of the scheduler. Their values are in `solving/portfolio.py`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from satgen.model.model import Model
from satgen.scheduling.technique import Technique
from satgen.spaces.settings import Settings


class Policy(NamedTuple):
    """A problem hands its policy on to all that are derived from it. A size counts variables and events."""

    techniques_for: Callable[[Model, Settings], Sequence[Technique]]

    time_slice: float  # seconds for which a task keeps a core that others wait for
    half_weight_after: float  # seconds of work without an answer that halve a task's share
    size_that_doubles_half_weight: int
    least_weight: float  # the part of its share that a task keeps in any case
    seconds_to_set_up: float  # for each unit of size, times the technique's `set_up`
    memory_share: float  # the part of the free memory that an explicit search may take

    size_that_doubles_delays: int
    most_delay_factor: float
    patience_under_timeout: float  # the factor on each technique's patience if the user set a time limit

    head_start: int  # kernel work for which a count tries the model's own order alone
    head_start_per_arc: int
    longest_wait_for_probe: float  # processor seconds of all tasks

    seconds_to_load_solver: float  # added to the turn at the prover that loads the LP solver
    size_that_doubles_solver_turns: int
