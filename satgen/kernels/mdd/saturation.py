"""Saturation (Ciardo, Marmorstein and Siminiceanu, 2006) with a worklist of labels.

The paper saturates each image by itself and then unites it with the known states, though these have most
of it already. Here an image is *absorbed*: it is added to them as it is formed, and only what that changes
is saturated. The cache then hits less often, so `separates_images`, the paper's way, wins on some models.

Either way an edge fires only the events that were triggered on the way to its new states: see `triggers.py`.
So a firing has an *outcome*, pack(node, colours of the events above that its new states have triggered).
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel, rare
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.compiler.primitives import prefetch
from satgen.kernels.mdd.forest import EMPTY, UNCACHED_WORK, Forest, Level, node_from_stack
from satgen.kernels.mdd.frames import ENTRY, close_frame, find_entry, index_frame, links_of, new_entry, widen
from satgen.kernels.mdd.relations import EVERY_COLOUR, IDENTITY, SHIFT, relation_at
from satgen.kernels.mdd.rows import row_of
from satgen.kernels.mdd.sets import union
from satgen.kernels.mdd.triggers import colour_of, triggers_of_move
from satgen.kernels.mdd.worklist import NO_WORK, dequeue, enqueue_in_order, first_of
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup, cache_prefetch, tag
from satgen.kernels.runtime.cache_operations import FIRE, SATURATE
from satgen.kernels.runtime.collector import collect_if_due
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack, size_of
from satgen.kernels.runtime.store import claim, push

_VERY_WIDE_NODE = 1 << 16  # edges


@inline
def _fire(forest: Forest, level: int, known: int, node: int, relation: int) -> int:
    """The outcome of adding the image of `node` to `known`. Both are saturated, and so is the result."""
    if relation == IDENTITY:
        return pack(union(forest, known, node), 0)
    here = forest.levels[level]
    if here.uncached_size and size_of(forest, node) <= here.uncached_size:
        forest.work += UNCACHED_WORK
        return _compute_firing(forest, level, known, node, relation)
    result = cache_lookup(forest, tag(FIRE, relation), node, known)
    if result == MISSING:
        return _fire_and_cache(forest, level, known, node, relation)
    return _cached_outcome(forest, level, result, relation)


@inline
def _cached_outcome(forest: Forest, level: int, result: int, relation: int) -> int:
    """The cache has no room for colours, so this gives all that the relation node has ever triggered."""
    return pack(result, relation_at(forest, relation).triggers_seen & forest.levels[level].crossing)


@kernel
def _fire_and_cache(forest: Forest, level: int, known: int, node: int, relation: int) -> int:
    """If the image has been saturated by itself, a union is all that remains."""
    image = cache_lookup(forest, tag(FIRE, relation), node, EMPTY) if known != EMPTY else MISSING
    if image != MISSING:
        outcome = _cached_outcome(forest, level, union(forest, known, image), relation)
    else:
        outcome = _compute_firing(forest, level, known, node, relation)
        relation_at(forest, relation).triggers_seen |= outcome & EVERY_COLOUR
    cache_insert(forest, tag(FIRE, relation), node, known, high_of(outcome))
    return outcome


@kernel
def _compute_firing(forest: Forest, level: int, known: int, node: int, relation: int) -> int:
    """The edges stay sorted under a shift, or a relation that skips the level, so most need no frame."""
    here, step, base = forest.levels[level], relation_at(forest, relation), forest.top
    low, high, delta, below, own_triggers, plenty = 0, 1 << 31, 0, relation, 0, 0
    if step.level == level:
        if step.kind != SHIFT:
            return _fire_rows(forest, level, known, node, relation)
        low, high, delta, below = step.low, step.high, step.delta, step.next
        own_triggers, plenty = step.triggers, step.plenty
    cells, size = cells_of(forest, node), size_of(forest, node)
    others, other_count = cells_of(forest, known), size_of(forest, known)
    if size > 1 and below != IDENTITY:
        _prefetch_firings(forest, cells, size, others, other_count, delta, below)
    other = triggers = 0
    highest_changed = -1
    for index in range(size):
        label = low_of(cells[index])
        if not low <= label <= high:
            continue
        target, before, due = label + delta, EMPTY, 0
        while other < other_count and low_of(others[other]) < target:
            _push_edge(forest, here, others[other], 0)
            other += 1
        if other < other_count and low_of(others[other]) == target:
            before = high_of(others[other])
            other += 1
        outcome = _fire(forest, level - 1, before, high_of(cells[index]), below)
        if high_of(outcome) != before:
            due = outcome | (own_triggers if label < plenty else 0)
            triggers, highest_changed = triggers | due, target
        if high_of(outcome) != EMPTY:
            _push_edge(forest, here, pack(high_of(outcome), target), due)
    forest.work += size + other
    if highest_changed < 0:
        forest.top = base
        return pack(known, 0)
    if delta > 0 and highest_changed >= here.capacity:
        widen(forest, here, highest_changed)
    for index in range(other, other_count):
        _push_edge(forest, here, others[index], 0)
    if triggers & here.colours:
        index_frame(forest, here, base)
        return _saturate_node(forest, level, base, triggers)
    if here.colours:
        frame, count = forest.scratch + base, (forest.top - base) // ENTRY
        for index in range(1, count):
            frame[index] = frame[ENTRY * index]
        forest.top = base + count
    return pack(node_from_stack(forest, level, base), triggers & here.crossing)


@inline
def _push_edge(forest: Forest, here: Level, edge: int, triggers: int) -> None:
    """As an entry of a frame, if the level has events that may become due."""
    if here.colours:
        entry = claim(forest, ENTRY)
        entry[0], entry[1] = edge, triggers & here.colours
    else:
        push(forest, edge)


@inline
def _prefetch_firings(
    forest: Forest, cells: I64, size: int, others: I64, other_count: int, delta: int, below: int
) -> None:
    """It guesses that the known labels have no gaps."""
    for index in range(1, size):
        other = low_of(cells[index]) + delta - low_of(others[0])
        before = high_of(others[other]) if 0 <= other < other_count else EMPTY
        cache_prefetch(forest, tag(FIRE, below), high_of(cells[index]), before)
        prefetch(int(cells_of(forest, high_of(cells[index]))))


@kernel
def _fire_rows(forest: Forest, level: int, known: int, node: int, relation: int) -> int:
    here, base, cells = forest.levels[level], forest.top, cells_of(forest, node)
    for index in range(size_of(forest, known)):
        edge = cells_of(forest, known)[index]
        new_entry(forest, here, base, low_of(edge), high_of(edge))
    triggers, has_changed = 0, False
    for index in range(size_of(forest, node)):
        label, child = low_of(cells[index]), high_of(cells[index])
        row = row_of(forest, relation, label, child)
        for move in range(1, row[0] + 1):
            target = low_of(row[move])
            change = _fire_edge(forest, level, base, target, child, high_of(row[move]))
            if change >= 0:
                change |= triggers_of_move(here, relation_at(forest, relation), label, target)
                links_of(forest, base)[high_of(change)] |= change & here.colours
                triggers, has_changed = triggers | change, True
    forest.work += size_of(forest, node) + size_of(forest, known)
    if has_changed:
        return _saturate_node(forest, level, base, triggers)
    forest.top = base
    return pack(known, 0)


@inline
def _fire_edge(forest: Forest, level: int, base: int, label: int, node: int, relation: int) -> int:
    """Adds an image to the frame's child at a label. Returns pack(offset, triggers), or -1 if none is new."""
    here, frame = forest.levels[level], forest.scratch + base
    offset = find_entry(forest, here, base, label)
    before = high_of(frame[offset]) if offset >= 0 else EMPTY
    outcome = _fire(forest, level - 1, EMPTY if forest.separates_images else before, node, relation)
    if forest.separates_images:
        outcome = pack(union(forest, before, high_of(outcome)), outcome)
    if high_of(outcome) == before:
        return -1
    if offset < 0:
        offset = new_entry(forest, here, base, label, EMPTY)
    frame[offset] = pack(high_of(outcome), label)
    return pack(offset, outcome)


