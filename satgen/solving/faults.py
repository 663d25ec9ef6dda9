"""Turns a fault that a technique has met into an error with a trace on the user's own model."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from satgen.errors import LimitReached, ModelFault
from satgen.limits import Limits
from satgen.model import semantics
from satgen.model.faults import MOST_STEPS_TO_A_FAULT, FaultPath, ReachedFault
from satgen.model.queries import FaultFreedom
from satgen.scheduling.problem import Problem
from satgen.traces.replay import abridged, confirmed_states
from satgen.traces.trace import Trace


class TracedFault(ModelFault):
    """A fault with the trace that leads to the state in which it occurs."""

    def __init__(self, fault: ModelFault, trace: Trace) -> None:
        super().__init__(fault.cause, fault.where)
        self.trace = trace

    def __str__(self) -> str:
        return "\n  ".join([f"{super().__str__()}, at the end of this trace:", *abridged(self.trace)])

    def __reduce__(self) -> tuple[Any, ...]:
        return TracedFault, (ModelFault(self.cause, self.where), self.trace), vars(self)


def traced(
    fault: ReachedFault, limits: Limits, lift: Callable[[FaultPath], FaultPath | None] = lambda found: found
) -> ModelFault:
    """The fault with its replayed trace, or without if that is very long or a limit comes first.

    The result holds no diagram. Raise it in place of `fault`.
    """
    limits.is_work_over = True
    try:
        with suppress(LimitReached, MemoryError):
            found = fault.find_path()
            if found and len(found.path.moves) <= MOST_STEPS_TO_A_FAULT and (found := lift(found)):
                for _ in confirmed_states(found.model, found.path, limits.check):
                    pass
                return TracedFault(found.fault, Trace(found.model, found.path))
        return ModelFault(fault.cause, fault.where)
    finally:
        del fault.find_path  # the fault remains as the context of the new error
        fault.__traceback__ = None


def lifted(root: Problem, found: FaultPath) -> FaultPath | None:
    """Lifts the path through each transform between its model and that of `root`, as a trace is lifted.

    None if a transform cannot, or if the model is private to a technique.
    """
    problem = next((each for each in root.family if each.model is found.model), None)
    if problem is None:
        return None
    while problem.parent and problem.origin and problem.origin.lift:
        lasso = problem.origin.lift(FaultFreedom(), found.path, None)
        if lasso is None:
            return None
        problem = problem.parent
        found = FaultPath(found.fault, problem.model, lasso[0])
        try:
            list(semantics.successors(found.model, found.path.end))
        except ModelFault as original:  # it knows more of where the model was written
            found = found._replace(fault=original)
    return found
