"""What every back end's sets of states can do, and the steps between them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol, Self, TypeVar

from satgen.limits import Limits
from satgen.model.model import Model, State


class StateSet(Protocol):
    """Immutable. `==` compares as sets, and the empty set is false."""

    def __and__(self, other: Self) -> Self: ...
    def __or__(self, other: Self) -> Self: ...
    def __sub__(self, other: Self) -> Self: ...
    def __bool__(self) -> bool: ...


S = TypeVar("S", bound=StateSet)


class TransitionSystem(Protocol[S]):
    """The part of a `Space` that a search for paths needs."""

    model: Model
    limits: Limits

    def image(self, states: S, events: Sequence[int] | None = None) -> S: ...
    def preimage(self, targets: S, within: S, events: Sequence[int] | None = None) -> S: ...
    def pick(self, states: S) -> State: ...
    def singleton(self, state: State) -> S: ...
