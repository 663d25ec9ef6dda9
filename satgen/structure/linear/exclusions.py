"""Mutual exclusion of places, from the concurrency relation (Kovalyov and Esparza, 1996), as clauses."""

from __future__ import annotations

import sys
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence

from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.nets.concurrency import Pairs, sweep
from satgen.kernels.runtime.arrays import filled
from satgen.structure.linear.certificates import Concurrency, Exclusion
from satgen.structure.linear.literals import Literals

_TRANSITIONS_PER_CALL = 1000
_MOST_CUTS = 10  # for one solution
_TOLERANCE = 1e-6


class Fixpoint:
    """Computes the relation. If `check` raises, the next call of `finish` goes on from there."""

    def __init__(self, literals: Literals) -> None:
        self._literals, equation = literals, literals.equation
        self._size, self._transitions = equation.places + 1, equation.net.transition_count
        self._next = self._fired = 0
        self._pairs = pairs = Pairs()
        pairs.net, pairs.column_of = equation.net.table, I32.of(equation.column_of)
        pairs.width = width = (self._size + 63) // 64
        tokens_at_start = [*equation.initial, 1]
        marked = sum(1 << place for place, tokens in enumerate(tokens_at_start) if tokens)
        self._rows = array("q")
        for place, tokens in enumerate(tokens_at_start):
            row = marked ^ ((tokens == 1) << place) if tokens else 0
            self._rows.frombytes(row.to_bytes(8 * width, sys.byteorder))
        pairs.rows = I64.of(self._rows)
        pairs.context, pairs.grown_at = I64.of(filled(width)), I64.of(filled(self._size))
        pairs.fired_at = I64.of(filled(self._transitions))

    def finish(self, check: Callable[[], None]) -> Exclusions:
        while self._next < self._transitions or self._fired:
            check()
            if self._next == self._transitions:
                self._next = self._fired = 0
            end = min(self._next + _TRANSITIONS_PER_CALL, self._transitions)
            self._fired += sweep(self._pairs, self._next, end)
            self._next = end
        words, width = memoryview(self._rows), self._pairs.width
        rows = (words[place * width : (place + 1) * width] for place in range(self._size))
        return Exclusions(self._literals, Concurrency([int.from_bytes(row, sys.byteorder) for row in rows]))


class Exclusions:
    """Clauses from the concurrency relation: places that it does not relate are never marked together."""

    def __init__(self, literals: Literals, relation: Concurrency) -> None:
        self._literals, self._relation, self._rows = literals, relation, relation.rows
        self._marked = relation.rows[-1]
        self._safe = sum(1 << place for place, row in enumerate(self._rows[:-1]) if not row >> place & 1)

    def among(self, needs: Mapping[int, tuple[int, int]]) -> Exclusion | None:
        """A clause that refutes these needs, or None. A need is a place's least tokens and their literal."""
        places = sum(1 << place for place in needs)
        for place, (tokens, literal) in needs.items():
            if not self._marked >> place & 1 or (tokens > 1 and self._safe >> place & 1):
                return Exclusion((-literal,), (), self._relation)
            if others := places & ~self._rows[place] & ~(1 << place):
                return Exclusion((-literal, -needs[others.bit_length() - 1][1]), (), self._relation)
        return None

    def against(self, marking: Sequence[float]) -> list[Exclusion]:
        """Cuts that a solution violates: cliques with at most one token if there are any, or else pairs."""
        holding, support = self._literals.holding, [p for p, n in enumerate(marking) if n > _TOLERANCE]
        places, covered = sum(1 << place for place in support), 0
        cuts, pairs = list[tuple[int, ...]](), list[tuple[int, ...]]()
        for place in sorted(support, key=marking.__getitem__, reverse=True):
            others = places & ~self._rows[place] & ~(1 << place)
            if not self._marked >> place & 1:
                cuts.append((-holding(place, 1),))
            elif (others or marking[place] > 1 + _TOLERANCE) and not covered >> place & 1:
                clique = list(self._clique(place, places & self._marked)) if self._safe >> place & 1 else []
                if sum(marking[member] for member in clique) > 1 + _TOLERANCE:
                    cuts.append((-self._literals.at_least(dict.fromkeys(clique, 1), 2),))
                    covered |= sum(1 << member for member in clique)
                elif others:
                    pairs.append((-holding(place, 1), -holding(others.bit_length() - 1, 1)))
            if len(cuts) + len(pairs) >= _MOST_CUTS:
                break
        return [Exclusion(clause, (), self._relation) for clause in cuts or pairs]

    def _clique(self, place: int, preferred: int) -> Iterator[int]:
        """Safe places that exclude each other."""
        candidates = self._safe & self._marked
        while place >= 0:
            yield place
            candidates &= ~self._rows[place] & ~(1 << place)
            place = (candidates & preferred or candidates).bit_length() - 1
