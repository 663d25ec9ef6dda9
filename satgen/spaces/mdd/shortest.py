"""Shortest paths: breadth-first layers and a saturated distance function, in turns until one is done.

Layers win when the path is short and the space is large; distances win when the path is long.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial

from satgen.errors import MemoryLimit
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd import retracing
from satgen.kernels.mdd.distances import distances
from satgen.kernels.mdd.forest import TERMINAL
from satgen.kernels.runtime.arrays import filled, words
from satgen.model.paths import Move, Path
from satgen.spaces.breadth_first import BreadthFirst
from satgen.spaces.budget import attempt
from satgen.spaces.mdd.encoded import EncodedSpace, MddSet

_FIRST_LAYERS = 8
_FIRST_PAUSES = 2
_DISTANCE_SHARE = 4  # times the share of the layers


def shortest_path(
    space: EncodedSpace, sources: MddSet, targets: MddSet, within: MddSet | None, events: Sequence[int] | None
) -> Path | None:
    search, layers, pauses = BreadthFirst(space, sources, within, events), _FIRST_LAYERS, _FIRST_PAUSES
    by_distances = partial(path_by_distances, space, sources, targets, within, events)
    while True:
        if attempt(space.limits, pauses, partial(search.reaches, targets, layers)) == (True,):
            return search.path_to(targets)
        try:
            if found := attempt(space.limits, _DISTANCE_SHARE * pauses, by_distances):
                return found[0]
        except MemoryLimit:
            space.tidy()
            return search.path_to(targets)
        layers, pauses = 4 * layers, 4 * pauses


def path_by_distances(
    space: EncodedSpace, sources: MddSet, targets: MddSet, within: MddSet | None, events: Sequence[int] | None
) -> Path | None:
    if not sources:
        return None
    forest, bound = space.forest, None if within is None else within | sources
    context = space.contexts.get("distance", space.events_by_top(events))
    function = forest.hold(distances(forest, context, sources.node, bound.node if bound else TERMINAL))
    numbers = range(len(space.model.events)) if events is None else events
    labels, changes, walk = filled(forest.depth + 1), filled(2 * forest.depth), retracing.Walk()
    walk.nodes, walk.weights = I64.of(filled(forest.depth + 1)), I64.of(filled(forest.depth + 1))
    walk.labels, walk.changes = I64.of(labels), I64.of(changes)
    walk.relations, walk.relation_count = (
        I64.of(words([space.relations[event] for event in numbers])),
        len(numbers),
    )
    distance = retracing.start_walk(forest, walk, function.node, targets.node)
    if distance == retracing.FAR:
        return None
    undone = []
    for _ in range(distance):
        number = retracing.step_back(forest, walk)
        assert number >= 0
        undone.append((numbers[number], changes[: 2 * walk.change_count]))
    return _decoded(space, labels, undone[::-1])


def _decoded(
    space: EncodedSpace, labels: Sequence[int], relations: Sequence[tuple[int, Sequence[int]]]
) -> Path:
    """From the labels of the first state, and each step's event with its levels and new labels."""
    depth, local_states = len(space.levels), cache(space.local_states)
    state = [0] * len(space.model.variables)

    def assign(level: int, label: int) -> list[tuple[int, int]]:
        table = local_states(depth - level)
        values = zip(space.levels[depth - level], (label,) if table is None else table[label], strict=True)
        changed = [(variable, value) for variable, value in values if state[variable] != value]
        for variable, value in changed:
            state[variable] = value
        return changed

    for level in range(1, depth + 1):
        assign(level, labels[level])
    start, moves = tuple(state), []
    for event, pairs in relations:
        changes = [change for pair in zip(pairs[::2], pairs[1::2], strict=True) for change in assign(*pair)]
        moves.append(Move(event, tuple(sorted(changes))))
    return Path(start, tuple(moves), tuple(state))
