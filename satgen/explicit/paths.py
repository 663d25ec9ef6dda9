"""Turns a search's steps into a shortened, replayed trace, and finds the fault at which a search failed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from satgen.errors import MemoryLimit, ModelFault
from satgen.explicit.compiled_model import CompiledModel
from satgen.explicit.context import EvaluationFailed, SearchContext, contents
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.explicit.shortening import TraceShortener, list_changes, shorten
from satgen.kernels.runtime.arrays import words
from satgen.kernels.runtime.memory import Vector
from satgen.kernels.runtime.nodes import LOW_HALF
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.expressions import Expr
from satgen.model.faults import MOST_STEPS_TO_A_FAULT, FaultPath, ReachedFault
from satgen.model.lowering import lower
from satgen.model.model import Model, State
from satgen.model.paths import Move, Path
from satgen.traces.replay import replay, value_in
from satgen.traces.trace import Trace

_WORK_TO_SHORTEN = 1 << 24


def path_of(compiled: CompiledModel, steps: Sequence[int]) -> Path:
    """The first step leads to an initial state. The path ends early where it meets a fault."""
    context, changes = SearchContext(compiled, Limits()), Vector()
    with suppress(EvaluationFailed):
        context.call(list_changes, context.generator, words(steps), len(steps), changes)
    state, moves = compiled.base.tolist(), []
    listed, start = iter(contents(changes)), tuple(state)
    for step, variable in zip(steps, listed, strict=False):
        changed = []
        while variable != NONE:
            state[variable] = next(listed)
            changed.append((variable, state[variable]))
            variable = next(listed)
        moves.append(Move(step & LOW_HALF, tuple(sorted(changed))))
        start = tuple(state) if len(moves) == 1 else start
    return Path(start, tuple(moves[1:]), tuple(state))


def shortened(compiled: CompiledModel, steps: Sequence[int], goal: Expr) -> Sequence[int]:
    context = SearchContext(compiled, Limits())
    shortener = context.component(TraceShortener)
    shortener.goal = context.terms.number(goal)
    with suppress(EvaluationFailed):
        context.call(shorten, shortener, words(steps), len(steps), _WORK_TO_SHORTEN)
    return contents(shortener.trace)


def trace_to(compiled: CompiledModel, steps: Sequence[int], goal: Expr) -> Trace:
    """A shortened and replayed trace along these steps. Any thread may call it, and its effort is bounded."""
    return replay(compiled.model, path_of(compiled, shortened(compiled, steps, goal)), lambda: None, goal)


def raise_fault(
    compiled: CompiledModel, state: State, steps: Sequence[int], check: Callable[[], None]
) -> None:
    """Raises the model's fault in the state where a search failed. It returns if there is none."""
    if fault := fault_in(compiled.model, state, check):
        raise ReachedFault(fault, partial(_path_to_fault, compiled, state, steps, fault))


def _path_to_fault(
    compiled: CompiledModel, state: State, steps: Sequence[int], fault: ModelFault
) -> FaultPath | None:
    model = compiled.model
    if len(steps) > MOST_STEPS_TO_A_FAULT or (path := path_of(compiled, steps)).end != state:
        return None
    faulty = ex.or_(*lower(model).faults)
    shorter = path_of(compiled, shortened(compiled, steps[: len(path.moves) + 1], faulty))
    nearer = fault_in(model, shorter.end, lambda: None)
    return FaultPath(nearer, model, shorter) if nearer else FaultPath(fault, model, path)


def fault_in(model: Model, state: State, check: Callable[[], None]) -> ModelFault | None:
    try:
        for _ in semantics.successors(model, state):
            check()
    except ModelFault as fault:
        return fault
    except MemoryLimit:
        check()
    return None


def raise_undefined(model: Model, name: str, expr: Expr, state: State) -> None:
    """Raises the error of an expression without a value in this state. It returns if there is a value."""
    try:
        value_in(model, expr, state)
    except semantics.Undefined as fault:
        raise ModelFault(f"{name}: {fault}{semantics.when(model, fault.expr, state)}") from None
