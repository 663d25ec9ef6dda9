"""An order for the BDDs of a synchronous model.

Its step touches every variable, so the subexpressions must tell which belong together.
"""

from __future__ import annotations

from collections.abc import Sequence

from satgen.kernels.runtime.arrays import filled
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import Rule
from satgen.model.model import Levels
from satgen.structure.hypergraph import contracted, edges_of, positions_in
from satgen.structure.ordering import heuristics

_PULL = 64  # of a subexpression on each of its variables, shared among the others; a wider one has none
_FORCE_ROUNDS = 20
_EFFORT = 200_000


def circuit_order(rules: Sequence[Rule], variables: int) -> Levels:
    """FORCE from the declared order, then sifting."""
    rows = [sorted(support) for support in _supports(rules) if len(support) > 1]
    edges = edges_of(rows, (_PULL // (len(row) - 1) for row in rows), variables)
    levels = tuple((variable,) for variable in range(variables))
    graph = contracted(edges, positions_in(levels, variables), filled(variables, 1))
    line = heuristics.sifted(graph, heuristics.by_force(graph, range(variables), _FORCE_ROUNDS), _EFFORT)
    return tuple(map(levels.__getitem__, line))


def _supports(rules: Sequence[Rule]) -> list[frozenset[int]]:
    """The distinct sets of variables of the subexpressions and assignments that are not too wide."""
    known: dict[Expr, frozenset[int] | None] = {}
    for rule in map(Rule.without_arcs, rules):
        moves = (
            ex.eq(ex.next_var(variable), option) for variable, options in rule.updates for option in options
        )
        for part in (*ex.conjuncts(rule.guard), *ex.conjuncts(rule.constraint), *moves):
            ex.fold(part, _support, known)
    return list(dict.fromkeys(filter(None, known.values())))


def _support(expr: Expr, below: list[frozenset[int] | None]) -> frozenset[int] | None:
    if expr.op in (Op.VAR, Op.NEXT):
        return frozenset((expr.value,))
    support = frozenset[int]().union(*filter(None, below))
    return None if None in below or len(support) > _PULL else support
