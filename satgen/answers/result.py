"""The result of one query, as a technique gives it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from satgen.answers.cost import Cost
from satgen.limits import Limits

if TYPE_CHECKING:
    from satgen.traces.trace import Trace

Witness = Callable[[], "Trace | None"]


class Result(NamedTuple):
    """The value of a query, and a `witness` that makes its trace on demand, since that may cost far more.

    The type of `value` is that of the query: a truth value, a number, a `Space` or a variable order. In a
    multi-valued model a truth value is an element of the algebra.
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
    cost: Cost | None = None  # for a metric, what its diagrams took
