"""Dovetailing: tries at several questions in turn, each with a budget that grows geometrically.

A hard question then starves no easy one, and starting afresh at each turn costs only a constant factor.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Hashable, Iterable, Iterator
from itertools import count
from typing import Generic, NamedTuple, TypeVar

K = TypeVar("K", bound=Hashable)


class Budget(NamedTuple):
    """What one try may cost, in the caller's unit: kernel work, pauses or seconds."""

    first: float = math.inf
    growth: float = 1  # the factor from one try at a question to the next
    most: float = math.inf


class Turns(Generic[K]):
    """A priority queue of questions: the least budget goes first, and among equals the earliest added.

    Iterating takes out each question with its budget. It gets a further turn only by `again`.
    """

    def __init__(self, budget: Budget, questions: Iterable[K] = ()) -> None:
        self._budget, self._numbers = budget, count()
        self._known: dict[K, tuple[float, int]] = {}  # the latest budget, and the place among equals
        self._waiting: list[tuple[float, int, K]] = []
        self.add(questions)

    def __iter__(self) -> Iterator[tuple[K, float]]:
        return self

    def __next__(self) -> tuple[K, float]:
        if not self._waiting:
            raise StopIteration
        amount, _, question = heapq.heappop(self._waiting)
        return question, amount

    def __len__(self) -> int:
        """How many questions wait for a turn."""
        return len(self._waiting)

    def add(self, questions: Iterable[K]) -> None:
        """Queues those that it has not been given before."""
        for question in questions:
            if question not in self._known:
                self._queue(question, self._budget.first, next(self._numbers))

    def again(self, question: K, grow: bool = True) -> None:
        """Queues a question that has just had its turn."""
        amount, number = self._known[question]
        self._queue(
            question, min(amount * self._budget.growth, self._budget.most) if grow else amount, number
        )

    def forget(self, question: K) -> None:
        """Lets `add` take a question that has just had its turn as a new one."""
        del self._known[question]

    def shrink(self, divisor: float) -> None:
        """Divides the budgets of the waiting questions, down to the first budget at the least."""
        waiting, self._waiting = self._waiting, []
        for amount, number, question in waiting:
            self._queue(question, max(amount / divisor, self._budget.first), number)

    def _queue(self, question: K, amount: float, number: int) -> None:
        self._known[question] = amount, number
        heapq.heappush(self._waiting, (amount, number, question))
