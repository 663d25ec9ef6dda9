"""Semiflows: nonnegative integer solutions of y·C = 0 (P-semiflows) and of C·x = 0 (T-semiflows).

A net can have exponentially many minimal ones. Farkas' elimination is cut short here so that it takes near
linear time, and may miss some; `invariants.py` finds all.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Mapping

from satgen.kernels.nets.semiflows import Elimination, eliminate_all, free_all
from satgen.kernels.runtime.arrays import copied, words
from satgen.limits import Limits
from satgen.model.model import Model
from satgen.model.net import MAX_VALUE, Arc, Net
from satgen.structure.incidence import arc_driven_places

Semiflow = dict[int, int]  # a positive weight for each of its places, or transitions


def semiflows_of(model: Model, limits: Limits) -> list[Semiflow]:
    """P-semiflows over the places that only arcs change, and that have one initial value."""
    places = (place for place in arc_driven_places(model) if len(model.variables[place].initial) == 1)
    return find_p_semiflows(model.net, places, limits)


def total_of(semiflow: Semiflow, model: Model) -> int:
    """The weighted sum of tokens, which is the same in every reachable marking."""
    return sum(weight * model.variables[place].initial[0] for place, weight in semiflow.items())


def find_p_semiflows(net: Net, places: Iterable[int], limits: Limits) -> list[Semiflow]:
    """Those within the places, shortest first."""
    return _eliminated((*net.by_place, net.deltas), net.transition_count, places, limits)


def find_t_semiflows(net: Net, limits: Limits) -> list[Semiflow]:
    """Shortest first."""
    matrix = net.starts, net.places, array("i", range(len(net.places))), net.deltas
    return _eliminated(matrix, net.place_count, range(net.transition_count), limits)


def find_semiflows(rows: Mapping[int, Mapping[int, int]], limits: Limits) -> list[Semiflow]:
    """Weightings of the rows of any sparse matrix that add up to zero."""
    keys = [key for key, row in rows.items() if max(map(abs, row.values()), default=0) <= MAX_VALUE]
    columns = 1 + max((max(rows[key], default=0) for key in keys), default=0)
    net = Net.of(columns, [[Arc(column, 0, value) for column, value in rows[key].items()] for key in keys])
    return [{keys[row]: weight for row, weight in flow.items()} for flow in find_t_semiflows(net, limits)]


def _eliminated(
    matrix: tuple[array[int], ...], columns: int, rows: Iterable[int], limits: Limits
) -> list[Semiflow]:
    work, keys = Elimination(), words(rows)
    work.prepare(limits)
    work.key_count, work.column_count, work.most_bytes = len(matrix[0]) - 1, columns, int(limits.memory)
    try:
        eliminate_all(work, *matrix, keys, len(keys))
        found = copied(work.found.items, work.found.count)
    finally:
        free_all(work)
    semiflows, start = [], 0
    while start < len(found):
        end = start + 1 + 2 * found[start]
        semiflows.append(dict(zip(found[start + 1 : end : 2], found[start + 2 : end : 2], strict=True)))
        start = end
    return sorted(semiflows, key=len)
