"""The search for a proof that no event faults in a reachable state."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from satgen.errors import LimitReached
from satgen.limits import Limits
from satgen.model.faults import ReachedFault
from satgen.model.model import Model
from satgen.model.queries import FaultFreedom
from satgen.scheduling.problem import Problem
from satgen.solving.faults import traced
from satgen.solving.pipeline import Run, techniques_for
from satgen.spaces.settings import Settings
from satgen.transforms.cone import cone_of_influence

# Of the time, in place of the usual ones. The explicit search can end the proof, and a walk cannot.
_SHARES = {"search": 2.0, "walk": 0.3}


def prove_fault_freedom(
    model: Model, settings: Settings, limits: Limits, on_cone: bool, while_waiting: Callable[[], object]
) -> LimitReached | None:
    """None for a proof, else the limit that came first. Raises the fault, if there is one.

    Fairness and truth values have no bearing on faults, so every technique may take part.
    """
    searched = replace(model, valuation=None, fairness=(), event_fairness=(), compassion=())
    if on_cone:
        searched, _ = cone_of_influence(searched, ())
    usual = techniques_for(searched, settings)
    chosen = [each._replace(share=_SHARES.get(each.name, each.share)) for each in usual]
    problem, query = Problem(searched, settings, chosen), FaultFreedom()
    run = Run(problem, limits)
    problem.pose(query, lambda _: run.scheduler.notify())

    def is_done() -> bool:
        while_waiting()
        return problem.is_closed(query)

    try:
        run.until(is_done)
    except ReachedFault as fault:
        raise traced(fault, model, limits) from None
    error = None if problem.result(query) else run.error_of(problem, query)
    problem.clear()
    return error
