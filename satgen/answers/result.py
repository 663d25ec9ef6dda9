"""The answer to one query."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from satgen.limits import Limits
from satgen.traces.trace import Trace

Witness = Callable[[], Trace | None]


class Result(NamedTuple):
    """A value at once, and the means to a trace, which may cost more than the value did.

    In a multi-valued model a truth value is an element of the algebra.
    """

    value: Any
    witness: Witness | None = None
    names: tuple[str, ...] | None = None  # the dead transitions, or the stable places
    partial: bool = False  # there may be more such names
    shortest: bool = False  # the trace is known to be shortest
    vacuous: bool = False  # no fair path starts
    cause: str | None = None  # a sentence that explains the value
    deferred: Limits | None = None  # the witness needs a space with these limits, once the search is over
    technique: str = ""  # set by the scheduler
    cost: Any = None  # for a metric, what its diagrams took
