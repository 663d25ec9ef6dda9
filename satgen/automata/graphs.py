"""Automata while they are worked on: guards are numbers of a `Guards`, and state 0 is initial."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

from satgen.automata.guards import NEVER, Guards
from satgen.graphs import strong_components

Edges = dict[tuple[int, int], int]  # the guard for each target and set of marks


class Graph(NamedTuple):
    edges: list[Edges]
    all_marks: int

    @property
    def size(self) -> tuple[int, int]:
        return len(self.edges), sum(map(len, self.edges))

    def components(self) -> list[list[int]]:
        """No edge leads to a later one."""
        return strong_components([[target for target, _ in edges] for edges in self.edges])

    def inner_edges(self, component: Sequence[int]) -> Iterator[tuple[int, int, int]]:
        """The source, target and marks of each edge that stays in the component."""
        inside = set(component)
        for source in component:
            yield from ((source, target, marks) for target, marks in self.edges[source] if target in inside)

    def accepts_in(self, component: Sequence[int]) -> bool:
        collected = 0
        for _, _, marks in self.inner_edges(component):
            collected |= marks
        return collected == self.all_marks


def joined(edges: Iterable[tuple[int, int, int]], guards: Guards) -> Edges:
    """From each edge's target, marks and guard."""
    result: Edges = {}
    for target, marks, guard in edges:
        if guard != NEVER:
            result[target, marks] = guards.or_(result.get((target, marks), NEVER), guard)
    return result


def explored(initial: int, leaving: Callable[[int], Edges], all_marks: int) -> Graph:
    """The part that `initial` reaches, numbered breadth first."""
    states, numbers, edges = [initial], {initial: 0}, []
    for state in states:
        found = leaving(state)
        for target, _ in found:
            if target not in numbers:
                numbers[target] = len(states)
                states.append(target)
        edges.append({(numbers[target], marks): guard for (target, marks), guard in found.items()})
    return Graph(edges, all_marks)
