"""Takes in the disjunctive-then-conjunctive partition: events, each a list of conjuncts."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.extensible.forest import Conjunct, Event, RelationForest, Support, Variable, Watcher
from satgen.kernels.mdd.forest import TERMINAL
from satgen.kernels.mdd.relations import IDENTITY, NEVER, SHIFT, relation_at
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import allocate, append, new_vector
from satgen.kernels.runtime.records import take_words


@entry
def install(
    forest: RelationForest, chains: I64, chain_count: int, listed: I64, listed_count: int, most_conjuncts: int
) -> None:
    """Events that are only arcs come as their steps, of which each link is a conjunct.

    Any other event is `listed` as its number of conjuncts and then, top first, each one's step, number
    of levels, and for each level, top first, its number and whether it is written.
    """
    forest.variables = Variable(_pinned(forest, (forest.depth + 1) * Variable(0).SIZE))
    forest.variables[0].identity = TERMINAL
    events = Event(_pinned(forest, (chain_count + listed_count) * Event(0).SIZE))
    conjuncts, used = Conjunct(_pinned(forest, most_conjuncts * Conjunct(0).SIZE)), 0
    for index in range(chain_count):
        lazy = chains[index]
        while lazy not in (IDENTITY, NEVER):
            link = relation_at(forest, lazy)
            _add_conjunct(forest, events[index], conjuncts[used], lazy, 1)
            conjuncts[used].is_arc = link.kind == SHIFT
            written = link.kind != SHIFT or link.delta != 0
            _add_level(forest, events[index], 0, link.level, written)
            lazy, used = link.next if link.kind == SHIFT else link.key[0], used + 1
    for index in range(chain_count, chain_count + listed_count):
        count, listed = listed[0], listed + 1
        for _ in range(count):
            _add_conjunct(forest, events[index], conjuncts[used], listed[0], listed[1])
            for position in range(listed[1]):
                _add_level(
                    forest, events[index], position, listed[2 + 2 * position], listed[3 + 2 * position]
                )
            listed, used = listed + (2 + 2 * listed[1]), used + 1
    for index in range(chain_count + listed_count - 1, -1, -1):
        event = events[index]
        if event.top:
            event.next = forest.variables[event.top].events
            forest.variables[event.top].events = event


@kernel
def _pinned(forest: RelationForest, size: int) -> int:
    """Zeroed bytes in which any node is safe from the collector."""
    vector = new_vector(forest)
    vector.items = I64(allocate(forest, size))
    vector.count = size // 8
    append(forest, forest.pinned, int(vector))
    return int(vector.items)


@kernel
def _add_conjunct(forest: RelationForest, event: Event, conjunct: Conjunct, lazy: int, size: int) -> None:
    conjunct.lazy, conjunct.size, conjunct.next = lazy, size, event.conjuncts
    conjunct.support = Support(int(take_words(forest, size * Support(0).SIZE // 8)))
    if size == 0 and lazy != NEVER:
        conjunct.relation = TERMINAL
    event.conjuncts = conjunct
    spend(forest, 8)


@kernel
def _add_level(forest: RelationForest, event: Event, position: int, level: int, written: int) -> None:
    """To the support of the event's latest conjunct."""
    member, variable = event.conjuncts.support[position], forest.variables[level]
    member.level, member.written = level, written
    if written:
        event.overlaps |= int(variable.writer) == int(event)
        variable.writer = event
    event.top = max(event.top, level)
    if int(variable.watchers) == 0 or int(variable.watchers.event) != int(event):
        watcher = Watcher(int(take_words(forest, Watcher(0).SIZE // 8)))
        watcher.event, watcher.next = event, variable.watchers
        variable.watchers = watcher
