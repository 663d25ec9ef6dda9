"""The bounds that the true atoms put on linear forms, and the conflicts among them that need no solver."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping

from satgen.structure.linear.certificates import Farkas, Weights
from satgen.structure.linear.clauses import Clauses
from satgen.structure.linear.literals import Literals

_MOST_INVARIANTS_PER_PLACE = 6
_NO_WEIGHTS = Weights({})

_Bound = tuple[int, int]  # a value, and the literal that sets it


class Bounds:
    """The theory solver of DPLL(T) for bounds: it reads the atoms off the current assignment."""

    def __init__(self, literals: Literals, clauses: Clauses) -> None:
        self._literals, self._clauses, self._equation = literals, clauses, literals.equation
        self.lower: dict[int, _Bound] = {}  # by form
        self.upper: dict[int, _Bound] = {}
        self.changed: set[int] = set()  # the forms whose bounds have moved; the caller empties it
        self.ceilings: dict[int, int] = {}  # by place, the most tokens that the invariants allow
        self._conserved: list[tuple[Weights, int]] = []  # the negated weights of semiflows, and their totals
        self._tightest: dict[int, Weights] = {}
        self._undo: list[tuple[int, dict[int, _Bound], int, _Bound | None]] = []
        self._invariants: defaultdict[int, list[tuple[Weights, int]]] = defaultdict(list)  # by place

    def range_of(self, form: int) -> tuple[float, float]:
        return self.lower.get(form, (-math.inf,))[0], self.upper.get(form, (math.inf,))[0]

    def note_invariant(self, weights: Weights, is_conserved: bool = False) -> None:
        """For positive weights whose sum no transition raises; if it `is_conserved`, none lowers it."""
        total = sum(weight * self._equation.initial[place] for place, weight in weights.by_place.items())
        if is_conserved and total:
            self._conserved.append((Weights({p: -weight for p, weight in weights.by_place.items()}), total))
        for place, weight in weights.by_place.items():
            tighter = total // weight < self.ceilings.get(place, math.inf)
            if tighter:
                self.ceilings[place], self._tightest[place] = total // weight, weights
            if tighter or len(self._invariants[place]) < _MOST_INVARIANTS_PER_PLACE:
                self._invariants[place].append((weights, total))

    def over_ceiling(self, literal: int) -> Farkas | None:
        """Its refutation, if the literal asks for more tokens than a place's ceiling."""
        place, least = self._literals.atoms.get(literal, (-1, 0))
        if self.ceilings.get(place, least) >= least:
            return None
        return Farkas((-literal,), (), (self._tightest[place].by_place[place],), self._tightest[place])

    def conflict(self) -> Farkas | None:
        """Reads the newly assigned atoms, and gives a lemma if they contradict each other or an invariant."""
        clauses, atoms = self._clauses, self._literals.atoms
        while self._undo and self._undo[-1][0] >= clauses.kept:
            _, side, form, before = self._undo.pop()
            self.changed.add(form)
            if before:
                side[form] = before
            else:
                del side[form]
        raised = False
        for position in range(clauses.kept, len(clauses.assigned)):
            literal, clauses.kept = clauses.assigned[position], position
            if abs(literal) in atoms:
                form, value = atoms[abs(literal)]
                sign, value = (1, value) if literal > 0 else (-1, value - 1)
                side, other = (self.lower, self.upper)[::sign]
                if form in other and sign * value > sign * other[form][0]:
                    return Farkas((-literal, -other[form][1]), (), (1, 1), _NO_WEIGHTS)
                if form not in side or sign * value > sign * side[form][0]:
                    self._undo.append((position, side, form, side.get(form)))
                    side[form] = value, literal
                    self.changed.add(form)
                    raised |= literal > 0 and form in self._invariants
        clauses.kept = len(clauses.assigned)
        return self._broken_invariant() if raised else None

    def drained_semiflow(self) -> Farkas | None:
        """A lemma, if the upper bounds on the places of a semiflow add up to less than its constant total."""
        for weights, total in self._conserved:
            if weights.by_place.keys() <= self.upper.keys():
                bounds = [(*self.upper[place], -weight) for place, weight in weights.by_place.items()]
                if sum(most * weight for most, _, weight in bounds) < total:
                    clause = tuple(-literal for _, literal, _ in bounds)
                    return Farkas(clause, (), tuple(weight for _, _, weight in bounds), weights)
        return None

    def lemma(self, ray: Mapping[int, int]) -> Farkas | None:
        """A Farkas lemma from a dual ray, with a multiplier for each form. It omits needless bounds."""
        weights: defaultdict[int, int] = defaultdict(int)
        used, surplus = {}, 0
        for form, multiplier in ray.items():
            for unknown, factor in self._literals.forms[form]:
                if unknown < self._equation.places:
                    weights[unknown] += multiplier * factor
            if bound := (self.lower if multiplier > 0 else self.upper).get(form):
                used[bound[1]] = abs(multiplier)
                surplus += multiplier * bound[0]
        surplus -= sum(weight * self._equation.initial[place] for place, weight in weights.items())
        return self._trimmed(used, Weights({p: weight for p, weight in weights.items() if weight}), surplus)

    def _broken_invariant(self) -> Farkas | None:
        used: defaultdict[tuple[Weights, int], dict[int, int]] = defaultdict(dict)
        for place in self.lower:
            for invariant in self._invariants.get(place, ()):
                used[invariant][place] = invariant[0].by_place[place]
        for (weights, total), places in used.items():
            surplus = sum(weight * self.lower[place][0] for place, weight in places.items()) - total
            if surplus > 0:
                return self._trimmed(
                    {self.lower[p][1]: weight for p, weight in places.items()}, weights, surplus
                )
        return None

    def _trimmed(self, used: dict[int, int], weights: Weights, surplus: int) -> Farkas | None:
        for literal in sorted(used, key=self._clauses.level_of.__getitem__, reverse=True):
            form, least = self._literals.atoms[abs(literal)]
            if literal > 0 and form < self._equation.places and used[literal] * least < surplus:
                surplus -= used.pop(literal) * least
        return (
            Farkas(tuple(-literal for literal in used), (), tuple(used.values()), weights) if used else None
        )
