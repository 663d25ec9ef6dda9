"""SMV expressions and temporal formulas as trees, with the precedences of NuSMV 2.5."""

from __future__ import annotations

from typing import NamedTuple

from satgen.descent import Descent, complete
from satgen.errors import InputError, Location
from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.formats.expressions.syntax import TOO_DEEP
from satgen.formats.smv.tokens import Tokens, unsupported
from satgen.model.net import MAX_VALUE

COMPARISONS = ("=", "!=", "<", "<=", ">", ">=")
PATH_OPERATORS = ("EX", "AX", "EF", "AF", "EG", "AG")
BOUNDED_OPERATORS = ("EBF", "ABF", "EBG", "ABG")
_UNARY_LTL = ("X", "G", "F", "Y", "Z", "H", "O")  # these letters are names everywhere but in an LTLSPEC
_BINARY_LTL = ("U", "V", "S", "T")
_OPERAND_STARTS = ("name", "number", "word", "self", "TRUE", "FALSE", "(", "{", "[", "case", "next")
_MOST_BOUNDED_STEPS = 60  # in one specification; each is written out
_LOOSEST_FIRST = (
    ("->",), ("<->",), ("?",), ("|", "xor", "xnor"), ("&",), _BINARY_LTL, COMPARISONS, ("in",), ("union",),
    ("..",), ("<<", ">>"), ("+", "-"), ("*", "/", "mod"), ("::",),
)  # fmt: skip
_STRENGTH = {sign: strength for strength, signs in enumerate(_LOOSEST_FIRST) for sign in signs}
_TIGHTEST = len(_LOOSEST_FIRST)
_ASSOCIATIVE = ("&", "|", "xor", "xnor", "<->", "union", "+")
_FUNCTIONS = (
    "toint",
    "bool",
    "count",
    "abs",
    "min",
    "max",
    "word1",
    "signed",
    "unsigned",
    "sizeof",
    "extend",
    "resize",
    "swconst",
    "uwconst",
)


class Node(NamedTuple):
    """`kind` is an operator, or name, number, word, field, index, bits, group (parentheses), list or case."""

    kind: str
    where: Location
    args: tuple[Node, ...] = ()
    text: str = ""


class BoundedOperator(Exception):
    """A real-time operator that is not covered; the specification that holds it is left unchecked."""


def parse_expression(tokens: Tokens, section: str = "") -> Node:
    """A SPEC and an LTLSPEC each have their temporal operators."""
    return complete(_Parser(tokens, section).expression(0))


def parse_reference(tokens: Tokens) -> Node:
    """A name with its fields and indices."""
    if tokens.kind not in ("name", "self"):
        raise tokens.unexpected("a name")
    head = Node(tokens.kind, tokens.where, text=tokens.take())
    return complete(_Parser(tokens, "").selectors(head, takes_bits=False))


