"""Traces that show which values a verdict rests on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from satgen.checking.multivalued.vectors import Vectors
from satgen.checking.witnesses import Witness, Witnesses
from satgen.formats.cell_text import printable
from satgen.model import expressions as ex
from satgen.model.algebra import has_cut
from satgen.model.expressions import TEMPORAL, Expr
from satgen.model.labels import shown_event
from satgen.model.model import State
from satgen.model.paths import path_at
from satgen.model.valuation import valuation_of
from satgen.spaces.sets import S
from satgen.traces.replay import replay, value_in
from satgen.traces.trace import Trace

_MOST_STEPS_NAMED = 20


@dataclass(frozen=True, repr=False)
class ValuedTrace(Trace):
    """`values` are those of the initial state and of each step; `goal` is that of what it ends in."""

    values: tuple[int, ...] = ()
    goal: int | None = None  # None if it ends in no condition, as a lasso does

    def to_json(self) -> dict[str, Any]:
        names = valuation_of(self.model).algebra.names
        fields = super().to_json() | {"values": [names[value] for value in self.values]}
        return fields if self.goal is None else fields | {"end_value": names[self.goal]}

    def __str__(self) -> str:
        algebra = valuation_of(self.model).algebra
        names = (printable(shown_event(self.model, move.event)) for move in self.path.moves)
        parts = ["the initial state", *(f"step {n} ({name})" for n, name in enumerate(names, 1))]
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
    model, valuation, translation = vectors.space.model, vectors.valuation, vectors.translation
    path, goal, loop = witness
    if goal is ex.DEADLOCK:  # where an endless path may stop; no translation gives this
        formula, goal = goal, translation.of(goal, cut)
    plain = replay(
        model, path, vectors.space.limits.check, translation.portable(goal), loop, vectors.fairness
    )
    steps = (valuation.events[move.event] for move in path.moves)
    values = (_value(vectors, valuation.initial, path.start), *steps)
    if not all(has_cut(value, cut) for value in values):
        raise AssertionError("a fault in satgen: the trace that it found takes a step of too low a value")
    ends = {_value(vectors, source, path.end) for source in _sources(vectors, formula, cut, goal)}
    return ValuedTrace(model, path, loop, plain.deadlocked, values, ends.pop() if len(ends) == 1 else None)


def _sources(vectors: Vectors[S], formula: Expr, cut: int, goal: Expr) -> list[Expr]:
    """The conditions in the formula that a path may end in, and that translate to the goal."""
    parts = ex.walk(formula, skip=lambda part: part.plain)
    operands = [formula, *(part.args[-1] for part in parts if part.op in TEMPORAL and goal is not ex.TRUE)]
    return [each for each in operands if not each.temporal and vectors.translation.of(each, cut) is goal]


def _value(vectors: Vectors[S], condition: Expr, state: State) -> int:
    """On the explicit semantics."""
    model, translation = vectors.space.model, vectors.translation
    tests = (translation.portable(translation.of(condition, cut)) for cut in vectors.algebra.cuts)
    return sum(bool(value_in(model, test, state)) << cut for cut, test in enumerate(tests))
