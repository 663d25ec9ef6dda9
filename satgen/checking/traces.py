"""Traces as users see them. The only way to make one is to replay it on the explicit semantics."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from satgen.engines.paths import Path
from satgen.formats.cell_text import spelt
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.expressions import Expr, Op
from satgen.model.model import Fairness, Model, State

Valuation = dict[str, int | bool | str]


@dataclass(frozen=True, repr=False)
class Trace:
    """State 0 is initial, and `events[i]` leads to state i + 1. In a lasso the last is state `loop` again."""

    model: Model
    path: Path
    loop: int | None = None
    deadlocked: bool = False  # nothing can fire in the last state

    @property
    def events(self) -> list[str]:
        return [self.model.events[move.event].name for move in self.path.moves]

    @property
    def steps(self) -> list[Valuation]:
        """The initial valuation, then what each step changed."""
        variables = self.model.variables
        changes = (
            {variables[index].name: variables[index].show(value) for index, value in move.changes}
            for move in self.path.moves
        )
        return [self.model.describe(self.path.start), *changes]

    def states(self) -> Iterator[State]:
        state = list(self.path.start)
        yield self.path.start
        for move in self.path.moves:
            for index, value in move.changes:
                state[index] = value
            yield tuple(state)

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"trace": self.events, "steps": self.steps}
        return fields if self.loop is None else fields | {"loop": self.loop}

    def __str__(self) -> str:
        initial, *changes = self.steps
        if self.model.is_net:
            initial = {name: tokens for name, tokens in initial.items() if tokens}
        rows = [("initial", initial), *zip(self.events, changes, strict=True)]
        digits, width = len(str(len(changes))), max(len(name) for name, _ in rows)
        lines = []
        for number, (name, values) in enumerate(rows):
            shown = ", ".join(f"{variable}={spelt(value)}" for variable, value in values.items())
            lines.append(f"{number:>{digits}}  {name:<{width}}  {shown}".rstrip())
            if number == self.loop:
                lines.append("-- the loop starts here --")
        if self.loop is not None:
            lines.append(f"-- back at state {self.loop} --")
        elif self.deadlocked:
            lines.append("-- deadlock --")
        return "\n".join(lines)

    def __repr__(self) -> str:
        loop = "" if self.loop is None else f", looping from {self.loop}"
        return f"<Trace of {len(self.path.moves)} steps{loop}>"


def replay(
    model: Model,
    path: Path,
    check: Callable[[], None],
    goal: Expr = ex.TRUE,
    loop: int | None = None,
    fairness: Sequence[Fairness] = (),
) -> Trace:
    """Confirms each step, the `goal` at the end, and that a loop closes and is fair. `check` keeps limits."""
    trace = Trace(model, path, loop)
    states = trace.states()
    state, entry, unmet = next(states), None, list(fairness)
    _require(semantics.is_initial(model, state), "starts in no initial state")
    for number, (move, after) in enumerate(zip(path.moves, states, strict=True)):
        check()
        _require(bool(semantics.fire(model, move.event, state, after)), f"cannot take step {number + 1}")
        if number == loop:
            entry = state
        if entry is not None:
            unmet = [rule for rule in unmet if not _is_fair_step(model, rule, state, move.event)]
        state = after
    _require(state == path.end and bool(value_in(model, goal, state)), "ends in the wrong state")
    _require(loop is None or (state == entry and not unmet), "has no fair loop")
    return Trace(model, path, loop, loop is None and _is_deadlock(model, state))


def value_in(model: Model, expr: Expr, state: State) -> int:
    """The value of an expression that has no temporal operator."""

    def decided(leaf: Expr) -> Expr:
        if leaf.op is Op.ENABLED:
            return ex.const(bool(semantics.fire(model, leaf.value, state)))
        return ex.const(_is_deadlock(model, state)) if leaf.op is Op.DEADLOCK else leaf

    return semantics.evaluate(expr if expr.plain else ex.substitute(expr, decided), state)


def _is_deadlock(model: Model, state: State) -> bool:
    return next(semantics.successors(model, state), None) is None


def _is_fair_step(model: Model, rule: Fairness, state: State, event: int) -> bool:
    return (rule.events is None or event in rule.events) and bool(value_in(model, rule.states, state))


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise AssertionError(f"a fault in satgen: the trace that it found {fault}")
