"""The search for a proof that the state equation excludes a condition.

It is DPLL(T) with lazy branching: only a disjunction that the last solution violates is decided. A solution
that meets the whole condition is then refined away, if it can be, by traps, integrality and siphons.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

from satgen.caching import cached_property
from satgen.limits import Limits
from satgen.structure.linear.bounds import Bounds
from satgen.structure.linear.certificates import Checker, Dead, Definition, Step, Weights
from satgen.structure.linear.clauses import Clauses
from satgen.structure.linear.literals import ALWAYS, Literals
from satgen.structure.linear.refinements import Refinements
from satgen.structure.semiflows import find_p_semiflows

if TYPE_CHECKING:
    from satgen.structure.linear.exclusions import Exclusions, Fixpoint
    from satgen.structure.linear.relaxation import Relaxation

_TOLERANCE = 1e-6
_GATES_BETWEEN_CHECKS = 1000
_MOST_SPLITS = 100  # on fractions, for one goal: there may be no end to them

Check = Callable[[], None]


class Depth(IntEnum):
    """Which refinements the search uses. Each depth includes those before it."""

    INVARIANTS = 0  # no solver: only what is known already
    REALS = 1
    TRAPS = 2  # and places that exclude each other
    INTEGERS = 3  # and causality
    DEAD_TRANSITIONS = 4  # whether those that a solution fires can fire at all


_MOST_PLACES_PAIRED = {Depth.TRAPS: 4_000, Depth.INTEGERS: 12_000, Depth.DEAD_TRANSITIONS: 24_000}


class Outcome(NamedTuple):
    """An accepted proof, or else the firing counts of a solution that stands, or else neither."""

    proof: Step | None = None
    counts: dict[int, float] | None = None  # by transition


class _Point:
    """A solution, and how far it is from meeting each literal."""

    def __init__(self, literals: Literals, marking: list[float], value: Callable[[int], float]) -> None:
        self._literals, self.marking, self._value = literals, marking, value
        self.counts: dict[int, float] = {}
        self._values: dict[int, float] = {}
        self._distances: dict[int, float] = {}

    def value(self, form: int) -> float:
        if form < len(self.marking):
            return self.marking[form]
        if form not in self._values:
            self._values[form] = self._value(form)
        return self._values[form]

    def is_within(self, form: int, low: float, high: float) -> bool:
        value = self.value(form)
        return value + _TOLERANCE >= low and value - _TOLERANCE <= high

    def empty(self) -> list[int]:
        return [place for place, tokens in enumerate(self.marking) if tokens < _TOLERANCE]

    def distance(self, literal: int) -> float:
        distance = self._distances.get(literal)
        if distance is None:
            literals, distance = self._literals, 1.0
            if abs(literal) in literals.atoms:
                form, least = literals.atoms[abs(literal)]
                least = max(-(10**30), min(least, 10**30))
                distance = least - self.value(form) if literal > 0 else self.value(form) - least + 1
                distance = distance if distance > _TOLERANCE else 0.0
            elif abs(literal) in literals.gates:
                distances = map(self.distance, literals.inputs(literal))
                distance = sum(distances) if literal > 0 else min(distances, default=math.inf)
            self._distances[literal] = distance
        return distance


class Prover:
    """Refutes goals one after another, and keeps the clauses that it learns. `check` may raise to stop it."""

    def __init__(self, literals: Literals) -> None:
        self.literals, self._equation = literals, literals.equation
        self._checker, self._clauses = Checker(literals), Clauses()
        self._bounds, self._refinements = Bounds(literals, self._clauses), Refinements(literals)
        self._defined: set[int] = set()
        self._to_define: list[int] = []  # those of them whose clauses are yet to be added
        self._exclusions: Exclusions | None = None
        self._has_semiflows = False
        self._tested: set[int] = set()  # the transitions that it has tried to prove dead
        self._sums: set[int] = set()  # the forms that have bounds, and are no single place
        self._stale: set[int] = set()  # those whose bounds have yet to be passed to the solver
        self._broken: set[int] = set()  # those whose bounds the last point may break
        self._clauses.add(Definition((ALWAYS,), ()))
        initial = self._equation.initial
        self._start = _Point(
            literals,
            list(map(float, initial)),
            lambda form: sum(factor * initial[p] for p, factor in literals.forms[form] if p < len(initial)),
        )

    @cached_property
    def _relaxation(self) -> Relaxation:
        from satgen.structure.linear.relaxation import Relaxation

        return Relaxation(self.literals)

    @cached_property
    def _fixpoint(self) -> Fixpoint:
        from satgen.structure.linear.exclusions import Fixpoint

        return Fixpoint(self.literals)

    @property
    def has_solver(self) -> bool:
        return "_relaxation" in vars(self)

    def ceiling(self, place: int) -> float:
        """The most tokens that the invariants found so far allow. It is a proof only once it is refuted."""
        return self._bounds.ceilings.get(place, math.inf)

    def suggest_invariant(self, weights: Mapping[int, int]) -> None:
        """Takes up a weighting of places, if no transition raises its sum."""
        gains = self._equation.gains(weights)
        if min(weights.values(), default=0) > 0 >= max(gains.values(), default=0):
            self._bounds.note_invariant(Weights(weights), is_conserved=not gains)

    def add_semiflows(self, limits: Limits) -> None:
        """Takes up the net's P-semiflows as invariants, which may save thousands of calls of the solver."""
        if not self._has_semiflows:
            equation = self._equation
            changing = filter(equation.row_length, range(equation.places))
            for semiflow in find_p_semiflows(equation.matrix, changing, limits):
                self.suggest_invariant(semiflow)
            self._has_semiflows = True

    def refute(self, goal: int, depth: Depth, check: Check) -> Outcome:
        """The cases of a disjunction are refuted one by one, since there may be very many."""
        if not self._start.distance(goal):
            return Outcome(counts={})
        is_split = goal < 0 and -goal in self.literals.gates and not self._is_refuted(goal)
        for case in (*self.literals.inputs(goal), goal) if is_split else (goal,):
            while not self._is_refuted(case):
                check()
                counts = self._search(case, depth, check)
                if counts and depth >= Depth.DEAD_TRANSITIONS and self._finds_dead(counts, check):
                    continue
                if not self._is_refuted(case):
                    return Outcome(counts=counts)
        proof = self._clauses.reasons[-goal]
        if not self._checker.refutes(proof, goal):
            raise AssertionError("a fault in satgen: a proof from the state equation does not hold")
        return Outcome(proof)

    def optimum(self, factors: Mapping[int, int], check: Check) -> tuple[int, dict[int, float]] | None:
        """A guess at the maximum of a form of places, with firing counts; None if it seems to have none."""
        if not self._equation.columns:
            return sum(factor * self._equation.initial[place] for place, factor in factors.items()), {}
        self._clauses.backtrack(0)
        self._bounds.conflict()
        self._meets_bounds(self._start)
        with suppress(FloatingPointError), self._relaxation.maximising(tuple(factors.items())):
            self._relaxation.tidy()
            if point := self._solve(check):
                near = sum(factor * point.marking[place] for place, factor in factors.items())
                most = math.floor(near + _TOLERANCE + 1e-12 * abs(near))
                self.refute(
                    self.literals.at_least(factors, most + 1), Depth.REALS, check
                )  # easiest from here
                return most, point.counts
        return None

    def _finds_dead(self, transitions: Iterable[int], check: Check) -> bool:
        """Whether it proves one of the transitions dead. No later solution fires those."""
        found = False
        for transition in transitions:
            if transition not in self._tested:
                if proof := self.refute(self.literals.first_firing(transition), Depth.TRAPS, check).proof:
                    fired = self.literals.at_least({self._equation.places + transition: 1}, 1)
                    self._clauses.add(Dead((-fired,), (proof,), transition))
                    found = True
                self._tested.add(transition)
        return found

    def _is_refuted(self, literal: int) -> bool:
        return self._clauses.level_of.get(-literal) == 0

    def _search(self, goal: int, depth: Depth, check: Check) -> dict[int, float] | None:
        clauses, point = self._clauses, self._start
        clauses.backtrack(0)
        self._define(goal, check)
        if lemma := self._bounds.over_ceiling(goal):
            clauses.add(lemma)
        splits, is_warm = 0, False
        while not self._is_refuted(goal):
            check()
            if not clauses.level and goal not in clauses.level_of:
                clauses.decide(goal)
            elif conflict := self._bounds.conflict() or self._excluded():
                clauses.add(conflict)
            elif self._justify(goal, point):
                continue
            elif not self._meets_bounds(point):
                if lemma := self._bounds.drained_semiflow():
                    clauses.add(lemma)
                    continue
                if depth is Depth.INVARIANTS:
                    return None
                try:
                    if not is_warm:
                        self._relaxation.tidy()
                    found = self._next_point(point, check)
                except FloatingPointError:
                    return None
                point, is_warm = found, True
            elif depth >= Depth.TRAPS and (
                self._add_exclusions(point, depth, check) or self._add_traps(point)
            ):
                continue
            elif depth < Depth.INTEGERS or splits > _MOST_SPLITS:
                return point.counts
            elif self._split(enumerate(point.marking)):
                splits += 1
            elif not self._add_causality(point):
                splits += 1
                if not self._split((self._equation.places + each, n) for each, n in point.counts.items()):
                    return point.counts
        return None

    def _define(self, goal: int, check: Check) -> None:
        """Adds the clauses by which each gate, if true, implies its inputs (Plaisted and Greenbaum, 1986)."""
        literals, waiting, gates = self.literals, [goal], self._to_define
        while waiting:
            literal = waiting.pop()
            if abs(literal) in literals.gates and literal not in self._defined:
                self._defined.add(literal)
                gates.append(literal)
                if not self._is_refuted(literal):
                    waiting += literals.inputs(literal)
        while gates:
            if len(gates) % _GATES_BETWEEN_CHECKS == 0:
                check()
            inputs = literals.inputs(literal := gates.pop())
            for rest in [(each,) for each in inputs] if literal > 0 else [inputs]:
                self._clauses.add(Definition((-literal, *rest), ()))

    def _justify(self, goal: int, point: _Point) -> bool:
        """Chooses a case of each disjunction that the point violates. False if there was none to choose."""
        clauses, decided = self._clauses, False
        conflicts = clauses.conflicts
        for literal in self._choices(goal, point):
            clauses.decide(literal)
            decided = True
            if clauses.conflicts != conflicts:
                break
        return decided

    def _choices(self, goal: int, point: _Point) -> Iterator[int]:
        """The gates of recent conflicts come first."""
        literals, true, activity = self.literals, self._clauses.level_of, self._clauses.activity
        stack, seen = [goal], set()
        while stack:
            literal = stack.pop()
            if abs(literal) not in literals.gates or literal in seen or not point.distance(literal):
                continue
            seen.add(literal)
            inputs = literals.inputs(literal)
            if literal > 0:
                stack += sorted(inputs, key=activity.__getitem__)
                continue
            options = [each for each in inputs if each in true] or [e for e in inputs if -e not in true]
            stack.append(nearest := min(options, key=point.distance))
            if nearest not in true:
                yield nearest

    def _meets_bounds(self, point: _Point) -> bool:
        bounds = self._bounds
        for form in bounds.changed:
            if form >= self._equation.places:
                is_bound = form in bounds.lower or form in bounds.upper
                self._sums.add(form) if is_bound else self._sums.discard(form)
        self._stale |= bounds.changed
        suspects = self._broken | bounds.changed
        self._broken = {form for form in suspects if not point.is_within(form, *bounds.range_of(form))}
        bounds.changed.clear()
        return not self._broken

    def _solve(self, check: Check) -> _Point | None:
        """A sum gets a row only once a solution has broken its bounds."""
        relaxation, places = self._relaxation, self._equation.places
        for form in self._stale | self._broken:
            if form in self._broken or relaxation.has_row(form):
                relaxation.bound(form, *self._bounds.range_of(form))
        self._stale.clear()
        if (solution := relaxation.solve(check)) is None:
            return None
        self._broken = {form for form in self._sums if not relaxation.has_row(form)}
        point = _Point(
            self.literals, solution[:places].tolist(), lambda form: relaxation.value(form, solution)
        )
        fired = (solution[places:] > _TOLERANCE).nonzero()[0]
        point.counts = dict(zip(fired.tolist(), solution[places + fired].tolist(), strict=True))
        return point

    def _next_point(self, point: _Point, check: Check) -> _Point:
        """The old point, if there is no solution and a lemma says why.

        Raises `FloatingPointError` if the solver fails, or cannot tell that the old point breaks a bound.
        """
        if found := self._solve(check):
            if (found.marking, found.counts) == (point.marking, point.counts):
                raise FloatingPointError
            return found
        for ray in self._relaxation.rays():
            lemma = self._bounds.lemma(ray)
            if lemma and self._checker.accepts(lemma):
                forms, places = self.literals.forms, self._equation.places
                if min(lemma.weights.by_place.values(), default=0) > 0 and all(
                    forms[form][-1][0] < places for form in ray
                ):
                    self._bounds.note_invariant(lemma.weights)
                self._clauses.add(lemma)
                return point
        raise FloatingPointError

    def _excluded(self) -> Step | None:
        if not self._exclusions:
            return None
        places = self._equation.places
        return self._exclusions.among({p: bound for p, bound in self._bounds.lower.items() if p < places})

    def _add_exclusions(self, point: _Point, depth: Depth, check: Check) -> bool:
        if not self._exclusions:
            if self._equation.places > _MOST_PLACES_PAIRED[depth]:
                return False
            self._exclusions = self._fixpoint.finish(check)
            del self._fixpoint
            return True
        return sum(map(self._add, self._exclusions.against(point.marking))) > 0

    def _add_traps(self, point: _Point) -> bool:
        traps = self._refinements.marked_traps(point.empty())
        return sum(map(self._add, traps)) > 0

    def _add(self, step: Step | None) -> bool:
        """Adds a clause that the point violates, and makes it true. False if it already is."""
        clauses = self._clauses
        if step is None or any(literal in clauses.level_of for literal in step.clause):
            return False
        conflicts = clauses.conflicts
        clauses.add(step)
        if conflicts == clauses.conflicts and not any(literal in clauses.level_of for literal in step.clause):
            clauses.decide(step.clause[0])
        return True

    def _add_causality(self, point: _Point) -> bool:
        refinements = self._refinements
        return self._add(refinements.unmarked_siphon(point.counts)) or self._add(
            refinements.emptied_trap(point.empty(), point.counts)
        )

    def _split(self, values: Iterable[tuple[int, float]]) -> bool:
        """Rounds an unknown whose value is a fraction."""
        true = self._clauses.level_of
        for unknown, value in values:
            if _TOLERANCE < value % 1 < 1 - _TOLERANCE:
                above = self.literals.at_least({unknown: 1}, math.ceil(value))
                if above not in true and -above not in true:
                    self._clauses.decide(above if value % 1 >= 0.5 else -above)
                    return True
        return False
