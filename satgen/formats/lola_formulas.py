"""LoLA's temporal formulas, in the words of LoLA 1 and of LoLA 2."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, repeat
from typing import NamedTuple

from satgen.descent import Descent, complete
from satgen.errors import InputError, Location
from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.formats.cursor import END, Cursor
from satgen.formats.expressions.scope import too_deep
from satgen.formats.expressions.syntax import TOO_DEEP
from satgen.formats.net_draft import NetDraft, token_count
from satgen.formats.text import did_you_mean
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import Kind
from satgen.model.queries import classify_ctl

_LETTERS = {
    "ALLPATH": "A", "EXPATH": "E", "ALWAYS": "G", "GLOBALLY": "G", "EVENTUALLY": "F", "NEXTSTEP": "X",
    "NEXTSTATE": "X", "REACHABLE": "EF", "INVARIANT": "AG", "IMPOSSIBLE": "AG!", "NOT": "!",
}  # fmt: skip
_BINARY_PATHS = {"UNTIL": Op.U, "U": Op.U, "RELEASE": Op.R, "R": Op.R}
_CONNECTIVES: dict[str, Callable[[Expr, Expr], Expr]] = {
    "AND": ex.and_,
    "OR": ex.or_,
    "XOR": lambda a, b: ex.and_(ex.or_(a, b), ex.not_(ex.and_(a, b))),
    "->": ex.implies,
    "<->": lambda a, b: ex.and_(ex.implies(a, b), ex.implies(b, a)),
}
_ARITHMETIC: dict[str, Callable[[Expr, Expr], Expr]] = {"+": ex.add, "-": ex.sub, "*": ex.mul}
_COMPARISONS: dict[str, Callable[[Expr, Expr], Expr]] = {
    "=": ex.eq, "#": ex.ne, "<>": ex.ne, "!=": ex.ne, "<": ex.lt, "<=": ex.le,
    ">": lambda a, b: ex.lt(b, a), ">=": lambda a, b: ex.le(b, a),
}  # fmt: skip
_ATOMS = {"TRUE": ex.TRUE, "FALSE": ex.FALSE, "DEADLOCK": ex.DEADLOCK}
_SIGN = re.compile(r"(<->|->|<>|[<>!]=|[=#<>+*\[\]])")


class _Precedence(NamedTuple):
    """How tightly each operator binds; all infix ones associate to the left."""

    infix: Mapping[str, int]
    prefix: int
    loose_prefixes: tuple[str, ...] = ()  # these take all that follows


_OF_NUMBERS = {**dict.fromkeys(_COMPARISONS, 7), "+": 8, "-": 8, "*": 9}
_LOLA_2 = _Precedence(
    {"<->": 1, "->": 2, "OR": 3, "XOR": 3, "AND": 4, **_OF_NUMBERS},
    5,
    ("REACHABLE", "INVARIANT", "IMPOSSIBLE"),
)
_LOLA_1 = _Precedence({**_LOLA_2.infix, "AND": 3}, 0)


def parse_formula(words: Sequence[str], net: NetDraft, where: Location) -> tuple[Kind, Expr]:
    """Raises `InputError` unless the words are a CTL or LTL formula that has one meaning."""
    pieces = list(_pieces(words, net))
    parser = _Parser(pieces, net, where, _LOLA_2)
    kind, formula = parser.whole()
    # LoLA 1 reads `NOT a AND b` as `NOT (a AND b)`, and `a OR b AND c` as `(a OR b) AND c`.
    if not parser.needs_lola_2 and _Parser(pieces, net, where, _LOLA_1).whole() != (kind, formula):
        raise InputError("LoLA 1 and LoLA 2 group its operators differently; add parentheses", where)
    return kind, formula


def is_marking(tokens: Sequence[int]) -> Expr:
    return ex.and_(*(ex.eq(ex.var(place), ex.const(count)) for place, count in enumerate(tokens)))


def _pieces(words: Sequence[str], net: NetDraft) -> Iterator[str]:
    """A name may hold signs, so `p>1` is a comparison only if nothing has that name."""
    for word in words:
        is_name = word in net.places or word in net.transitions
        yield from [word] if is_name else filter(None, _SIGN.split(word))


class _Value(NamedTuple):
    expr: Expr
    is_number: bool = False


class _Parser(Cursor):
    """Each word is its own kind of token."""

    end_name = "its end"

    def __init__(self, words: Sequence[str], net: NetDraft, where: Location, precedence: _Precedence) -> None:
        super().__init__((word, word, 0) for word in chain(words, repeat(END)))
        self._net, self._where, self._precedence = net, where, precedence
        self._depth = 0
        self._of_all_paths: list[Expr] = []  # the operands of A that are no operators of CTL
        self.needs_lola_2 = False  # an operator was met that LoLA 1 does not have

    def whole(self) -> tuple[Kind, Expr]:
        formula = self._condition(complete(self._expression(0)))
        self.expect(END)
        if too_deep([formula], {}):
            raise self.error(TOO_DEEP)
        operators = {part.op for part in ex.walk(formula)}
        if not formula.temporal:
            raise self.error(
                "it has no temporal operator, and LoLA 1 takes that from the mode it is built in"
            )
        if operators.isdisjoint(ex.LINEAR):
            return classify_ctl(formula)
        if operators.isdisjoint(ex.TEMPORAL) and self._of_all_paths in ([], [formula]):
            return Kind.LTL, formula
        raise self.error("it is neither CTL nor LTL")

    def _expression(self, weakest: int) -> Descent[_Value]:
        self._depth += 1
        if self._depth > 2 * MAX_EXPRESSION_NESTING:  # an operator and its parentheses each count
            raise self.error(TOO_DEEP)
        left = yield self._operand()
        while (strength := self._precedence.infix.get(self.text, -1)) >= weakest:
            sign = self.take()
            rights = [(yield self._expression(strength + 1))]
            while sign in ("AND", "OR", "+") and self.accept(sign):
                rights.append((yield self._expression(strength + 1)))
            left = self._applied(sign, [left, *rights])
        self._depth -= 1
        return left

    def _applied(self, sign: str, operands: list[_Value]) -> _Value:
        self.needs_lola_2 |= sign in ("XOR", "->", "<->")
        if sign in _CONNECTIVES:
            return _Value(_CONNECTIVES[sign](*map(self._condition, operands)))
        if not all(operand.is_number for operand in operands):
            raise self.error(f"{sign} takes numbers, and not conditions")
        apply = _ARITHMETIC.get(sign) or _COMPARISONS[sign]
        result = apply(*(operand.expr for operand in operands))
        for part in (result, *result.args):
            if part.op is Op.CONST:
                token_count(str(abs(part.value)), "a number", self._where)
        return _Value(result, sign in _ARITHMETIC)

    def _operand(self) -> Descent[_Value]:
        if not self.text:
            raise self.error("it ends too early")
        word, places = self.take(), self._net.places
        if word in ("(", "["):
            inner = yield self._expression(0)
            if self.text in _BINARY_PATHS:
                op = _BINARY_PATHS[self.take()]
                right = yield self._expression(0)
                inner = _Value(Expr(op, (self._condition(inner), self._condition(right))))
            self.expect(")" if word == "(" else "]")
            return inner
        # A place may be called A or EF, or have a number for its name.
        compared = self.text in _COMPARISONS
        if word in places and (compared or not word.isdigit()):
            is_operator = re.fullmatch("[AEFGX]+", word) and self._starts_operand(self.text)
            if not is_operator:
                return _Value(ex.var(places[word]), is_number=True)
        if word in _LETTERS or re.fullmatch("[AEFGX]+", word):
            if len(word) > 2 * MAX_EXPRESSION_NESTING:  # two letters make an operator of CTL
                raise self.error(TOO_DEEP)
            self.needs_lola_2 |= word not in _LETTERS or len(_LETTERS[word]) > 1
            strength = 0 if word in self._precedence.loose_prefixes else self._precedence.prefix
            formula = self._condition((yield self._expression(strength)))
            for letter in reversed(_LETTERS.get(word, word)):
                formula = self._prefixed(letter, formula)
            return _Value(formula)
        return self._atom(word)

    def _starts_operand(self, word: str) -> bool:
        return (
            word not in (END, ")", "]") and word not in self._precedence.infix and word not in _BINARY_PATHS
        )

    def _atom(self, word: str) -> _Value:
        if word in _ATOMS:
            return _Value(_ATOMS[word])
        if word == "INITIAL":
            return _Value(is_marking(self._net.tokens))
        if word == "FIREABLE":
            self.expect("(")
            if self.text not in self._net.transitions:
                raise self.error(f"the transition {self.text[:40]!r} is not declared")
            transition = self._net.transitions[self.take()]
            self.expect(")")
            return _Value(ex.enabled(transition))
        if re.fullmatch("-?[0-9]+", word):
            size = token_count(word.removeprefix("-"), "a number", self._where)
            return _Value(ex.const(-size if word[0] == "-" else size), is_number=True)
        hint = did_you_mean(word, self._net.places)
        raise self.error(f"{word[:40]!r} is no place, and no operator that satgen reads{hint}")

    def _prefixed(self, letter: str, operand: Expr) -> Expr:
        if letter == "!":
            return ex.not_(operand)
        if letter not in "AE":
            return Expr(Op[letter], (operand,))
        linear = [part for part in ex.walk(*operand.args) if part.op in ex.LINEAR]
        if operand.op in ex.LINEAR and not linear:
            if operand.op is Op.R:
                dual = Op.EU if letter == "A" else Op.AU
                return ex.not_(Expr(dual, tuple(map(ex.not_, operand.args))))
            return Expr(Op[letter + operand.op.name], operand.args)
        if linear and letter == "E":
            raise self.error("it is neither CTL nor LTL")
        if linear:
            self._of_all_paths.append(operand)
        return operand

    def _condition(self, value: _Value) -> Expr:
        if value.is_number:
            raise self.error("a number stands where a condition belongs")
        return value.expr

    def error(self, cause: str) -> InputError:
        return InputError(cause, self._where)
