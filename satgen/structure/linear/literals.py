"""Conditions on states as Boolean circuits over linear inequalities in the unknowns of a `System`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import groupby
from math import gcd

from satgen.caching import cached_property
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.linear import LinearForm, linear_form
from satgen.structure.linear.system import System, Terms

ALWAYS, NEVER = 1, -1


class Literals:
    """A literal is a number, and its negation the negative. Equal conditions mostly get the same one.

    An *atom* says that a linear form is at least some integer, and a *gate* that all its inputs hold. Of any
    other literal nothing is known: it stands for a condition that is not linear.
    """

    def __init__(self, system: System) -> None:
        self.system = system
        self.forms: list[Terms] = [((place, 1),) for place in range(system.places)]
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
        system, terms = self.system, []
        start, rises, falls = 0, False, False
        for unknown, factor in factors.items():
            is_place = unknown < system.places
            initial = system.initial[unknown] if is_place else 0
            fed, drained = unknown in system.fed or not is_place, unknown in system.drained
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
        ways = (
            self.all_of(self.holding(*need) for need in way.needs) for way in self.system.ways[transition]
        )
        return self.all_of([self.any_of(ways), -self.at_least({self.system.places + transition: 1}, 1)])

    def linear(self, number: Expr) -> LinearForm | None:
        """The number as a linear form over the places of the system, if it is one."""
        form = linear_form(number)
        return form if form and self.system.signed.isdisjoint(form.weights) else None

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
                return -self.any_of(map(self._enabled, range(len(self.system.model.events))))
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

    def _enabled(self, index: int) -> int:
        model = self.system.model
        if index in self.system.dead:
            return NEVER
        event, ready = model.events[index], self._ready(index)
        if event.constraint is not ex.TRUE or not all(update.options for update in event.updates):
            ready = self.all_of([ready, self._number(("has a successor", index))])
        return self.all_of([ready, -self._outranked[event.priority]]) if model.has_priorities else ready

    def _ready(self, index: int) -> int:
        event = self.system.model.events[index]
        parts = [] if event.guard is ex.TRUE else [self.of(event.guard)]
        for place, low, _, high in event.arcs:
            if place in self.system.signed:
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
        ranked = sorted((-event.priority, index) for index, event in enumerate(self.system.model.events))
        outranked, above = {}, NEVER
        for rank, members in groupby(ranked, key=lambda pair: pair[0]):
            outranked[-rank] = above
            above = self.any_of([above, *(self._ready(index) for _, index in members)])
        return outranked

    def _atom(self, terms: list[tuple[int, int]], least: int) -> int:
        """The unknowns are integers, so dividing by a common factor rounds the bound up."""
        common = gcd(*(factor for _, factor in terms))
        form = tuple((unknown, factor // common) for unknown, factor in terms)
        if len(form) == 1 and form[0][0] < self.system.places:
            number = form[0][0]
        elif (number := self._form_numbers.setdefault(form, len(self.forms))) == len(self.forms):
            self.forms.append(form)
        meaning = number, -(-least // common)
        self.atoms[atom := self._number(("atom", meaning))] = meaning
        return atom

    def _number(self, key: object) -> int:
        return self._numbers.setdefault(key, len(self._numbers) + 1)
