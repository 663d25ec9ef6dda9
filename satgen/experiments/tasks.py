"""What a cell can do with its model. A new task is one more row of `TASKS`."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from satgen.answers.cost import Cost
from satgen.experiments.cells import Result
from satgen.experiments.measures import CellQuestions
from satgen.experiments.metrics import (
    CHECK_SECONDS,
    OF_A_COUNT,
    OF_ANY_TASK,
    PEAK_BYTES,
    PEAK_RSS,
    SECONDS,
    UNIONS,
    WORK,
    Metric,
)
from satgen.limits import Limits
from satgen.model.model import Model
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space


class Trial(NamedTuple):
    model: Model
    settings: Settings
    limits: Limits
    method: str
    algorithm: Callable[[Model, Settings, Limits], tuple[Space[Any], Cost]] | None = None  # a caller's own
    asked: CellQuestions | None = None  # the questions of a measure


class Task(NamedTuple):
    """All the cells of one model must give the same answers, whereas their metrics differ."""

    run: Callable[[Trial], Result]
    questions: Callable[[Model], tuple[str, ...]]  # the names of its answers
    answers: Callable[[Result], dict[str, str]]  # those that a result holds
    heading: str  # of the column of answers; empty if there are none
    metrics: tuple[Metric, ...]  # the least value of the first marks the best cell
    methods: tuple[str, ...] = ()  # ways of its own, in place of algorithms and reductions
    optional: tuple[Metric, ...] = ()  # shown only if the config asks
    takes_functions: tuple[str, ...] = ("order",)  # which of a caller's `order` and `method` it can use
    imports: tuple[str, ...] = ()  # slow ones that only this task needs, and that no cell's time may hold

    @property
    def columns(self) -> dict[str, Metric]:
        """All that a config may choose from, by field."""
        return {metric.field: metric for metric in (*self.metrics, *self.optional, *OF_ANY_TASK)}


def _count(trial: Trial) -> Result:
    from satgen.solving.count import count_states, count_with_cost

    if trial.algorithm:
        count = count_with_cost(*trial.algorithm(trial.model, trial.settings, trial.limits))
    else:
        count = count_states(trial.model, trial.settings, trial.limits)
    return count.to_json() | {"order": count.order, "levels": len(count.order)}


def _states(result: Result) -> dict[str, str]:
    if result.get("error") == "unbounded":
        return {"states": "unbounded"}
    return {"states": result["states"]} if "states" in result else {}


def _property_names(model: Model) -> tuple[str, ...]:
    from satgen.formats.questions import default_properties

    return tuple(asked.id for asked in default_properties(model))


def _check(trial: Trial) -> Result:
    from satgen.answers.verdict import values_by_id
    from satgen.formats.questions import default_questions
    from satgen.loading import LazyModel
    from satgen.solving.check import CheckOptions, check

    began = trial.limits.elapsed
    options, settings, limits, algorithm = (
        CheckOptions(traces=False),
        trial.settings,
        trial.limits,
        trial.algorithm,
    )
    space_of = (lambda model: algorithm(model, settings, limits)[0]) if algorithm else None
    report = check(LazyModel(trial.model), default_questions, settings, limits, options, space_of)
    result: Result = values_by_id(report.verdicts) | {"faults": report.faults}
    if report.error:
        return result | {"error": report.error.kind, "message": str(report.error)}
    return result | {"seconds": trial.limits.elapsed - began}


def _verdicts(result: Result) -> dict[str, str]:
    """A vacuous verdict is an answer of its own, so that it confirms no expected value."""
    answers = {
        name: str(value).lower() if isinstance(value, bool) else str(value)
        for name, value in result.get("verdicts", {}).items()
        if value is not None
    }
    return answers | dict.fromkeys(result.get("vacuous", ()), "vacuous")


def _measure(trial: Trial) -> Result:
    assert trial.asked
    return trial.asked.answer(trial.model, trial.settings, trial.limits)


def _chain_states(result: Result) -> dict[str, str]:
    """Not under the name `states`, which a measure may have."""
    states = _states(result).get("states")
    return {"the states of the chain": states} if states else {}


def _sizes(trial: Trial) -> Result:
    from satgen.experiments.formula_sizes import measure_sizes

    return measure_sizes(trial.model, trial.method, trial.settings.backend, trial.limits)


_SIZE_METRICS = (
    Metric("average", "average", "nodes in a diagram", 1),
    Metric("least", "min", "nodes in the smallest"),
    Metric("most", "max", "nodes in the largest"),
    Metric("samples", "samples", "diagrams built"),
)


def _representations(trial: Trial) -> Result:
    from satgen.experiments.representations import measure_representation

    return measure_representation(trial.model, trial.method, trial.settings, trial.limits)


_SET_METRICS = (
    Metric("seconds", "sec", "seconds", 1),
    Metric("set_seconds", "all", "seconds with the whole set of every subformula", 1),
    Metric("set_nodes", "nodes", "nodes in the largest of those sets"),
)


def _fixpoints(trial: Trial) -> Result:
    from satgen.experiments.fixpoints import measure_fixpoint

    return measure_fixpoint(trial.model, trial.method, trial.settings, trial.limits)


_FIXPOINT_METRICS = (
    SECONDS,
    Metric("final_nodes", "nodes", "nodes of the reachable set"),
    WORK,
)

_BOTH = ("order", "method")

TASKS = {
    "count": Task(
        _count,
        lambda _: ("states",),
        _states,
        "States",
        (SECONDS, PEAK_BYTES, UNIONS),
        optional=OF_A_COUNT,
        takes_functions=_BOTH,
    ),
    "check": Task(
        _check, _property_names, _verdicts, "Verdicts", (CHECK_SECONDS, PEAK_RSS), takes_functions=_BOTH
    ),
    "measure": Task(
        _measure,
        lambda _: (),
        _chain_states,
        "States",
        (CHECK_SECONDS,),
        imports=("satgen.markov.factoring",),
    ),
    "sizes": Task(_sizes, lambda _: (), lambda _: {}, "", _SIZE_METRICS, ("CNF", "DNF"), takes_functions=()),
    "fixpoints": Task(
        _fixpoints,
        lambda _: ("states",),
        _states,
        "States",
        _FIXPOINT_METRICS,
        ("default", "plain", "sifted"),
    ),
    "representations": Task(
        _representations, _property_names, _verdicts, "Verdicts", _SET_METRICS, ("vector", "multi-terminal")
    ),
}
