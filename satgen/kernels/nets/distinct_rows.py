"""A hash set of the rows of a net's matrix, which finds the transitions that have equal arcs."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I32, I64, Struct
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.nets.arcs import ArcTable
from satgen.kernels.runtime.nodes import high_of, low_of, mix, pack
from satgen.kernels.runtime.sorting import sort_cells


class RowSet(Struct):
    """Open addressing over `rows`, each of which is sorted by place."""

    rows: ArcTable
    slots: I32  # the number of a row plus one, or 0
    mask: int
    image: I32  # a permutation of the places, applied to each row that is looked up
    cells: I64  # the row that is looked up: an arc in the high half, and its place in the low
    length: int  # of that row


@kernel
def _slot_of(known: RowSet, source: ArcTable, transition: int) -> int:
    """The slot that holds the transition's row, or else the free one where it belongs."""
    known.length = code = 0
    for arc in range(source.starts[transition], source.starts[transition + 1]):
        if source.lows[arc] or source.deltas[arc]:
            place = known.image[source.places[arc]]
            known.cells[known.length] = pack(arc, place)
            known.length += 1
            code ^= mix(mix(mix(place + 1) ^ source.lows[arc]) ^ source.deltas[arc])
    sort_cells(known.cells, known.length)
    slot = shift_right(code, 32) & known.mask
    while known.slots[slot] and not _matches(known, source, known.slots[slot] - 1):
        slot = (slot + 1) & known.mask
    return slot


@kernel
def _matches(known: RowSet, source: ArcTable, row: int) -> bool:
    rows, first = known.rows, known.rows.starts[row]
    if rows.starts[row + 1] - first != known.length:
        return False
    for index in range(known.length):
        arc, own = high_of(known.cells[index]), first + index
        if rows.places[own] != low_of(known.cells[index]):
            return False
        if rows.lows[own] != source.lows[arc] or rows.deltas[own] != source.deltas[arc]:
            return False
    return True


@entry
def add_rows(
    known: RowSet, source: ArcTable, ignored: I32, keeps_empty: int, row_of: I32, copies: I64
) -> None:
    """Writes the number of each transition's row, or -1 if it is left out, and counts each row's copies."""
    rows = known.rows
    for transition in range(source.transition_count):
        row_of[transition] = -1
        if ignored[transition]:
            continue
        slot = _slot_of(known, source, transition)
        if known.length == 0 and not keeps_empty:
            continue
        if not known.slots[slot]:
            first = rows.starts[rows.transition_count]
            for index in range(known.length):
                arc = high_of(known.cells[index])
                rows.places[first + index] = low_of(known.cells[index])
                rows.lows[first + index], rows.deltas[first + index] = source.lows[arc], source.deltas[arc]
            rows.transition_count += 1
            rows.starts[rows.transition_count] = first + known.length
            known.slots[slot] = rows.transition_count
        row_of[transition] = known.slots[slot] - 1
        copies[row_of[transition]] += 1


@entry
def maps_onto_itself(known: RowSet, copies: I64, first_row: int) -> int:
    """Whether `image` takes each row to one with as many copies. It extends `image` to the rows."""
    for row in range(known.rows.transition_count):
        found = known.slots[_slot_of(known, known.rows, row)]
        if not found or copies[found - 1] != copies[row]:
            return 0
        known.image[first_row + row] = first_row + found - 1
    return 1
