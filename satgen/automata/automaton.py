"""A transition-based generalised Büchi automaton, as plain data."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

from satgen.model.expressions import Expr


class Edge(NamedTuple):
    """Reads one state of the model, which must meet `guard`. `marks` has a bit for each acceptance set."""

    guard: Expr
    target: int
    marks: int


class Strength(IntEnum):
    """What it takes for a run to be accepted in a component (Bloem, Ravi and Somenzi, 1999)."""

    REJECTING = 0  # no run that stays here is accepted; its edges have no marks
    TERMINAL = 1  # one state that accepts whatever follows, so it is enough to get here
    WEAK = 2  # every run that stays here is accepted; its inner edges have every mark
    STRONG = 3  # a run must collect every mark again and again


class Component(NamedTuple):
    states: tuple[int, ...]
    strength: Strength


class Automaton(NamedTuple):
    """Accepts a path if a run on it takes edges of every acceptance set infinitely often.

    The first edge of a run leaves `initial` and reads the first state of the path. Every state can reach
    an accepting cycle, except that an automaton which accepts nothing has one state and no edge.
    """

    edges: tuple[tuple[Edge, ...], ...]  # those that leave each state
    all_marks: int  # never 0
    components: tuple[Component, ...]  # strongly connected; no edge leads to an earlier one
    atoms: tuple[Expr, ...]  # the conditions that the guards are made of
    repeating: tuple[Expr, ...]  # for each state, where it accepts one state of the model repeated for ever
    initial: int = 0

    @property
    def states(self) -> range:
        return range(len(self.edges))

    @property
    def is_empty(self) -> bool:
        return not self.edges[self.initial]

    @property
    def terminal(self) -> int | None:
        """The state that accepts whatever follows, if there is one."""
        return next(
            (states[0] for states, strength in self.components if strength is Strength.TERMINAL), None
        )
