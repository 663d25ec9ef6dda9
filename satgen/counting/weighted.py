"""Weighted model counting on an MDD, and maxima of linear forms as its longest paths.

A value of a variable has a weight: the number of ways in which the original net can have it. A state weighs
the product of its values' weights. A *demand* is the enabling condition of a transition, as further weights
on some variables, so the edges of the reachability graph are a sum of such counts.
"""

from __future__ import annotations

import heapq
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, chain, pairwise
from math import lcm
from operator import mul, sub

from satgen.caching import cached_property
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.mdd import path_sums
from satgen.kernels.mdd.path_sums import ALL_PATHS, LIMB_BITS, LIMB_MASK, NO_TABLE, TOTAL
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import paced
from satgen.spaces.mdd.layers import flatten
from satgen.spaces.mdd.space import MddSpace
from satgen.transforms.reduction.counting.weights import Demand, Share, WeightFunction

_WORD = 1 << 62
_BYTES_FOR_ROWS = 1 << 27
_BYTES_PER_NUMBER = 20  # besides its digits
_LEAST_ROWS = 8

Weights = Mapping[int, WeightFunction]  # of the variables whose values do not all weigh 1
_Step = tuple[int, Demand]  # a layer, and what a demand asks of it
_Path = tuple[list[_Step], int]  # the steps of a demand from the top, and how often it counts


class WeightedDiagram:
    """The diagram of a space's reachable set, in flat arrays. That set is not empty."""

    def __init__(self, space: MddSpace) -> None:
        self.levels, self.limits = space.levels, space.limits
        self._space = space
        self._arrays = bounds, starts, labels, children = flatten(space.forest, space.reachable().node)
        self._flat = flat = path_sums.FlatDiagram()
        flat.open(self.limits, 0)
        flat.depth = len(self.levels)
        flat.bounds, flat.starts = I64.of(bounds), I64.of(starts)
        flat.labels, flat.children = I32.of(labels), I32.of(children)
        self._labels, self._label_starts = filled(len(labels), code="i"), filled(flat.depth + 1)
        path_sums.renumber_labels(flat, self._labels, self._label_starts)
        del self._labels[self._label_starts[-1] :]

    @cached_property
    def layer_of(self) -> dict[int, int]:
        return {variable: layer for layer, level in enumerate(self.levels) for variable in level}

    @cached_property
    def values(self) -> dict[int, tuple[int, ...]]:
        """Of each variable, for each label of its layer."""
        values = {}
        for layer, (first, end) in paced(enumerate(pairwise(self._label_starts)), self.limits):
            labels, level = self._labels[first:end], self.levels[layer]
            if (local_states := self._space.local_states(layer)) is None:
                values[level[0]] = tuple(labels)
            else:
                values.update(
                    zip(level, zip(*map(local_states.__getitem__, labels), strict=True), strict=True)
                )
        return values

    def most_in(self, variable: int) -> int:
        return max(self.values[variable])

    def release_space(self) -> None:
        """Reads all that is still needed of the space, so that its memory can be freed."""
        self.values  # noqa: B018
        del self._space

    def count(self, weights: Weights) -> int:
        return _Sum(self, weights).run(self._flat, ALL_PATHS)

    def count_meeting(self, weights: Weights, demands: Mapping[Demand, Share], states: int) -> Fraction:
        """The sum of each demand's share times the states that meet it, of `states` in all."""
        scale = lcm(*(share.denominator for share in demands.values()))
        paths = [
            (self._steps(demand), int(share * scale)) for demand, share in paced(demands.items(), self.limits)
        ]
        total = states * sum(times for steps, times in paths if not steps)
        bounds = self._arrays[0][::2]
        most_nodes = max(map(sub, bounds[1:], bounds), default=1)
        most_rows = _BYTES_FOR_ROWS // (most_nodes * (_BYTES_PER_NUMBER + states.bit_length() // 7))
        for batch in _batches([path for path in paths if path[0]], max(_LEAST_ROWS, most_rows)):
            work = _Sum(self, weights)
            for steps, times in paced(batch, self.limits):
                work.add(steps, times)
            total += work.run(self._flat, TOTAL)
        return Fraction(total, scale)

    def _steps(self, demand: Demand) -> list[_Step]:
        steps: dict[int, Demand] = {}
        for condition in demand:
            layer = self.layer_of[condition[0]]
            steps[layer] = (*steps.get(layer, ()), condition)
        return sorted(steps.items())

    def maximum(self, terms: Iterable[tuple[int, int]]) -> int:
        """Of a sum of variables, each with a coefficient."""
        by_layer: dict[int, list[list[int]]] = {}
        for variable, coefficient in paced(terms, self.limits):
            column = [coefficient * value for value in self.values[variable]]
            by_layer.setdefault(self.layer_of[variable], []).append(column)
        base, gains = 0, {}
        for layer in paced(sorted(by_layer), self.limits):
            sums = list(map(sum, zip(*by_layer[layer], strict=True)))
            base += (least := min(sums))
            gains[layer] = [value - least for value in sums]
        bound = sum(map(max, gains.values()))
        if len(gains) <= 1:
            return base + bound
        if bound >= _WORD:
            return base + self._longest_path_beyond_a_word(gains)
        starts = array("q", accumulate(map(len, gains.values()), initial=0))
        all_gains = array("q", chain.from_iterable(gains.values()))
        return base + path_sums.longest_path(self._flat, array("q", gains), len(gains), all_gains, starts)

    def _longest_path_beyond_a_word(self, gains: Mapping[int, Sequence[int]]) -> int:
        bounds, starts, labels, children = self._arrays
        best = [0]
        for layer in reversed(range(len(self.levels))):
            self.limits.check()
            edges, own = range(bounds[2 * layer + 1], bounds[2 * layer + 3]), gains.get(layer)
            lengths = [best[children[edge]] + (own[labels[edge]] if own else 0) for edge in edges]
            best = [max(lengths[a:b]) for a, b in pairwise(starts[bounds[2 * layer] : bounds[2 * layer + 2]])]
        return best[0]


