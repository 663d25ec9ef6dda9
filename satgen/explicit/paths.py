"""Makes paths of the trails that machines leave, and finds out why one got stuck."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from satgen.errors import MemoryLimit, ModelFault
from satgen.explicit.compiled_model import CompiledModel, Words
from satgen.explicit.context import SearchContext, Stuck
from satgen.kernels.explicit.shortening import TraceShortener, shorten, spell_out
from satgen.kernels.explicit.successors import NONE, SuccessorGenerator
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


def path_of(program: CompiledModel, trail: Words) -> Path:
    """The first step of a trail leads to an initial state. The path ends early where it meets a fault."""
    rig = SearchContext(SuccessorGenerator(), program, Limits())
    with suppress(Stuck):
        rig.call(spell_out, trail, len(trail))
    state, moves = program.base.tolist(), []
    spelt, start = iter(rig.trail().tolist()), tuple(state)
    for step, variable in zip(trail.tolist(), spelt, strict=False):
        changes = []
        while variable != NONE:
            state[variable] = next(spelt)
            changes.append((variable, state[variable]))
            variable = next(spelt)
        moves.append(Move(step & LOW_HALF, tuple(sorted(changes))))
        start = tuple(state) if len(moves) == 1 else start
    return Path(start, tuple(moves[1:]), tuple(state))


def shortened(program: CompiledModel, trail: Words, goal: Expr) -> Words:
    rig = SearchContext(TraceShortener(), program, Limits())
    rig.machine.goal = rig.terms.number(goal)
    with suppress(Stuck):
        rig.call(shorten, trail, len(trail), _WORK_TO_SHORTEN)
    return rig.trail()


def trace_to(program: CompiledModel, trail: Words, goal: Expr) -> Trace:
    """Any thread may call it, and its effort is bounded."""
    return replay(program.model, path_of(program, shortened(program, trail, goal)), lambda: None, goal)


def raise_fault(program: CompiledModel, state: State, trail: Words, check: Callable[[], None]) -> None:
    """For a machine that got stuck in this state. It returns if the model is not at fault."""
    if fault := _fault_in(program.model, state, check):
        raise ReachedFault(fault, partial(_path_to_fault, program, state, trail, fault))


def _path_to_fault(program: CompiledModel, state: State, trail: Words, fault: ModelFault) -> FaultPath | None:
    model = program.model
    if len(trail) > MOST_STEPS_TO_A_FAULT or (path := path_of(program, trail)).end != state:
        return None
    faulty = ex.or_(*lower(model).faults)
    shorter = path_of(program, shortened(program, trail[: len(path.moves) + 1], faulty))
    nearer = _fault_in(model, shorter.end, lambda: None)
    return FaultPath(nearer, model, shorter) if nearer else FaultPath(fault, model, path)


def _fault_in(model: Model, state: State, check: Callable[[], None]) -> ModelFault | None:
    try:
        for _ in semantics.successors(model, state):
            check()
    except ModelFault as fault:
        return fault
    except MemoryLimit:
        check()
    return None


def raise_undefined(model: Model, name: str, expr: Expr, state: State) -> None:
    """Returns if the expression has a value in the state after all."""
    try:
        value_in(model, expr, state)
    except semantics.Undefined as fault:
        raise ModelFault(f"{name}: {fault}{semantics.when(model, fault.expr, state)}") from None
