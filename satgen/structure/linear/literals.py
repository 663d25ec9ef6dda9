"""Translates conditions on states into Boolean circuits over linear inequalities in a state equation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import groupby, pairwise, starmap
from math import gcd

from satgen.caching import cached_property
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.linear import LinearForm, linear_form
from satgen.structure.distinct_rows import distinct_preconditions
from satgen.structure.incidence import Terms
from satgen.structure.linear.equation import StateEquation

ALWAYS, NEVER = 1, -1


class Literals:
    """A literal is a number, and its negation the negative. Equal conditions mostly get the same one.

    An *atom* says that a linear form is at least some integer, and a *gate* that all its inputs hold. Of any
    other literal nothing is known: it stands for a condition that is not linear.
    """

    def __init__(self, equation: StateEquation) -> None:
        self.equation = equation
        self.forms: list[Terms] = [((place, 1),) for place in range(equation.places)]
        self.atoms: dict[int, tuple[int, int]] = {}  # the number of a form, and its least value
        self.gates: dict[int, tuple[int, ...]] = {ALWAYS: ()}
        self._form_numbers: dict[Terms, int] = {}
        self._numbers: dict[object, int] = {(): ALWAYS}
        self._conditions: dict[Expr, int] = {}
        self._needs: dict[tuple[int, int], int] = {}

    def inequality(self, literal: int) -> tuple[Terms, int]:
        """The terms whose sum, by an atom or its negation, is at least the number."""
        form, least = self.atoms[abs(literal)]
        if literal > 0:
            return self.forms[form], least
        return tuple((unknown, -factor) for unknown, factor in self.forms[form]), 1 - least

    def inputs(self, literal: int) -> tuple[int, ...]:
        """What a gate joins by *and*, or its negation by *or*."""
        return self.gates[literal] if literal > 0 else tuple([-each for each in self.gates[-literal]])

    def at_least(self, factors: Mapping[int, int], least: int) -> int:
        equation, terms = self.equation, []
        start = rises = falls = 0
        for unknown, factor in factors.items():
            is_place = unknown < equation.places
            initial = equation.initial[unknown] if is_place else 0
            fed, drained = (equation.raised[unknown], equation.lowered[unknown]) if is_place else (1, 0)
            if factor and (fed or drained):
                terms.append((unknown, factor))
                start += factor * initial
                rises |= fed if factor > 0 else drained
                falls |= drained if factor > 0 else fed
            else:
                least -= factor * initial
        if (start >= least and not falls) or (least <= 0 and all(factor > 0 for _, factor in terms)):
            return ALWAYS
        if (start < least and not rises) or (least > 0 and all(factor < 0 for _, factor in terms)):
            return NEVER
        terms.sort()
        if terms[0][1] < 0:
            return -self._atom([(unknown, -factor) for unknown, factor in terms], 1 - least)
        return self._atom(terms, least)

    def holding(self, place: int, tokens: int) -> int:
        if (place, tokens) not in self._needs:
            self._needs[place, tokens] = self.at_least({place: 1}, tokens)
        return self._needs[place, tokens]

    def all_of(self, literals: Iterable[int]) -> int:
        inputs = set(literals) - {ALWAYS}
        if NEVER in inputs or any(-literal in inputs for literal in inputs):
            return NEVER
        if len(inputs) == 1:
            return inputs.pop()
        key = tuple(sorted(inputs))
        self.gates[gate := self._number(key)] = key
        return gate

    def any_of(self, literals: Iterable[int]) -> int:
        return -self.all_of([-literal for literal in literals])

    def of(self, condition: Expr) -> int:
        """For a condition that cannot fault."""
        known = self._conditions
        if condition not in known:
            stack = [condition]
            while stack:
                part = stack[-1]
                joined = part.args if part.op in (Op.NOT, Op.AND, Op.OR) else ()
                if missing := [operand for operand in joined if operand not in known]:
                    stack += missing
                elif stack.pop() not in known:
                    known[part] = self._translated(part)
        return known[condition]

    def first_firing(self, transition: int) -> int:
        """That the transition has its tokens, and has not fired yet."""
        preconditions = self.equation.preconditions(transition)
        ready = self.any_of(self.all_of(starmap(self.holding, needs)) for needs in preconditions)
        return self.all_of([ready, -self.at_least({self.equation.places + transition: 1}, 1)])

    def linear(self, number: Expr) -> LinearForm | None:
        """The number as a linear form over the places of the equation, if it is one."""
        form = linear_form(number)
        return form if form and self.equation.signed.isdisjoint(form.weights) else None

    def _translated(self, condition: Expr) -> int:
        args, known = condition.args, self._conditions
        match condition.op:
            case Op.CONST:
                return ALWAYS if condition.value else NEVER
            case Op.NOT:
                return -known[args[0]]
            case Op.AND:
                return self.all_of(known[operand] for operand in args)
            case Op.OR:
                return self.any_of(known[operand] for operand in args)
            case Op.ENABLED:
                return self._enabled(condition.value)
            case Op.DEADLOCK:
                return -self._some_enabled()
            case Op.LE:
                return self._at_most(*args)
            case Op.EQ:
                return self.all_of([self._at_most(*args), self._at_most(*reversed(args))])
        return self.any_of([-self._at_most(condition, ex.FALSE), -self._at_most(ex.FALSE, condition)])

    def _at_most(self, left: Expr, right: Expr) -> int:
        smaller, larger = self.linear(left), self.linear(right)
        if smaller is None or larger is None:
            return self._number(("at most", left, right))
        for place, factor in smaller.weights.items():
            larger.weights[place] = larger.weights.get(place, 0) - factor
        return self.at_least(larger.weights, smaller.constant - larger.constant)

    def _some_enabled(self) -> int:
        """In a plain net, many transitions may share a precondition."""
        equation = self.equation
        if not equation.model.is_plain_net or equation.signed:
            return self.any_of(map(self._enabled, range(len(equation.model.events))))
        distinct = distinct_preconditions(equation.net, equation.dead).net
        needs = list(starmap(self.holding, zip(distinct.places, distinct.lows, strict=True)))
        return self.any_of(self.all_of(needs[first:end]) for first, end in pairwise(distinct.starts))

    def _enabled(self, index: int) -> int:
        model = self.equation.model
        if self.equation.dead[index]:
            return NEVER
        event, ready = model.general_events.get(index), self._ready(index)
        if event and (event.constraint is not ex.TRUE or not all(update.options for update in event.updates)):
            ready = self.all_of([ready, self._number(("has a successor", index))])
        if model.priorities and model.has_priorities:
            return self.all_of([ready, -self._outranked[model.priorities[index]]])
        return ready

    def _ready(self, index: int) -> int:
        """That the event passes its arcs and its guard."""
        model = self.equation.model
        event = model.general_events.get(index)
        parts = [self.of(event.guard)] if event else []
        for place, low, _, high in model.net.arcs_of(index):
            if place in self.equation.signed:
                parts.append(self._number(("passes its arc", index, place)))
                continue
            if low > 0:
                parts.append(self.holding(place, low))
            if high is not None:
                parts.append(-self.holding(place, high + 1))
        return self.all_of(parts)

    @cached_property
    def _outranked(self) -> dict[int, int]:
        """For each priority, that an event of a higher one is ready."""
        ranked = sorted((-rank, index) for index, rank in enumerate(self.equation.model.priorities or ()))
        outranked, above = {}, NEVER
        for rank, members in groupby(ranked, key=lambda pair: pair[0]):
            outranked[-rank] = above
            above = self.any_of([above, *(self._ready(index) for _, index in members)])
        return outranked

    def _atom(self, terms: list[tuple[int, int]], least: int) -> int:
        """The unknowns are integers, so dividing by a common factor rounds the bound up."""
        common = gcd(*(factor for _, factor in terms))
        form = tuple((unknown, factor // common) for unknown, factor in terms)
        if len(form) == 1 and form[0][0] < self.equation.places:
            number = form[0][0]
        elif (number := self._form_numbers.setdefault(form, len(self.forms))) == len(self.forms):
            self.forms.append(form)
        meaning = number, -(-least // common)
        self.atoms[atom := self._number(("atom", meaning))] = meaning
        return atom

    def _number(self, key: object) -> int:
        return self._numbers.setdefault(key, len(self._numbers) + 1)
