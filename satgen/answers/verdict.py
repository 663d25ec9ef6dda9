"""The verdict on one property: its value, whether it passed and its trace, as text and as JSON."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from satgen.answers.result import Result
from satgen.errors import SatgenError
from satgen.formats.cell_text import printable
from satgen.model.algebra import BOTTOM
from satgen.model.labels import distinct_events, shown_place
from satgen.model.model import Kind, Model, Property
from satgen.traces.trace import Trace

_MOST_NAMES_SHOWN = 20
_WORDS = {  # for a value of false, and of true
    Kind.DEADLOCK: ("none", "found"),
    Kind.INVARIANT: ("fails", "holds"),
    Kind.REACHABLE: ("unreachable", "reachable"),
    Kind.CTL: ("fails", "holds"),
    Kind.LTL: ("fails", "holds"),
}
_NAMES = {Kind.STABLE_MARKING: "stable_places"}
_USUAL_TECHNIQUES = (None, "saturation", "soundness")


@dataclass(frozen=True, repr=False)
class Verdict:
    """`value` answers the question, so for `deadlock` it is true if there is one; `passed` is then false.

    A `vacuous` verdict keeps its value, but has not passed.
    `names` are the dead transitions or the stable places. With an `error` and no value, a limit came
    before the answer; with both, it came before the trace.
    """

    id: str
    kind: Kind
    value: bool | int | float | str | None = None  # the only float is `math.inf`
    passed: bool | None = None
    trace: Trace | None = None
    names: tuple[str, ...] | None = None
    error: SatgenError | None = None
    technique: str | None = None
    shortest: bool = False
    vacuous: bool = False
    partial: bool = False  # there may be more names
    cause: str | None = None
    labels: tuple[str, ...] = ()  # what people call the names, or the place of a bound

    def to_json(self) -> dict[str, Any]:
        value = "inf" if self.value == math.inf else self.value
        fields: dict[str, Any] = {"id": self.id, "value": value, "passed": self.passed}
        if self.names is not None:
            fields[self._names_key] = list(self.names)
        if self.trace is not None:
            fields |= self.trace.to_json() | {"shortest": self.shortest}
        if self.error is not None:
            fields["error" if self.value is None else "trace_error"] = self.error.kind
        optional = ("technique", "vacuous", "partial", "cause")
        return fields | {name: getattr(self, name) for name in optional if getattr(self, name)}

    @property
    def _names_key(self) -> str:
        return _NAMES.get(self.kind, "dead_transitions")

    @property
    def headline(self) -> str:
        if self.value is None:
            return f"{self.id}: unknown ({self.error.kind if self.error else 'not checked'})"
        if isinstance(self.value, bool):
            return f"{self.id}: {_WORDS.get(self.kind, ('no', 'yes'))[self.value]}"
        place = f" ({printable(self.labels[0])})" if self.kind == Kind.BOUND and self.labels else ""
        return f"{self.id}{place}: {self.value}"

    def __str__(self) -> str:
        details = [printable(self.cause)] if self.cause else []
        if self.vacuous:
            details.append("only vacuously: no fair path starts in an initial state, so it has not passed")
        if self.technique not in _USUAL_TECHNIQUES:
            details.append(f"decided by {self.technique}")
        if self.names:
            more = len(self.names) - _MOST_NAMES_SHOWN
            shown = printable(", ".join((self.labels or self.names)[:_MOST_NAMES_SHOWN]))
            shown += f" and {more:,} more" if more > 0 else ""
            after = " after this trace" if self.kind == Kind.LIVE and self.trace else ""
            details.append(
                f"{self._names_key.replace('_', ' ')}{after}: {shown}{', perhaps more' * self.partial}"
            )
        if self.trace is not None:
            details += str(self.trace).splitlines()
        if self.error is not None and self.value is not None:
            details.append(f"no trace: {self.error}")
        return "\n  ".join([self.headline, *details])

    def __repr__(self) -> str:
        trace = "" if self.trace is None else f", with a trace of {len(self.trace.events)} steps"
        return f"<Verdict {self.headline}{trace}>"


def verdict_of(model: Model, asked: Property, result: Result, negated: bool) -> Verdict:
    """The verdict for a result, as yet without its trace. If `negated`, its value is the opposite."""
    value = result.value
    if asked.kind == Kind.BOUND:
        passed = True
    elif model.valuation:
        algebra = model.valuation.algebra
        element = algebra.negate(int(value)) if negated else int(value)
        value, passed = (
            algebra.names[element],
            element == (BOTTOM if asked.kind == Kind.DEADLOCK else algebra.top),
        )
    else:
        value = value != negated
        passed = value != (asked.kind == Kind.DEADLOCK)
    return Verdict(
        asked.id,
        asked.kind,
        value,
        passed and not result.vacuous,
        names=result.names,
        technique=result.technique,
        vacuous=result.vacuous,
        partial=result.partial,
        cause=result.cause,
        labels=_labels(model, asked, result.names or ()),
    )


def values_by_id(verdicts: Sequence[Verdict]) -> dict[str, Any]:
    """The fields `verdicts` and, if there are such, `vacuous` of a sweep's cell."""
    vacuous = [verdict.id for verdict in verdicts if verdict.vacuous]
    values = {verdict.id: verdict.value for verdict in verdicts}
    return {"verdicts": values} | ({"vacuous": vacuous} if vacuous else {})


def _labels(model: Model, asked: Property, names: tuple[str, ...]) -> tuple[str, ...]:
    """The labels of the named places or transitions, or of the place of a bound."""
    if asked.kind == Kind.BOUND:
        place = asked.id.removeprefix("bound ")
        label = shown_place(model, place)
        return () if place in (label, asked.id) else (label,)
    if model.coloured or not names:  # the names are those of groups
        return ()
    if asked.kind == Kind.STABLE_MARKING:
        return tuple(shown_place(model, name) for name in names)
    return tuple(distinct_events(model, map(model.event_index.__getitem__, names)))
