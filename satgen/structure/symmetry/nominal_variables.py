"""Finds the nominal variables: those that only ever get constants, truth values, or copies of one another.

No arithmetic gives them a value, so a symmetry may permute their values, as it must for process identifiers.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from satgen.limits import Limits, paced
from satgen.model.expressions import ARITHMETIC, Expr, Op, branches_of
from satgen.model.lowering import range_of
from satgen.model.model import Event, Variable

_WIDEST_SPAN = 1 << 10  # from a variable's least value to its largest


def nominal_variables(
    variables: Sequence[Variable], events: Iterable[Event], limits: Limits
) -> dict[int, frozenset[int]]:
    """Each of them, with all the values that it can hold in a reachable state."""
    offered = {
        index: set(variable.initial)
        for index, variable in enumerate(variables)
        if variable.kind != "place" and len(variable.initial) <= _WIDEST_SPAN
    }
    if not offered:
        return {}
    numeric = set(range(len(variables))).difference(offered)
    copies: dict[int, set[int]] = defaultdict(set)  # of each variable, those that it is assigned to
    for index, source in paced(_sources(events), limits):
        if isinstance(source, int):
            if index in offered and _may_hold(variables[index], source):
                offered[index].add(source)
        elif source is None:
            numeric.add(index)
        else:
            copies[source.value].add(index)
    changed = set(range(len(variables)))
    while changed:
        limits.check()
        source_index = changed.pop()
        values = offered.get(source_index, set())
        if values and max(values) - min(values) > _WIDEST_SPAN:
            numeric.add(source_index)
        for index in copies[source_index] - numeric:
            if source_index in numeric:
                numeric.add(index)
                changed.add(index)
            elif new := {value for value in values - offered[index] if _may_hold(variables[index], value)}:
                offered[index] |= new
                changed.add(index)
    return {index: frozenset(values) for index, values in offered.items() if index not in numeric}


def _may_hold(variable: Variable, value: int) -> bool:
    """Whether assigning the value is no fault."""
    low, high = range_of(variable)
    return value in dict(variable.symbols) if variable.symbols else low <= value <= high


def _sources(events: Iterable[Event]) -> Iterator[tuple[int, int | Expr | None]]:
    """Each variable with what it may be assigned: a constant, a variable, or None for a computed number."""
    for event in events:
        for index, low, delta, high in event.arcs:
            if delta:
                yield index, low + delta if low == high else None
        for index, options in event.updates:
            for option in branches_of(*options):
                if option.op in ARITHMETIC:
                    yield index, None
                elif option.op in (Op.CONST, Op.VAR):
                    yield index, option if option.op is Op.VAR else option.value
                else:
                    yield from ((index, 0), (index, 1))
