"""The dependency matrix of a model, and its hypergraph: variables are vertices, and events are edges."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Iterable, Sequence
from itertools import accumulate, chain

from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.ordering import graphs
from satgen.kernels.ordering.graphs import Edges, Graph
from satgen.kernels.runtime.arrays import filled, ragged, words
from satgen.model.expressions import conjuncts
from satgen.model.index_cases import index_cases
from satgen.model.lowering import Rule, lower
from satgen.model.model import Levels, Model, cached_on_model
from satgen.model.net import Arc, Net

UNIT_WEIGHT = 16  # of one event; other weights are fractions or multiples of it
_WIDE_RULE = 12  # variables


def hash_table(entries: int) -> tuple[array[int], int]:
    """Zeroed slots of two words each, and the mask of their index."""
    slots = 2 << entries.bit_length()
    return filled(2 * slots), slots - 1


@cached_on_model
def dependency_matrix(model: Model) -> Net:
    """Which variables each event reads and writes, as a `Net`: the model's own, if its rules are only arcs.

    Otherwise the rules that are only arcs come first. Each other rule gets an artificial arc for each
    variable of its support, with a `delta` of 1 if it writes that variable and 0 if it only reads it.
    """
    if not (general := general_rules(model)):
        return model.net
    every_row = enumerate(model.net.rows(0, len(model.events)))
    rows: list[Sequence[Arc]] = [arcs for index, arcs in every_row if index not in general]
    cases = index_cases(model)
    rules = (case for index, rule in general.items() for case in cases.get(index, (rule,)))
    for piece in chain.from_iterable(map(_pieces, rules)):
        written = piece.written()
        rows.append([Arc(v, len(rows), int(v in written)) for v in sorted(piece.support())])
    return Net.of(len(model.variables), rows)


def general_rules(model: Model) -> dict[int, Rule]:
    """The rules of the model's events that are more than arcs."""
    return {index: rule for index, rule in lower(model).general.items() if index < len(model.events)}


def _pieces(rule: Rule) -> list[Rule]:
    """Splits a wide rule into its updates and conjuncts, which show what variables belong together."""
    if len(rule.support()) <= _WIDE_RULE:
        return [rule]
    conditions = (part for whole in (rule.guard, rule.constraint) for part in conjuncts(whole))
    return [
        Rule(rule.arcs),
        *(Rule((), updates=(update,)) for update in rule.updates),
        *(Rule((), condition) for condition in conditions),
    ]


def edges_of(rows: Sequence[Sequence[int]], weights: Iterable[int], size: int) -> Edges:
    starts, members = ragged(rows)
    return _edges(size, starts, array("i", members), words(weights))


def edges_of_net(net: Net, weights: array[int] | None = None) -> Edges:
    """An edge for each transition. It reads the net's arrays in place."""
    weights = weights or filled(net.transition_count, UNIT_WEIGHT)
    return _edges(net.place_count, net.starts, net.places, weights)


def with_further_edges(net: Net, rows: Sequence[Collection[int]], weights: Iterable[int]) -> Edges:
    starts = net.starts[:-1] + words(accumulate(map(len, rows), initial=len(net.places)))
    members = net.places + array("i", chain.from_iterable(rows))
    return _edges(
        net.place_count, starts, members, filled(net.transition_count, UNIT_WEIGHT) + words(weights)
    )


def _edges(size: int, starts: array[int], members: array[int], weights: array[int]) -> Edges:
    edges = Edges()
    edges.size, edges.edge_count = size, len(starts) - 1
    edges.starts, edges.members, edges.weights = I64.of(starts), I32.of(members), I64.of(weights)
    return edges


def member_count(edges: Edges) -> int:
    return edges.starts[edges.edge_count]


def positions_in(levels: Levels, variables: int) -> array[int]:
    position = filled(variables)
    for index, level in enumerate(levels):
        for variable in level:
            position[variable] = index
    return position


def contracted(edges: Edges, cluster_of: array[int], bulks: array[int]) -> Graph:
    """The hypergraph between clusters of vertices. `bulks` has the number of levels of each cluster."""
    graph, members = Graph(), member_count(edges)
    graph.size, graph.bulks = len(bulks), I64.of(bulks)
    graph.starts, graph.weights = (I64.of(filled(edges.edge_count + 1)) for _ in range(2))
    graph.members, graph.touching = I32.of(filled(members, code="i")), I64.of(filled(members))
    graph.touching_starts = I64.of(filled(len(bulks) + 1))
    graphs.contract(edges, cluster_of, graph, *hash_table(edges.edge_count))
    return graph
