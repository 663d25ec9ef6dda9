"""Nodes and domain size by level, and the hits of the operation cache, however a run ends."""

from __future__ import annotations

from itertools import accumulate, count
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from satgen.errors import LimitReached
from satgen.kernels.runtime import tally
from satgen.kernels.runtime.arrays import filled, words
from satgen.kernels.runtime.census import Usage
from satgen.kernels.runtime.store import Store
from satgen.model.model import Model
from satgen.spaces.mdd.space import MddSpace
from satgen.spaces.space import Space


class LevelSize(NamedTuple):
    variables: tuple[str, ...]
    nodes: int
    domain: int


class Statistics(NamedTuple):
    """Of one space: of its reachable set if `finished`, and else of all that its store holds."""

    finished: bool
    levels: list[LevelSize]
    usage: Usage

    def to_json(self) -> dict[str, Any]:
        return {
            "of": "reachable" if self.finished else "store",
            "levels": [level._asdict() for level in self.levels],
            "cache_hits": self.usage.cache_hits,
            "cache_misses": self.usage.cache_misses,
            "cache_hit_rate": self.hit_rate,
            "collections": self.usage.collections,
        }

    @property
    def hit_rate(self) -> float | None:
        lookups = self.usage.cache_hits + self.usage.cache_misses
        return self.usage.cache_hits / lookups if lookups else None


class Observer:
    """Set as `Limits.observer`, it measures the furthest space of each model before that space is freed.

    It keeps none alive, since a race must get back the memory of the trials that it drops.
    """

    def __init__(self) -> None:
        _ = tally.mark_set.address  # so that no finaliser has to compile
        self._alive: WeakKeyDictionary[Space[Any], int] = WeakKeyDictionary()
        self._serials = count()
        self._furthest: dict[Model, tuple[tuple[int, ...], Statistics]] = {}
        self._latest: Model | None = None
        self._open = True

    def opened(self, space: Space[Any]) -> None:
        self._alive[space], self._latest = next(self._serials), space.model

    def closing(self, space: Space[Any]) -> None:
        if self._open:
            try:
                self._consider(space, stopped=False)
            except LimitReached:  # the command's alarm, which rings once; the run will meet the limit itself
                self._consider(space, stopped=False)

    def report(self, stopped: bool) -> list[Statistics]:
        """One for each part that was generated; after a limit, one for the part that was under way."""
        self._open = False
        for space in sorted(self._alive, key=self._alive.__getitem__):
            self._consider(space, stopped)
        best = {model: statistics for model, (_, statistics) in self._furthest.items()}
        finished = [] if stopped else [statistics for statistics in best.values() if statistics.finished]
        return finished or ([best[self._latest]] if self._latest in best else list(best.values())[-1:])

    def _consider(self, space: Space[Any], stopped: bool) -> None:
        store = _store_of(space)
        if store is None:
            return
        # Any other kind of space is preceded by a race of plain ones, which only chooses its order.
        rank = (type(space) is not MddSpace, space.is_generated, 0 if space.is_generated else store.work)
        if space.model not in self._furthest or rank >= self._furthest[space.model][0]:
            self._furthest[space.model] = rank, _measure(space, store, space.is_generated and not stopped)


def _store_of(space: Any) -> Store | None:
    """None if a limit came while the space was being made, or if a reference cycle has freed the store."""
    owner = getattr(space, "family", None)
    store = getattr(space, "forest", None) if owner is None else owner.store
    return store if store is not None and store.blocks.address and store.roots.address else None


def _measure(space: Any, store: Store, finished: bool) -> Statistics:
    marks: Any = 0
    if finished:
        marks, reachable = filled(store.arena_top // 64 + 1), space.reachable()
        root = reachable.node if isinstance(space, MddSpace) else reachable.function.node
        tally.mark_set(root, marks, filled(store.nodes + 1, code="i"), store)
    sizes = (_mdd_sizes if isinstance(space, MddSpace) else _binary_sizes)(space, store, marks)
    variables = space.model.variables
    levels = [LevelSize(tuple(variables[index].name for index in level), *size) for level, *size in sizes]
    return Statistics(finished, levels, space.usage())


def _mdd_sizes(space: MddSpace, store: Store, marks: Any) -> list[tuple[Any, int, int]]:
    depth = len(space.levels)
    nodes, ends, domains = filled(depth + 1), filled(depth + 1), filled(depth + 1)
    tally.tally_nodes(marks, 0, depth, nodes, ends, store)
    starts = words(accumulate(ends, initial=0))
    tally.tally_labels(marks, depth, starts, filled(starts[-1] // 64 + 1), domains, store)
    return list(zip(space.levels, nodes[:0:-1], domains[:0:-1], strict=True))


def _binary_sizes(space: Any, store: Store, marks: Any) -> list[tuple[Any, int, int]]:
    from satgen.spaces.binary.encoding import BLOCK_BITS

    fields = space.encoding.fields
    nodes = filled(len(fields) + 1)
    tally.tally_nodes(marks, BLOCK_BITS, len(fields), nodes, filled(len(nodes)), store)
    return [((i,), nodes[fields[i].block], 1 << len(fields[i].bits)) for i in space.encoding.order]
