"""The group of symmetries of a model, and the subgroups that preserve what is asked of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from satgen.limits import Limits
from satgen.model.model import Model
from satgen.model.queries import Query, formulas_of
from satgen.structure.symmetry.automorphisms import Scalarset, order_of, scalarsets_of
from satgen.structure.symmetry.model_graph import ColouredGraph, Literals, ModelGraph


class Group(NamedTuple):
    """A product of symmetric groups, so it lacks the rotations of a ring."""

    scalarsets: Sequence[Scalarset]
    graph: ColouredGraph
    literals: Literals

    @property
    def order(self) -> int:
        return order_of(self.scalarsets)

    @property
    def element_count(self) -> int:
        return sum(each.size for each in self.scalarsets)


class Symmetries:
    """The model's initial values must be in range. It raises `Undecided` if the analysis would take long."""

    def __init__(self, model: Model, limits: Limits) -> None:
        self._graph, self._limits = ModelGraph(model, limits), limits
        self.whole = self.preserving(())

    def preserving(self, queries: Sequence[Query]) -> Group:
        """A subgroup that maps the goal or number of each query to itself."""
        coloured = self._graph.preserving(queries)
        return Group(scalarsets_of(coloured, self._limits), coloured, self._graph.literals)

    def groups_for(self, queries: Sequence[Query]) -> Iterator[tuple[Group, Sequence[Query]]]:
        """Each query with a group that preserves it, the largest first. The symmetric ones share theirs."""
        order = self.whole.order
        common = self.preserving(queries) if formulas_of(queries) else self.whole
        if common.order >= order or len(queries) == 1:
            yield common, queries
            return
        orders = {query: self.preserving([query]).order for query in queries}
        if symmetric := [query for query in queries if orders[query] >= order]:
            yield self.preserving(symmetric), symmetric
        for query in sorted(queries, key=lambda query: -orders[query]):
            if orders[query] < order:
                yield self.preserving([query]), [query]
