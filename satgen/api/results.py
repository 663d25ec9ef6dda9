"""What `check` gives."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

from satgen.answers.report import Report
from satgen.api import notebook
from satgen.api.answer_lists import AnswerList
from satgen.api.options import conditions, flag, texts
from satgen.api.pictures import Picture, painter
from satgen.errors import SatgenError
from satgen.formats.valuations import Given, Valuation
from satgen.model.labels import captioned_event
from satgen.traces.trace import assignments

if TYPE_CHECKING:
    from satgen.answers import verdict as verdicts
    from satgen.formats import questions
    from satgen.model.model import Model, Property
    from satgen.traces import trace as traces

_FLAGS = ("deadlock", "live", "quasi_live", "one_safe", "stable_marking", "reversible", "sound", "bounds")
_CONDITIONS = ("invariant", "reachable")
_TEXTS = (*_CONDITIONS, "bound", "ctl", "ltl", "formulas", "property")
_FAIRNESS = ("fair", "fair_events", "weak_fair", "strong_fair")
_MOST_ROWS = 100


class Trace:
    """A run of the model, which was replayed step by step before it got here."""

    def __init__(self, trace: traces.Trace, title: str = "") -> None:
        self._trace, self._title = trace, title

    @property
    def events(self) -> list[str]:
        """`events[i]` leads from `states[i]` to `states[i + 1]`."""
        return self._trace.events

    @property
    def labels(self) -> list[str | None]:
        """What people call the events: the label, or else the id. It is None for a silent one."""
        return self._trace.labels

    @property
    def states(self) -> list[Valuation]:
        return list(map(self._trace.model.describe, self._trace.states()))

    @property
    def loop(self) -> int | None:
        """For a lasso, the index of the state that the last one repeats."""
        return self._trace.loop

    @property
    def pump(self) -> list[str] | None:
        """On an unbounded net: the last events, if they can repeat for ever and add tokens each time."""
        return None if self._trace.pump is None else self.events[self._trace.pump :]

    @property
    def values(self) -> list[str] | None:
        """In a multi-valued model, the value of the initial state and of each step."""
        return self._trace.to_json().get("values")

    def draw(self, *, max_size: int | None = None) -> Picture:
        """The first state whole, and then what each step changed."""
        return Picture(painter(max_size).trace(self._trace, self._title))

    def __str__(self) -> str:
        return str(self._trace)

    def __repr__(self) -> str:
        return repr(self._trace)

    def _repr_html_(self) -> str:
        trace, steps = self._trace, self._trace.steps
        if trace.model.is_net:
            steps[0] = {name: tokens for name, tokens in steps[0].items() if tokens}
        notes = trace.notes
        labels = ["initial", *(captioned_event(trace.model, move.event) for move in trace.path.moves)]
        rows = (
            (number, event, ", ".join(assignments(trace.model, changes)), notes.get(number, ""))
            for number, (event, changes) in enumerate(zip(labels, steps, strict=True))
        )
        return notebook.table(repr(self)[1:-1], ("state", "event", "changes", ""), rows, _MOST_ROWS)


class Verdict:
    """The answer to one property. It is true if it passed, and raises `error` if that is unknown."""

    def __init__(self, verdict: verdicts.Verdict) -> None:
        self._verdict = verdict

    @property
    def id(self) -> str:
        return self._verdict.id

    @property
    def value(self) -> bool | int | float | str | None:
        """True if a deadlock was found; `math.inf` where there is no bound; None if a limit came first."""
        return self._verdict.value

    @property
    def passed(self) -> bool | None:
        return self._verdict.passed

    @property
    def trace(self) -> Trace | None:
        return None if self._verdict.trace is None else Trace(self._verdict.trace, self._verdict.headline)

    @property
    def names(self) -> tuple[str, ...]:
        """The dead transitions, or the stable places."""
        return self._verdict.names or ()

    @property
    def error(self) -> SatgenError | None:
        """The limit that came before the value or the trace, or that the property is unsupported."""
        return self._verdict.error

    @property
    def technique(self) -> str | None:
        """What decided it."""
        return self._verdict.technique

    @property
    def shortest(self) -> bool:
        """Whether the trace is known to be shortest."""
        return self._verdict.shortest

    @property
    def vacuous(self) -> bool:
        """Whether the value rests on there being no fair path. Such a verdict has not passed."""
        return self._verdict.vacuous

    @property
    def cause(self) -> str | None:
        """A sentence that explains the value, such as why a net is unsound."""
        return self._verdict.cause

    def __bool__(self) -> bool:
        if self.passed is None:
            raise self.error or SatgenError(self._verdict.headline)
        return self.passed

    def __str__(self) -> str:
        return str(self._verdict)

    def __repr__(self) -> str:
        return repr(self._verdict)

    def _repr_html_(self) -> str:
        return Results(Report([self._verdict]))._repr_html_()


class Results(AnswerList[Verdict]):
    """Verdicts in the order asked, by position or by id.

    It is true if every property passed. If none fails but a limit left something unproved, it raises that.
    """

    _ASKED = "property"

    def __init__(self, report: Report) -> None:
        super().__init__(map(Verdict, report.verdicts))
        self._report = report

    @property
    def faults(self) -> Literal["none", "unchecked"]:
        """Whether it was proved that no assertion or range can fail in a reachable state."""
        return self._report.faults

    def __bool__(self) -> bool:
        if any(verdict.passed is False for verdict in self) or not all(self._answers):
            return False
        if self._report.fault_error:
            raise self._report.fault_error
        return True

    def __str__(self) -> str:
        return str(self._report)

    def __repr__(self) -> str:
        unproved = self._report.fault_lines if self.faults == "unchecked" else []
        return f"<Results: {'; '.join([*(verdict._verdict.headline for verdict in self), *unproved])}>"

    def _repr_html_(self) -> str:
        marks = {True: "✓", False: "✗", None: "?"}
        rows = (
            (
                marks[v.passed],
                v.id,
                v._verdict.headline.removeprefix(f"{v.id}: "),
                v.error or "; ".join(filter(None, (v.cause, ", ".join(v._verdict.labels or v.names)))),
            )
            for v in self
        )
        shown = self._answers[:_MOST_ROWS]
        folds = (notebook.folded(f"trace for {v.id}", v.trace._repr_html_()) for v in shown if v.trace)
        caption = "".join(self._report.fault_lines)
        return notebook.table(caption, ("", "property", "answer", ""), rows, _MOST_ROWS) + "".join(folds)


def questions_from(model: Model, keywords: Mapping[str, Any]) -> questions.Questions:
    from satgen.formats.questions import read_questions

    asked: list[tuple[str, str | Given | Property]] = []
    for name, value in keywords.items():
        if name in _TEXTS:
            asked += [(name, text) for text in (conditions if name in _CONDITIONS else texts)(name, value)]
        elif name in _FLAGS and flag(name, value):
            asked.append((name, ""))
    fair, fair_events, weak, strong = (texts(name, keywords.get(name)) for name in _FAIRNESS)
    questions = read_questions(model, asked, fair, fair_events, weak, strong, prefix="")
    # An empty list of formulas asks nothing, which is not to ask for the model's own properties.
    empty_list = not asked and any(keywords.get(name) is not None for name in _TEXTS)
    return questions._replace(properties=(), is_default=False) if empty_list else questions
