"""The distributions that ProM and pm4py give the transitions of a stochastic net, as rates and weights."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from satgen.formats.numerals import decimal, whole_number
from satgen.model import reals
from satgen.model.stochastic import Process, Stochastic, Timing

IMMEDIATE, EXPONENTIAL = "IMMEDIATE", "EXPONENTIAL"


class Distribution(NamedTuple):
    """As it is written. The weight and the priority count only if it is immediate."""

    kind: str
    parameters: str = ""
    weight: str = "1"
    priority: str = "1"


def stochastic_of(distributions: Sequence[Distribution | None], gives_means: bool = False) -> Stochastic:
    """The parameter of an exponential distribution is its rate in pm4py, and its mean in ProM.

    Both tools find the reachable markings without regard to time, so the priorities bind only the chain.
    """
    known = {each: _timing(each, gives_means) if each else Timing() for each in set(distributions)}
    timings = tuple(map(known.__getitem__, distributions))
    stated = {each: whole_number(each.priority) or 0 for each in known if each and each.kind == IMMEDIATE}
    lowest = min(stated.values(), default=0)
    priorities = tuple(stated[each] - lowest + 1 if each in stated else 0 for each in distributions)
    restricts = len(set(priorities)) > 1 or any(timing.value is reals.ZERO for timing in known.values())
    return Stochastic(Process.CTMC, timings, priorities=priorities if restricts else None)


def _timing(distribution: Distribution, gives_means: bool) -> Timing:
    kind, parameters, weight, priority = distribution
    if kind == IMMEDIATE:
        if (value := decimal(weight)) is None or whole_number(priority) is None:
            cause = (
                f"has the weight {weight[:40]!r} and the priority {priority[:40]!r}, which must be numbers"
            )
            return Timing(immediate=True, cause=cause)
        return Timing(reals.const(value), immediate=True)
    if kind != EXPONENTIAL:
        return Timing(
            cause=f"has the distribution {kind[:40]}, and only {EXPONENTIAL} and {IMMEDIATE} are measured"
        )
    if (value := decimal(parameters)) is None or value <= 0:
        return Timing(
            cause=f"is exponential with the parameter {parameters[:40]!r}, which is no positive number"
        )
    return Timing(reals.const(1 / value if gives_means else value))
