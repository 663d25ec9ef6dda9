"""A set of states as a short condition in the model language, with the unreachable states as don't-cares.

The candidates are a sum of products, a product of sums, a test of one sum or difference of variables, and a
decision diagram whose shared nodes `let` names. All get the same growing budget, and the shortest text wins.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator

from satgen.errors import InputError
from satgen.formats.expressions.clauses import Clause, atom, fresh_names
from satgen.formats.expressions.parser import parse_formula
from satgen.formats.expressions.syntax import TOO_DEEP
from satgen.formats.expressions.value_tests import value_tests
from satgen.model.model import Model
from satgen.spaces.flat.covers import Cover
from satgen.spaces.flat.decisions import FIRST_DECISION, NO, YES, Decision, decisions
from satgen.spaces.flat.projection import Projections
from satgen.spaces.flat.sums import values_of_sum
from satgen.spaces.flat.transfer import diagram_with
from satgen.spaces.sets import S
from satgen.spaces.space import Space

_CHARACTERS_PER_TEST = 10  # about the least that a test takes, with its `and`
_FIRST_BUDGET, _GROWTH = 8, 4  # in tests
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
        self._summed: set[frozenset[int]] = set()
        self._has_decisions = False

    def shortest(self, most: int) -> str | None:
        best, budget, most_tests = None, _FIRST_BUDGET, max(_FIRST_BUDGET, most // _CHARACTERS_PER_TEST)
        while True:
            variables = []
            for word, cover in list(self._covers.items()):
                if cover.advance(budget, most_tests):
                    best = _shorter(best, *self._normal_forms(word, self._covers.pop(word)))
                variables.append(cover.variables)
            if best and min(map(len, variables), default=2) == 1:
                break
            for each in [*variables, frozenset(self._projections.variables)]:
                best = _shorter(best, *self._sums(each))
            if not (best and len(best) <= _SHORT):
                best = _shorter(best, self._decisions(min(budget, most_tests)))
            if budget > most_tests or (best and len(best) <= budget * _CHARACTERS_PER_TEST):
                break
            budget *= _GROWTH
        return best if best and len(best) <= most else None

    def _normal_forms(self, word: str, cover: Cover) -> list[str]:
        """For "and" the cover is of the other states, so its literals are negated."""
        test, clauses = self._tests.of_variable, self._tests.clauses
        rows = [
            [test(v, holds, fails) if word == "or" else test(v, fails, holds) for v, holds, fails in cube]
            for cube in cover.cubes()
        ]
        rows = [list(dict.fromkeys(row)) for row in rows]
        return [clauses.text(clauses.two_levels(word, rows)), clauses.text(clauses.factored(word, rows))]

    def _sums(self, variables: frozenset[int]) -> Iterator[str]:
        if (
            variables in self._summed
            or len(variables) < 2
            or not all(map(self._tests.is_summable, variables))
        ):
            return
        self._summed.add(variables)
        listed = sorted(variables)
        if values := self._separated(dict.fromkeys(listed, 1)):
            yield self._tests.of_sum(listed, *values)
        if len(listed) == 2 and all(self._model.variables[index].kind != "boolean" for index in listed):
            left, right = listed
            if values := self._separated({left: 1, right: -1}):
                yield self._tests.of_difference(left, right, *values)

    def _separated(self, weights: dict[int, int]) -> tuple[list[int], list[int]] | None:
        """The values of the weighted sum on the two sets, if they share none."""
        holds = values_of_sum(self._projections, self._on, weights)
        fails = holds and values_of_sum(self._projections, self._off, weights)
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


def _shorter(*texts: str | None) -> str | None:
    return min(filter(None, texts), key=len, default=None)
