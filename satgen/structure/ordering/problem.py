"""The variable ordering problem of one model: its hypergraph, a quick first order, and its direction."""

from __future__ import annotations

from array import array
from typing import NamedTuple

from satgen.caching import cached_property
from satgen.kernels.ordering.graphs import Edges, Graph, weigh_enabled
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import Limits
from satgen.model.initial_values import extremes
from satgen.model.model import Levels, Model
from satgen.model.net import MAX_VALUE
from satgen.structure.hypergraph import (
    UNIT_WEIGHT,
    contracted,
    dependency_matrix,
    edges_of,
    edges_of_net,
    general_rules,
    positions_in,
)
from satgen.structure.influence_graph import InfluenceGraph, influence_graph
from satgen.structure.ordering import heuristics
from satgen.structure.ordering.order_file import declared_order

_QUICK_EFFORT = 20  # for each arc and variable
_NETWORK_EFFORT, _NETWORK_TEMPERATURE = 2_000_000, 2
_CLEAR_LEAD = 0.02  # of the height: how far from the middle the first events must lie to set the direction
_LEVELS_PER_EXCHANGE, _MOST_EXCHANGES = 24, 6


class Candidate(NamedTuple):
    levels: Levels
    origin: str  # the heuristic that made it

    def mirrored(self) -> Candidate:
        plain = self.origin.replace(", mirrored", "")
        return Candidate(self.levels[::-1], f"{plain}, mirrored" if plain == self.origin else plain)


def perturbed(levels: Levels, seed: int) -> Levels:
    """The order with a few neighbouring levels exchanged, unless the seed is 0.

    Heuristics often agree whatever their seed, so only this makes a second run use other diagrams.
    An exchange in the middle can widen a diagram by the range of a level, so a short order has only the
    harmless one at its bottom.
    """
    if not seed or len(levels) < 2:
        return levels
    import random

    line, uppers = list(levels), range(0, len(levels) - 3, 2)
    exchanges = min(len(levels) // _LEVELS_PER_EXCHANGE, _MOST_EXCHANGES)
    for upper in (len(levels) - 2, *random.Random(seed).sample(uppers, exchanges)):
        line[upper], line[upper + 1] = line[upper + 1], line[upper]
    return tuple(line)


class OrderingProblem:
    """What all heuristics share. With `grouping`, some orders put several places on a level."""

    def __init__(self, model: Model, limits: Limits, grouping: bool = True, seed: int = 0) -> None:
        self.model, self.limits, self.grouping, self.seed = model, limits, grouping, seed
        self.matrix = dependency_matrix(model)
        self.edges = edges_of_net(self.matrix)
        self.size = len(self.matrix.places) + len(model.variables)
        limits.check()

    def graph(self, edges: Edges, groups: Levels) -> Graph:
        return contracted(edges, positions_in(groups, self.matrix.place_count), filled(len(groups), 1))

    @cached_property
    def declared_groups(self) -> Levels:
        """The groups of variables that the model itself suggests for a level each."""
        if not self.grouping or (self.model.is_net and not self.model.units):
            return declared_order(self.model)
        from satgen.structure import units

        groups = units.declared_units(self.model) if self.model.is_net else units.equated(self.model)
        return units.as_groups(groups, self.matrix.place_count)

    @cached_property
    def _is_synchronous(self) -> bool:
        widths = (len(rule.support()) for rule in general_rules(self.model).values())
        return not self.model.is_net and 2 * max(widths, default=0) > max(self.matrix.place_count, 12)

    def first(self) -> Candidate:
        """A quick first order: the declared one or Sloan's, whichever has the lesser span, sifted a little.

        Where a rule spans half the variables the metrics say little, so the declared order is kept.
        """
        if influences := influence_graph(self.model):
            return self._for_boolean_network(influences)
        if self._is_synchronous:
            return Candidate(self.declared_groups, "declared")
        groups = self.declared_groups
        graph = self.graph(self.edges, groups)
        lines = (array("q", range(len(groups))), heuristics.by_sloan(graph, 1, 2))
        line = heuristics.sifted(graph, heuristics.shortest(graph, lines), _QUICK_EFFORT * self.size)
        return Candidate(self.oriented(tuple(map(groups.__getitem__, line))), "quick guess")

    def _for_boolean_network(self, influences: InfluenceGraph) -> Candidate:
        """An order by simulated annealing, turned so that most regulators lie below their targets.

        It gets more effort than other first orders: often all states are initial, so that a race ends at once
        and cannot compare orders.
        """
        from satgen.structure.ordering.multilevel import by_coarsening

        rows = influences.neighbourhoods()
        edges = edges_of(rows, [UNIT_WEIGHT] * len(rows), len(self.model.variables))
        graph = self.graph(edges, declared_order(self.model))
        line = by_coarsening(graph, _NETWORK_EFFORT, _NETWORK_TEMPERATURE, 0, self.limits)
        position = heuristics.inverse(line)
        below = [
            position[u] > position[v] for v, sources in influences.influences.items() for u, _ in sources
        ]
        return Candidate(tuple(zip(line if 2 * sum(below) >= len(below) else line[::-1])), "annealed")

    def oriented(self, levels: Levels) -> Levels:
        """The order or its mirror image, whichever is likelier to be faster.

        Saturation tends to be faster when the initially enabled events are near the top. If they lie near the
        middle, it chooses the direction in which the top levels of all events are lower.
        """
        position = positions_in(levels, self.matrix.place_count)
        middle = heuristics.mean_middle(self.edges, position)
        first = self._initially_enabled
        lead = middle - heuristics.mean_middle(first, position) if first else 0
        if abs(lead) < _CLEAR_LEAD * len(levels):
            lead = middle - (len(levels) - 1) / 2
        return levels if lead >= 0 else levels[::-1]

    @cached_property
    def _initially_enabled(self) -> Edges | None:
        """The hyperedges, weighted so that only the initially enabled plain transitions count."""
        model, weights = self.model, filled(self.matrix.transition_count)
        tokens = words([min(extremes(variable.initial)[1], MAX_VALUE) for variable in model.variables])
        weigh_enabled(self.matrix.table, len(model.events) - len(general_rules(model)), tokens, weights)
        return edges_of_net(self.matrix, weights) if any(weights) else None
