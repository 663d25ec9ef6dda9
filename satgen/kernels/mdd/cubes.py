"""Prime implicants of a set with don't-cares, as in the EXPAND step of Espresso (Brayton et al., 1984).

A cube allows each variable some of its values. It must hold one chosen state of the on-set, and no state of
the off-set. Both are flat diagrams with a variable on each layer, so a pass takes a step for each edge.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, kernel
from satgen.kernels.compiler.pointers import F64, I32, I64, U8, Struct
from satgen.kernels.mdd.forest import TERMINAL, Forest, node_from_stack
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.nodes import cells_of, high_of, low_of, pack, size_of
from satgen.kernels.runtime.store import push

_LEAST_WEIGHT = 1e-140  # so that a weight, and a product of two, is 0 only where there is no state
_LITERALS_PER_EXTRA = 12  # a pass adds one more literal for each so many that the cube has


class WeighedSet(Struct):
    """The arrays of `states.flatten`, and the shares of the set's states within the cube."""

    bounds: I64
    starts: I64
    labels: I32
    children: I32
    above: F64  # for each node, by its position in `starts`: the paths to it, relative to its layer
    below: F64  # likewise, the paths from it
    shares: F64  # for each value: the part of the states that have it


class Cube(Struct):
    firsts: I64  # for each layer, the position of its first value in `allowed` and in `shares`
    allowed: U8
    seed: I64  # the position of each value of the chosen state
    scores: F64  # for each layer
    ages: I64  # for each layer, how many literals the cube had when it last got one there
    restricted: I64  # the layers on which the finished cube has a literal


@entry
def grow_cube(forest: Forest, cube: Cube, on: WeighedSet, off: WeighedSet, by_gain: int) -> int:
    """Makes a prime cube round the first state of `on`, and gives the number of its literals.

    Literals are chosen greedily: those that exclude most of `off`, or with `by_gain` those that best tell
    the two sets apart. Then the needless ones are dropped, and the others widened.
    """
    node = 0
    for depth in range(forest.depth):
        edge = on.bounds[2 * depth + 1] + on.starts[on.bounds[2 * depth] + node]
        cube.seed[depth], node = cube.firsts[depth] + on.labels[edge], on.children[edge]
    for value in range(cube.firsts[forest.depth]):
        cube.allowed[value] = 1
    chosen = 0
    while weigh(forest, cube, off):
        weigh(forest, cube, on)
        wanted = 1 + chosen // _LITERALS_PER_EXTRA
        added = _add_literals(forest, cube, on, off, by_gain, chosen, wanted)
        chosen += added if added else _add_literals(forest, cube, on, off, 0, chosen, wanted)
    newest = 1  # the last literals of a batch are its worst, so they get the first chance to go
    while chosen > _LITERALS_PER_EXTRA and newest * _LITERALS_PER_EXTRA < 2 * chosen:
        _expand(forest, cube, off, chosen - newest, 0)
        newest += 1 + newest // 4
    _expand(forest, cube, off, 0, 0)
    return _expand(forest, cube, off, 0, 1)


@entry
def weigh(forest: Forest, cube: Cube, states: WeighedSet) -> int:
    """Whether the cube holds any of the states. If it does, this writes their `shares`."""
    if not _weigh_below(forest, cube, states):
        return 0
    states.above[0] = 1.0
    for depth in range(forest.depth):
        _share_out(cube, states, depth, 0)
        _weigh_next_layer(forest, cube, states, depth)
    return 1


@kernel
def _layer_size(forest: Forest, states: WeighedSet, depth: int) -> int:
    return states.bounds[2 * depth + 2] - states.bounds[2 * depth] - 1 if depth < forest.depth else 1


@kernel
def _normalise(weights: F64, count: int) -> None:
    total = 0.0
    for index in range(count):
        total += weights[index]
    for index in range(count):
        if weights[index] > 0.0:
            weights[index] = max(weights[index] / total, _LEAST_WEIGHT)


@kernel
def _weigh_below(forest: Forest, cube: Cube, states: WeighedSet) -> bool:
    states.below[states.bounds[2 * forest.depth]] = 1.0
    for depth in range(forest.depth - 1, -1, -1):
        first, first_edge = states.bounds[2 * depth], states.bounds[2 * depth + 1]
        allowed, lower = cube.allowed + cube.firsts[depth], states.below + states.bounds[2 * depth + 2]
        count = _layer_size(forest, states, depth)
        for node in range(first, first + count):
            weight = 0.0
            for edge in range(first_edge + states.starts[node], first_edge + states.starts[node + 1]):
                if allowed[states.labels[edge]]:
                    weight += lower[states.children[edge]]
            states.below[node] = weight
        _normalise(states.below + first, count)
        spend(forest, states.bounds[2 * depth + 3] - first_edge)
    return states.below[0] > 0.0


