"""Rudell's sifting, by blocks of variables: those whose levels differ only in the last `shift` bits.

Nodes in the store never change. So all held functions are copied to a workspace, sifted there, and built
again under their handles. The blocks in use trade their numbers, and a level keeps its last bits.
"""

from __future__ import annotations

from satgen.kernels.bdd.nodes import decide, high_branch, low_branch
from satgen.kernels.bdd.workspace import Workspace, close_workspace, drop, find, open_workspace, refer, swap
from satgen.kernels.boolean.store import TRUE, BooleanStore, top_of
from satgen.kernels.boolean.surveys import begin_survey, list_nodes, note, noted
from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.store import claim


@entry
def survey_held(store: BooleanStore) -> int:
    """Lists the nodes of all held functions, and returns the number of rows."""
    begin_survey(store)
    for slot in range(store.held.count):
        list_nodes(store, store.held.items[slot])
    return store.rows.count


@entry
def sift(store: BooleanStore, levels: I64, count: int, shift: int, blocks: I64, budget: int) -> None:
    """`levels` are those in use, highest first; each becomes its new value.

    `blocks` ends with -1 and lists those to move, in turn, until `budget` units of work are spent.
    """
    space = open_workspace(store, levels, count)
    slots = store.held.count
    roots = claim(store, slots)
    begin_survey(store)
    for slot in range(slots):
        roots[slot] = _copy_in(space, store.held.items[slot]) if store.held.items[slot] else 0
    stop = store.work + budget
    while blocks[0] >= 0 and store.work < stop:
        _sift_block(space, blocks[0], shift)
        blocks += 1
    _renumber(space, levels, shift)
    begin_survey(store)
    for slot in range(slots):
        roots[slot] = _copy_out(space, roots[slot], levels) if roots[slot] else 0
    # Nothing pauses from here on, so a run that is stopped leaves every function in the old order.
    for slot in range(slots):
        store.held.items[slot] = roots[slot] if store.held.items[slot] else 0
    close_workspace(space)


@kernel
def _copy_in(space: Workspace, f: int) -> int:
    """With one more reference."""
    store, sign = space.store, 1 if f > 0 else -1
    f = abs(f)
    if f == TRUE or noted(store, f):
        return sign * refer(space, TRUE if f == TRUE else noted(store, f))
    top = top_of(store, f)
    low, high = _copy_in(space, low_branch(store, f, top)), _copy_in(space, high_branch(store, f, top))
    first, last = 0, space.width - 1
    while first < last:
        middle = (first + last) // 2
        first, last = (middle + 1, last) if space.columns[middle].level > top else (first, middle)
    copy = find(space, first, low, high)
    drop(space, low)
    drop(space, high)
    return sign * note(store, f, copy)


@kernel
def _copy_out(space: Workspace, edge: int, levels: I64) -> int:
    store, sign, node = space.store, 1 if edge > 0 else -1, space.nodes[abs(edge)]
    if abs(edge) == TRUE:
        return edge
    if noted(store, abs(edge)):
        return sign * noted(store, abs(edge))
    low, high = _copy_out(space, node.low, levels), _copy_out(space, node.high, levels)
    return sign * note(store, abs(edge), decide(store, levels[node.column], low, high))


@inline
def _block_at(space: Workspace, position: int, shift: int) -> int:
    """The old number of the block at a position; -1 outside the order."""
    if position < 0 or position >= space.width:
        return -1
    return space.columns[space.order[position]].level >> shift


@kernel
def _extent(space: Workspace, position: int, direction: int, shift: int) -> int:
    """The length of the block that starts or ends here."""
    length = 1
    while _block_at(space, position + direction * length, shift) == _block_at(space, position, shift):
        length += 1
    return length


@kernel
def _move(space: Workspace, first: int, length: int, direction: int, shift: int) -> int:
    """Takes the block at `first` past its neighbour below (1) or above (-1); returns where it starts then."""
    other = _extent(space, first + length if direction > 0 else first - 1, direction, shift)
    start, upper, lower = (first, length, other) if direction > 0 else (first - other, other, length)
    for rising in range(lower):
        for position in range(start + upper + rising - 1, start + rising - 1, -1):
            swap(space, position)
    return first + direction * other


@kernel
def _sift_block(space: Workspace, block: int, shift: int) -> None:
    """Tries the nearer end first, and turns back once the diagrams have grown by a fifth."""
    first = 0
    while _block_at(space, first, shift) != block:
        first += 1
    length = _extent(space, first, 1, shift)
    origin, best, least = first, first, space.alive
    direction = 1 if 2 * first + length > space.width else -1
    for _ in range(2):
        while first + length < space.width if direction > 0 else first > 0:
            first = _move(space, first, length, direction, shift)
            if space.alive < least:
                best, least = first, space.alive
            if 5 * space.alive > 6 * least and (first - origin) * direction > 0:
                break
        direction = -direction
    while first != best:
        first = _move(space, first, length, 1 if best > first else -1, shift)


@kernel
def _renumber(space: Workspace, levels: I64, shift: int) -> None:
    """Gives the n-th block of the new order the number that the n-th had in the old one."""
    old = 0
    for position in range(space.width):
        if position and _block_at(space, position, shift) != _block_at(space, position - 1, shift):
            number = space.columns[old].level >> shift
            while space.columns[old].level >> shift == number:
                old += 1
        column = space.order[position]
        own_bits = space.columns[column].level & ((1 << shift) - 1)
        levels[column] = (space.columns[old].level >> shift << shift) | own_bits
