"""A recursive-descent parser for the expressions, multisets, colour classes and measures of GreatSPN."""

from __future__ import annotations

import re
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from typing import NamedTuple, TypeVar

from satgen.descent import recursive
from satgen.errors import InputError
from satgen.formats import ceilings
from satgen.formats.cursor import END, TextCursor
from satgen.formats.xml_stream import Element

T = TypeVar("T")

_TOKEN = re.compile(
    r"(?P<number>(?:\d+(?:\.\d+|\.(?!\.))?|\.\d+)(?:[eE][-+]?\d+)?)"
    r"|(?P<name>[^\W\d]\w*)"
    r"|(?P<sign><->|\+\+|--|->|&&|\|\||[=!<>]=|!in\b|\.\.|\S)"
)
_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_CONNECTIVES = ("<->", "->", "||", "&&")  # the loosest first
_CLASS_WORDS = {"circular": True, "ordered": True, "enum": False, "unordered": False, "agent": None}
_FUNCTIONS = {
    "Abs": 1, "Factorial": 1, "Ceil": 1, "Floor": 1, "Round": 1, "Exp": 1, "Sqrt": 1, "CN": 1, "Subclass": 1,
    "Min": 2, "Max": 2, "Mod": 2, "Pow": 2, "Fract": 2, "Binomial": 2, "If": 3,
}  # fmt: skip


class Tree(NamedTuple):
    """`kind` is a sign, the name of a function, or one of the following.

    `number`, `name` and `#` have a `text`. A `+` has any number of operands, of which those to be subtracted
    are wrapped in `-`; so has `*`, whose divisors are wrapped in `/`. A `tuple` has a coefficient, a guard,
    a filter and then its components. `@` has a class as its text, and a position. A measure `P`, `E` or `X`
    has a coefficient, a subject and a condition.
    """

    kind: str
    args: tuple[Tree, ...] = ()
    text: str = ""

    def walk(self) -> Iterator[Tree]:
        stack = [self]
        while stack:
            yield (tree := stack.pop())
            stack += tree.args


ONE = Tree("number", text="1")
ALWAYS = Tree("name", text="True")


class Subclass(NamedTuple):
    """Either `colours`, or the numbers within `bounds` after a `prefix`."""

    name: str
    colours: tuple[str, ...] = ()
    prefix: str = ""
    bounds: tuple[Tree, ...] = ()


@contextmanager
def reading(what: str, text: str, element: Element) -> Iterator[None]:
    """Gives the errors in one attribute their place, and says which attribute it is."""
    try:
        yield
    except InputError as error:
        if error.where is not None:
            raise
        raise element.error(f"{what} is {text[:40]!r}: {error.cause}") from None


def parse(text: str, rule: Callable[[Parser], T], multisets: Container[str] = ()) -> T:
    """`multisets` are the names of the places and constants that have colours."""
    parser = Parser(text, multisets)
    parsed = rule(parser)
    parser.expect(END)
    return parsed


