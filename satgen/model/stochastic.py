"""What makes a model a Markov chain: a rate, a weight or a probability for each event, and rewards."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from satgen.model.expressions import Expr
from satgen.model.reals import ZERO, Real

INFINITE_SERVERS = 0


class Process(StrEnum):
    CTMC = "ctmc"  # with immediate events, a generalised stochastic Petri net
    DTMC = "dtmc"
    MDP = "mdp"


@dataclass(frozen=True)
class Timing:
    """How fast, or how likely, an event is. `value` is None if the source gives none.

    In a CTMC `value` is a rate, or the weight of an `immediate` event. In a DTMC or an MDP it is the
    probability of the event within its `choice`, and a DTMC picks uniformly among the enabled choices.

    It is read in the state before the event. Where the event has several outcomes, each distinct one has this
    value, which may then read next values: so one event can stand for a product of independent branches.
    """

    value: Real | None = None
    immediate: bool = False
    servers: int = 1  # the rate is multiplied by the enabling degree, up to this; or `INFINITE_SERVERS`
    choice: int = 0
    cause: str = ""  # why there is no `value` though the source has some delay; it follows the event's name


@dataclass(frozen=True, eq=False)
class Reward:
    """`state` is earned for each unit of time, or each step, and an event's impulse each time it fires.

    Both are read in the state before the event.
    """

    state: Real = ZERO
    impulses: Mapping[int, Real] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Stochastic:
    """The events must have passed through `timings.with_timings`, unless there are `priorities`."""

    process: Process
    timings: tuple[Timing, ...]  # of each event
    rewards: Mapping[str, Reward] = field(default_factory=dict)  # the first is the default; a name may be ""
    labels: Mapping[str, Expr] = field(default_factory=dict)  # conditions that questions name in quotes
    constants: Mapping[str, Real] = field(default_factory=dict)  # real parameters and formulas, likewise
    is_prism: bool = False  # conditions in questions are then in PRISM's language, and not in ours
    # Set if the source's own tool finds the reachable states without regard to time. Then only the chain
    # heeds these priorities of the events, and values of zero: see `timed_nets.chain_model`.
    priorities: tuple[int, ...] | None = None
