"""Certificates that a condition is unreachable, and their checker, which uses integers and does no search.

Each step claims a clause: in every reachable marking, together with the firing counts of any run to it, one
of the clause's literals holds.
"""

from __future__ import annotations

import sys
from array import array
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from satgen.kernels.nets.concurrency_check import is_preserved
from satgen.kernels.runtime.arrays import filled
from satgen.structure.linear.literals import Literals


@dataclass(eq=False, slots=True)
class Step:
    clause: tuple[int, ...]
    premises: tuple[Step, ...]


@dataclass(eq=False, slots=True)
class Definition(Step):
    """Part of the meaning of the gate that comes first in the clause."""


@dataclass(eq=False, slots=True)
class Resolution(Step):
    """If the clause were false, each premise in turn would force a literal, until one is false."""


@dataclass(frozen=True, eq=False)
class Weights:
    """A combination of the rows of the state equation."""

    by_place: Mapping[int, int]


@dataclass(eq=False, slots=True)
class Farkas(Step):
    """The negations of the literals, each times its multiplier, contradict the weighted state equation."""

    multipliers: tuple[int, ...]
    weights: Weights


@dataclass(eq=False, slots=True)
class Trap(Step):
    """Once marked, the places hold a token until a transition fires that can empty them."""

    places: frozenset[int]


@dataclass(eq=False, slots=True)
class Siphon(Step):
    """No transition that needs more than these places start with fires until another has fed them."""

    places: frozenset[int]


@dataclass(eq=False, slots=True)
class Dead(Step):
    """The transition never fires, since by the premise it cannot do so for a first time."""

    transition: int


@dataclass(frozen=True, eq=False)
class Concurrency:
    """Bit q of row p is set if one token may lie in p while another lies in q.

    The last row is for a token that is always there, and that every transition reads.
    """

    rows: Sequence[int]


@dataclass(eq=False, slots=True)
class Exclusion(Step):
    """The tokens that the negated literals ask for are never there together."""

    relation: Concurrency


class _Sum(NamedTuple):
    total: int  # in the initial marking
    gains: dict[int, int]  # by the unknown of each transition that changes it
    costly: list[int]  # the places that weigh less than nothing, and the unknowns of transitions that gain


