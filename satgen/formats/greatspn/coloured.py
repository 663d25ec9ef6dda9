"""The places and transitions of a net with colours, in the terms of a symmetric net."""

from __future__ import annotations

from satgen.errors import Location
from satgen.formats.greatspn.declarations import Declarations
from satgen.formats.greatspn.syntax import reading
from satgen.formats.greatspn.terms import Colour, Summand, Translator
from satgen.formats.greatspn.transitions import Transition, constant_count
from satgen.formats.xml_stream import Element
from satgen.model import expressions as ex
from satgen.model.coloured.net import ColouredArc, ColouredPlace, ColouredTransition, Term
from satgen.model.coloured.sorts import BOOL, DOT, INTEGER, Basic, Sort
from satgen.model.expressions import FALSE, TRUE, Expr, Op

_BLACK = (Colour(DOT, FALSE),)


def coloured_place(names: Declarations, node: Element) -> ColouredPlace:
    name, sort, translator = node.attributes["name"], names.domain(node), Translator(names)
    what, text = f"the marking of {name}", node.attributes.get("marking", "").strip() or "0"
    if name in names.multisets and text != "0":
        with reading(what, text, node):
            summands = translator.constant_multiset(text, sort)
    else:
        tokens = constant_count(names, text, what, node)
        summands = [Summand(ex.const(tokens), _BLACK)] if tokens else []
    marking = _Terms(len(names.places), translator, node.where).multiset(summands, sort)
    return ColouredPlace(name, sort, marking, node.where)


def coloured_transition(places: list[ColouredPlace], transition: Transition) -> ColouredTransition:
    """The part of the guard that reads the marking is kept apart, since it cannot select bindings."""
    name, where = transition.node.attributes["name"], transition.node.where
    arcs = []
    for kind, place, weight, element in transition.arcs:
        terms = _Terms(len(places), transition.translator, element.where)
        summands = [Summand(weight, _BLACK)] if isinstance(weight, Expr) else weight
        if terms.reads_marking(*(summand.times for summand in summands)):
            cause = "depends on the marking, which is not supported in a net with colours"
            raise element.error(f"the weight of an arc of {name} {cause}")
        arcs.append(ColouredArc(kind, place, terms.multiset(summands, places[place].sort)))
    terms = _Terms(len(places), transition.translator, where)
    parts = ex.conjuncts(transition.guard)
    on_colours = ex.and_(*(part for part in parts if not terms.reads_marking(part)))
    return ColouredTransition(
        name,
        tuple(arcs),
        terms.guard(on_colours),
        where,
        transition.priority,
        variables=terms.variables,
        condition=ex.and_(*filter(terms.reads_marking, parts)),
    )


class _Terms:
    """Turns what a translator has made into terms."""

    def __init__(self, places: int, translator: Translator, where: Location) -> None:
        self._places, self._shifted, self._where = places, translator.shifted, where
        self.variables = tuple(map(self._colour, translator.variables.values()))

    def reads_marking(self, *expressions: Expr) -> bool:
        return any(variable < self._places for variable in ex.variables_of(*expressions))

    def multiset(self, summands: list[Summand], sort: Sort) -> Term:
        """All that is subtracted comes last, so that no part of the sum is cut off at zero."""
        added = self._sum([each for each in summands if not each.is_subtracted], sort)
        subtracted = [each for each in summands if each.is_subtracted]
        return self._term("subtract", added, self._sum(subtracted, sort)) if subtracted else added

    def guard(self, condition: Expr) -> Term | None:
        if condition is TRUE:
            return None
        # Conjuncts are tested in any order, so one that may divide by zero needs the others before it.
        parts = [part for part in ex.conjuncts(condition) if not part.partial] + [
            condition
        ] * condition.partial
        return self._term("and", *(self._equation(part) or self._formula(part, BOOL) for part in parts))

    def _sum(self, summands: list[Summand], sort: Sort) -> Term:
        terms = [
            self._term(
                "numberof", self._formula(times, INTEGER), self._term("tuple", *map(self._colour, colours))
            )
            for times, colours, _ in summands
        ]
        return self._term("add", *terms) if terms else Term("empty", (), self._where, sort)

    def _equation(self, condition: Expr) -> Term | None:
        """An equality of two variables, which the search for bindings can solve."""
        sides = [self._shifted[side] for side in condition.args if side in self._shifted]
        if condition.op is Op.EQ and len(sides) == 2 and sides[0].sort is sides[1].sort:
            return self._term("equality", *map(self._colour, sides))
        return None

    def _formula(self, value: Expr, sort: Basic) -> Term:
        if value.op is Op.CONST:
            return Term("constant", (), self._where, (sort,), value.value)
        read = sorted(ex.variables_of(value))
        formula = ex.substitute(
            value, lambda leaf: ex.var(read.index(leaf.value)) if leaf.op is Op.VAR else leaf
        )
        operands = tuple(self.variables[variable - self._places] for variable in read)
        return Term("formula", operands, self._where, (sort,), formula=formula)

    def _colour(self, colour: Colour) -> Term:
        if not colour.variable:
            return Term("constant", (), self._where, (colour.sort,), colour.position.value)
        term = Term("variable", (), self._where, (colour.sort,), name=colour.variable)
        for _ in range(abs(colour.steps)):
            term = self._term("successor" if colour.steps > 0 else "predecessor", term)
        return term

    def _term(self, op: str, *operands: Term) -> Term:
        return Term(op, operands, self._where)