def _batches(paths: list[_Path], most_rows: int) -> Iterator[list[_Path]]:
    """No layer is spanned by more than `most_rows` of a batch."""
    batch: list[_Path] = []
    bottoms: list[int] = []
    for path in sorted(paths, key=lambda path: path[0][0][0]):
        steps, _ = path
        while bottoms and bottoms[0] < steps[0][0]:
            heapq.heappop(bottoms)
        if len(bottoms) == most_rows:
            yield batch
            batch, bottoms = [], []
        batch.append(path)
        heapq.heappush(bottoms, steps[-1][0])
    if batch:
        yield batch


class _Sum:
    """The tables for one bottom-up pass, in which a *row* holds a partial count for each node of a layer.

    Demands share a row from the layer on above which their conditions are the same.
    """

    def __init__(self, diagram: WeightedDiagram, weights: Weights) -> None:
        self._diagram = diagram
        self._limbs, self._weight_starts = array("q"), filled(1)
        self._tables: dict[object, tuple[int, int]] = {}  # where each starts, and its longest weight
        self._longest = filled(len(diagram.levels))
        self._moves: dict[int, list[int]] = {}
        self._rows: dict[tuple[int, _Step], int] = {}
        self._ends = [-1, -1]
        self._weighted: dict[int, dict[int, WeightFunction]] = {}
        for variable, weigh in weights.items():
            self._weighted.setdefault(diagram.layer_of[variable], {})[variable] = weigh

    def add(self, steps: Sequence[_Step], times: int) -> None:
        row = TOTAL
        for step in steps[:-1]:
            target, row = row, self._rows.setdefault((row, step), len(self._ends))
            if row == len(self._ends):
                self._ends.append(step[0])
                self._move(step, row, target, 1)
        self._move(steps[-1], ALL_PATHS, row, times)

    def _move(self, step: _Step, source: int, target: int, times: int) -> None:
        layer, conditions = step
        self._moves.setdefault(layer, []).extend((source, target, self._table(layer, conditions, times)))

    def _table(self, layer: int, conditions: Demand = (), times: int = 1) -> int:
        chosen = {**self._weighted.get(layer, {}), **dict(conditions)}
        columns = tuple([(weigh, self._diagram.values[variable]) for variable, weigh in chosen.items()])
        if (columns, times) not in self._tables:
            weights = [times] * len(columns[0][1])
            for weigh, values in columns:
                weights = list(map(mul, weights, weigh(values)))
            self._tables[columns, times] = self._stored(weights)
        table, longest = self._tables[columns, times]
        self._longest[layer] = max(self._longest[layer], longest)
        return table

    def _stored(self, weights: list[int]) -> tuple[int, int]:
        self._diagram.limits.check()
        table = len(self._weight_starts) - 1
        for weight in weights:
            while weight:
                self._limbs.append(weight & LIMB_MASK)
                weight >>= LIMB_BITS
            self._weight_starts.append(len(self._limbs))
        return table, max(weights).bit_length() // LIMB_BITS + 1

    def run(self, flat: path_sums.FlatDiagram, row: int) -> int:
        tables = array("q", [NO_TABLE]) * flat.depth
        for layer in paced(self._weighted, self._diagram.limits):
            tables[layer] = self._table(layer)
        moves = [self._moves.get(layer, ()) for layer in range(flat.depth)]
        work = path_sums.Sum()
        work.limbs, work.weights = I64.of(self._limbs), I64.of(self._weight_starts)
        work.tables, work.longest = I64.of(tables), I64.of(self._longest)
        work.move_starts = I64.of(words(accumulate((len(own) // 3 for own in moves), initial=0)))
        work.moves, work.ends = I64.of(words(chain.from_iterable(moves))), I64.of(words(self._ends))
        for name in ("offsets_below", "offsets_above", "rows_below", "rows_above"):
            setattr(work, name, I64.of(filled(len(self._ends))))
        path_sums.sum_paths(flat, work, row)
        limbs = work.total
        return sum(limbs[1 + index] << (LIMB_BITS * index) for index in range(limbs[0]))
