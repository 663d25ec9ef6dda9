"""Checks the sorts of terms, and turns them into patterns, bags and conditions."""

from __future__ import annotations

import operator
from collections.abc import Iterator
from math import prod
from typing import NamedTuple

from satgen.errors import InputError
from satgen.formats import ceilings
from satgen.formats.pnml.coloured import bags
from satgen.formats.pnml.coloured.bags import Bag
from satgen.formats.pnml.coloured.scalars import (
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
from satgen.formats.pnml.coloured.sorts import (
    BOOL,
    DOT,
    INTEGER,
    NATURAL,
    Basic,
    Declarations,
    Sort,
    show_sort,
)
from satgen.formats.pnml.coloured.terms import Term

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


class Scope:
    """The terms of one transition, or of one marking. Variables get their slots when first met."""

    def __init__(self, declarations: Declarations) -> None:
        self._declarations = declarations
        self.variables: dict[str, Pattern] = {}
        self.slot_sorts: list[Basic] = []

    def conditions(self, term: Term, wanted: bool = True) -> Iterator[Condition]:
        """Conjuncts that all hold just when the term's value is `wanted`."""
        if term.op == "not":
            yield from self.conditions(term.operands[0], not wanted)
        elif term.op == ("and" if wanted else "or"):
            for operand in term.operands:
                yield from self.conditions(operand, wanted)
        elif term.op == ("equality" if wanted else "inequality"):
            for left, right in zip(*self._sides(term), strict=True):
                yield Condition(applied(BOOL, operator.eq, left, right), (left, right))
        else:
            truth = self._scalar(term, BOOL)
            yield Condition(truth if wanted else applied(BOOL, operator.not_, truth))

    def bag(self, term: Term, sort: Sort) -> Bag:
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
                own = self._declarations.sort_inside(term.element)
                self._check_width(own, sort, term)
                bags.check_size(prod(len(basic.values) for basic in own))
                columns = [[constant(basic, value) for value in basic.values] for basic in own]
            case "tuple":
                return self._tuples(term, sort)
            case _:
                pattern = self._pattern(term)
                self._check_width(_sort_of(pattern), sort, term)
                columns = [[scalar] for scalar in pattern]
        return bags.crossed([
            Bag([((fitted,), 1) for scalar in column for fitted in self._fitted(scalar, basic, term)])
            for column, basic in zip(columns, sort, strict=True)
        ])  # fmt: skip

    def _is_number(self, term: Term) -> bool:
        return term.op not in _MULTISETS and [basic.kind for basic in self._sort(term)] == ["integer"]

    def _sum(self, terms: tuple[Term, ...], sort: Sort) -> Bag:
        parts, size = [], 0
        for term in terms:
            parts.append(self.bag(term, sort))
            size += len(parts[-1].terms)
            bags.check_size(size)
        return bags.added(parts)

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
                return self._declarations.sort_inside(term.element)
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
                raise self._error(f"the value {value} is outside the sort {wanted.name}", term)
            return value

        return applied(wanted, checked, scalar)

    def _pattern(self, term: Term) -> Pattern:
        if term.op == "variable":
            return self._variable(term)
        if term.op == "tuple":
            return sum([self._pattern(operand) for operand in term.operands], ())
        return (self._component(term),)

    def _variable(self, term: Term) -> Pattern:
        declarations = self._declarations
        name = declarations.attribute(term.element, "refvariable")
        if name not in self.variables:
            if name not in declarations.variables:
                raise declarations.unknown("variable", name, declarations.variables, term.element)
            sort = declarations.sort(declarations.variables[name])
            first = len(self.slot_sorts)
            self.variables[name] = tuple(in_slot(basic, slot) for slot, basic in enumerate(sort, first))
            self.slot_sorts += sort
        return self.variables[name]

    def _scalar(self, term: Term, wanted: Basic | None = None) -> Scalar:
        scalar, *more = pattern = self._pattern(term)
        if more or not scalar.sort.matches(wanted or scalar.sort):
            raise self._mismatch(_sort_of(pattern), (wanted or scalar.sort,), term)
        return scalar

    def _component(self, term: Term) -> Scalar:
        op, operands, element = term.op, term.operands, term.element
        match op:
            case "useroperator":
                return constant(*self._declarations.constant(element))
            case "dotconstant":
                return constant(DOT, 0)
            case "booleanconstant":
                text = self._declarations.attribute(element, "value").strip().lower()
                if text not in ("true", "false", "1", "0"):
                    raise self._error(f"<booleanconstant> must be true or false, not {text[:40]!r}", term)
                return constant(BOOL, int(text in ("true", "1")))
            case "numberconstant" | "finiteintrangeconstant":
                number = constant(INTEGER, self._declarations.integer(element, "value"))
                bounds = element.find("finiteintrange")
                return self._within(number, self._declarations.sort(bounds)[0], term) if bounds else number
            case "successor" | "predecessor":
                return shifted(self._scalar(operands[0]), 1 if op == "successor" else -1)
            case "partitionelementof":
                partition = self._declarations.named_sort(element, "refpartition")[0]
                if partition.base is None:
                    raise self._error(f"the sort {partition.name} is no partition", term)
                return part_of(self._scalar(operands[0], partition.base), partition)
            case "and" | "or" | "not" | "imply":
                return logical(op, [self._scalar(operand, BOOL) for operand in operands])
            case "cardinality" | "cardinalityof" | "contains":
                return self._measure(term)
            case _ if op in _COMPARISONS:
                return self._comparison(term)
            case _ if op in _ARITHMETIC:
                return self._arithmetic(term)
        raise self._error(
            f"<{op}> is not a term of symmetric nets for a single colour, number or truth", term
        )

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
            raise self._error(f"<{term.op}> cannot compare tuples, which have no order", term)
        first, second = colour_of(left), colour_of(right)
        return computed(
            BOOL, lambda binding: compare(first(binding), second(binding)), slots_of(*left, *right)
        )

    def _arithmetic(self, term: Term) -> Scalar:
        def apply(left: int, right: int) -> int:
            if right == 0 and term.op in ("div", "mod"):
                raise self._error("division by zero", term)
            result: int = _ARITHMETIC[term.op](left, right)
            if result not in INTEGER.values:
                raise self._error(f"the result is past the limit of {ceilings.MAX_TOKENS:,}", term)
            return result

        return applied(INTEGER, apply, *[self._scalar(operand, INTEGER) for operand in term.operands])

    def _measure(self, term: Term) -> Scalar:
        sort = self._sort(term.operands[0])
        whole, *rest = [self.bag(operand, sort).evaluator() for operand in term.operands]
        slots = frozenset(range(len(self.slot_sorts)))  # at least those of the operands
        if term.op == "cardinality":
            return computed(INTEGER, lambda binding: sum(whole(binding).values()), slots)

        def measure(binding: Binding) -> int:
            counts, part = whole(binding), rest[0](binding)
            if term.op == "contains":
                return all(counts.get(colour, 0) >= weight for colour, weight in part.items())
            return sum(counts.get(colour, 0) for colour in part)

        return computed(BOOL if term.op == "contains" else INTEGER, measure, slots)

    def _check_width(self, own: Sort, wanted: Sort, term: Term) -> None:
        if len(own) != len(wanted):
            raise self._mismatch(own, wanted, term)

    def _mismatch(self, own: Sort, wanted: Sort, term: Term) -> InputError:
        return self._error(
            f"<{term.op}> has the sort {show_sort(own)}, where {show_sort(wanted)} is needed", term
        )

    def _error(self, cause: str, term: Term) -> InputError:
        return self._declarations.error(cause, term.element)


def _sort_of(pattern: Pattern) -> Sort:
    return tuple(scalar.sort for scalar in pattern)
