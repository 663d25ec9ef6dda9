"""Type-checks the terms of a symmetric net (ISO/IEC 15909), and compiles them to Python closures.

An inscription or a marking becomes a `Bag`, and a guard a list of `Condition`s.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import product
from math import prod
from typing import NamedTuple

from satgen.descent import recursive
from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.model import semantics
from satgen.model.arc_lists import ArcKind
from satgen.model.coloured.net import ColouredNet, ColouredPlace, ColouredTransition, Term
from satgen.model.coloured.sorts import (
    BOOL,
    INTEGER,
    NATURAL,
    Basic,
    Sort,
    show_sort,
)
from satgen.transforms.unfolding import bags
from satgen.transforms.unfolding.bags import Bag, Counts, Evaluator
from satgen.transforms.unfolding.scalars import (
    Binding,
    Pattern,
    Scalar,
    applied,
    colour_of,
    computed,
    constant,
    in_slot,
    logical,
    part_of,
    shifted,
    slots_of,
)

_COMPARISONS = {
    "equality": operator.eq, "inequality": operator.ne,
    "lessthan": operator.lt, "lt": operator.lt, "ltp": operator.lt,
    "lessthanorequal": operator.le, "leq": operator.le,
    "greaterthan": operator.gt, "gt": operator.gt, "gtp": operator.gt,
    "greaterthanorequal": operator.ge, "geq": operator.ge,
}  # fmt: skip
_MULTISETS = frozenset({"add", "subtract", "numberof", "scalarproduct", "all", "empty"})
_ARITHMETIC = {
    "addition": operator.add, "subtraction": operator.sub, "mult": operator.mul,
    "div": operator.floordiv, "mod": operator.mod,
}  # fmt: skip


class Condition(NamedTuple):
    """One conjunct of a guard; `sides` is set if it is an equation."""

    holds: Scalar
    sides: tuple[Scalar, Scalar] | None = None


class CompiledArc(NamedTuple):
    kind: ArcKind
    place: int
    bag: Bag
    counts: Evaluator


class CompiledTransition(NamedTuple):
    """A coloured transition as functions of a binding, which has a value for each of `slot_sorts`."""

    name: str
    where: Location
    slot_sorts: Sequence[Basic]
    conditions: Sequence[Condition]
    arcs: Sequence[CompiledArc]
    width: int  # the patterns on all its arcs
    total_inhibitors: Sequence[tuple[int, int]] = ()


@contextmanager
def refusing_excess(where: Location) -> Iterator[None]:
    try:
        yield
    except bags.TooManyColours:
        raise InputError(f"a multiset passes the limit of {ceilings.MAX_COLOURS:,} colours", where) from None


def compile_marking(place: ColouredPlace, check: Callable[[], None]) -> Counts:
    scope = _Scope(check, matched=False)
    with refusing_excess(place.where):
        bag = scope.bag(place.marking, place.sort)
        if scope.variables:
            raise InputError(f"the initial marking of place {place.name} has a variable", place.where)
        return bag.evaluator()(())


def compile_transition(
    net: ColouredNet, transition: ColouredTransition, check: Callable[[], None]
) -> CompiledTransition:
    scope, arcs = _Scope(check), []
    with refusing_excess(transition.where):
        for variable in transition.variables:
            scope.variable(variable)
        for kind, place, inscription in transition.arcs:
            bag = scope.bag(inscription, net.places[place].sort)
            arcs.append(CompiledArc(kind, place, bag, bag.evaluator()))
        conditions = list(scope.conditions(transition.guard)) if transition.guard else []
    width = sum(len(arc.bag.terms) for arc in arcs)
    return CompiledTransition(
        transition.name,
        transition.where,
        scope.slot_sorts,
        conditions,
        arcs,
        width,
        transition.total_inhibitors,
    )


class _Scope:
    """The terms of one transition, or of one marking. Variables get their slots when first met."""

    def __init__(self, check: Callable[[], None], matched: bool = True) -> None:
        self._check = check
        self._matched = matched  # whether a search for bindings will want the patterns of the bags
        self.variables: dict[str, Pattern] = {}
        self.slot_sorts: list[Basic] = []

    def conditions(self, term: Term, wanted: bool = True) -> Iterator[Condition]:
        """Conjuncts that all hold just when the term's value is `wanted`."""
        if term.op == "not":
            yield from self.conditions(term.operands[0], not wanted)
        elif term.op == ("and" if wanted else "or"):
            for operand in term.operands:
                yield from self.conditions(operand, wanted)
        elif term.op == ("equality" if wanted else "inequality") and not _has_multiset(term):
            for left, right in zip(*self._sides(term), strict=True):
                yield Condition(applied(BOOL, operator.eq, left, right), (left, right))
        else:
            truth = self._scalar(term, BOOL)
            yield Condition(truth if wanted else applied(BOOL, operator.not_, truth))

    def bag(self, term: Term, sort: Sort) -> Bag:
        self._check()
        operands = term.operands
        match term.op:
            case "add":
                return self._sum(operands, sort)
            case "subtract":
                return bags.subtracted(self.bag(operands[0], sort), self._sum(operands[1:], sort))
            case "numberof" | "scalarproduct" if len(operands) > 1 and self._is_number(operands[0]):
                times = self._within(self._scalar(operands[0], INTEGER), NATURAL, term)
                return bags.scaled(times, self._sum(operands[1:], sort))
            case "numberof":  # some tools leave out a multiplicity of 1
                return self._sum(operands, sort)
            case "empty":
                return Bag()
            case "all":
                self._check_width(term.sort, sort, term)
                bags.check_size(prod(len(basic.values) for basic in term.sort))
                if not self._matched and term.sort == sort:
                    return Bag(others=[lambda _: self._every_colour(sort)])
                columns = [self._elements(basic) for basic in term.sort]
            case "tuple":
                return self._tuples(term, sort)
            case _:
                pattern = self._pattern(term)
                self._check_width(_sort_of(pattern), sort, term)
                columns = [iter([scalar]) for scalar in pattern]
        return bags.crossed([
            Bag([((fitted,), 1) for scalar in column for fitted in self._fitted(scalar, basic, term)])
            for column, basic in zip(columns, sort, strict=True)
        ])  # fmt: skip

    def _every_colour(self, sort: Sort) -> Counts:
        self._check()
        return dict.fromkeys(product(*(basic.values for basic in sort)), 1)

    def _elements(self, sort: Basic) -> Iterator[Scalar]:
        for value in sort.values:
            self._check()
            yield constant(sort, value)

    def _is_number(self, term: Term) -> bool:
        return term.op not in _MULTISETS and [basic.kind for basic in self._sort(term)] == ["integer"]

    @recursive
    def _sum(self, terms: tuple[Term, ...], sort: Sort) -> Bag:
        parts, size = [], 0
        for term in terms:
            parts.append(self.bag(term, sort))
            size += len(parts[-1].terms)
            bags.check_size(size)
        return bags.added(parts)

    @recursive
    def _tuples(self, term: Term, sort: Sort) -> Bag:
        own = [self._sort(operand) for operand in term.operands]
        self._check_width(sum(own, ()), sort, term)
        factors = []
        for operand, part in zip(term.operands, own, strict=True):
            factors.append(self.bag(operand, sort[: len(part)]))
            sort = sort[len(part) :]
        return bags.crossed(factors)

    def _sort(self, term: Term) -> Sort:
        """Of a colour, or of the colours in a multiset."""
        match term.op:
            case "add" | "subtract":
                return self._sort(term.operands[0])
            case "numberof" | "scalarproduct":
                return self._sort(term.operands[-1])
            case "all" | "empty":
                return term.sort
            case "tuple":
                return sum([self._sort(operand) for operand in term.operands], ())
        return _sort_of(self._pattern(term))

    def _fitted(self, scalar: Scalar, wanted: Basic, term: Term) -> list[Scalar]:
        """An element of a partition stands for all the colours in it."""
        if scalar.sort.base is wanted and not scalar.slots:
            return [constant(wanted, value) for value in scalar.sort.parts[scalar.value(())]]
        if not scalar.sort.matches(wanted):
            raise self._mismatch((scalar.sort,), (wanted,), term)
        return [self._within(scalar, wanted, term)]

    def _within(self, scalar: Scalar, wanted: Basic, term: Term) -> Scalar:
        if scalar.sort.values == wanted.values:
            return scalar

        def checked(value: int) -> int:
            if value not in wanted.values:
                raise InputError(f"the value {value} is outside the sort {wanted.name}", term.where)
            return value

        return applied(wanted, checked, scalar)

    def _pattern(self, term: Term) -> Pattern:
        if term.op == "variable":
            return self.variable(term)
        if term.op == "tuple":
            return sum([self._pattern(operand) for operand in term.operands], ())
        return (self._component(term),)

    def variable(self, term: Term) -> Pattern:
        if term.name not in self.variables:
            slots = enumerate(term.sort, len(self.slot_sorts))
            self.variables[term.name] = tuple(in_slot(basic, slot) for slot, basic in slots)
            self.slot_sorts += term.sort
        return self.variables[term.name]

    @recursive
    def _scalar(self, term: Term, wanted: Basic | None = None) -> Scalar:
        scalar, *more = pattern = self._pattern(term)
        if more or not scalar.sort.matches(wanted or scalar.sort):
            raise self._mismatch(_sort_of(pattern), (wanted or scalar.sort,), term)
        return scalar

    def _component(self, term: Term) -> Scalar:
        op, operands = term.op, term.operands
        match op:
            case "constant":
                return constant(term.sort[0], term.value)
            case "formula":
                return self._formula(term)
            case "successor" | "predecessor":
                return shifted(self._scalar(operands[0]), 1 if op == "successor" else -1)
            case "partitionelementof":
                return part_of(self._scalar(operands[0], term.sort[0].base), term.sort[0])
            case "and" | "or" | "not" | "imply":
                return logical(op, [self._scalar(operand, BOOL) for operand in operands])
            case "cardinality" | "cardinalityof" | "contains":
                return self._measure(term)
            case "equality" | "inequality" if _has_multiset(term):
                return self._measure(term)
            case _ if op in _COMPARISONS:
                return self._comparison(term)
            case _ if op in _ARITHMETIC:
                return self._arithmetic(term)
        raise InputError(
            f"<{op}> gives a multiset, where a single colour, number or truth is needed", term.where
        )

    @recursive
    def _sides(self, term: Term) -> tuple[Pattern, Pattern]:
        """A colour that is compared with an element of a partition is replaced by its own element."""
        left, right = map(self._pattern, term.operands)
        if len(left) == len(right):
            pairs = list(zip(left, right, strict=True))
            left = tuple(part_of(a, b.sort) if b.sort.base is a.sort else a for a, b in pairs)
            right = tuple(part_of(b, a.sort) if a.sort.base is b.sort else b for a, b in pairs)
            if all(a.sort.matches(b.sort) for a, b in zip(left, right, strict=True)):
                return left, right
        raise self._mismatch(_sort_of(right), _sort_of(left), term)

    def _comparison(self, term: Term) -> Scalar:
        compare = _COMPARISONS[term.op]
        left, right = self._sides(term)
        if len(left) == 1:
            return applied(BOOL, compare, *left, *right)
        if compare not in (operator.eq, operator.ne):
            raise InputError(f"<{term.op}> cannot compare tuples, which have no order", term.where)
        first, second = colour_of(left), colour_of(right)
        return computed(
            BOOL, lambda binding: compare(first(binding), second(binding)), slots_of(*left, *right)
        )

    def _arithmetic(self, term: Term) -> Scalar:
        def apply(left: int, right: int) -> int:
            if right == 0 and term.op in ("div", "mod"):
                raise InputError("division by zero", term.where)
            result: int = _ARITHMETIC[term.op](left, right)
            if result not in INTEGER.values:
                raise InputError(f"the result is past the limit of {ceilings.MAX_TOKENS:,}", term.where)
            return result

        return applied(INTEGER, apply, *[self._scalar(operand, INTEGER) for operand in term.operands])

    @recursive
    def _formula(self, term: Term) -> Scalar:
        operands = [self._scalar(operand) for operand in term.operands]
        arguments = colour_of(tuple(operands))

        def value(binding: Binding) -> int:
            try:
                return semantics.evaluate(term.formula, arguments(binding))
            except semantics.Undefined as fault:
                raise InputError(str(fault), term.where) from None

        return computed(term.sort[0], value, slots_of(*operands))

    def _measure(self, term: Term) -> Scalar:
        sort = self._sort(term.operands[0])
        whole, *rest = [self.bag(operand, sort).evaluator() for operand in term.operands]
        slots = frozenset(range(len(self.slot_sorts)))  # at least those of the operands
        if term.op == "cardinality":
            return computed(INTEGER, lambda binding: sum(whole(binding).values()), slots)

        def measure(binding: Binding) -> int:
            counts, part = whole(binding), rest[0](binding)
            if term.op in ("equality", "inequality"):
                return (counts == part) == (term.op == "equality")
            if term.op == "contains":
                return all(counts.get(colour, 0) >= weight for colour, weight in part.items())
            return sum(counts.get(colour, 0) for colour in part)

        return computed(INTEGER if term.op == "cardinalityof" else BOOL, measure, slots)

    def _check_width(self, own: Sort, wanted: Sort, term: Term) -> None:
        if len(own) != len(wanted):
            raise self._mismatch(own, wanted, term)

    def _mismatch(self, own: Sort, wanted: Sort, term: Term) -> InputError:
        return InputError(
            f"<{term.op}> has the sort {show_sort(own)}, where {show_sort(wanted)} is needed", term.where
        )


def _has_multiset(term: Term) -> bool:
    return any(
        operand.op in _MULTISETS or (operand.op == "tuple" and _has_multiset(operand))
        for operand in term.operands
    )


def _sort_of(pattern: Pattern) -> Sort:
    return tuple(scalar.sort for scalar in pattern)
