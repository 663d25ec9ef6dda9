"""Traces that show which values a verdict rests on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from satgen.checking.conditions import is_temporal
from satgen.checking.multivalued.vectors import Vectors
from satgen.checking.traces import Trace, replay, value_in
from satgen.checking.witnesses import Witness, Witnesses
from satgen.engines.paths import path_at
from satgen.engines.space import S
from satgen.model import expressions as ex
from satgen.model.algebra import has_cut
from satgen.model.expressions import TEMPORAL, Expr
from satgen.model.model import State
from satgen.model.valuation import valuation_of

_MOST_STEPS_NAMED = 20


@dataclass(frozen=True, repr=False)
class ValuedTrace(Trace):
    """`values` are those of the initial state and of each step; `goal` is that of what it ends in."""

    values: tuple[int, ...] = ()
    goal: int | None = None  # None for a lasso

    def to_json(self) -> dict[str, Any]:
        names = valuation_of(self.model).algebra.names
        fields = super().to_json() | {"values": [names[value] for value in self.values]}
        return fields if self.goal is None else fields | {"end_value": names[self.goal]}

    def __str__(self) -> str:
        algebra = valuation_of(self.model).algebra
        parts = ["the initial state", *(f"step {n} ({name})" for n, name in enumerate(self.events, 1))]
        rows = [*zip(parts, self.values, strict=True), ("what it ends in", self.goal)]
        doubts = [f"{part} is {algebra.names[v]}" for part, v in rows if v not in (None, algebra.top)]
        if len(doubts) > _MOST_STEPS_NAMED:
            doubts[_MOST_STEPS_NAMED:] = [f"{len(doubts) - _MOST_STEPS_NAMED:,} more"]
        return super().__str__() + (f"\n-- {', '.join(doubts)} --" if doubts else "")


def trace_in(vectors: Vectors[S], formula: Expr, cut: int, starts: S) -> Trace | None:
    """A path within the cut, from one of the starts, that shows the formula to have a value in it."""
    formulas, translated = vectors.formulas(cut), vectors.translation.of(formula, cut)
    sources = formulas.near(translated, starts)
    witness = Witnesses(formulas).explain(translated, sources) if sources else None
    return None if witness is None else _replayed(vectors, formula, cut, witness)


def trace_of_start(vectors: Vectors[S], formula: Expr, cut: int, starts: S) -> Trace | None:
    """Just an initial state, where no single path bears on the formula."""
    sources = vectors.formulas(cut).near(vectors.translation.of(formula, cut), starts)
    return _replayed(vectors, formula, cut, Witness(path_at(vectors.space.pick(sources))))


def _replayed(vectors: Vectors[S], formula: Expr, cut: int, witness: Witness) -> Trace:
    model, valuation, (path, goal, loop) = vectors.space.model, vectors.valuation, witness
    goal = goal if goal is ex.DEADLOCK else _source_of(vectors, formula, cut, goal)
    plain = replay(model, path, vectors.space.limits.check, ex.TRUE, loop, vectors.fairness)
    steps = (valuation.events[move.event] for move in path.moves)
    values, end = (_value(vectors, valuation.initial, path.start), *steps), _value(vectors, goal, path.end)
    if not all(has_cut(value, cut) for value in (*values, end)):
        raise AssertionError("a fault in satgen: the trace that it found has too low a value")
    return ValuedTrace(model, path, loop, plain.deadlocked, values, end if loop is None else None)


def _source_of(vectors: Vectors[S], formula: Expr, cut: int, goal: Expr) -> Expr:
    """The operand of the formula that translates to the goal."""
    parts = list(ex.walk(formula, skip=lambda part: part.plain))
    operands = [formula, *(part.args[-1] for part in reversed(parts) if part.op in TEMPORAL)]
    translates = (operand for operand in operands if vectors.translation.of(operand, cut) is goal)
    return next((operand for operand in translates if not is_temporal(operand)), goal)


def _value(vectors: Vectors[S], condition: Expr, state: State) -> int:
    """On the explicit semantics."""
    model, of = vectors.space.model, vectors.translation.of
    return sum(bool(value_in(model, of(condition, cut), state)) << cut for cut in vectors.algebra.cuts)