class _Parser:
    def __init__(self, tokens: Tokens, section: str) -> None:
        self._tokens = tokens
        self._ctl, self._ltl = section == "SPEC", section == "LTLSPEC"
        self._bounded_steps = 0
        self._depth = 0

    def expression(self, weakest: int) -> Descent[Node]:
        tokens = self._tokens
        self._depth += 1
        if self._depth > 2 * MAX_EXPRESSION_NESTING:  # an operator and its parentheses each count
            raise InputError(TOO_DEEP, tokens.where)
        left = yield self._operand()
        while (strength := _STRENGTH.get(self._infix(), -1)) >= weakest:
            sign, where = self._infix(), tokens.where
            tokens.take()
            args = [left]
            if sign == "?":
                args.append((yield self.expression(0)))
                tokens.expect(":")
            args.append((yield self.expression(strength + (sign not in ("->", "?")))))
            while sign in _ASSOCIATIVE and tokens.accept(sign):
                args.append((yield self.expression(strength + 1)))
            left = Node(sign, where, tuple(args))
        self._depth -= 1
        return left

    def _infix(self) -> str:
        kind, text = self._tokens.kind, self._tokens.text
        return text if self._ltl and text in _BINARY_LTL else kind

    def _operand(self) -> Descent[Node]:
        tokens = self._tokens
        kind, text, where = tokens.kind, tokens.text, tokens.where
        if kind in ("!", "-"):
            tokens.take()
            operand = yield self.expression(_TIGHTEST if kind == "!" else _STRENGTH["::"])
            return Node("!" if kind == "!" else "negative", where, (operand,))
        if kind in PATH_OPERATORS or kind in BOUNDED_OPERATORS:
            if not self._ctl:
                raise InputError(f"{kind} belongs in a SPEC or CTLSPEC", where)
            tokens.take()
            bounds = self._range(kind) if kind in BOUNDED_OPERATORS else ()
            operand = yield self.expression(_STRENGTH["="])
            return Node("bounded" if bounds else kind, where, (operand, *bounds), kind)
        if self._ctl and text in ("E", "A") and tokens.peek().kind in ("[", "("):
            return (yield self._quantified())
        if self._ltl and text in _UNARY_LTL and tokens.peek().kind in (*_OPERAND_STARTS, "!", "-"):
            return (yield self._linear())
        return (yield self.selectors((yield self._primary())))

    def _primary(self) -> Descent[Node]:
        tokens = self._tokens
        kind, text, where = tokens.kind, tokens.text, tokens.where
        if kind not in _OPERAND_STARTS:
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

    def selectors(self, node: Node, takes_bits: bool = True) -> Descent[Node]:
        tokens = self._tokens
        while tokens.kind in (".", "["):
            if tokens.take() == ".":
                member = tokens.take() if tokens.kind == "number" else tokens.name().text
                node = Node("field", node.where, (node,), member)
                continue
            node = Node("index", node.where, (node, (yield self.expression(0))))
            if tokens.kind == ":" and not takes_bits:
                raise unsupported("an assignment to some bits of a word", tokens.where)
            if tokens.accept(":"):
                node = Node("bits", node.where, (*node.args, (yield self.expression(0))))
            tokens.expect("]")
        return node

    def _members(self, closing: str) -> Descent[tuple[Node, ...]]:
        members = [(yield self.expression(0))]
        while self._tokens.accept(","):
            members.append((yield self.expression(0)))
        self._tokens.expect(closing)
        return tuple(members)

    def _branches(self) -> Descent[tuple[Node, ...]]:
        """Conditions and values, alternating."""
        tokens = self._tokens
        parts: list[Node] = []
        while not (parts and tokens.accept("esac")):
            parts.append((yield self.expression(0)))
            tokens.expect(":")
            parts.append((yield self.expression(0)))
            if tokens.kind != "esac":
                tokens.expect(";")
        return tuple(parts)

    def _linear(self) -> Descent[Node]:
        """A bounded operator, such as `G [2, 5] p`, has its bounds as further operands."""
        tokens = self._tokens
        where, name = tokens.where, tokens.take()
        bounds: tuple[Node, ...] = ()
        if name in ("G", "F", "H", "O") and tokens.accept("["):
            bounds = yield self._members("]")
            if len(bounds) != 2:
                raise InputError(f"expected two bounds, as in {name} [2, 5] p", where)
            if any(bound.kind != "number" for bound in bounds):
                raise BoundedOperator(f"a computed bound of {name}")
            self._count_steps(bounds[1])
        operand = yield self.expression(_STRENGTH["="])
        return Node("bounded" if bounds else name, where, (operand, *bounds), name)

    def _range(self, name: str) -> tuple[Node, ...]:
        """The bounds of a CTL operator, as in `EBF 2..5 p`."""
        first = self._bound(name)
        self._tokens.expect("..")
        last = self._bound(name)
        self._count_steps(last)
        return first, last

    def _bound(self, name: str) -> Node:
        if self._tokens.kind != "number":
            raise BoundedOperator(f"a computed bound of {name}")
        return complete(self._primary())

    def _count_steps(self, last: Node) -> None:
        self._bounded_steps += int(last.text)
        if self._bounded_steps > _MOST_BOUNDED_STEPS:
            raise BoundedOperator(f"bounds of over {_MOST_BOUNDED_STEPS} steps")

    def _quantified(self) -> Descent[Node]:
        tokens = self._tokens
        where, quantifier = tokens.where, tokens.take()
        closing = "]" if tokens.take() == "[" else ")"
        left = yield self.expression(0)
        if tokens.text not in ("U", "R", "BU"):
            raise tokens.unexpected(f"U, as in {quantifier}[a U b]")
        kind = quantifier + tokens.take()
        bounds = self._range("BU") if kind.endswith("BU") else ()
        right = yield self.expression(0)
        tokens.expect(closing)
        return Node("bounded" if bounds else kind, where, (left, right, *bounds), kind)
