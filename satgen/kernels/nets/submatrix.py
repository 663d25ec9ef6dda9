"""Copies chosen rows of a net's arc table, with its places renumbered."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.nets.arcs import ArcTable


@entry
def count_arcs(table: ArcTable, rows: I32, count: int) -> int:
    """The number of arcs in these rows. A negative row has none."""
    arcs = 0
    for index in range(count):
        if rows[index] >= 0:
            arcs += table.starts[rows[index] + 1] - table.starts[rows[index]]
    return arcs


@entry
def copy_rows(table: ArcTable, rows: I32, numbers: I32, copy: ArcTable, origins: I32, slots: I32) -> int:
    """Fills `copy`, whose arrays come zeroed, and returns the number of its arcs.

    `numbers` has the new number of each place, or -1 to leave it out. Arcs of one row that get the same
    place are added up. `origins` receives, for each new arc, the index of an arc that it came from.
    `slots` has -1 for each new place.
    """
    end = 0
    for index in range(copy.transition_count):
        if rows[index] >= 0:
            for arc in range(table.starts[rows[index]], table.starts[rows[index] + 1]):
                place = numbers[table.places[arc]]
                if place < 0:
                    continue
                if slots[place] < copy.starts[index]:
                    slots[place], copy.places[end], origins[end] = end, place, arc
                    end += 1
                copy.lows[slots[place]] += table.lows[arc]
                copy.deltas[slots[place]] += table.deltas[arc]
        copy.starts[index + 1] = end
    return end


@entry
def gather(values: I64, indices: I32, count: int, gathered: I64) -> None:
    for index in range(count):
        gathered[index] = values[indices[index]]
