"""Questions about a Markov chain: the logics CSL and PCTL with rewards, as PRISM has them.

A `Quantity` has a number in each state, and a `Condition` a truth value. Times are steps in a DTMC.
"""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from satgen.model.expressions import TRUE, Expr
from satgen.model.stochastic import Reward


@dataclass(frozen=True)
class Window:
    """The times from `start` to `end`, both included. An `end` of None is never."""

    start: Fraction = Fraction(0)
    end: Fraction | None = None


@dataclass(frozen=True)
class LongRun:
    """`S [ condition ]`: the share of time in the long run."""

    condition: Condition


@dataclass(frozen=True)
class Until:
    """`P [ hold U goal ]`, and with a `hold` of TRUE, `P [ F goal ]`."""

    hold: Condition
    goal: Condition
    window: Window = Window()


@dataclass(frozen=True)
class Globally:
    """`P [ G condition ]`."""

    condition: Condition
    window: Window = Window()


@dataclass(frozen=True)
class Next:
    """`P [ X condition ]`."""

    condition: Condition


@dataclass(frozen=True)
class LongRunReward:
    """`R [ S ]`: the reward for each unit of time in the long run."""

    reward: Reward


@dataclass(frozen=True)
class InstantReward:
    """`R [ I=time ]`: the expected state reward at that time."""

    reward: Reward
    time: Fraction


@dataclass(frozen=True)
class CumulativeReward:
    """`R [ C<=time ]`: the expected reward up to that time."""

    reward: Reward
    time: Fraction


@dataclass(frozen=True)
class RewardUntil:
    """`R [ F goal ]`, which is infinite if the goal may be missed. `T [ F goal ]` has `Reward(reals.ONE)`."""

    reward: Reward
    goal: Condition


@dataclass(frozen=True)
class Threshold:
    """A quantity compared with a number, as in `P>=0.5 [ ... ]`."""

    quantity: Quantity
    comparison: Literal["<", "<=", ">", ">="]
    bound: Fraction


@dataclass(frozen=True)
class Connective:
    """Joins conditions of which some are not plain expressions."""

    op: Literal["not", "and", "or"]
    operands: tuple[Condition, ...]


@dataclass(frozen=True)
class Initial:
    """The label "init"."""


@dataclass(frozen=True)
class Filter:
    """The least or greatest value over the reachable `states`. Of a condition: whether all, or some, do."""

    op: Literal["min", "max"]
    operand: Quantity | Condition
    states: Condition = TRUE


@dataclass(frozen=True)
class Refused:
    """A question of a kind that satgen cannot answer. Its result has the error `unsupported`."""

    cause: str


Quantity: TypeAlias = (
    LongRun | Until | Globally | Next | LongRunReward | InstantReward | CumulativeReward | RewardUntil
)
Condition: TypeAlias = Expr | Threshold | Connective | Initial  # an `Expr` may hold ENABLED and DEADLOCK


@dataclass(frozen=True)
class Measure:
    """A named question. Without a filter it is asked of the initial states."""

    id: str
    question: Quantity | Condition | Filter | Refused
    text: str = ""  # as it was written, for writers of models
