"""What techniques report about their progress. The portfolio turns these reports into shares and rests."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple

from satgen.scheduling.problem import Problem


class Phase(Enum):
    """What a technique is about to do, or has just done."""

    START = auto()  # reported on its behalf, before it runs
    STEP = auto()  # it has done one more step of its main loop
    SEARCH = auto()  # work begins whose end is not in sight
    BOUNDED = auto()  # work begins that is known to end
    CHECK = auto()  # it has the reachable set, and evaluates formulas on it
    PROOF_FOUND = auto()  # what it has searched for is known to exist
    FALLBACK = auto()  # work begins that other techniques are likely to do sooner


class Explored(NamedTuple):
    """The state of a breadth-first enumeration."""

    found: int
    expanded: int  # the states whose successors are known
    seconds: float = 0.0  # of processor time, since it began
    orbit_size: float = 0.0  # with symmetry reduction, log2 of the mean


class Saturated(NamedTuple):
    """The state of a saturation."""

    states_found: float  # log2 of its latest estimate; infinite before the first


class Reduced(NamedTuple):
    """The state of a search with partial order reduction."""

    fired: float  # the part of the enabled events that it has had to fire


class Symmetric(NamedTuple):
    """The model has enough symmetries, and a search of its orbits is being set up."""

    is_for_all: bool  # the queries that are open for the technique


class Derived(NamedTuple):
    """The technique has passed queries on to a new problem."""

    problem: Problem
    queries: int
    out_of: int = 0  # the queries that were open for the technique


Report = Phase | Explored | Saturated | Reduced | Symmetric | Derived
