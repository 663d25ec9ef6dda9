"""Checks formulas about steps on a model with observers, and gives traces of the model without them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

from satgen.checking.traces import Trace
from satgen.checking.verdicts import Verdict
from satgen.model.model import Model, Property
from satgen.solving.faults import TracedFault
from satgen.transforms.observers import with_observers, without_observers


def check_with_observers(
    model: Model, properties: Sequence[Property], check: Callable[[Model, Sequence[Property]], list[Verdict]]
) -> list[Verdict]:
    def own(trace: Trace) -> Trace:
        return replace(trace, model=model, path=without_observers(model, trace.path))

    try:
        verdicts = check(*with_observers(model, properties))
    except TracedFault as fault:
        raise TracedFault(fault, own(fault.trace)) from None
    return [replace(verdict, trace=own(verdict.trace)) if verdict.trace else verdict for verdict in verdicts]
