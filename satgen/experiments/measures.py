"""The task `measure`: a cell's questions about its Markov chain, and the intervals that it stores."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from satgen.answers.measurement import Measurement
from satgen.errors import InputError, SatgenError
from satgen.experiments.cells import Cell, Result
from satgen.limits import Limits
from satgen.model.model import Model
from satgen.spaces.settings import Settings

if TYPE_CHECKING:
    from satgen.formats.measure_questions import MeasureQuestions
    from satgen.model.measures import Measure


class CellQuestions:
    """The questions of a cell. Their constants are among its parameters, so they come before the model."""

    def __init__(self, cell: Cell, paths: Sequence[Path]) -> None:
        """The last of the `paths` is the property file, if the cell has one."""
        from satgen.formats.measure_questions import MeasureQuestions

        self._given = given = cell.questions
        queries = [text for _, text in given.get("query", ())]
        file = paths[-1] if "properties" in given else None
        self.questions: MeasureQuestions = MeasureQuestions(
            queries, file, given.get("property", ()), cell.parameters, prefix=""
        )

    def ids(self, found: Sequence[Measure | Measurement]) -> list[str]:
        """The queries come first, and the config may have named them."""
        names = [name for name, _ in self._given.get("query", ())]
        return [(names[number] if names[number:] else "") or each.id for number, each in enumerate(found)]

    def inspect(self, model: Model, limits: Limits) -> list[str]:
        """The ids of the questions. Raises what is wrong with them, or with the model's rates."""
        from satgen.markov.chain import require_chain

        require_chain(model)
        measures = self.questions.read(model, limits.check)
        texts: dict[str, str] = {}
        for name, measure in zip(self.ids(measures), measures, strict=True):
            if texts.setdefault(name, measure.text) != measure.text:
                raise InputError(f"two questions are called {name!r}")
        return list(texts)

    def answer(self, model: Model, settings: Settings, limits: Limits) -> Result:
        """An interval that stays too wide has an error of its own. Only a limit gives the cell one."""
        from satgen.solving.measure import DEFAULT_PRECISION, measure

        began, precision = limits.elapsed, self._given.get("precision", DEFAULT_PRECISION)
        report = measure(model, self.questions, precision, settings, limits)
        result = report.to_json()
        for fields, name in zip(result["results"], self.ids(report.measurements), strict=True):
            fields["id"] = name
        if report.stopped:
            return result | {"error": report.stopped.kind, "message": str(report.stopped)}
        return result | {"seconds": limits.elapsed - began}


def _stored_error(kind: str, message: str) -> SatgenError:
    error = SatgenError(message)
    error.kind = kind
    return error


def measurements_in(result: Result) -> list[Measurement]:
    """Raises ValueError if a stored interval is none."""
    return list(map(_measurement, result.get("results", ())))


def _measurement(fields: Mapping[str, Any]) -> Measurement:
    name, value = fields["id"], fields["value"]
    lower, upper = (None if fields[end] is None else float(fields[end]) for end in ("lower", "upper"))
    if not (lower is upper is None or (lower is not None and upper is not None and lower <= upper)):
        raise ValueError(f"the interval of {name[:60]} does not go from a number to one that is no smaller")
    error = _stored_error(fields["error"], fields["message"]) if "error" in fields else None
    return Measurement(str(name), lower, upper, value if isinstance(value, bool) else None, error)


def is_known(measurement: Measurement) -> bool:
    """Whether it proves anything, be it only a wide interval."""
    return measurement.truth is not None or measurement.lower is not None


def interval_of(measurement: Measurement) -> tuple[float, float]:
    """All the numbers that it leaves possible."""
    if measurement.lower is None or measurement.upper is None:
        return -math.inf, math.inf
    return measurement.lower, measurement.upper


def narrowest(measurements: Iterable[Measurement]) -> Measurement:
    """Of several for one question, the one that says most."""

    def width(measurement: Measurement) -> tuple[bool, float]:
        lower, upper = interval_of(measurement)
        return bool(measurement.error), 0.0 if lower == upper else upper - lower

    return min(measurements, key=width)


def contradict(measurements: Sequence[Measurement]) -> bool:
    """Whether they cannot all be right: truth values differ, or the intervals share no number."""
    lowers, uppers = zip(*map(interval_of, measurements), strict=True)
    return len({each.truth for each in measurements} - {None}) > 1 or max(lowers) > min(uppers)
