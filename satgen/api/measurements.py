"""What `measure` gives."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from satgen.answers import measurement
from satgen.api import notebook
from satgen.api.answer_lists import AnswerList
from satgen.api.calls import Generation
from satgen.api.counts import Count
from satgen.api.options import flag, texts
from satgen.api.plain_data import scalar_text
from satgen.api.sets import StateSpace, state_space
from satgen.errors import InputError, SatgenError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from satgen.limits import Limits
    from satgen.model.model import Model
    from satgen.spaces.settings import Settings
    from satgen.spaces.space import Space

_MOST_ROWS = 100


class Measurement:
    """The answer to one question: an interval that holds the true value, or for a threshold a truth value."""

    def __init__(self, found: measurement.Measurement) -> None:
        self._found = found

    @property
    def id(self) -> str:
        return self._found.id

    @property
    def value(self) -> float | bool | None:
        """The middle of the interval, or the truth value; None if neither is known."""
        return self._found.value

    @property
    def lower(self) -> float | None:
        return self._found.lower

    @property
    def upper(self) -> float | None:
        return self._found.upper

    @property
    def error(self) -> SatgenError | None:
        """Why the interval is wider than the precision, or why there is no answer."""
        return self._found.error

    def _known(self) -> float | bool:
        if self.error or self.value is None:
            raise self.error or SatgenError(str(self))
        return self.value

    def __float__(self) -> float:
        """Raises `error` if there is one, so that a rough value never passes for a precise one."""
        return float(self._known())

    def __bool__(self) -> bool:
        """False only for a threshold that fails. Raises `error` if there is one."""
        return self._known() is not False

    def __str__(self) -> str:
        return str(self._found)

    def __repr__(self) -> str:
        return f"<Measurement {self}>"


class Measurements(AnswerList[Measurement]):
    """Answers in the order asked, by position or by id.

    It is true if every interval closed and every threshold holds. If none fails but an answer is missing, it
    raises that error.
    """

    _ASKED = "question"

    def __init__(self, report: measurement.MeasureReport, space: StateSpace | None) -> None:
        self._report, self._space = report, space
        super().__init__(map(Measurement, report.measurements))

    @property
    def states(self) -> Count | None:
        """The number of states of the chain; None if a limit came before it was known."""
        return None if self._report.states is None else Count(self._report.states)

    @property
    def vanishing(self) -> Count | None:
        """The number of markings that were eliminated, since an immediate event is enabled in them."""
        return None if self._report.vanishing is None else Count(self._report.vanishing)

    @property
    def distribution(self) -> NDArray[np.float64]:
        """The long-run probability of each row of `space.to_numpy()`. It has no interval."""
        return self._with_distribution().distribution

    @property
    def residual(self) -> float:
        """The sum of the absolute errors that the distribution leaves in the balance equations."""
        return self._with_distribution().residual or 0.0

    @property
    def space(self) -> StateSpace:
        """The reachable states, vanishing ones too, in the order of `distribution`."""
        self._with_distribution()
        assert self._space is not None
        return self._space

    def _with_distribution(self) -> measurement.MeasureReport:
        if self._report.distribution is None:
            raise self._report.stopped or InputError(
                "ask for the distribution with measure(distribution=True)"
            )
        return self._report

    def __bool__(self) -> bool:
        return not self._report.failed and all(self._answers)

    def __str__(self) -> str:
        return str(self._report)

    def __repr__(self) -> str:
        return f"<Measurements: {'; '.join(map(str, self))}>"

    def _repr_html_(self) -> str:
        rows = ((each.id, each.answer, each.error or "") for each in self._report.measurements)
        return notebook.table(
            ", ".join(self._report.size_lines), ("question", "answer", ""), rows, _MOST_ROWS
        )


def measured(
    model: Model, keywords: Mapping[str, Any], settings: Settings, limits: Limits, file: str | None
) -> Measurements:
    """`Model.measure`. `file` is the one that the model came from."""
    from satgen.formats.measure_questions import MeasureQuestions
    from satgen.solving.measure import DEFAULT_PRECISION, measure
    from satgen.solving.pipeline import generate

    precision = keywords.get("precision", DEFAULT_PRECISION)
    if not isinstance(precision, Real):
        raise InputError(f"the precision must be a number, not {precision!r}")
    files = texts("properties", keywords.get("properties"))
    if len(files) > 1:
        raise InputError("properties takes one file")
    given = {name: scalar_text(value, name) for name, value in dict(keywords.get("parameters", {})).items()}
    for name in given.keys() & {*model.parameters, *(model.stochastic.constants if model.stochastic else ())}:
        raise InputError(f"{name} is a parameter of the model; give it to `load`")
    wants_distribution = flag("distribution", keywords.get("distribution", False))
    queries, only = texts("query", keywords.get("query")), texts("property", keywords.get("property"))
    is_default = "query" not in keywords and not wants_distribution
    path = Path(files[0]).expanduser() if files else None
    questions = MeasureQuestions(queries, path, only, given, prefix="", has_default=is_default)
    spaces: list[Space[Any]] = []

    def space_of(model: Model) -> Space[Any]:
        spaces.append(generate(model, settings, limits))
        return spaces[0]

    report = measure(model, questions, float(precision), settings, limits, space_of, wants_distribution)
    if report.is_interrupted:
        raise KeyboardInterrupt
    return Measurements(
        report, None if report.distribution is None else state_space(Generation(spaces[0]), file)
    )
