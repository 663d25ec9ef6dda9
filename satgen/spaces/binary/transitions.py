"""The relation of each rule in the present encoding, and where it needs a wider one.

A relation leaves out the steps to values that have no bits yet. A rule's *spills* are the states from
which it may take such a step.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from satgen.kernels.boolean.functions import Diagrams, Function
from satgen.kernels.boolean.relations import Relation
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.lowering import Rule
from satgen.spaces.binary.conditions import Conditions
from satgen.spaces.binary.encoding import BLOCK_MASK, Encoding

_MOST_BDD_CLUSTER = 2500  # nodes
_MOST_TBD_CLUSTER = 24  # variables: a conjunction of TBDs stays small by putting the work off


class Spill(NamedTuple):
    variable: int
    value: int  # the first that does not fit
    states: Relation


class Transitions:
    def __init__(
        self, family: Diagrams, encoding: Encoding, conditions: Conditions, rules: Sequence[Rule]
    ) -> None:
        self._family, self._encoding, self._conditions, self._rules = family, encoding, conditions, rules
        self._built: dict[int, tuple[Relation, list[Spill]]] = {}

    def forget(self, variables: set[int] | None = None) -> None:
        """Drops the relations that touch these variables, or all."""
        for index in list(self._built):
            if variables is None or self._rules[index].support() & variables:
                del self._built[index]

    def relation(self, index: int) -> Relation:
        return self._build(index)[0]

    def spills(self, index: int) -> list[Spill]:
        return self._build(index)[1]

    def _build(self, index: int) -> tuple[Relation, list[Spill]]:
        if index not in self._built:
            self._family.store.limits.check()
            rule = self._rules[index].without_arcs()
            fields = self._encoding.fields
            top = max((fields[variable].level(0) for variable in rule.support()), default=0) | BLOCK_MASK
            # Each arc has a place to itself, so their conjunction is no larger than they are.
            join = self._conjunction if self._rules[index].arcs_only else self._clusters
            enabling = join(ex.conjuncts(rule.guard), ())
            moves = [
                ex.or_(*(ex.eq(ex.next_var(variable), option) for option in options))
                for variable, options in rule.updates
            ]
            parts = join([*moves, *ex.conjuncts(rule.constraint)], enabling)
            written = frozenset(self._encoding.levels_of(rule.written()))
            self._built[index] = Relation(parts, written, top), list(self._spills(rule, enabling, top))
        return self._built[index]

    def _spills(self, rule: Rule, enabling: list[Function], top: int) -> Iterator[Spill]:
        for variable, options in rule.updates:
            field = self._encoding.fields[variable]
            edges = {}
            if field.most < field.ceiling:
                edges[field.most + 1] = [ex.lt(ex.const(field.most), option) for option in options]
            if field.least > field.floor:
                edges[field.least - 1] = [ex.lt(option, ex.const(field.least)) for option in options]
            for value, passed in edges.items():
                outside = self._conditions.function(ex.or_(*passed))
                if outside and (first := outside & enabling[0]):
                    yield Spill(variable, value, Relation([first, *enabling[1:]], frozenset(), top))

    def _conjunction(self, conjuncts: Iterable[Expr], more: Iterable[Function]) -> list[Function]:
        return [self._family.all_of([*more, *map(self._conditions.function, conjuncts)])]

    def _clusters(self, conjuncts: Iterable[Expr], more: Iterable[Function]) -> list[Function]:
        """Conjoins neighbours in the order, as long as the diagram stays small."""
        clusters = [self._family.constant(True)]
        for function in sorted([*more, *map(self._conditions.function, conjuncts)], key=Function.top):
            joined = clusters[-1] & function
            if clusters[-1] is joined or function is joined or self._is_small(joined):
                clusters[-1] = joined
            else:
                clusters.append(function)
        return clusters

    def _is_small(self, cluster: Function) -> bool:
        if self._family.ternary:
            return len(cluster.support()) <= _MOST_TBD_CLUSTER
        return cluster.size() <= _MOST_BDD_CLUSTER
