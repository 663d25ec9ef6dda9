"""Makes a trace of a path, by replaying it on the explicit semantics."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from satgen.checking.traces import Trace
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.expressions import Expr, Op
from satgen.model.model import Fairness, Model, State
from satgen.model.paths import Path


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
