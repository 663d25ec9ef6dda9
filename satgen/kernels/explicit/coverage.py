"""Event coverage: the events that some visited state has enabled."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline
from satgen.kernels.compiler.pointers import U8
from satgen.kernels.explicit.component import EVENT, Component, per


class EventCoverage(Component):
    covered: U8 = per(EVENT)
    count: int


@inline
def cover(coverage: EventCoverage, event: int) -> None:
    if not coverage.covered[event]:
        coverage.covered[event] = 1
        coverage.count += 1
