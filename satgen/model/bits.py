"""Bit operations: bounds on them, and shifts, complement and wrap-around in terms of the other operators."""

from __future__ import annotations

import math

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.fault_causes import Cause, fault

MOST_SHIFT = 61


def bit_not(a: Expr) -> Expr:
    return ex.sub(ex.const(-1), a)


def bitwise_bounds(op: Op, a: tuple[float, float], b: tuple[float, float]) -> tuple[float, float]:
    """Bounds on the result of a bitwise operator, from those on its operands."""
    if op is Op.BIT_AND and (masks := [high for low, high in (a, b) if low >= 0]):
        return 0, min(masks)
    least, largest = min(a[0], b[0]), max(a[1], b[1])
    size = max(largest, -1 - least)
    ceiling = size if size == math.inf else (1 << int(size).bit_length()) - 1
    return 0 if least >= 0 else -1 - ceiling, ceiling


def shifted(a: Expr, distance: Expr, bounds: tuple[float, float], left: bool) -> Expr:
    """`a << distance` or `a >> distance`, given bounds on the distance. It faults outside 0..`MOST_SHIFT`."""
    least, most = int(max(bounds[0], 0)), int(min(bounds[1], MOST_SHIFT))
    cells = [(ex.mul if left else ex.div)(a, ex.const(1 << count)) for count in range(least, most + 1)]
    if not cells:
        return fault(Cause.SHIFT)
    tests = [ex.le(ex.FALSE, distance)] * (bounds[0] < 0) + [ex.le(distance, ex.const(most))] * (
        bounds[1] > most
    )
    return ex.ite(ex.and_(*tests), ex.pick(ex.sub(distance, ex.const(least)), *cells), fault(Cause.SHIFT))


def wrapped(a: Expr, allowed: range) -> Expr:
    """The value of the range that is congruent to `a`, as a machine word holds it."""
    start = ex.const(allowed.start)
    return ex.add(ex.mod(ex.sub(a, start), ex.const(allowed.stop - allowed.start)), start)