class Checker:
    """Checks proofs. It remembers the steps that it has accepted, since proofs share them."""

    def __init__(self, literals: Literals) -> None:
        self._literals, self._equation = literals, literals.equation
        self._accepted: set[Step] = set()
        self._sums: dict[Weights, _Sum] = {}
        self._inductive: set[Concurrency] = set()
        self._inputs: dict[int, frozenset[int]] = {}

    def refutes(self, proof: Step, literal: int) -> bool:
        return proof.clause == (-literal,) and self.accepts(proof)

    def accepts(self, proof: Step) -> bool:
        stack, begun = [proof], set()
        while stack:
            step = stack[-1]
            if step in self._accepted:
                stack.pop()
            elif missing := [premise for premise in step.premises if premise not in self._accepted]:
                if step in begun:  # it rests on itself
                    return False
                begun.add(step)
                stack += missing
            elif self._follows(step):
                self._accepted.add(step)
            else:
                return False
        return True

    def _follows(self, step: Step) -> bool:
        match step:
            case Definition():
                return self._is_definition(*step.clause)
            case Resolution():
                return self._resolves(step)
            case Farkas():
                return self._contradicts(step)
            case Trap():
                return self._is_trap(step)
            case Siphon():
                return self._is_siphon(step)
            case Exclusion():
                return self._excludes(step)
            case Dead(transition=transition) if 0 <= transition < self._equation.columns:
                never_first = [premise.clause for premise in step.premises] == [
                    (-self._literals.first_firing(transition),)
                ]
                return never_first and step.clause == (-self._some({self._equation.places + transition}),)
        return False

    def _is_definition(self, first: int = 0, *rest: int) -> bool:
        if abs(first) not in self._literals.gates:
            return False
        if abs(first) not in self._inputs:
            self._inputs[abs(first)] = frozenset(self._literals.gates[abs(first)])
        inputs = self._inputs[abs(first)]
        return inputs <= {-literal for literal in rest} if first > 0 else not inputs.isdisjoint(rest)

    def _resolves(self, step: Resolution) -> bool:
        false = set(step.clause)
        for premise in step.premises:
            left = set(premise.clause) - false
            if len(left) != 1:
                return not left
            false.add(-left.pop())
        return False

    def _contradicts(self, step: Farkas) -> bool:
        """With y·m = y·m0 + y·C·x and m, x >= 0, a form a·m + b·x is at most y·m0 if a <= y and b <= -y·C."""
        factors: defaultdict[int, int] = defaultdict(int)
        least = 0
        for literal, multiplier in zip(step.clause, step.multipliers, strict=False):
            if type(multiplier) is not int or multiplier < 0 or abs(literal) not in self._literals.atoms:
                return False
            terms, bound = self._literals.inequality(-literal)
            least += multiplier * bound
            for unknown, factor in terms:
                factors[unknown] += multiplier * factor
        weights, places = step.weights.by_place, self._equation.places
        if step.weights not in self._sums:
            if not all(type(weight) is int and 0 <= place < places for place, weight in weights.items()):
                return False
            self._sums[step.weights] = self._sum(weights)
        total, gains, costly = self._sums[step.weights]
        return total < least and all(
            factors[unknown] <= (weights.get(unknown, 0) if unknown < places else -gains.get(unknown, 0))
            for unknown in [*factors, *costly]
        )

    def _sum(self, weights: Mapping[int, int]) -> _Sum:
        equation, gains = self._equation, self._equation.gains(weights)
        return _Sum(
            sum(weight * equation.initial[place] for place, weight in weights.items()),
            {equation.places + transition: gain for transition, gain in gains.items()},
            [place for place, weight in weights.items() if weight < 0]
            + [equation.places + transition for transition, gain in gains.items() if gain > 0],
        )

    def _is_trap(self, step: Trap) -> bool:
        equation, places = self._equation, step.places
        feeding, draining = self._changing(places)
        emptying = set()
        for transition in draining - feeding:
            effect = dict(equation.column(transition))
            for needs in equation.preconditions(transition):
                if not any(place in places and tokens + effect.get(place, 0) > 0 for place, tokens in needs):
                    emptying.add(equation.places + transition)
        claim = [self._some(places | emptying)]
        if not any(equation.initial[place] for place in places):
            claim.append(-self._some({equation.places + transition for transition in feeding}))
        return set(claim) <= set(step.clause)

    def _is_siphon(self, step: Siphon) -> bool:
        """The clause lists some transitions that wait for the places, and all others that feed them."""
        equation, places = self._equation, step.places

        def waits(transition: int) -> bool:
            return all(
                any(place in places and tokens > equation.initial[place] for place, tokens in needs)
                for needs in equation.preconditions(transition)
            )

        if len(step.clause) != 2 or -step.clause[0] not in self._literals.atoms:
            return False
        terms, least = self._literals.inequality(-step.clause[0])
        feeding = {equation.places + each for each in self._changing(places)[0] if not waits(each)}
        waiting = all(unknown >= equation.places and waits(unknown - equation.places) for unknown, _ in terms)
        return waiting and least > 0 and step.clause[1] == self._some(feeding)

    def _excludes(self, step: Exclusion) -> bool:
        rows, needs = step.relation.rows, {}
        if step.relation not in self._inductive and not self._is_inductive(rows):
            return False
        self._inductive.add(step.relation)
        for literal in step.clause:
            if abs(literal) not in self._literals.atoms:
                return False
            terms, least = self._literals.inequality(-literal)
            if least < 1 or any(unknown >= self._equation.places or factor != 1 for unknown, factor in terms):
                return False
            if len(terms) > 1:
                places = sum(1 << place for place, _ in terms)
                return least > 1 and not any(rows[place] & places for place, _ in terms)
            needs[terms[0][0]] = least
        return not _are_concurrent(rows, needs)

    def _is_inductive(self, rows: Sequence[int]) -> bool:
        equation = self._equation
        start = {place: tokens for place, tokens in enumerate(equation.initial) if tokens}
        if len(rows) != equation.places + 1 or any(row >> len(rows) for row in rows):
            return False
        if _transposed(rows) != list(rows) or not _are_concurrent(rows, start):
            return False
        width = (len(rows) + 63) // 64
        bits = array("q", b"".join(row.to_bytes(8 * width, sys.byteorder) for row in rows))
        return bool(is_preserved(equation.net.table, equation.column_of, bits, width, filled(width)))

    def _changing(self, places: frozenset[int]) -> tuple[set[int], set[int]]:
        """The transitions that add to one of the places, and those that take from one."""
        changes = [change for place in places for change in self._equation.row(place)]
        return {each for each, delta in changes if delta > 0}, {each for each, delta in changes if delta < 0}

    def _some(self, unknowns: set[int] | frozenset[int]) -> int:
        return self._literals.at_least(dict.fromkeys(unknowns, 1), 1)


def _are_concurrent(rows: Sequence[int], tokens: Mapping[int, int]) -> bool:
    """Whether the relation lets all these tokens be there together."""
    places = sum(1 << place for place in tokens) | 1 << len(rows) - 1
    return not any((places ^ (count < 2) << place) & ~rows[place] for place, count in tokens.items())


def _transposed(rows: Sequence[int]) -> list[int]:
    """Swaps the off-diagonal quarters of ever smaller blocks."""
    half = 1 << len(rows).bit_length() - 1
    square, mask = [*rows, *[0] * (2 * half - len(rows))], (1 << half) - 1
    while half:
        for row in range(len(square)):
            if not row & half and (differing := (square[row] >> half ^ square[row + half]) & mask):
                square[row] ^= differing << half
                square[row + half] ^= differing
        half >>= 1
        mask ^= mask << half
    return square[: len(rows)]
