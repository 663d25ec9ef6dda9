"""What all heuristics for a model's variable order share, and the quickest of them."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import NamedTuple

from satgen.caching import cached_property
from satgen.kernels.ordering.graphs import Edges, Graph
from satgen.limits import Limits, paced
from satgen.model.initial_values import extremes
from satgen.model.lowering import Rule
from satgen.model.model import Levels, Model
from satgen.structure.hypergraph import arcs_of, blank, contracted, edges_of, member_count, positions_in
from satgen.structure.ordering import heuristics
from satgen.structure.ordering.order_file import declared_order

_QUICK_EFFORT = 20  # for each arc and variable
_CLEAR_LEAD = 0.02  # of the height: how far from the middle the first events must lie to set the direction


class Candidate(NamedTuple):
    levels: Levels
    origin: str  # the heuristic that made it

    def mirrored(self) -> Candidate:
        plain = self.origin.replace(", mirrored", "")
        return Candidate(self.levels[::-1], f"{plain}, mirrored" if plain == self.origin else plain)


class Portfolio:
    """With `grouping`, some candidates put several places on a level."""

    def __init__(self, model: Model, rules: Sequence[Rule], limits: Limits, grouping: bool = True) -> None:
        self.model, self.limits, self.grouping = model, limits, grouping
        self._rules = rules
        self.arcs = arcs_of(rules, len(model.variables))
        self.size = member_count(self.arcs) + len(model.variables)
        limits.check()

    def graph(self, edges: Edges, groups: Levels) -> Graph:
        return contracted(edges, positions_in(groups, self.arcs.size), blank(len(groups), 1))

    @cached_property
    def declared_groups(self) -> Levels:
        """The groups of variables that the model itself suggests for a level each."""
        if not self.grouping or (self.model.is_net and not self.model.units):
            return declared_order(self.model)
        from satgen.structure import units

        groups = units.declared_units(self.model) if self.model.is_net else units.equated(self.model)
        return units.as_groups(groups, self.arcs.size)

    @cached_property
    def _is_synchronous(self) -> bool:
        widths = (len(rule.support()) for rule in self._rules if not rule.arcs_only)
        return not self.model.is_net and 2 * max(widths, default=0) > max(self.arcs.size, 12)

    def first(self) -> Candidate:
        """The shorter of the declared order and Sloan's, sifted a little.

        Where a rule spans half the variables the measures say little, and the author's order stands.
        """
        if self._is_synchronous:
            return Candidate(self.declared_groups, "declared")
        groups = self.declared_groups
        graph = self.graph(self.arcs, groups)
        lines = (array("q", range(len(groups))), heuristics.by_sloan(graph, 1, 2))
        line = heuristics.sifted(graph, heuristics.shortest(graph, lines), _QUICK_EFFORT * self.size)
        return Candidate(self.upright(tuple(map(groups.__getitem__, line))), "quick guess")

    def upright(self, levels: Levels) -> Levels:
        """The order or its mirror image, whichever is likelier to be faster.

        Saturation tends to be faster when the events that start things off are near the top.
        Where they do not tell, low tops are better.
        """
        position = positions_in(levels, self.arcs.size)
        middle = heuristics.mean_middle(self.arcs, position)
        lead = middle - heuristics.mean_middle(self._starters, position) if self._starters.edge_count else 0
        if abs(lead) < _CLEAR_LEAD * len(levels):
            lead = middle - (len(levels) - 1) / 2
        return levels if lead >= 0 else levels[::-1]

    @cached_property
    def _starters(self) -> Edges:
        tokens = [extremes(variable.initial)[1] for variable in self.model.variables]
        rows = []
        for rule in paced(self._rules, self.limits):
            for place, low, _, _ in rule.arcs:
                if tokens[place] < low:
                    break
            else:
                if rule.arcs and rule.arcs_only:
                    rows.append([arc.variable for arc in rule.arcs])
        return edges_of(rows, [1] * len(rows), len(tokens))
