"""From a model and its measures to their intervals: builds the chain, and answers each question in turn."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import fields, is_dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from satgen.answers.measurement import Measurement, MeasureReport
from satgen.errors import InputError, LimitReached, Undecided, Unsupported
from satgen.limits import Limits
from satgen.markov import krylov, uniformisation
from satgen.markov.chain import Chain, require_chain, vanishing_states
from satgen.markov.orders import reordered
from satgen.markov.questions import Checker, narrowing
from satgen.markov.rounding import Enclosure
from satgen.markov.stationary import ForwardEquations
from satgen.markov.workers import Workers
from satgen.model import measures as m
from satgen.model.model import Model
from satgen.model.timed_nets import chain_model
from satgen.platform import available_cores
from satgen.sizes import require_room, roughly
from satgen.spaces.space import Space

_MANY_MEANS = 4  # from so many on, two shared solutions cost less than one for each
_PASSES = 150  # over the matrix, for a usual question


def measure(
    model: Model,
    measures: Sequence[m.Measure],
    generate: Callable[[Model], Space[Any]],
    precision: float,
    jobs: int | None,
    limits: Limits,
    on_progress: Callable[[int, Measurement], None] | None = None,
    *,
    distribution: bool = False,
) -> MeasureReport:
    """Solves the model's chain until each interval's relative width is within the precision.

    `generate` gives a space whose reachable set is known, and the distribution is in that space's order.
    `on_progress` hears of each narrower interval, with the position of its measure. A limit or Ctrl-C ends
    the run with the intervals so far. A fault is raised, as a `ReachedFault` if there is a way to it.
    """
    if not 0 < precision < 1:
        raise InputError(f"the precision must lie between 0 and 1, and {precision:g} does not")
    require_chain(model)
    run = _Run(measures, precision, Workers(jobs or available_cores(), limits), on_progress)
    try:
        if distribution or run.open:
            run.solve(generate(chain_model(model)), distribution)
        limits.is_work_over = True
    except (LimitReached, MemoryError, KeyboardInterrupt) as stop:
        limits.is_work_over = True
        run.stop(stop)
    finally:
        run.workers.close()
    return run.report


def _parts(question: object) -> Iterator[object]:
    """The question, and all within it."""
    waiting = [question]
    for part in waiting:
        yield part
        if is_dataclass(part) and type(part).__module__ == m.__name__:
            waiting += [getattr(part, field.name) for field in fields(part)]
        elif isinstance(part, tuple):
            waiting += part


def _is_transient(quantity: m.Quantity) -> bool:
    if isinstance(quantity, m.Until | m.Globally):
        return quantity.window.end is not None
    return isinstance(quantity, m.InstantReward | m.CumulativeReward | m.Next)


def _operand(question: object) -> Any:
    return question.operand if isinstance(question, m.Filter) else question


class _Run:
    def __init__(
        self,
        measures: Sequence[m.Measure],
        precision: float,
        workers: Workers,
        on_progress: Callable[[int, Measurement], None] | None,
    ) -> None:
        self._precision, self.workers, self._on_progress = precision, workers, on_progress
        self._found = [Measurement(asked.id) for asked in measures]
        self.report = MeasureReport(self._found)
        self.open: dict[int, Any] = {}
        for position, asked in enumerate(measures):
            if isinstance(asked.question, m.Refused):
                self._found[position] = Measurement(asked.id, error=Unsupported(asked.question.cause))
            else:
                self.open[position] = asked.question

    def _note(self, position: int, **changes: Any) -> None:
        self._found[position] = replace(self._found[position], **changes)
        if self._on_progress:
            self._on_progress(position, self._found[position])

    def stop(self, cause: BaseException) -> None:
        is_interrupted = isinstance(cause, KeyboardInterrupt)
        if isinstance(cause, LimitReached):
            error = copy(cause)  # without the frames, which hold the vectors
        else:
            error = Undecided("interrupted") if is_interrupted else self.workers.limits.out_of_memory()
        self.report = replace(self.report, stopped=error, is_interrupted=is_interrupted)
        for position in self.open:
            self._found[position] = replace(self._found[position], error=error)

    def solve(self, space: Space[Any], distribution: bool) -> None:
        count = space.count(space.reachable())
        if not count:
            raise InputError(f"{space.model.name} has no initial state, so it has no Markov chain")
        vanishing = space.count(vanishing_states(space))
        self.report = replace(self.report, states=count - vanishing, vanishing=vanishing)
        asked = [part for each in self.open.values() for part in _parts(each) if isinstance(part, m.Quantity)]
        is_transient = all(map(_is_transient, asked)) and not distribution
        vectors = uniformisation.VECTORS if is_transient else krylov.VECTORS
        require_room(vectors * count, f"a chain of {roughly(count)} states", self.workers.limits)

        flows = [
            part.reward
            for part in asked
            if isinstance(part, m.LongRunReward | m.CumulativeReward | m.RewardUntil)
        ]
        means = sum(isinstance(part, m.LongRun | m.LongRunReward) for part in asked)
        passes = _PASSES * (distribution + len(asked) - max(means - _MANY_MEANS, 0))
        space = space if distribution else reordered(space, count, is_transient, passes)
        chain = Chain(space, flows, self.workers, passes)
        checker = Checker(chain, self._precision, means >= _MANY_MEANS)
        for position, question in list(self.open.items()):
            checker.name = self._found[position].id
            try:
                self._answer(checker, position, question)
            except Undecided as error:
                self._note(position, error=copy(error))
            del self.open[position]
        if distribution:
            quantities = checker.quantities
            found, residual = ForwardEquations(quantities.solver).distribution(
                chain.start_distribution(), quantities.bottoms
            )
            spread = np.zeros(count)
            spread[slice(None) if chain.tangible is None else chain.tangible] = found
            self.report = replace(self.report, distribution=spread, residual=residual)

    def _answer(self, checker: Checker, position: int, question: Any) -> None:
        op, operand = question.op if isinstance(question, m.Filter) else None, _operand(question)
        states = checker.states_of(question.states) if op else None
        if not isinstance(operand, m.Quantity):
            surely, maybe = (
                np.any(each) if op == "max" else np.all(each) for each in checker.verdicts(operand, states)
            )
            if surely != maybe:
                raise Undecided("the value is too close to the threshold to tell on which side it lies")
            self._note(position, truth=bool(surely))
            return
        for found in narrowing(partial(checker.values, operand, states), self._precision * 0.99):
            lower = float(found.lower.max() if op == "max" else found.lower.min())
            upper = float(found.upper.min() if op == "min" else found.upper.max())
            self._note(position, lower=lower + 0.0, upper=upper + 0.0)
            if Enclosure.of(lower, upper).width() <= self._precision:
                return
            if not op and found.lower.max() > found.upper.min() and found.width() <= self._precision:
                raise Undecided(
                    "the value depends on the initial state; filter(min, ...) or filter(max, ...) picks one"
                )
        raise Undecided(f"the interval did not close to a relative width of {self._precision:g}")