class Parser(TextCursor):
    def __init__(self, text: str, multisets: Container[str]) -> None:
        self._multisets, self._depth = multisets, 0
        self._in_mean = False  # within `E{...}`, where a `/` before a condition is no division
        super().__init__(text, _TOKEN)

    def expression(self, level: int = 0) -> Tree:
        """A number, a condition or a colour."""
        if level == len(_CONNECTIVES):
            return self._comparison()
        operands = [self.expression(level + 1)]
        while self.accept(_CONNECTIVES[level]):
            operands.append(self.expression(level + 1))
        return Tree(_CONNECTIVES[level], tuple(operands)) if operands[1:] else operands[0]

    def _comparison(self) -> Tree:
        if self.accept("!"):
            return Tree("!", (self._nested(self._comparison),))
        left = self._sum(self._product)
        if self.kind in _COMPARISONS or self.text in ("in", "!in"):
            return Tree(self.take(), (left, self._sum(self._product)))
        return left

    def _sum(self, operand: Callable[[], Tree]) -> Tree:
        terms = [operand()]
        while self.kind in ("+", "-"):
            terms.append(operand() if self.take() == "+" else Tree("-", (operand(),)))
        return Tree("+", tuple(terms)) if terms[1:] else terms[0]

    def _product(self) -> Tree:
        factors = [self._unary()]
        while self.kind == "*" or (self.kind == "/" and not (self._in_mean and self._condition_follows())):
            factors.append(self._unary() if self.take() == "*" else Tree("/", (self._unary(),)))
        return Tree("*", tuple(factors)) if factors[1:] else factors[0]

    def _unary(self) -> Tree:
        if self.accept("-"):
            return Tree("-", (self._nested(self._unary),))
        return self._shifted(self._primary())

    def _shifted(self, colour: Tree) -> Tree:
        if self.kind not in ("++", "--"):
            return colour
        shifted = Tree(self.take(), (colour,))
        return self._nested(lambda: self._shifted(shifted))

    def _primary(self) -> Tree:
        if self.kind == "number":
            return Tree("number", text=self.take())
        if self.accept("#"):
            return Tree("#", text=self._name())
        if self.accept("@"):
            name = self.take() if self.kind == "name" and self.text != "in" else ""
            return Tree("@", (self._enclosed("[", "]"),) if self.kind == "[" else (), name)
        if self.kind == "(":
            return self._enclosed("(", ")")
        if self.kind != "name":
            raise self.unexpected("a number or a name")
        if self.accept_word("when"):
            return self._nested(self._cases)
        name = self.take()
        if name == "Card" and self.kind == "[":
            return Tree(name, (self._enclosed("[", "]", self.multiset),))
        if name in _FUNCTIONS and self.accept("["):
            arguments = [self._nested(self.expression)]
            for _ in range(1, _FUNCTIONS[name]):
                self.expect(",")
                arguments.append(self._nested(self.expression))
            self.expect("]")
            return Tree(name, tuple(arguments))
        if self.kind == "[" and not self._is_guard_of_tuple():
            raise self.error(f"the function {name} is not supported")
        return Tree("name", text=name)

    def _cases(self) -> Tree:
        """`when condition : value ; ever value ;` after its first word."""
        condition, then = self.expression(), self._enclosed(":", ";")
        if not self.accept_word("ever"):
            raise self.unexpected("'ever'")
        otherwise = self.expression()
        self.expect(";")
        return Tree("If", (condition, then, otherwise))

    def multiset(self) -> Tree:
        return self._sum(self._multiset_term)

    def _multiset_term(self) -> Tree:
        if self.kind == "(" and self._encloses_multiset():
            return self._enclosed("(", ")", self.multiset)
        if (self.peek().text if self.kind == "#" else self.text) in self._multisets:
            return Tree("#" if self.accept("#") else "name", text=self.take())
        coefficient = ONE if self.kind in ("<", "[") else self._sum(self._product)
        guard = self._enclosed("[", "]") if self.kind == "[" else ALWAYS
        self.expect("<")
        components = self._separated(",", lambda: self._sum(self._unary))
        self.expect(">")
        kept = self._enclosed("[", "]") if self.kind == "[" else ALWAYS
        return Tree("tuple", (coefficient, guard, kept, *components))

    def measure(self) -> Tree:
        return self._sum(self._measure_term)

    def _measure_term(self) -> Tree:
        coefficient = ONE if self.peek().kind == "{" else self._primary()
        if self.text not in ("P", "E", "X"):
            raise self.unexpected("P{...}, E{...} or X{...}")
        kind = self.take()
        self.expect("{")
        self._in_mean = kind == "E"
        subject = Tree("name", text=self._name()) if kind == "X" else self.expression()
        self._in_mean = False
        condition = self.expression() if self.accept("/") else ALWAYS
        self.expect("}")
        return Tree(kind, (coefficient, subject, condition))

    def product_of_classes(self) -> list[str]:
        return self._separated("*", self._name)

    def colour_class(self) -> tuple[bool, list[Subclass]]:
        """Whether it is circular, and its static subclasses."""
        is_circular = False
        while self.text in _CLASS_WORDS:
            meaning = _CLASS_WORDS[self.take()]
            is_circular = is_circular if meaning is None else meaning
        return is_circular, self._separated("+", self._subclass)

    def _subclass(self) -> Subclass:
        prefix = self.take() if self.kind == "name" else ""
        self.expect("{")
        if prefix or self.peek().kind == "..":
            first = self._primary()
            self.expect("..")
            subclass = Subclass("", prefix=prefix, bounds=(first, self._primary()))
        else:
            subclass = Subclass("", tuple(self._separated(",", self._name)))
        self.expect("}")
        return subclass._replace(name=self._name()) if self.accept_word("is") else subclass

    def _name(self) -> str:
        if self.kind != "name":
            raise self.unexpected("a name")
        return self.take()

    def _separated(self, sign: str, item: Callable[[], T]) -> list[T]:
        items = [item()]
        while self.accept(sign):
            items.append(item())
        return items

    def _enclosed(self, opening: str, closing: str, rule: Callable[[], Tree] | None = None) -> Tree:
        self.expect(opening)
        tree = self._nested(rule or self.expression)
        self.expect(closing)
        return tree

    @recursive
    def _nested(self, rule: Callable[[], Tree]) -> Tree:
        self._depth += 1
        if self._depth > ceilings.MAX_EXPRESSION_NESTING:
            raise self.error("it is nested too deep")
        tree = rule()
        self._depth -= 1
        return tree

    def _ahead_outside_brackets(self) -> Iterator[tuple[str, str]]:
        """The kinds and texts from the current token on, without what stands in square brackets."""
        distance = depth = 0
        while (token := self.peek(distance)).kind != END:
            depth += (token.kind == "[") - (token.kind == "]")
            distance += 1
            if not depth and token.kind != "]":
                yield token.kind, token.text

    def _is_guard_of_tuple(self) -> bool:
        return next(self._ahead_outside_brackets(), (END,))[0] == "<"

    def _encloses_multiset(self) -> bool:
        depth = 0
        for kind, text in self._ahead_outside_brackets():
            depth += (kind == "(") - (kind == ")")
            if not depth or kind == "<" or text in self._multisets:
                return depth > 0
        return False

    def _condition_follows(self) -> bool:
        """Whether all that follows this `/`, up to the `}`, is a condition."""
        for kind, text in self._ahead_outside_brackets():
            if kind in _COMPARISONS or text in ("True", "False", "}"):
                return text != "}" and not self._depth
        return False
