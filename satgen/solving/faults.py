"""Shows the way to a fault on the user's own model."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from satgen.errors import LimitReached, ModelFault
from satgen.limits import Limits
from satgen.model import semantics
from satgen.model.faults import MOST_STEPS_TO_A_FAULT, FaultPath, ReachedFault
from satgen.model.model import Model
from satgen.model.outline import Outline
from satgen.traces.replay import abridged, confirmed_states
from satgen.traces.trace import Trace
from satgen.transforms import cone


class TracedFault(ModelFault):
    def __init__(self, fault: ModelFault, trace: Trace) -> None:
        super().__init__(fault.cause, fault.where)
        self.trace = trace

    def __str__(self) -> str:
        return "\n  ".join([f"{super().__str__()}, at the end of this trace:", *abridged(self.trace)])

    def __reduce__(self) -> tuple[Any, ...]:
        return TracedFault, (ModelFault(self.cause, self.where), self.trace), vars(self)


def traced(
    fault: ReachedFault, model: Model, limits: Limits, shown: Callable[[Trace], Trace] = lambda trace: trace
) -> ModelFault:
    """The fault with its trace, or without if that is very long or a limit comes first.

    The result holds no diagram. Raise it in place of `fault`.
    """
    limits.is_work_over = True
    try:
        with suppress(LimitReached, MemoryError):
            found = fault.find_path()
            if found and (found := _on_whole_model(found, model)):
                for _ in confirmed_states(found.model, found.path, limits.check):
                    pass
                return TracedFault(found.fault, shown(Trace(found.model, found.path)))
        return ModelFault(fault.cause, fault.where)
    finally:
        del fault.find_path  # the fault remains as the context of the new error
        fault.__traceback__ = None


def _on_whole_model(found: FaultPath, model: Model) -> FaultPath | None:
    """None if the path is very long, or belongs to another transform than the cone of influence."""
    fault, found_in, path = found
    if len(path.moves) > MOST_STEPS_TO_A_FAULT:
        return None
    if isinstance(model, Outline):
        return found if found_in.coloured else None
    if [event.name for event in found_in.events] != [event.name for event in model.events]:
        return None
    if found_in.variables != model.variables:
        if not set(found_in.variables) < set(model.variables):
            return None
        completed = cone.complete_path(model, found_in, path, None)
        assert completed is not None
        path, _ = completed
    try:
        list(semantics.successors(model, path.end))
    except ModelFault as original:  # it knows more of where the model was written
        fault = original
    return FaultPath(fault, model, path)
