"""Couvreur's tableau (1999), with a memory for the past operators.

A formula expands into terms. A term has a guard on the present state, and a set of burdens, one bit each:
formulas that must hold from the next state on, eventualities that are put off, and past operators that
will find nothing true behind them. Fewer burdens are always better, so a term gives way to any that has
only some of its own. A state of the automaton is a set of burdens, less the eventualities put off.
"""

from __future__ import annotations

from collections.abc import Iterator

from satgen.automata.graphs import Edges, Graph, explored
from satgen.automata.guards import ALWAYS, NEVER, Guards
from satgen.descent import recursive
from satgen.model import expressions as ex
from satgen.model.expressions import PAST, Expr, Op

Terms = dict[int, int]  # the guard of each set of burdens


def tableau(normal: Expr, guards: Guards) -> Graph:
    return _Tableau(normal, guards).graph()


def _bits(mask: int) -> Iterator[int]:
    while mask:
        yield mask & -mask
        mask &= mask - 1


class _Tableau:
    def __init__(self, normal: Expr, guards: Guards) -> None:
        self._root, self._guards = normal, guards
        parts = list(ex.walk(normal))
        eventualities = [part for part in parts if part.op in (Op.F, Op.U)]
        past = [part for part in parts if part.op in PAST]
        self._put_off = {part: 1 << n for n, part in enumerate(eventualities)}
        self._denied = {part: 1 << n for n, part in enumerate(past, len(eventualities))}
        self._due = {part: 1 << n for n, part in enumerate(parts, len(eventualities) + len(past))}
        self._formula = {bit: part for table in (self._denied, self._due) for part, bit in table.items()}
        self._all_marks = sum(self._put_off.values())
        self._memory = sum(self._denied.values())
        self._recalled: dict[Expr, int] = {}  # the past operators within a formula
        self._entailed: dict[Expr, int] = {}  # the formula as burdens, with all that its expansion repeats
        for part in parts:
            self._recalled[part] = self._denied.get(part, 0)
            for arg in part.args:
                self._recalled[part] |= self._recalled[arg]
            self._entailed[part] = 0 if part.op is Op.AND or part is ex.TRUE else self._due[part]
            for arg in {Op.AND: part.args, Op.G: part.args, Op.R: part.args[1:]}.get(part.op, ()):
                self._entailed[part] |= self._entailed[arg]
        self._expansions: dict[tuple[Expr, int], Terms] = {}

    def graph(self) -> Graph:
        unprecedented = sum(bit for part, bit in self._denied.items() if part.op in (Op.YESTERDAY, Op.SINCE))
        all_marks = self._all_marks or 1

        def leaving(state: int) -> Edges:
            return {
                (burdens & ~self._all_marks, all_marks & ~(burdens & self._all_marks)): guard
                for burdens, guard in self._successors(state).items()
            }

        return explored(self._entailed[self._root] | unprecedented, leaving, all_marks)

    def _successors(self, state: int) -> Terms:
        denied, due = state & self._memory, state & ~self._memory
        terms = {0: ALWAYS}
        while due:
            formula = self._formula[1 << due.bit_length() - 1]
            terms = self._and(terms, self._expand(formula, denied))
            due &= ~self._entailed[formula]
        if not self._memory:
            return terms
        return self._or(*(self._remembering(burdens, guard, denied) for burdens, guard in terms.items()))

    def _remembering(self, burdens: int, guard: int, denied: int) -> Terms:
        """For each past operator that the next state may ask about, shows its operand now or denies it."""
        recalled = 0
        for bit in _bits(burdens & ~self._all_marks):
            recalled |= self._recalled[self._formula[bit]]
        terms = {burdens: guard}
        for bit in _bits(recalled):
            past = self._formula[bit]
            fact = past if past.op in (Op.SINCE, Op.TRIGGERED) else past.args[0]
            terms = self._and(terms, self._or(self._expand(fact, denied), {bit: ALWAYS}))
        return terms

    def _expand(self, formula: Expr, denied: int) -> Terms:
        key = formula, denied & self._recalled[formula]
        if key not in self._expansions:
            self._expansions[key] = self._expansion(*key)
        return self._expansions[key]

    @recursive
    def _expansion(self, formula: Expr, denied: int) -> Terms:
        if not formula.args:
            return {0: formula.value} if formula.value != NEVER else {}
        if formula.op is Op.X:
            return {self._entailed[formula.args[0]]: ALWAYS}
        held_before = {} if denied & self._denied.get(formula, 0) else {0: ALWAYS}
        if formula.op in (Op.YESTERDAY, Op.WEAK_YESTERDAY):
            return held_before
        parts = [self._expand(arg, denied) for arg in formula.args]
        again = {self._entailed[formula] | self._put_off.get(formula, 0): ALWAYS}
        match formula.op:
            case Op.AND:
                return self._and(*parts)
            case Op.OR:
                return self._or(*parts)
            case Op.F:
                return self._or(parts[0], again)
            case Op.G:
                return self._and(parts[0], again)
            case Op.U | Op.SINCE:
                return self._or(parts[1], self._and(parts[0], again if formula.op is Op.U else held_before))
        return self._and(parts[1], self._or(parts[0], again if formula.op is Op.R else held_before))

    def _or(self, *operands: Terms) -> Terms:
        union: Terms = {}
        for terms in operands:
            for burdens, guard in terms.items():
                union[burdens] = self._guards.or_(union.get(burdens, NEVER), guard)
        return self._pruned(union)

    def _and(self, product: Terms, *operands: Terms) -> Terms:
        guards = self._guards
        for terms in operands:
            joint: Terms = {}
            for burdens, guard in product.items():
                guards.check()
                for more, other in terms.items():
                    if (both := guards.and_(guard, other)) != NEVER:
                        joint[burdens | more] = guards.or_(joint.get(burdens | more, NEVER), both)
            product = self._pruned(joint)
        return product

    def _pruned(self, terms: Terms) -> Terms:
        kept: Terms = {}
        for burdens in sorted(terms, key=int.bit_count):
            self._guards.check()
            guard = terms[burdens]
            for fewer, better in kept.items():
                if not fewer & ~burdens and (guard := self._guards.minus(guard, better)) == NEVER:
                    break
            else:
                kept[burdens] = guard
        return kept
