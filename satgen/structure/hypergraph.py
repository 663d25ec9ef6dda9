"""Which variables each event joins, in the arrays that the ordering kernels read."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from typing import Any

from satgen.kernels.compiler.pointers import I64
from satgen.kernels.ordering import graphs
from satgen.kernels.ordering.graphs import Arcs, Edges, Graph
from satgen.model.expressions import conjuncts
from satgen.model.lowering import Rule
from satgen.model.model import Levels
from satgen.model.net import MAX_VALUE, Arc

UNIT_WEIGHT = 16  # of one event; other weights are fractions or multiples of it
_WIDE_RULE = 12  # variables


def blank(count: int, value: int = 0) -> array[int]:
    return array("q", (value,)) * count


def pointer(numbers: Iterable[int]) -> I64:
    return I64.of(array("q", numbers))


def hash_table(entries: int) -> tuple[array[int], int]:
    """Zeroed slots of two words each, and the mask of their index."""
    slots = 2 << entries.bit_length()
    return blank(2 * slots), slots - 1


def arcs_of(rules: Sequence[Rule], variables: int) -> Arcs:
    """A rule that is more than arcs gets made-up ones, which only tell reading from writing."""
    rows: list[Sequence[Arc]] = [rule.arcs for rule in rules if rule.arcs_only]
    if len(rows) < len(rules):
        for piece in chain.from_iterable(_pieces(rule) for rule in rules if not rule.arcs_only):
            written = piece.written()
            rows.append([Arc(v, len(rows), int(v in written)) for v in sorted(piece.support())])
    numbers: list[Any] = list(chain.from_iterable(chain.from_iterable(rows)))
    arcs = Arcs()
    arcs.size, arcs.edge_count = variables, len(rows)
    arcs.starts = pointer(accumulate(map(len, rows), initial=0))
    arcs.weights = I64.of(blank(len(rows), UNIT_WEIGHT))
    arcs.members, arcs.lows, arcs.deltas = (_clamped(numbers[field::4]) for field in range(3))
    return arcs


def _clamped(numbers: list[int]) -> I64:
    try:
        return pointer(numbers)
    except OverflowError:
        return pointer(max(-MAX_VALUE, min(number, MAX_VALUE)) for number in numbers)


def _pieces(rule: Rule) -> list[Rule]:
    """A synchronous step touches every variable, so only its parts tell which belong together."""
    if len(rule.support()) <= _WIDE_RULE:
        return [rule]
    conditions = (part for whole in (rule.guard, rule.constraint) for part in conjuncts(whole))
    return [
        Rule(rule.arcs),
        *(Rule((), updates=(update,)) for update in rule.updates),
        *(Rule((), condition) for condition in conditions),
    ]


def edges_of(rows: Sequence[Sequence[int]], weights: Iterable[int], size: int) -> Edges:
    edges = Edges()
    edges.size, edges.edge_count = size, len(rows)
    edges.starts = pointer(accumulate(map(len, rows), initial=0))
    edges.members, edges.weights = pointer(chain.from_iterable(rows)), pointer(weights)
    return edges


def rows_of(edges: Edges) -> list[array[int]]:
    starts = read(edges.starts, edges.edge_count + 1)
    members = read(edges.members, starts[-1])
    return [members[starts[edge] : starts[edge + 1]] for edge in range(edges.edge_count)]


def read(words: I64, count: int) -> array[int]:
    return array("q", bytes((words.element * count).from_address(words.address)) if count else b"")


def member_count(edges: Edges) -> int:
    return edges.starts[edges.edge_count]


def positions_in(levels: Levels, variables: int) -> array[int]:
    position = blank(variables)
    for index, level in enumerate(levels):
        for variable in level:
            position[variable] = index
    return position


def contracted(edges: Edges, cluster_of: array[int], bulks: array[int]) -> Graph:
    """The graph between clusters, of which there is one for each bulk."""
    graph, members = Graph(), member_count(edges)
    graph.size, graph.bulks = len(bulks), I64.of(bulks)
    graph.starts, graph.weights = (I64.of(blank(edges.edge_count + 1)) for _ in range(2))
    graph.members, graph.touching = (I64.of(blank(members)) for _ in range(2))
    graph.touching_starts = I64.of(blank(len(bulks) + 1))
    graphs.contract(edges, cluster_of, graph, *hash_table(edges.edge_count))
    return graph
