"""The driver of `satgen measure`: bounds the probabilities and expected rewards of a Markov model.

The command, the API and sweeps all call it.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from satgen.answers.measurement import Measurement, MeasureReport
from satgen.formats.measure_questions import MeasureQuestions
from satgen.limits import Limits, Progress
from satgen.markov import measuring
from satgen.model.faults import ReachedFault
from satgen.model.model import Model
from satgen.solving.faults import traced
from satgen.solving.pipeline import generate
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space

DEFAULT_PRECISION = 1e-6


def measure(
    model: Model,
    questions: MeasureQuestions,
    precision: float,
    settings: Settings,
    limits: Limits,
    space_of: Callable[[Model], Space[Any]] | None = None,
    distribution: bool = False,
) -> MeasureReport:
    """At a limit each open question keeps its interval so far. No other work may follow under these limits.

    `space_of` gives the state space, if the caller has or wants one.
    """

    def show(_: int, measurement: Measurement) -> None:
        if limits.on_progress:
            limits.status = f"{measurement.id}: {measurement.interval}"
            limits.on_progress(Progress(0, 0))

    asked = questions.read(model, limits.check)
    space_of = space_of or partial(generate, settings=settings, limits=limits)
    try:
        return measuring.measure(
            model, asked, space_of, precision, settings.jobs, limits, show, distribution=distribution
        )
    except ReachedFault as fault:
        raise traced(fault, limits) from None
