"""Shows the way to a fault on the user's own model."""

from __future__ import annotations

from collections.abc import Callable

from satgen.checking.replay import abridged, confirmed_states
from satgen.checking.traces import Trace
from satgen.errors import ModelFault
from satgen.model import semantics
from satgen.model.faults import ReachedFault
from satgen.model.model import Model
from satgen.transforms import cone

_MOST_STEPS = 100_000


class TracedFault(ReachedFault):
    def __init__(self, fault: ModelFault, trace: Trace) -> None:
        super().__init__(fault, trace.model, trace.path)
        self.trace = trace

    def __str__(self) -> str:
        return "\n  ".join([f"{super().__str__()}, at the end of this trace:", *abridged(self.trace)])


def traced(
    fault: ReachedFault, model: Model, shown: Callable[[Trace], Trace] = lambda trace: trace
) -> ModelFault:
    """As it stands, if its path is very long or belongs to another transform than the cone of influence."""
    path, found_in = fault.path, fault.model
    same_events = [event.name for event in found_in.events] == [event.name for event in model.events]
    if len(path.moves) > _MOST_STEPS or not same_events:
        return fault
    if found_in.variables != model.variables:
        if not set(found_in.variables) < set(model.variables):
            return fault
        completed = cone.complete_path(model, found_in, path, None)
        assert completed is not None
        path, _ = completed
    cause: ModelFault = fault
    try:
        list(semantics.successors(model, path.end))
    except ModelFault as original:  # it knows more of where the model was written
        cause = original
    list(confirmed_states(model, path, lambda: None))
    return TracedFault(cause, shown(Trace(model, path)))
