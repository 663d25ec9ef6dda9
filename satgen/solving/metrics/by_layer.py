"""Edges and token maxima in one pass up a diagram each, with numpy."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from fractions import Fraction
from math import lcm
from typing import Any

import numpy as np

from satgen.solving.metrics.weighing import Demand, Line, WeightedLayers

_WORD = 1 << 62
_CELLS_AT_ONCE = 1 << 21

Conditions = tuple[tuple[int, Hashable], ...]  # on one layer
_DONE, _ALL = 0, 1  # rows: states summed over the events that ask nothing higher up, and plain states


class _Layer:
    def __init__(self, diagram: WeightedLayers, layer: int) -> None:
        _, starts, labels, children = diagram.layer(layer)
        self.starts = np.asarray(starts)[:-1]
        self.labels, self.children = np.asarray(labels), np.asarray(children)


class _Prefixes:
    """Events share a row from the layer on where they have the same conditions left above them."""

    def __init__(self, diagram: WeightedLayers, demands: Mapping[Demand, int]) -> None:
        self.steps: list[tuple[int, Conditions, int]] = [
            (-1, (), _DONE),
            (-1, (), _ALL),
        ]  # layer, those, rest
        self.starting: dict[int, list[tuple[int, int]]] = {}
        known: dict[tuple[int, Conditions, int], int] = {}
        for demand, events in demands.items():
            by_layer: dict[int, Conditions] = {}
            for condition in demand:
                layer = diagram.depth_of[condition[0]]
                by_layer[layer] = (*by_layer.get(layer, ()), condition)
            prefix = _DONE
            for layer in sorted(by_layer):
                step = (layer, by_layer[layer], prefix)
                prefix = known.setdefault(step, len(self.steps))
                if prefix == len(self.steps):
                    self.steps.append(step)
            self.starting.setdefault(max(by_layer, default=-1), []).append((prefix, events))


def count_edges(diagram: WeightedLayers, demands: Mapping[Demand, Fraction], states: int) -> Fraction:
    """The states that meet each demand, times its number of events."""
    scale = lcm(*(events.denominator for events in demands.values()))
    whole = {demand: int(events * scale) for demand, events in demands.items()}
    prefixes = _Prefixes(diagram, whole)
    kind: Any = np.int64 if states * (1 + sum(whole.values())) < _WORD else object
    rows = {_DONE: np.zeros(1, kind), _ALL: np.ones(1, kind)}
    for layer in range(len(diagram.space.levels) - 1, -2, -1):
        for prefix, events in prefixes.starting.get(layer, ()):
            rows[prefix] = rows.get(prefix, 0) + events * rows[_ALL]
        if layer >= 0:
            rows = _lifted(diagram, layer, rows, prefixes, kind)
    return Fraction(int(rows[_DONE][0]), scale)


def _lifted(
    diagram: WeightedLayers, layer: int, rows: dict[int, Any], prefixes: _Prefixes, kind: Any
) -> dict[int, Any]:
    here = _Layer(diagram, layer)
    alike: dict[Conditions, list[tuple[int, int]]] = {}
    for prefix in rows:
        at, conditions, rest = prefixes.steps[prefix]
        alike.setdefault(conditions if at == layer else (), []).append(
            (prefix, rest if at == layer else prefix)
        )
    lifted: dict[int, Any] = {}
    for conditions, moves in alike.items():
        weights = diagram.weights(layer, dict(conditions))
        below = [rows[prefix] for prefix, _ in moves]
        for (_, rest), row in zip(moves, _sums(diagram, here, below, weights, kind), strict=True):
            lifted[rest] = lifted[rest] + row if rest in lifted else row
    return lifted


def _sums(
    diagram: WeightedLayers, here: _Layer, below: list[Any], weights: list[int] | None, kind: Any
) -> Iterator[Any]:
    """For each row, the weighted sum over every node's edges."""
    children, starts, nodes, factors = here.children, here.starts, slice(None), None
    if weights is not None:
        # Most conditions rule out most edges.
        kept = np.flatnonzero(np.array(list(map(bool, weights)))[here.labels])
        offsets = np.searchsorted(kept, starts)
        nodes = np.flatnonzero(np.diff(offsets, append=len(kept)))  # type: ignore[assignment]
        children, starts = children[kept], offsets[nodes]
        factors = np.array(weights, kind)[here.labels[kept]] if max(weights) > 1 else None
    batch = max(1, _CELLS_AT_ONCE // len(here.children))
    for first in range(0, len(below), batch):
        diagram.space.limits.check()
        terms = np.stack(below[first : first + batch]).take(children, axis=1)
        sums = np.zeros((len(terms), len(here.starts)), kind)
        if len(children):
            sums[:, nodes] = np.add.reduceat(terms if factors is None else terms * factors, starts, axis=1)
        yield from sums


def largest_sum(diagram: WeightedLayers, line_of: Callable[[int], Line]) -> int:
    """The maximum over the states of a sum with a linear term for each variable."""
    bound = 0
    best: Any = np.zeros(1, np.int64)
    for layer in reversed(range(len(diagram.space.levels))):
        diagram.space.limits.check()
        tokens = [0] * len(diagram.layer(layer).values)
        for slot, variable in enumerate(diagram.space.levels[layer]):
            slope, base = line_of(variable)
            values = diagram.values(layer, slot)
            tokens = [total + slope * value + base for total, value in zip(tokens, values, strict=True)]
        bound += max(map(abs, tokens))
        here, gains = _Layer(diagram, layer), np.array(tokens, np.int64 if bound < _WORD else object)
        best = np.maximum.reduceat(best[here.children] + gains[here.labels], here.starts)
    return int(best[0])
