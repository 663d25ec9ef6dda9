"""Translates GreatSPN's expressions into integer and real expressions, and its multisets into sums of tuples.

In the results, variable i is the number of tokens in place i, whatever their colours. The variables after the
places are the colour variables in the order of `Translator.variables`, each as a position in its class.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import product
from typing import NamedTuple, TypeVar

from satgen.descent import recursive
from satgen.errors import InputError
from satgen.formats import ceilings
from satgen.formats.greatspn import operators
from satgen.formats.greatspn.declarations import Declarations
from satgen.formats.greatspn.syntax import ALWAYS, Parser, Tree, parse, reading
from satgen.formats.numerals import decimal
from satgen.formats.text import did_you_mean
from satgen.model import expressions as ex
from satgen.model import real_conditions, reals
from satgen.model.coloured.sorts import Basic, Sort
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.reals import Real

T = TypeVar("T")


class Colour(NamedTuple):
    """A colour variable, `steps` further on in its class; or with no `variable`, a constant."""

    sort: Basic
    position: Expr
    variable: str = ""
    steps: int = 0


class Summand(NamedTuple):
    """A tuple of colours, so many times; or if `is_subtracted`, so many times fewer."""

    times: Expr
    colours: tuple[Colour, ...]
    is_subtracted: bool = False


class Translator:
    """Translates the expressions of one transition, or a single other one."""

    def __init__(self, declarations: Declarations) -> None:
        self._names = declarations
        self.variables: dict[str, Colour] = {}
        self.reads_marking = False
        # What a binding must meet, lest `++` or `--` leave a class that is not circular.
        self.requirements: list[Expr] = []
        self.shifted: dict[Expr, Colour] = {}  # by position
        self._filtered: tuple[Colour, ...] = ()  # the tuple that `@` refers to

    def require_constant(self) -> None:
        if self.reads_marking or self.variables:
            raise InputError(
                f"it cannot depend on {'the marking' if self.reads_marking else 'a colour variable'}"
            )

    def count(self, tree: Tree) -> int:
        """A whole number that is the same in every marking and binding."""
        value = self.integer(tree)
        if value.op is not Op.CONST:
            self.require_constant()
            raise InputError("it has no value")
        return value.value

    def integer(self, tree: Tree) -> Expr:
        """A real constant will do if it is whole."""
        if self._is_integer(tree):
            return self._integer(tree)
        value = self.real(tree)
        if not value.is_constant or value.value.denominator != 1:
            raise InputError("it must be a whole number")
        return operators.within_limit(ex.const(value.value.numerator))

    @recursive
    def _is_integer(self, tree: Tree) -> bool:
        if tree.kind in ("number", "name"):
            return tree.text.isdigit() if tree.kind == "number" else not self._names.is_real(tree.text)
        if tree.kind in (*operators.ROUNDINGS, "Card", "CN"):
            return True
        return tree.kind not in ("Exp", "Sqrt") and all(map(self._is_integer, tree.args[tree.kind == "If" :]))

    @recursive
    def _integer(self, tree: Tree) -> Expr:
        kind, args = tree.kind, tree.args
        if kind in ("number", "name", *operators.ROUNDINGS):
            value = operators.rounded_down(self.real(tree))
        elif kind == "#":
            if tree.text in self._names.multisets:
                raise InputError(
                    f"place {tree.text} has colours, so its tokens are counted by Card[#{tree.text}]"
                )
            value = self._tokens(tree.text)
        elif kind == "*":
            value = reduce(self._multiplied, args, TRUE)
        elif kind == "If":
            value = self._chosen(tree, self._integer, ex.ite)
        elif kind == "CN":
            value = ex.add(self.colour(args[0]).position, TRUE)
        elif kind == "Card":
            value = self._cardinality(args[0])
        elif kind in operators.COMBINATORIAL:
            operands = list(map(self._integer, args))
            if any(part.op is not Op.CONST or part.value < 0 for part in operands) or (
                operands[-1].value > operators.LARGEST_ARGUMENT
            ):
                raise InputError(f"{kind} needs constants, the last from 0 to {operators.LARGEST_ARGUMENT:,}")
            value = ex.const(operators.COMBINATORIAL[kind](*(part.value for part in operands)))
        elif kind in operators.INTEGER_FUNCTIONS:
            value = operators.INTEGER_FUNCTIONS[kind](*map(self._integer, args))
        else:
            raise InputError(f"expected a number, found {kind!r}")
        return operators.within_limit(value)

    def _multiplied(self, value: Expr, factor: Tree) -> Expr:
        if factor.kind == "/":
            return operators.quotient(value, self._integer(factor.args[0]))
        return operators.within_limit(ex.mul(value, self._integer(factor)))

    def _tokens(self, place: str) -> Expr:
        if place not in self._names.places:
            raise InputError(f"there is no place {place!r}{did_you_mean(place, self._names.places)}")
        self.reads_marking = True
        return ex.var(self._names.places[place])

    @recursive
    def real(self, tree: Tree) -> Real:
        """Division is real here, as in GreatSPN's solvers."""
        if tree.kind == "number":
            if (number := decimal(tree.text)) is None:
                raise InputError("a number is past the limit of 40 digits, or of 2 in its exponent")
            return reals.const(number)
        if tree.kind == "name":
            if tree.text not in self._names.constants or tree.text in self._names.multisets:
                hint = did_you_mean(tree.text, self._names.constants)
                raise InputError(f"{tree.text!r} is no numeric constant or template{hint}")
            return self._names.value(tree.text)
        if tree.kind == "If":
            return self._chosen(tree, self.real, reals.ite)
        if tree.kind in operators.REAL_FUNCTIONS:
            return operators.REAL_FUNCTIONS[tree.kind](*map(self.real, tree.args))
        if not self._is_integer(tree):
            raise InputError(f"expected whole numbers round {tree.kind!r}")
        return reals.integer(self._integer(tree))

    def _chosen(self, tree: Tree, translate: Callable[[Tree], T], ite: Callable[[Expr, T, T], T]) -> T:
        condition = self.condition(tree.args[0])
        if condition.op is Op.CONST and not self.variables:
            return translate(tree.args[2 - condition.value])
        then = self._only_if(condition, lambda: translate(tree.args[1]))
        return ite(condition, then, self._only_if(ex.not_(condition), lambda: translate(tree.args[2])))

    def _only_if(self, condition: Expr, translate: Callable[[], T]) -> T:
        """Translates a part whose requirements count only where the condition holds."""
        result, needed = self._apart(translate)
        self.requirements.append(ex.implies(condition, needed))
        return result

    def _apart(self, translate: Callable[[], T]) -> tuple[T, Expr]:
        outer, self.requirements = self.requirements, []
        result = translate()
        needed, self.requirements = ex.and_(*self.requirements), outer
        return result, needed

    @recursive
    def condition(self, tree: Tree) -> Expr:
        kind, args = tree.kind, tree.args
        if kind == "name" and tree.text.title() in ("True", "False"):
            return ex.const(tree.text.title() == "True")
        if kind in ("!", "&&", "||"):
            connective: Callable[..., Expr] = ex.not_ if kind == "!" else ex.and_ if kind == "&&" else ex.or_
            return connective(*map(self.condition, args))
        if kind in ("->", "<->"):
            return reduce(ex.implies if kind == "->" else ex.eq, map(self.condition, args))
        if kind in ("in", "!in"):
            colour = self.colour(args[0])
            inside = self._membership(args[1], colour.sort)(colour.position)
            return inside if kind == "in" else ex.not_(inside)
        if kind not in ("==", "!=", "<", "<=", ">", ">="):
            raise InputError(f"expected a condition, found {tree.text or kind!r}")
        if any(map(self._is_colour, args)):  # a comparison with a colour past the end of its class is false
            positions, needed = self._apart(lambda: self._positions(*args))
            return ex.and_(needed, operators.compared(kind, *positions, ex.eq, ex.le))
        if all(map(self._is_integer, args)):
            return operators.compared(kind, self._integer(args[0]), self._integer(args[1]), ex.eq, ex.le)
        sides = self.real(args[0]), self.real(args[1])
        return operators.exactly(
            operators.compared, kind, *sides, real_conditions.equal, real_conditions.at_most
        )

    def _positions(self, left: Tree, right: Tree) -> tuple[Expr, Expr]:
        sorts = [self.colour(side).sort for side in (left, right) if side.text in self._names.variables]
        first = self.colour(left, sorts[0] if sorts else None)
        return first.position, self.colour(right, first.sort).position

    def _is_colour(self, tree: Tree) -> bool:
        return tree.kind in ("++", "--", "@") or (
            tree.kind == "name" and tree.text not in self._names.constants
        )

    @recursive
    def colour(self, tree: Tree, wanted: Basic | None = None) -> Colour:
        if tree.kind in ("++", "--"):
            return self._next(self.colour(tree.args[0], wanted), 1 if tree.kind == "++" else -1)
        if tree.kind == "@":
            among = [colour for colour in self._filtered if tree.text in ("", colour.sort.name)]
            index = self.count(tree.args[0]) if tree.args else 0
            if index not in range(len(among)):
                raise InputError("an '@' refers to no component of a filtered tuple")
            colour = among[index]
        elif tree.kind != "name":
            raise InputError(f"expected a colour, found {tree.text or tree.kind!r}")
        elif tree.text in self._names.variables:
            colour = self._variable(tree.text)
        else:
            colour = self._named_colour(tree.text, wanted)
        if wanted is not None and colour.sort is not wanted:
            raise InputError(
                f"{tree.text or '@'} is of the class {colour.sort.name}, where {wanted.name} is needed"
            )
        return colour

    def _variable(self, name: str) -> Colour:
        if name not in self.variables:
            sort, *more = self._names.domain(self._names.variables[name])
            if more or sort.kind == "dot":
                raise InputError(f"the domain of the variable {name} must be a single colour class")
            colour = Colour(sort, ex.var(len(self._names.places) + len(self.variables)), name)
            self.variables[name] = self.shifted[colour.position] = colour
        return self.variables[name]

    def _named_colour(self, name: str, wanted: Basic | None) -> Colour:
        classes = self._names.classes.values()
        for each in sorted(classes, key=lambda each: each.sort is not wanted):
            if name in each.positions:
                return Colour(each.sort, ex.const(each.positions[name]))
        hint = f"; a place's tokens are #{name}" * (name in self._names.places)
        raise InputError(f"{name!r} is no constant, colour or colour variable{hint}")

    def _next(self, colour: Colour, step: int) -> Colour:
        size = len(colour.sort.values)
        if not self._names.colour_class(colour.sort.name).is_circular:
            self.requirements.append(ex.ne(colour.position, ex.const(size - 1 if step > 0 else 0)))
        position = ex.mod(ex.add(colour.position, ex.const(step % size)), ex.const(size))
        moved = colour._replace(position=position, steps=colour.steps + step)
        if colour.variable:
            self.shifted[position] = moved
        return moved

    def _span(self, tree: Tree, sort: Basic) -> range | None:
        """The positions of `All`, of a class or of a static subclass."""
        if tree.kind != "name":
            return None
        if tree.text in ("All", sort.name):
            return sort.values
        return dict(self._names.colour_class(sort.name).subclasses).get(tree.text)

    def _membership(self, tree: Tree, sort: Basic) -> Callable[[Expr], Expr]:
        """Whether the colour at a position is in this set of colours."""
        if (span := self._span(tree, sort)) is not None:
            return lambda at: _among(at, span)
        if tree.kind == "Subclass":
            other = self.colour(tree.args[0], sort).position
            spans = [span for _, span in self._names.colour_class(sort.name).subclasses]
            return lambda at: ex.or_(*(ex.and_(_among(at, span), _among(other, span)) for span in spans))
        if tree.kind != "+":
            position = self.colour(tree, sort).position
            return lambda at: ex.eq(at, position)
        parts = [(is_removed, self._membership(part, sort)) for is_removed, part in map(_signed, tree.args)]

        def is_inside(at: Expr) -> Expr:
            inside = FALSE
            for is_removed, holds in parts:
                inside = ex.and_(inside, ex.not_(holds(at))) if is_removed else ex.or_(inside, holds(at))
            return inside

        return is_inside

    def _component(self, tree: Tree, sort: Basic) -> list[tuple[Expr, Colour]]:
        """The colours that one component of a tuple may stand for, each with its condition."""
        if tree.kind not in ("+", "Subclass") and self._span(tree, sort) is None:
            return [(TRUE, self.colour(tree, sort))]
        is_inside = self._membership(tree, sort)
        members = ((is_inside(at), Colour(sort, at)) for at in map(ex.const, sort.values))
        return [member for member in members if member[0] is not FALSE]

    @recursive
    def multiset(self, tree: Tree, sort: Sort | None) -> list[Summand]:
        """Without a `sort`, each tuple's follows from its components."""
        if tree.kind == "+":
            summands: list[Summand] = []
            for part in tree.args:
                summands += self.multiset(part, sort)
                _check_size(len(summands))
            return summands
        if tree.kind == "-":
            return [
                each._replace(is_subtracted=not each.is_subtracted)
                for each in self.multiset(tree.args[0], sort)
            ]
        if tree.kind == "tuple":
            guard = self.condition(tree.args[1])
            return self._only_if(guard, lambda: list(self._tuples(tree, guard, sort)))
        node = self._names.multisets[tree.text]
        if tree.kind == "#" or node.tag == "place":
            raise InputError(f"the marking of the coloured place {tree.text} is not supported as a multiset")
        if sort not in (None, own := self._names.domain(node)):
            raise InputError(f"the constant {tree.text} has another colour domain")
        text = node.attribute("value")
        with reading(f"the constant {tree.text}", text, node), self._names.defining(tree.text):
            return Translator(self._names).constant_multiset(text, own)

    def constant_multiset(self, text: str, sort: Sort) -> list[Summand]:
        summands = self.multiset(parse(text, Parser.multiset, self._names.multisets), sort)
        self.require_constant()
        if ex.and_(*self.requirements) is not TRUE:
            raise InputError("a ++ or -- leaves a class that is not circular")
        return summands

    def _tuples(self, tree: Tree, guard: Expr, sort: Sort | None) -> Iterator[Summand]:
        coefficient, _, kept, *components = tree.args
        sort = sort or tuple(map(self._class_of, components))
        if len(sort) != len(components):
            raise InputError(f"a tuple has {len(components)} colours, where the domain has {len(sort)}")
        times, columns = self.integer(coefficient), list(map(self._component, components, sort))
        _check_size(math.prod(map(len, columns)))
        for choice in product(*columns):
            self._names.check()
            conditions, colours = zip(*choice, strict=True)
            passes = TRUE if kept is ALWAYS else self._passes(kept, colours)
            if (amount := ex.ite(ex.and_(guard, *conditions, passes), times, FALSE)) is not FALSE:
                yield Summand(amount, colours)

    def _passes(self, condition: Tree, colours: tuple[Colour, ...]) -> Expr:
        outer, self._filtered = self._filtered, colours
        passes = self.condition(condition)
        self._filtered = outer
        return passes

    def _class_of(self, component: Tree) -> Basic:
        for part in component.walk():
            if part.kind == "name" and part.text != "All":
                for name, each in self._names.classes.items():
                    if part.text == name or part.text in dict(each.subclasses):
                        return each.sort
                return self.colour(part).sort
        raise InputError("the class of a component within Card is not known")

    @recursive
    def _cardinality(self, tree: Tree) -> Expr:
        if tree.kind == "#":
            return self._tokens(tree.text)
        if tree.kind in ("+", "-"):
            return operators.INTEGER_FUNCTIONS[tree.kind](*map(self._cardinality, tree.args))
        summands = self.multiset(tree, None)
        return ex.add(*(ex.neg(each.times) if each.is_subtracted else each.times for each in summands))


def _signed(tree: Tree) -> tuple[bool, Tree]:
    return (True, tree.args[0]) if tree.kind == "-" else (False, tree)


def _among(position: Expr, span: range) -> Expr:
    return ex.and_(ex.le(ex.const(span.start), position), ex.lt(position, ex.const(span.stop)))


def _check_size(tuples: int) -> None:
    if tuples > ceilings.MAX_COLOURS:
        raise InputError(f"it passes the limit of {ceilings.MAX_COLOURS:,} colours")
