"""The answer to one property."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from satgen.checking.traces import Trace
from satgen.errors import LimitReached

_MOST_NAMES_SHOWN = 20
_WORDS = {  # for a value of false, and of true
    "deadlock": ("none", "found"),
    "invariant": ("fails", "holds"),
    "reachable": ("unreachable", "reachable"),
    "ctl": ("fails", "holds"),
}
_NAMES = {"live": "dead_transitions", "quasi_live": "dead_transitions", "stable_marking": "stable_places"}


class Result(NamedTuple):
    """A value at once, and the means to a trace, which may cost more than the value did."""

    value: bool | int | str
    passed: bool
    names: tuple[str, ...] | None = None
    witness: Callable[[], Trace | None] | None = None


@dataclass(frozen=True, repr=False)
class Verdict:
    """`value` answers the question, so for `deadlock` it is true if there is one; `passed` is then false.

    `names` are the dead transitions or the stable places. With an `error` and no value, a limit came
    before the answer; with both, it came before the trace.
    """

    id: str
    kind: str
    value: bool | int | str | None = None
    passed: bool | None = None
    trace: Trace | None = None
    names: tuple[str, ...] | None = None
    error: LimitReached | None = None

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"id": self.id, "value": self.value, "passed": self.passed}
        if self.names is not None:
            fields[_NAMES[self.kind]] = list(self.names)
        if self.trace is not None:
            fields |= self.trace.to_json()
        if self.error is not None:
            fields["error" if self.value is None else "trace_error"] = self.error.kind
        return fields

    @property
    def headline(self) -> str:
        if self.value is None:
            return f"{self.id}: unknown ({self.error.kind if self.error else 'not checked'})"
        if isinstance(self.value, bool):
            return f"{self.id}: {_WORDS.get(self.kind, ('no', 'yes'))[self.value]}"
        return f"{self.id}: {self.value}"

    def __str__(self) -> str:
        details = []
        if self.names:
            more = len(self.names) - _MOST_NAMES_SHOWN
            shown = ", ".join(self.names[:_MOST_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")
            after = " after this trace" if self.kind == "live" and self.trace else ""
            details.append(f"{_NAMES[self.kind].replace('_', ' ')}{after}: {shown}")
        if self.trace is not None:
            details += str(self.trace).splitlines()
        if self.error is not None and self.value is not None:
            details.append(f"no trace: {self.error}")
        return "\n  ".join([self.headline, *details])

    def __repr__(self) -> str:
        trace = "" if self.trace is None else f", with a trace of {len(self.trace.events)} steps"
        return f"<Verdict {self.headline}{trace}>"
