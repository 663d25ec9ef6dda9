"""SMV expressions and CTL formulas as trees, with the precedences of NuSMV 2.5."""

from __future__ import annotations

from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.formats.expressions.syntax import TOO_DEEP
from satgen.formats.smv.descent import Task, complete
from satgen.formats.smv.tokens import Tokens, unsupported
from satgen.model.model import MAX_VALUE

COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
PATH_OPERATORS = ("EX", "AX", "EF", "AF", "EG", "AG")
BOUNDED_OPERATORS = ("EBF", "ABF", "EBG", "ABG", "BU")
_LOOSEST_FIRST = (
    ("->",), ("<->",), ("?",), ("|", "xor", "xnor"), ("&",), COMPARISONS, ("in",), ("union",), ("..",),
    ("+", "-"), ("*", "/", "mod"),
)  # fmt: skip
_STRENGTH = {sign: strength for strength, signs in enumerate(_LOOSEST_FIRST) for sign in signs}
_TIGHTEST = len(_LOOSEST_FIRST)
_ASSOCIATIVE = ("&", "|", "xor", "xnor", "<->", "union", "+")
_FUNCTIONS = ("toint", "bool", "count", "abs", "min", "max")


class Node(NamedTuple):
    """`kind` is an operator, or name, number, field, index, group (parentheses), list or case."""

    kind: str
    where: Location
    args: tuple[Node, ...] = ()
    text: str = ""


class BoundedOperator(Exception):
    """A real-time CTL operator; the specification that holds it is left out."""


def parse_expression(tokens: Tokens, temporal: bool = False) -> Node:
    return complete(_Parser(tokens, temporal).expression(0))


def parse_reference(tokens: Tokens) -> Node:
    """A name with its fields and indices."""
    if tokens.current.kind not in ("name", "self"):
        raise tokens.unexpected("a name")
    token = tokens.take()
    return complete(_Parser(tokens, False).selectors(Node(token.kind, token.where, text=token.text)))


class _Parser:
    def __init__(self, tokens: Tokens, temporal: bool) -> None:
        self._tokens = tokens
        self._temporal = temporal
        self._depth = 0

    def expression(self, weakest: int) -> Task[Node]:
        tokens = self._tokens
        self._depth += 1
        if self._depth > 2 * MAX_EXPRESSION_NESTING:  # an operator and its parentheses each count
            raise InputError(TOO_DEEP, tokens.current.where)
        left = yield self._operand()
        while (strength := _STRENGTH.get(tokens.current.kind, -1)) >= weakest:
            sign = tokens.take()
            args = [left]
            if sign.kind == "?":
                args.append((yield self.expression(0)))
                tokens.expect(":")
            args.append((yield self.expression(strength + (sign.kind not in ("->", "?")))))
            while sign.kind in _ASSOCIATIVE and tokens.accept(sign.kind):
                args.append((yield self.expression(strength + 1)))
            left = Node(sign.kind, sign.where, tuple(args))
        self._depth -= 1
        return left

    def _operand(self) -> Task[Node]:
        tokens = self._tokens
        kind, text, where = tokens.current
        if kind in ("!", "-"):
            tokens.take()
            return Node("!" if kind == "!" else "negative", where, ((yield self.expression(_TIGHTEST)),))
        if kind in PATH_OPERATORS or kind in BOUNDED_OPERATORS:
            if not self._temporal:
                raise InputError(f"{kind} belongs in a SPEC or CTLSPEC", where)
            if kind in BOUNDED_OPERATORS:
                raise BoundedOperator(kind)
            tokens.take()
            return Node(kind, where, ((yield self.expression(_STRENGTH["="])),))
        if self._temporal and text in ("E", "A") and tokens.following.kind in ("[", "("):
            return (yield self._quantified())
        return (yield self.selectors((yield self._primary())))

    def _primary(self) -> Task[Node]:
        tokens = self._tokens
        kind, text, where = tokens.current
        if kind not in ("name", "number", "self", "TRUE", "FALSE", "(", "{", "[", "case", "next"):
            raise tokens.unexpected("an expression")
        tokens.take()
        if kind == "number" and (len(text := text.lstrip("0") or "0") > 19 or int(text) > MAX_VALUE):
            raise InputError("the number is past 2^62, the largest that satgen holds", where)
        if kind == "case":
            return Node(kind, where, (yield self._branches()))
        if kind in ("{", "["):
            members = yield self._members("}" if kind == "{" else "]")
            return Node("union" if kind == "{" else "list", where, members)
        if kind == "name" and tokens.accept("("):
            if text not in _FUNCTIONS:
                raise unsupported(f"the function {text[:60]}()", where)
            return Node(text, where, (yield self._members(")")))
        if kind in ("(", "next"):
            if kind == "next":
                tokens.expect("(")
            inner = yield self.expression(0)
            tokens.expect(")")
            return Node("group" if kind == "(" else kind, where, (inner,))
        return Node(kind, where, text=text)

    def selectors(self, node: Node) -> Task[Node]:
        tokens = self._tokens
        while tokens.current.kind in (".", "["):
            if tokens.take().kind == ".":
                node = Node("field", node.where, (node,), tokens.expect("name").text)
                continue
            node = Node("index", node.where, (node, (yield self.expression(0))))
            if tokens.current.kind == ":":
                raise unsupported("the selection of bits from a word", tokens.current.where)
            tokens.expect("]")
        return node

    def _members(self, closing: str) -> Task[tuple[Node, ...]]:
        members = [(yield self.expression(0))]
        while self._tokens.accept(","):
            members.append((yield self.expression(0)))
        self._tokens.expect(closing)
        return tuple(members)

    def _branches(self) -> Task[tuple[Node, ...]]:
        """Conditions and values, alternating."""
        tokens = self._tokens
        parts: list[Node] = []
        while not (parts and tokens.accept("esac")):
            parts.append((yield self.expression(0)))
            tokens.expect(":")
            parts.append((yield self.expression(0)))
            if tokens.current.kind != "esac":
                tokens.expect(";")
        return tuple(parts)

    def _quantified(self) -> Task[Node]:
        tokens = self._tokens
        quantifier = tokens.take()
        closing = "]" if tokens.take().kind == "[" else ")"
        left = yield self.expression(0)
        if tokens.current.kind == "BU":
            raise BoundedOperator("BU")
        if tokens.current.text not in ("U", "R"):
            raise tokens.unexpected(f"U, as in {quantifier.text}[a U b]")
        kind = quantifier.text + tokens.take().text
        right = yield self.expression(0)
        tokens.expect(closing)
        return Node(kind, quantifier.where, (left, right))
