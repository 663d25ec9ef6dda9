"""Domains that grow as reachable states bring new values (Sec. 3.1)."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, rare
from satgen.kernels.extensible.forest import FR, RelationForest, lookup
from satgen.kernels.mdd.forest import EMPTY
from satgen.kernels.runtime.cache import MISSING, MOST_OPERAND, cache_insert, cache_lookup
from satgen.kernels.runtime.cache_operations import CONFIRM
from satgen.kernels.runtime.fiber import OUT_OF_MEMORY, leave, spend
from satgen.kernels.runtime.memory import extend
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack, size_of


@inline
def confirm(forest: RelationForest, level: int, label: int) -> None:
    variable = forest.variables[level]
    if not lookup(variable.items, variable.count, label):
        _add_value(forest, level, label)


@rare
def _add_value(forest: RelationForest, level: int, label: int) -> None:
    """AddValue of Fig. 4. Each sub-relation catches up when its event is next needed."""
    if forest.epoch == MOST_OPERAND:
        leave(forest, OUT_OF_MEMORY)
    variable = forest.variables[level]
    hole = extend(forest, variable, 1)
    while hole and low_of(variable.items[hole - 1]) > label:
        variable.items[hole] = variable.items[hole - 1]
        hole -= 1
    variable.items[hole] = pack(variable.count, label)
    forest.epoch += 1
    watcher = variable.watchers
    while int(watcher):
        watcher.event.stale = 1
        forest.variables[watcher.event.top].stale = 1
        watcher = watcher.next
    if forest.form == FR:
        # Such a relation names every level that it spans, so it depends on all their domains.
        forest.identity_height = min(forest.identity_height, level - 1)
        for above in range(1 if forest.from_root else level, forest.depth + 1):
            forest.variables[above].stale = 1
        forest.work += forest.depth
    spend(forest, 8 + variable.count - hole)


@entry
def confirm_states(forest: RelationForest, level: int, node: int) -> None:
    """Confirms every value that a state of the set holds."""
    if level == 0 or cache_lookup(forest, CONFIRM, node, 0) != MISSING:
        return
    cells = cells_of(forest, node)
    for index in range(size_of(forest, node)):
        confirm(forest, level, low_of(cells[index]))
        confirm_states(forest, level - 1, high_of(cells[index]))
    cache_insert(forest, CONFIRM, node, 0, EMPTY)
