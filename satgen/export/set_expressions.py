"""A set of states as a short condition in the model language, with the unreachable states as don't-cares.

The candidates are a sum of products, a product of sums, a test of one sum or difference of variables, and a
decision diagram whose shared nodes `let` names. All get the same growing budget, and the shortest text wins.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator
from typing import TypeVar

from satgen.errors import InputError
from satgen.formats.expressions.clauses import Clause, atom, fresh_names
from satgen.formats.expressions.parser import parse_formula
from satgen.formats.expressions.syntax import TOO_DEEP
from satgen.formats.expressions.value_tests import value_tests
from satgen.model.model import Model
from satgen.spaces.flat.covers import Cover, Literal
from satgen.spaces.flat.decisions import FIRST_DECISION, NO, YES, Decision, decisions
from satgen.spaces.flat.projection import Projections
from satgen.spaces.flat.sums import values_of_sum
from satgen.spaces.flat.transfer import diagram_with
from satgen.spaces.mdd.encoded import MddSet
from satgen.spaces.sets import S
from satgen.spaces.space import Space

T = TypeVar("T")

_PLAIN = 2  # so few tests read better than any sum
_CHARACTERS_PER_TEST = 10  # about the least that a test takes, with its `and`
_FIRST_BUDGET, _GROWTH = 8, 4  # in tests
_WORK_PER_TEST, _LEAST_WORK = 100_000, 10**9  # steps of the kernels, after which the search ends
_SHORT = _FIRST_BUDGET * _CHARACTERS_PER_TEST


def expression_for(space: Space[S], states: S, preferred: Collection[int], most: int) -> str:
    """Of at most so many characters. It keeps to the `preferred` variables if they give a short one."""
    others = space.reachable() - states
    if not states or not others:
        return "true" if states else "false"
    best, everything = None, range(len(space.model.variables))
    for variables in [preferred, everything] if 0 < len(preferred) < len(everything) else [everything]:
        diagrams = [diagram_with(space, each, variables) for each in (states, others)]
        projections = Projections(diagrams, variables, space.limits)
        if not projections.sets[0] & projections.sets[1]:
            best = _Search(space.model, projections).shortest(len(best) - 1 if best else most) or best
        if best and len(best) <= _SHORT:
            break
    if best is None:
        raise InputError(
            f"found no condition of at most {most:,} characters for this set; raise max_size, "
            "or use the set itself, as `reachable` and `invariant` can"
        )
    return best


class _Search:
    """The two sets of the projections are disjoint, and the condition must hold on the first alone."""

    def __init__(self, model: Model, projections: Projections) -> None:
        self._model, self._projections, self._tests = model, projections, value_tests(model)
        self._on, self._off = on, off = projections.sets
        self._covers = {"or": Cover(projections, on, off), "and": Cover(projections, off, on)}
        self._summed: set[tuple[frozenset[int], frozenset[MddSet]]] = set()
        self._has_decisions = False
        self._best: str | None = None

    def shortest(self, most: int) -> str | None:
        for text in self._candidates(max(_FIRST_BUDGET, most // _CHARACTERS_PER_TEST)):
            self._best = min(filter(None, (self._best, text)), key=len, default=None)
        return self._best if self._best and len(self._best) <= most else None

    def _candidates(self, most_tests: int) -> Iterator[str | None]:
        """It ends once a larger budget could hardly give a text that is shorter than the best."""
        covers, budget = dict(self._covers), _FIRST_BUDGET
        most_work = max(_LEAST_WORK, most_tests * _WORK_PER_TEST)
        while True:
            for word, cover in list(covers.items()):
                if is_whole := cover.advance(budget, most_tests, most_work):
                    yield from self._normal_forms(word, covers.pop(word))
                is_quantified = self._is_within(_FIRST_BUDGET) and cover.size > _SHORT
                if is_whole and (cover.size <= _PLAIN or is_quantified):
                    return
                yield from self._sums(word, cover)
                if self._is_within(_PLAIN):
                    return
            if not self._is_within(_FIRST_BUDGET):
                yield self._decisions(min(budget, most_tests))
            if budget > most_tests or self._is_within(budget) or self._projections.forest.work > most_work:
                return
            budget *= _GROWTH

    def _is_within(self, tests: int) -> bool:
        return self._best is not None and len(self._best) <= tests * _CHARACTERS_PER_TEST

    def _row(self, word: str, cube: list[Literal]) -> list[Clause]:
        tests = (self._tests.of_variable(v, *_sides(word, holds, fails)) for v, holds, fails in cube)
        return list(dict.fromkeys(tests))

    def _normal_forms(self, word: str, cover: Cover) -> list[str]:
        clauses, rows = self._tests.clauses, [self._row(word, cube) for cube in cover.cubes()]
        return [clauses.text(clauses.two_levels(word, rows)), clauses.text(clauses.factored(word, rows))]

    def _sums(self, word: str, cover: Cover) -> Iterator[str]:
        """Tests of a sum or a difference, beside the literals that all cubes share."""
        covered, _ = _sides(word, self._on, self._off)
        factor, avoided = cover.common_factor()
        clauses, on_and_off = self._tests.clauses, _sides(word, covered, avoided)
        family = {index: self._tests.family_of(index) for index in self._projections.variables}
        used = {family[index] for index in cover.variables}
        for variables in (cover.variables, frozenset(index for index in family if family[index] in used)):
            variables -= {literal.variable for literal in factor}
            if avoided and (key := (variables, frozenset(on_and_off))) not in self._summed:
                self._summed.add(key)
                for text in self._tests_of_sum(sorted(variables), *on_and_off):
                    yield clauses.text(clauses.two_levels(word, [[atom(text), *self._row(word, factor)]]))

    def _tests_of_sum(self, variables: list[int], on: MddSet, off: MddSet) -> Iterator[str]:
        if not self._tests.are_summable(variables):
            return
        if values := self._separated(dict.fromkeys(variables, 1), on, off):
            yield self._tests.of_sum(variables, *values)
        if len(variables) == 2:
            left, right = variables
            if values := self._separated({left: 1, right: -1}, on, off):
                yield self._tests.of_difference(left, right, *values)

    def _separated(
        self, weights: dict[int, int], on: MddSet, off: MddSet
    ) -> tuple[list[int], list[int]] | None:
        """The values of the weighted sum on the two sets, if they share none."""
        holds = values_of_sum(self._projections, on, weights)
        fails = holds and values_of_sum(self._projections, off, weights)
        return (holds, fails) if holds and fails and set(holds).isdisjoint(fails) else None

    def _decisions(self, most: int) -> str | None:
        nodes = None if self._has_decisions else decisions(self._projections, self._on, self._off, most)
        if nodes is None:
            return None
        self._has_decisions = True
        clauses, names = self._tests.clauses, fresh_names("c", self._tests.taken)
        uses = Counter(child for node in nodes for child, _ in node.branches)
        written: dict[int, Clause] = {}
        bindings = []
        for number, node in enumerate(nodes, FIRST_DECISION):
            written[number] = clause = self._decision(node, written)
            if uses[number] > 1 and len(clause.operands) > 1:
                written[number] = atom(name := next(names))
                bindings.append(f"{name} = ({clauses.text(clause)})")
        text = (f"let {', '.join(bindings)} in " if bindings else "") + clauses.text(clause)
        try:
            parse_formula(text, self._model, "condition")
        except InputError as error:
            if TOO_DEEP in str(error):
                return None
            raise
        return text

    def _decision(self, node: Decision, written: dict[int, Clause]) -> Clause:
        """A branch need not exclude the values that lead straight to true."""
        rows = []
        for child, values in sorted(node.branches):
            if child != NO:
                fails = [v for other, each in node.branches if other not in (child, YES) for v in each]
                tests = [self._tests.of_variable(node.variable, values, sorted(fails))] if fails else []
                rows.append(tests if child == YES else [*tests, written[child]])
        return self._tests.clauses.two_levels("or", rows)


def _sides(word: str, first: T, second: T) -> tuple[T, T]:
    """A product of sums is the negation of a cover of the other states, so for it the two sides swap."""
    return (first, second) if word == "or" else (second, first)
