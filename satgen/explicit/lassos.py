"""Extracts a short accepted lasso, by breadth-first searches in the explored part of a product."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from satgen.kernels.explicit.ltl import EDGE_WORDS, STUTTER


class ProductEdge(NamedTuple):
    source: int
    target: int
    marks: int
    step: int


class Run(NamedTuple):
    """The first step leads to an initial state. Without a `loop`, the run stops or stays at its end."""

    steps: list[int]
    loop: int | None = None


class ProductGraph:
    """Nodes are numbered in the order of the depth-first search, so a component is all from its root on."""

    def __init__(self, edges: array[int], check: Callable[[], None]) -> None:
        table = np.asarray(edges).reshape(-1, EDGE_WORDS)
        self._table, self._check = table[np.argsort(table[:, 0], kind="stable")], check
        self._starts = np.searchsorted(self._table[:, 0], np.arange(table[:, :2].max(initial=0) + 2)).tolist()

    def prefix(self, start_step: int, end: int) -> Run:
        return _run(start_step, self.path_to(end), None)

    def path_to(self, end: int) -> list[ProductEdge]:
        return self._path(0, lambda edge: edge.target == end) if end else []

    def lasso(self, start_step: int, root: int, marks: int) -> Run:
        """One whose loop lies in the component of this root, and collects these marks."""
        path = self._path(0, lambda edge: edge.target >= root) if root else []
        loop, here = len(path), path[-1].target if path else 0
        loop_start = here
        while marks:
            path += self._path(here, lambda edge, wanted=marks: bool(edge.marks & wanted), root)  # type: ignore[misc]
            here = path[-1].target
            for edge in path[loop:]:
                marks &= ~edge.marks
        if here != loop_start:
            path += self._path(here, lambda edge: edge.target == loop_start, root)
        return _run(start_step, path, loop)

    def _path(self, source: int, is_last: Callable[[ProductEdge], bool], least: int = 0) -> list[ProductEdge]:
        """A shortest one, of at least one edge, through nodes from `least` on."""
        came_by: dict[int, ProductEdge] = {}
        queue = [source]
        for node in queue:
            self._check()
            leaving = self._table[self._starts[node] : self._starts[node + 1]]
            for edge in map(ProductEdge._make, leaving.tolist()):
                if edge.target >= least and is_last(edge):
                    path = [edge]
                    while path[-1].source != source:
                        path.append(came_by[path[-1].source])
                    return path[::-1]
                if edge.target >= least and edge.target not in came_by and edge.target != source:
                    came_by[edge.target] = edge
                    queue.append(edge.target)
        raise AssertionError("a fault in satgen: the product's component is not strongly connected")


def _run(start_step: int, path: list[ProductEdge], loop: int | None) -> Run:
    steps = [edge.step for edge in path if edge.step != STUTTER]
    return Run([start_step, *steps], loop if len(steps) == len(path) else None)
