"""Finds the events that append one item to a queue, or remove its head, from their assignments to its cells.

The two commute wherever both can happen, although both write the queue's size and slots.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

from satgen.model import expressions as ex
from satgen.model.datatypes import ArrayOf, QueueOf, Record, Type, cells_of, part_names, part_types
from satgen.model.expressions import Expr, Op
from satgen.model.model import Model, cached_on_model

Assignments = Mapping[int, tuple[Expr, ...]]  # the options of each variable that an event updates


class Queue(NamedTuple):
    """Indices of variables. A column has one cell of each slot, as for one field of a record."""

    size: int
    columns: tuple[tuple[int, ...], ...]
    ends_at: tuple[Expr, ...]  # for each slot, that it is the first free one


@cached_on_model
def queues_of(model: Model) -> list[Queue]:
    """With the columns that the cone of influence has left whole."""
    declared = model.vocabulary.variables if model.vocabulary else {}
    return [queue for name, (kind, _) in declared.items() for queue in _queues_in(model, name, kind)]


def _queues_in(model: Model, name: str, kind: Type) -> Iterator[Queue]:
    index = model.variable_index
    if isinstance(kind, Record | ArrayOf):
        for part, part_type in zip(part_names(name, kind), part_types(kind), strict=True):
            yield from _queues_in(model, part, part_type)
    elif isinstance(kind, QueueOf) and kind.capacity:
        size, *cells = (cell for cell, _ in cells_of(name, kind))
        width = len(cells) // kind.capacity
        columns = [cells[first::width] for first in range(width)]
        whole = [tuple(index[cell] for cell in column) for column in columns if index.keys() >= set(column)]
        if size in index and whole:
            ends_at = (ex.eq(ex.var(index[size]), ex.const(position)) for position in range(kind.capacity))
            yield Queue(index[size], tuple(whole), tuple(ends_at))


def appended_item(queue: Queue, assignments: Assignments, low: int, high: int) -> list[Expr] | None:
    """The item's cells, for an event that adds 1 to a size from `low` to `high`. None if it is no append."""
    item: list[Expr] = []
    for column in queue.columns:
        values = set()
        for position, slot in enumerate(column):
            held = ex.var(slot)
            option, *others = assignments.get(slot) or (held,)
            if not others and option.op is Op.ITE and option.args[::2] == (queue.ends_at[position], held):
                values.add(option.args[1])
            elif others or option is not held or low <= position <= high:
                return None
        if len(values) != 1:
            return None
        item += values
    return item


def removes_head(queue: Queue, assignments: Assignments) -> bool:
    """For an event that takes 1 from the size."""
    for column in queue.columns:
        last = assignments.get(column[-1], ())
        if len(last) != 1 or last[0].op is not Op.CONST:
            return False
        if any(assignments.get(slot) != (ex.var(behind),) for slot, behind in pairwise(column)):
            return False
    return True
