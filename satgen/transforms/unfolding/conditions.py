"""Evaluates conditions in the current marking of a coloured token game, with three values."""

from __future__ import annotations

from collections.abc import Iterable

from satgen.descent import recursive
from satgen.model import semantics
from satgen.model.expressions import Expr, Op
from satgen.transforms.unfolding.token_game import ColouredGame

TRIES = 2000  # of colours, for one binding


class Conditions:
    """A value is None where a search for a binding gave up. Whoever fires must keep `enabled` right."""

    def __init__(self, game: ColouredGame, transition_count: int) -> None:
        self._game, self._transitions = game, range(transition_count)
        self.enabled: dict[int, bool | None] = {}  # as far as it was asked

    @recursive
    def holds(self, goal: Expr, totals: tuple[int, ...]) -> bool | None:
        """`totals` are the tokens in each place."""
        if goal.plain:
            return bool(semantics.evaluate(goal, totals))
        if goal.op is Op.ENABLED:
            return self._is_enabled(goal.value)
        if goal.op is Op.DEADLOCK:
            return _negation(_disjunction(map(self._is_enabled, self._transitions)))
        values = (self.holds(part, totals) for part in goal.args)
        if goal.op is Op.AND:
            return _negation(_disjunction(map(_negation, values)))
        if goal.op is Op.NOT:
            return _negation(next(values))
        return _disjunction(values) if goal.op is Op.OR else None

    def _is_enabled(self, transition: int) -> bool | None:
        if transition not in self.enabled:
            binding, certain = self._game.bind(transition, TRIES)
            self.enabled[transition] = (binding is not None) if certain else None
        return self.enabled[transition]


def _negation(value: bool | None) -> bool | None:
    return None if value is None else not value


def _disjunction(values: Iterable[bool | None]) -> bool | None:
    result: bool | None = False
    for value in values:
        if value:
            return True
        if value is None:
            result = None
    return result
