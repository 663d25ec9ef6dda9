"""Candidate variable orders for a model, in waves of rising cost."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from satgen.kernels.ordering.graphs import Edges, Graph
from satgen.limits import Limits
from satgen.model.lowering import Rule
from satgen.model.model import Levels, Model
from satgen.structure import arranging, units
from satgen.structure.hypergraph import (
    UNIT_WEIGHT,
    arcs_of,
    blank,
    contracted,
    edges_of,
    member_count,
    positions_in,
    rows_of,
)
from satgen.structure.order_file import declared_order

_WAVES = 5
_FIRST_EFFORT = 200_000


class Candidate(NamedTuple):
    levels: Levels
    origin: str  # the heuristic that made it


class Portfolio:
    """With `grouping`, some candidates put several places on a level."""

    def __init__(self, model: Model, rules: Sequence[Rule], limits: Limits, grouping: bool = True) -> None:
        self.model, self.limits, self.grouping = model, limits, grouping
        self.arcs = arcs_of(rules, len(model.variables))
        self.size = member_count(self.arcs) + len(model.variables)
        self.singles = declared_order(model)
        self.groupings = {"": self.singles}
        self.scored = {}
        if model.units and grouping:
            self._add_grouping("units", units.declared_units(model))

    def _add_grouping(self, name: str, sets: Levels) -> None:
        groups = units.as_groups(sets, self.arcs.size)
        if len(groups) < 0.9 * self.arcs.size and groups not in self.groupings.values():
            self.groupings[name] = groups

    def graph(self, edges: Edges, groups: Levels) -> Graph:
        return contracted(edges, positions_in(groups, self.arcs.size), blank(len(groups), 1))

    def first(self) -> Candidate:
        name, groups = list(self.groupings.items())[-1]
        graph = self.graph(self.arcs, groups)
        lines = [array("q", range(len(groups))), arranging.by_sloan(graph, 1, 2)]
        line = min(lines, key=lambda line: arranging.span_and_tops(graph, arranging.inverse(line), len(line)))
        line = arranging.sifted(graph, line, 20 * self.size)
        line = min(
            line,
            line[::-1],
            key=lambda line: arranging.span_and_tops(graph, arranging.inverse(line), len(line)),
        )
        return Candidate(tuple(map(groups.__getitem__, line)), "quick")

    def waves(self) -> Iterator[list[Candidate]]:
        from satgen.structure import hints, scores
        from satgen.structure.semiflows import semiflows_of

        flows = []
        n = self.arcs.size
        for wave in range(_WAVES):
            effort = (_FIRST_EFFORT + 30 * self.size) * 3**wave
            if wave == 1:
                flows = semiflows_of(self.model, self.limits)[: 2 * n]
                if self.grouping:
                    self._add_grouping("semiflows", units.disjoint(units.one_token_sets(self.model, flows)))
                events = rows_of(self.arcs)
                weight = max(1, UNIT_WEIGHT * len(events) // max(1, len(flows)))
                mixed = edges_of(
                    [*events, *map(list, flows)], [UNIT_WEIGHT] * len(events) + [weight] * len(flows), n
                )
            for name, groups in self.groupings.items():
                graph = self.graph(self.arcs, groups)
                lines = {}
                if wave == 0:
                    lines["declared"] = range(len(groups))
                    lines["sloan"] = arranging.by_sloan(graph, 1, 16)
                    lines["sloan-sift"] = arranging.sifted(graph, arranging.by_sloan(graph, 1, 2), effort)
                    if not name:
                        for k, line in enumerate(hints.hinted_lines(self.model)):
                            lines[f"hint{k}"] = line
                lines[f"ml{wave}"] = arranging.by_coarsening(graph, effort, 2, 100 * wave, self.limits)
                if flows:
                    lines[f"mlf{wave}"] = arranging.by_coarsening(
                        self.graph(mixed, groups), effort, 2, 100 * wave, self.limits
                    )
                for origin, line in lines.items():
                    levels = tuple(map(groups.__getitem__, line))
                    if levels not in self.scored:
                        crossing = scores.crossing_invariants(self.arcs, levels)
                        for d, each in enumerate((levels, levels[::-1])):
                            self.scored[each] = (
                                name,
                                f"{name} {origin} {d}",
                                scores.score(self.arcs, each, crossing),
                            )
            ranked = []
            for name in reversed(self.groupings):
                own = [
                    (0.3 * s.width + 3 * math.log2(1 + s.soups), origin, levels)
                    for levels, (g, origin, s) in self.scored.items()
                    if g == name
                ]
                ranked += [
                    (rank, len(ranked), Candidate(levels, origin))
                    for rank, (_, origin, levels) in enumerate(sorted(own))
                ]
            yield [candidate for _, _, candidate in sorted(ranked)][: 4 + 4 * wave]
