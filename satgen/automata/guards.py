"""Boolean functions of a formula's few atoms, as numbered nodes of a small BDD."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable

from satgen.descent import recursive
from satgen.model import expressions as ex
from satgen.model.expressions import Expr

NEVER, ALWAYS = 0, 1
_BELOW_ALL = sys.maxsize
_NODES_BETWEEN_CHECKS = 1024


class Guards:
    """Equal functions have one number. `check` keeps the limits."""

    def __init__(self, check: Callable[[], None]) -> None:
        self.check = check
        self.atoms: list[Expr] = []
        self._literals: dict[Expr, int] = {}
        self._nodes = [(_BELOW_ALL, NEVER, NEVER), (_BELOW_ALL, ALWAYS, ALWAYS)]  # atom, low, high
        self._unique: dict[tuple[int, int, int], int] = {}
        self._negations = {NEVER: ALWAYS, ALWAYS: NEVER}
        self._conjunctions: dict[tuple[int, int], int] = {}
        self._covers: dict[tuple[int, int], tuple[int, Expr]] = {}

    def atom(self, condition: Expr) -> int:
        if condition not in self._literals:
            # A new atom goes on top, so that a long conjunction is built without deep recursion.
            self._literals[condition] = self._node(-len(self.atoms), NEVER, ALWAYS)
            self.atoms.append(condition)
        return self._literals[condition]

    def not_(self, guard: int) -> int:
        if guard not in self._negations:
            self._negate(guard)
        return self._negations[guard]

    @recursive
    def _negate(self, guard: int) -> None:
        atom, low, high = self._nodes[guard]
        negation = self._node(atom, self.not_(low), self.not_(high))
        self._negations[guard], self._negations[negation] = negation, guard

    def and_(self, a: int, b: int) -> int:
        if a > b:
            a, b = b, a
        if a in (NEVER, b):
            return a
        if a == ALWAYS:
            return b
        known = self._conjunctions.get((a, b))
        if known is None:
            known = self._conjunctions[a, b] = self._conjoin(a, b)
        return known

    @recursive
    def _conjoin(self, a: int, b: int) -> int:
        atom = min(self._nodes[a][0], self._nodes[b][0])
        (a_low, a_high), (b_low, b_high) = self._cofactors(a, atom), self._cofactors(b, atom)
        return self._node(atom, self.and_(a_low, b_low), self.and_(a_high, b_high))

    def or_(self, a: int, b: int) -> int:
        return self.not_(self.and_(self.not_(a), self.not_(b)))

    def minus(self, a: int, b: int) -> int:
        return self.and_(a, self.not_(b))

    def any_of(self, guards: Iterable[int]) -> int:
        union = NEVER
        for guard in guards:
            union = self.or_(union, guard)
        return union

    def implies(self, a: int, b: int) -> bool:
        return self.and_(a, b) == a

    def condition(self, guard: int) -> Expr:
        """The guard over the model's own expressions."""
        return self._cover(guard, guard)[1]

    @recursive
    def _cover(self, least: int, most: int) -> tuple[int, Expr]:
        """An irredundant sum of products between the two (Minato, 1992), left in factored form."""
        if least == NEVER:
            return NEVER, ex.FALSE
        if most == ALWAYS:
            return ALWAYS, ex.TRUE
        if (least, most) not in self._covers:
            atom = min(self._nodes[least][0], self._nodes[most][0])
            least_low, least_high = self._cofactors(least, atom)
            most_low, most_high = self._cofactors(most, atom)
            low, without = self._cover(self.minus(least_low, most_high), most_low)
            high, with_ = self._cover(self.minus(least_high, most_low), most_high)
            uncovered = self.or_(self.minus(least_low, low), self.minus(least_high, high))
            rest, either = self._cover(uncovered, self.and_(most_low, most_high))
            condition = self.atoms[-atom]
            self._covers[least, most] = (
                self.or_(self._node(atom, low, high), rest),
                ex.or_(either, _product(without, ex.not_(condition)), _product(with_, condition)),
            )
        return self._covers[least, most]

    def _cofactors(self, guard: int, atom: int) -> tuple[int, int]:
        top, low, high = self._nodes[guard]
        return (low, high) if top == atom else (guard, guard)

    def _node(self, atom: int, low: int, high: int) -> int:
        if low == high:
            return low
        node = (atom, low, high)
        if node not in self._unique:
            self._unique[node] = len(self._nodes)
            self._nodes.append(node)
            if len(self._nodes) % _NODES_BETWEEN_CHECKS == 0:
                self.check()
        return self._unique[node]


def _product(rest: Expr, literal: Expr) -> Expr:
    return rest if rest is ex.FALSE else ex.and_(rest, literal)
