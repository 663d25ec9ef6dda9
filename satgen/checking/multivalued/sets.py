"""The interface of the four representations of multi-valued sets."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Generic

from satgen.model.expressions import Expr
from satgen.model.model import Fairness
from satgen.model.valuation import valuation_of
from satgen.spaces.sets import S
from satgen.spaces.space import Space


class ValuedSets(ABC, Generic[S]):
    """Gives each `existential` formula an element in each reachable state, and keeps what it has found.

    The states of `fairness` are two-valued conditions. With any, only infinite paths count.
    """

    def __init__(self, space: Space[S], fairness: Sequence[Fairness]) -> None:
        self.space, self.fairness, self.universe = space, fairness, space.reachable()
        self.valuation = valuation_of(space.model)
        self.algebra = self.valuation.algebra

    @abstractmethod
    def cut(self, formula: Expr, cut: int) -> S:
        """The states in which the value is at or above that join-irreducible."""

    def somewhere(self, formula: Expr, cut: int, starts: S) -> bool:
        """Whether any of some initial states is in the cut."""
        return bool(self.cut(formula, cut) & starts)

    @abstractmethod
    def node_count(self, formula: Expr) -> int:
        """Of its whole multi-valued set; a node that several cuts share counts once."""

    @abstractmethod
    def forget(self) -> None: ...