@kernel
def _share_out(cube: Cube, states: WeighedSet, depth: int, with_excluded: int) -> None:
    """The shares of one layer; `with_excluded`, as if the cube had no literal on it."""
    first_edge, values = states.bounds[2 * depth + 1], cube.firsts[depth + 1] - cube.firsts[depth]
    allowed, shares = cube.allowed + cube.firsts[depth], states.shares + cube.firsts[depth]
    lower = states.below + states.bounds[2 * depth + 2]
    for label in range(values):
        shares[label] = 0.0
    for node in range(states.bounds[2 * depth], states.bounds[2 * depth + 2] - 1):
        if states.above[node] > 0.0:
            for edge in range(first_edge + states.starts[node], first_edge + states.starts[node + 1]):
                if with_excluded or allowed[states.labels[edge]]:
                    shares[states.labels[edge]] += states.above[node] * lower[states.children[edge]]
    _normalise(shares, values)


@kernel
def _weigh_next_layer(forest: Forest, cube: Cube, states: WeighedSet, depth: int) -> None:
    first_edge, count = states.bounds[2 * depth + 1], _layer_size(forest, states, depth + 1)
    allowed, lower = cube.allowed + cube.firsts[depth], states.above + states.bounds[2 * depth + 2]
    for child in range(count):
        lower[child] = 0.0
    for node in range(states.bounds[2 * depth], states.bounds[2 * depth + 2] - 1):
        if states.above[node] > 0.0:
            for edge in range(first_edge + states.starts[node], first_edge + states.starts[node + 1]):
                if allowed[states.labels[edge]]:
                    lower[states.children[edge]] += states.above[node]
    _normalise(lower, count)
    spend(forest, states.bounds[2 * depth + 3] - first_edge)


@kernel
def _excludes(cube: Cube, on: WeighedSet, off: WeighedSet, by_gain: int, depth: int, value: int) -> bool:
    """Whether the next literal on this layer would exclude the value."""
    return value != cube.seed[depth] and off.shares[value] > (on.shares[value] if by_gain else 0.0)


@kernel
def _score(cube: Cube, on: WeighedSet, off: WeighedSet, by_gain: int, depth: int) -> float:
    """Of the next literal on this layer. In a tie, one that excludes the least value reads better."""
    lost, excluded = 0.0, 0.0
    for value in range(cube.firsts[depth], cube.firsts[depth + 1]):
        if _excludes(cube, on, off, by_gain, depth, value):
            lost += on.shares[value]
            excluded += off.shares[value]
    score = excluded * (1.0 - 1e-3 * lost)
    if by_gain:
        score = (1.0 - lost) * (excluded - lost) / max(2.0 - lost - excluded, 1e-12)
    return score * (1.0 + 1e-6) if _excludes(cube, on, off, by_gain, depth, cube.firsts[depth]) else score


@kernel
def _add_literals(
    forest: Forest, cube: Cube, on: WeighedSet, off: WeighedSet, by_gain: int, chosen: int, wanted: int
) -> int:
    """Adds the best ones, and gives how many. Without `by_gain` there always is one."""
    for depth in range(forest.depth):
        cube.scores[depth] = _score(cube, on, off, by_gain, depth)
    for added in range(wanted):
        best = 0
        for depth in range(forest.depth):
            if cube.scores[depth] > cube.scores[best] * (1.0 + 1e-9):
                best = depth
        if cube.scores[best] <= 0.0:
            return added
        cube.scores[best], cube.ages[best] = 0.0, chosen + added
        for value in range(cube.firsts[best], cube.firsts[best + 1]):
            if _excludes(cube, on, off, by_gain, best, value):
                cube.allowed[value] = 0
        spend(forest, forest.depth)
    return wanted


@kernel
def _expand(forest: Forest, cube: Cube, off: WeighedSet, least_age: int, widens: int) -> int:
    """Drops each literal of that age or more that keeps out no state of `off`, and lists the needed ones."""
    _weigh_below(forest, cube, off)
    off.above[0], count = 1.0, 0
    for depth in range(forest.depth):
        _share_out(cube, off, depth, 1)
        is_needed = 0
        for value in range(cube.firsts[depth], cube.firsts[depth + 1]):
            if off.shares[value] > 0.0:
                is_needed = 1
        for value in range(cube.firsts[depth], cube.firsts[depth + 1]):
            if (widens or not is_needed) and off.shares[value] == 0.0 and cube.ages[depth] >= least_age:
                cube.allowed[value] = 1
        cube.restricted[count] = depth
        count += is_needed
        _weigh_next_layer(forest, cube, off, depth)
    return count


@entry
def node_of_cube(forest: Forest, cube: Cube) -> int:
    node = TERMINAL
    for level in range(1, forest.depth + 1):
        base, first = forest.top, cube.firsts[forest.depth - level]
        for value in range(first, cube.firsts[forest.depth - level + 1]):
            if cube.allowed[value]:
                push(forest, pack(node, value - first))
        node = node_from_stack(forest, level, base)
    return node


@entry
def copy_edges(forest: Forest, node: int, labels: I64, children: I64) -> int:
    """Gives their number."""
    cells = cells_of(forest, node)
    for index in range(size_of(forest, node)):
        labels[index], children[index] = low_of(cells[index]), high_of(cells[index])
    return size_of(forest, node)
