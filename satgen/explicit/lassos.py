"""Finds a short accepted run among the edges of the product that a dive has met."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from satgen.explicit.compiled_model import Words
from satgen.kernels.explicit.ltl import LINK_WORDS, STUTTER


class Link(NamedTuple):
    source: int
    target: int
    marks: int
    step: int


class Run(NamedTuple):
    """The first step leads to an initial state. Without a `loop`, the run stops or stays at its end."""

    steps: list[int]
    loop: int | None = None


class Links:
    """Nodes are numbered by their place on the dive's stack, so a component is all from its root on."""

    def __init__(self, words: Words, check: Callable[[], None]) -> None:
        table = words.reshape(-1, LINK_WORDS)
        self._table, self._check = table[np.argsort(table[:, 0], kind="stable")], check
        self._starts = np.searchsorted(self._table[:, 0], np.arange(table[:, :2].max(initial=0) + 2)).tolist()

    def prefix(self, start: int, end: int) -> Run:
        return _run(start, self.way_to(end), None)

    def way_to(self, end: int) -> list[Link]:
        return self._way(0, lambda link: link.target == end) if end else []

    def lasso(self, start: int, root: int, marks: int) -> Run:
        way = self._way(0, lambda link: link.target >= root) if root else []
        loop, here = len(way), way[-1].target if way else 0
        anchor = here
        while marks:
            way += self._way(here, lambda link, wanted=marks: bool(link.marks & wanted), root)  # type: ignore[misc]
            here = way[-1].target
            for link in way[loop:]:
                marks &= ~link.marks
        if here != anchor:
            way += self._way(here, lambda link: link.target == anchor, root)
        return _run(start, way, loop)

    def _way(self, source: int, is_last: Callable[[Link], bool], least: int = 0) -> list[Link]:
        """A shortest one, of at least one link, through nodes from `least` on."""
        came_by: dict[int, Link] = {}
        waiting = [source]
        for node in waiting:
            self._check()
            for link in map(Link._make, self._table[self._starts[node] : self._starts[node + 1]].tolist()):
                if link.target >= least and is_last(link):
                    way = [link]
                    while way[-1].source != source:
                        way.append(came_by[way[-1].source])
                    return way[::-1]
                if link.target >= least and link.target not in came_by and link.target != source:
                    came_by[link.target] = link
                    waiting.append(link.target)
        raise AssertionError("a fault in satgen: the product's component falls apart")


def _run(start: int, way: list[Link], loop: int | None) -> Run:
    steps = [link.step for link in way if link.step != STUTTER]
    return Run([start, *steps], loop if len(steps) == len(way) else None)