@kernel
def _saturate_node(forest: Forest, level: int, base: int, triggers: int) -> int:
    """Fires the level's events on a frame of saturated children until nothing changes. Returns the outcome.

    The low half of an entry's link has the colours of the events that are due there.
    """
    here, frame, links = forest.levels[level], forest.scratch + base, links_of(forest, base)
    worklist = NO_WORK
    for position in range((forest.top - base) // ENTRY):
        if links[ENTRY * position]:
            worklist = enqueue_in_order(links, worklist, ENTRY * position, frame, here.direction)
    while worklist != NO_WORK:
        collect_if_due(forest)
        spend(forest, here.event_count)
        current = first_of(worklist)
        label, due = low_of(frame[current]), links[current]
        worklist = dequeue(links, worklist)
        links[current] = 0
        index, left = 0, here.event_count
        while left:
            edge, event = frame[current], relation_at(forest, here.events[index])
            if due & colour_of(here, index) == 0:
                pass
            elif event.kind != SHIFT:
                row = row_of(forest, here.events[index], label, high_of(edge))
                for move in range(1, row[0] + 1):
                    target = low_of(row[move])
                    change = _fire_edge(
                        forest, level, base, target, high_of(frame[current]), high_of(row[move])
                    )
                    if change >= 0:
                        event = relation_at(forest, here.events[index])
                        triggers |= change | triggers_of_move(here, event, label, target)
                        worklist = _make_due(here, frame, worklist, high_of(change), current)
            elif event.low <= label <= event.high:
                own_triggers = event.triggers if label < event.plenty else 0
                change = _fire_edge(forest, level, base, label + event.delta, high_of(edge), event.next)
                if change >= 0:
                    triggers |= change | own_triggers
                    worklist = _make_due(here, frame, worklist, high_of(change), current)
            index, left = index + 1 if index + 1 < here.event_count else 0, left - 1
            if frame[current] != edge:  # an edge that its own firings have grown goes again at once
                due, left = EVERY_COLOUR, here.event_count
                collect_if_due(forest)
                spend(forest, left)
    return pack(close_frame(forest, level, base), triggers & here.crossing)


@inline
def _make_due(here: Level, frame: I64, worklist: int, offset: int, current: int) -> int:
    """All events are due at an entry that one of them has changed. Returns the new worklist."""
    if offset == current:
        return worklist
    frame[offset + 1] |= here.colours
    return enqueue_in_order(frame + 1, worklist, offset, frame, here.direction)


@rare
def _saturate_children(forest: Forest, level: int, node: int) -> int:
    """Where no event starts, a node needs no frame, which would take several times its memory."""
    base, cells, size = forest.top, cells_of(forest, node), size_of(forest, node)
    child = saturated = EMPTY
    for index in range(size if level > 1 else 0):
        if high_of(cells[index]) != child:
            child = high_of(cells[index])
            saturated = saturate(forest, level - 1, child)
        push(forest, pack(saturated, low_of(cells[index])))
    return node_from_stack(forest, level, base) if level > 1 else node


@entry
def saturate(forest: Forest, level: int, node: int) -> int:
    """All that the level's events and those below reach from a node that is held elsewhere."""
    if level == 0 or node == EMPTY:
        return node
    known = cache_lookup(forest, SATURATE, node, 0)
    if known != MISSING:
        return known
    here, base, cells = forest.levels[level], forest.top, cells_of(forest, node)
    if here.event_count == 0 and size_of(forest, node) > _VERY_WIDE_NODE:
        return cache_insert(forest, SATURATE, node, 0, _saturate_children(forest, level, node))
    for index in range(size_of(forest, node)):
        child = saturate(forest, level - 1, high_of(cells[index]))
        offset = new_entry(forest, here, base, low_of(cells[index]), child)
        links_of(forest, base)[offset] = here.colours
    return cache_insert(forest, SATURATE, node, 0, high_of(_saturate_node(forest, level, base, 0)))
