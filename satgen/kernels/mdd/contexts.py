"""What constrained saturation and distances know of their events, and the upkeep of their memory."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.compiler.primitives import advise
from satgen.kernels.mdd.forest import Forest
from satgen.kernels.mdd.relations import IDENTITY, LOCAL, MERGED, NEVER, SHIFT, relation_at, top_events
from satgen.kernels.mdd.terms import bottom_of
from satgen.kernels.runtime.cache_operations import OPERATION_MASK
from satgen.kernels.runtime.collector import collect
from satgen.kernels.runtime.store import claim, push
from satgen.platform import DISCARD_PAGES, HUGE_PAGE


class SaturationContext(Struct):
    """One kind of saturation under one list of events."""

    operation: int
    forward: int
    events_by_top: int
    sealed: int  # going backward in a constraint that no event leaves
    # For each level, the lowest above it whose events reach down to it. Events in between commute with
    # whatever happens from the level down.
    bridges: I64


@inline
def commutes_at(forest: Forest, context: SaturationContext, level: int, relation: int) -> bool:
    """Whether what is saturated at this level still is after a firing, once the levels below are."""
    top = relation_at(forest, relation).level
    return 0 < top < level < context.bridges[top]


@entry
def find_bridges(forest: Forest, context: SaturationContext) -> None:
    bottoms, events_by_top = claim(forest, forest.depth + 1), context.events_by_top
    for level in range(forest.depth + 1):
        bottoms[level], context.bridges[level] = level, forest.depth + 1
    while events_by_top != NEVER:
        cell = relation_at(forest, events_by_top)
        bottoms[cell.level] = _bottom_level(forest, top_events(forest, events_by_top), cell.key_size - 1)
        events_by_top = cell.key[0]
    base = forest.top  # of a stack of the levels that have no bridge yet
    for level in range(1, forest.depth + 1):
        while forest.top > base and forest.scratch[forest.top - 1] >= bottoms[level]:
            forest.top -= 1
            context.bridges[forest.scratch[forest.top]] = level
        push(forest, level)


@kernel
def _bottom_level(forest: Forest, relations: I64, count: int) -> int:
    bottom = forest.depth
    for index in range(count):
        relation = relations[index]
        while relation != IDENTITY:
            known, relation = relation_at(forest, relation), IDENTITY
            bottom = min(bottom, known.level)
            if known.kind in (SHIFT, LOCAL):
                relation = known.next if known.kind == SHIFT else known.key[0]
            elif known.kind == MERGED:
                bottom = min(bottom, _bottom_level(forest, known.key, known.key_size))
            else:
                bottom = min(bottom, bottom_of(known.key[0]), bottom_of(known.key[1]))
    return bottom


@entry
def forget(forest: Forest, operation: int) -> None:
    """Drops an operation's cache entries, so that another context can have its number."""
    for index in range(forest.cache_mask + 1):
        slot = forest.cache + 2 * index
        if slot[1] & OPERATION_MASK == operation:
            slot[0] = slot[1] = 0


@entry
def collect_now(forest: Forest) -> None:
    """Also gives back the end of the arena, which a collection alone would keep for more nodes."""
    collect(forest)
    end = -(-(int(forest.arena) + 8 * forest.arena_top) // HUGE_PAGE) * HUGE_PAGE
    if end < int(forest.arena) + 8 * forest.arena_charged:
        advise(end, int(forest.arena) + 8 * forest.arena_charged - end, DISCARD_PAGES)
    forest.bytes -= 8 * (forest.arena_charged - forest.arena_top)
    forest.arena_charged = forest.arena_top
