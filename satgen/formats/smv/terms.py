"""Typed SMV values and the operators on them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Flag, auto
from functools import reduce
from operator import or_
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.expressions.values import BINARY, absolute, balanced, choose, lift
from satgen.model import expressions as ex
from satgen.model.choices import among
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.net import MAX_VALUE


class Kind(Flag):
    """What a value may be. A Boolean also counts as the number 0 or 1, as in the old dialect."""

    BOOLEAN = auto()
    NUMBER = auto()
    SYMBOL = auto()
    WORD = auto()


class Word(NamedTuple):
    """The type of a word."""

    width: int
    is_signed: bool

    @property
    def values(self) -> range:
        least = -(1 << self.width - 1) if self.is_signed else 0
        return range(least, least + (1 << self.width))

    def __str__(self) -> str:
        return f"{'a ' if self.is_signed else 'an un'}signed word[{self.width}]"


class Uses(Flag):
    """What a value depends on, besides the current state."""

    NOTHING = 0
    NEXT = auto()
    INPUT = auto()


class Term(NamedTuple):
    """A set of values, which lie within `low..high`. A plain value is a set of one."""

    options: tuple[Expr, ...]
    kind: Kind = Kind.BOOLEAN
    low: int = 0
    high: int = 1
    uses: Uses = Uses.NOTHING
    word: Word | None = None


def literal(value: int, kind: Kind = Kind.NUMBER) -> Term:
    return Term((ex.const(value),), kind, value, value)


def single(term: Term, where: Location) -> Expr:
    if len(term.options) > 1:
        raise InputError("a set can only be assigned, or follow `in`", where)
    return term.options[0]


def number(term: Term, where: Location) -> Expr:
    if Kind.SYMBOL in term.kind:
        raise InputError("expected a number, found a symbolic value", where)
    if term.word:
        raise InputError(f"expected a number, found {term.word}; toint() converts it", where)
    if not term.options[0].plain:
        raise InputError("a temporal formula can only be joined by Boolean operators", where)
    return single(term, where)


def constant(term: Term, where: Location) -> int:
    value = number(term, where)
    if value.op is not Op.CONST:
        raise InputError("expected a constant", where)
    return value.value


def condition(term: Term, where: Location) -> Expr:
    if term.word:
        raise InputError(f"expected a Boolean, found {term.word}", where)
    if Kind.SYMBOL in term.kind or term.low < 0 or term.high > 1:
        found = "a symbolic value" if Kind.SYMBOL in term.kind else "a number that may not be 0 or 1"
        raise InputError(f"expected a Boolean, found {found}", where)
    return single(term, where)


def uses_of(terms: Sequence[Term]) -> Uses:
    return reduce(or_, {term.uses for term in terms})


def no_value(about: Expr) -> Expr:
    """A fault when evaluated; its message shows the variables of `about`."""
    return ex.pick(about)


def require_comparable(a: Kind, b: Kind, where: Location) -> None:
    if Kind.SYMBOL in (a, b) and Kind.SYMBOL not in a & b:
        raise InputError("a symbolic value meets a number or a Boolean here", where)


def common_word(terms: Sequence[Term], where: Location) -> Word | None:
    """Words go only with words of the same type."""
    first, *others = dict.fromkeys(term.word for term in terms)
    if others:
        found = " meets ".join(str(word or "a value that is no word") for word in (first, others[0]))
        raise InputError(f"{found} here", where)
    return first


def merged(options: Sequence[Expr], branches: Sequence[Term], tests: Sequence[Term], where: Location) -> Term:
    """The term whose values are all among those of `branches`."""
    return Term(
        tuple(dict.fromkeys(options)),
        reduce(or_, {branch.kind for branch in branches}),
        min(branch.low for branch in branches),
        max(branch.high for branch in branches),
        uses_of([*branches, *tests]),
        common_word(branches, where),
    )


def columns(branches: Sequence[Term]) -> list[list[Expr]]:
    """Column k holds each branch's option k; a branch with fewer repeats its last."""
    width = max(len(branch.options) for branch in branches)
    return [[branch.options[min(k, len(branch.options) - 1)] for branch in branches] for k in range(width)]


def first_match(tests: Sequence[Expr], values: Sequence[Expr]) -> Expr:
    """The value at the first true test, or else the last value. A long case is halved, to stay shallow."""
    if len(values) == 1:
        return values[0]
    cut = 1 if len(values) <= 12 else len(values) // 2
    early, late = first_match(tests[: cut - 1], values[:cut]), first_match(tests[cut:], values[cut:])
    return lift(choose(ex.or_(*tests[:cut]), early, late))


def _equal(a: Expr, b: Expr) -> Expr:
    return TRUE if a is b and not a.partial else lift(BINARY["="](a, b))


def _compare(sign: str, terms: Sequence[Term], where: Location) -> Expr:
    a, b = terms
    if sign not in ("=", "!=", "in"):
        return lift(BINARY[sign](number(a, where), number(b, where)))
    require_comparable(a.kind, b.kind, where)
    if not (a.options[0].plain and b.options[0].plain):
        same = _equal(condition(a, where), condition(b, where))
    elif sign == "in":
        same = ex.and_(*(among(option, b.options) for option in a.options))
    elif a.kind is Kind.BOOLEAN and single(b, where) in (TRUE, FALSE):
        same = single(a, where) if b.options[0] is TRUE else ex.not_(single(a, where))
    else:
        same = _equal(single(a, where), single(b, where))
    return ex.not_(same) if sign == "!=" else same


def _chain(sign: str) -> Callable[..., Expr]:
    return lambda *operands: lift(balanced(BINARY[sign], operands))


def _release(until: Op) -> Callable[..., Expr]:
    return lambda a, b: ex.not_(Expr(until, (ex.not_(a), ex.not_(b))))


def _temporal(op: Op) -> Callable[..., Expr]:
    return lambda *operands: Expr(op, operands)


_CONNECTIVES: dict[str, Callable[..., Expr]] = {
    "!": ex.not_,
    "&": ex.and_,
    "|": ex.or_,
    "->": ex.implies,
    "xor": _chain("!="),
    "xnor": _chain("="),
    "<->": _chain("="),
    "AR": _release(Op.EU),
    "ER": _release(Op.AU),
    **{op.name: _temporal(op) for op in (*ex.TEMPORAL, Op.X, Op.G, Op.F, Op.U)},
    "V": _temporal(Op.R),
    "Y": _temporal(Op.YESTERDAY),
    "Z": _temporal(Op.WEAK_YESTERDAY),
    "H": _temporal(Op.HISTORICALLY),
    "O": _temporal(Op.ONCE),
    "S": _temporal(Op.SINCE),
    "T": _temporal(Op.TRIGGERED),
}
_ARITIES = {"toint": 1, "bool": 1, "abs": 1, "min": 2, "max": 2}


def bounded(name: str, terms: Sequence[Term], steps: range, where: Location) -> Term:
    """An operator over the states that lie so many steps away, written out step by step."""
    step = {"E": Op.EX, "A": Op.AX, "H": Op.WEAK_YESTERDAY, "O": Op.YESTERDAY}.get(name[0], Op.X)
    join = ex.and_ if name[-1] in ("G", "H") else ex.or_
    *meanwhile, operand = (condition(term, where) for term in terms)  # an until has two
    formula = operand
    for _ in steps[1:]:
        formula = join(operand, ex.and_(*meanwhile, Expr(step, (formula,))))
    for _ in range(steps.start):
        formula = ex.and_(*meanwhile, Expr(step, (formula,)))
    return Term((formula,), uses=uses_of(terms))


def apply(sign: str, terms: Sequence[Term], where: Location) -> Term:
    """An operator or function that takes plain values, or `in`."""
    uses = uses_of(terms)
    if len(terms) != _ARITIES.get(sign, len(terms)):
        raise InputError(f"{sign}() takes {'one value' if _ARITIES[sign] == 1 else 'two values'}", where)
    if sign in _CONNECTIVES:
        return Term((_CONNECTIVES[sign](*(condition(term, where) for term in terms)),), uses=uses)
    if sign in ("=", "!=", "<", "<=", ">", ">=", "in"):
        return Term((_compare(sign, terms, where),), uses=uses)
    if sign == "count":
        for term in terms:
            condition(term, where)
    values = [number(term, where) for term in terms]
    if sign == "bool":
        return Term((ex.ne(values[0], FALSE),), uses=uses)
    value, low, high = _arithmetic(sign, values, terms)
    if value.op is Op.CONST:
        low = high = value.value
    if max(-low, high) > MAX_VALUE:
        raise InputError("the value may pass 2^62, the largest that satgen holds", where)
    return Term((value,), Kind.NUMBER, low, high, uses)


def _arithmetic(sign: str, values: Sequence[Expr], terms: Sequence[Term]) -> tuple[Expr, int, int]:
    a, b = terms[0], terms[-1]
    match sign:
        case "+" | "count" | "toint":
            return ex.add(*values), sum(term.low for term in terms), sum(term.high for term in terms)
        case "-":
            return ex.sub(*values), a.low - b.high, a.high - b.low
        case "negative":
            return ex.neg(*values), -a.high, -a.low
        case "*":
            corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
            return ex.mul(*values), min(corners), max(corners)
        case "abs":
            return _magnitude(a), 0, max(-a.low, a.high)
        case "min" | "max":
            extreme = min if sign == "min" else max
            return lift(BINARY[sign](*values)), extreme(a.low, b.low), extreme(a.high, b.high)
    return _truncated(sign, a, b)


def _magnitude(term: Term) -> Expr:
    return term.options[0] if term.low >= 0 else lift(absolute(term.options[0]))


def _is_negative(term: Term) -> Expr:
    return FALSE if term.low >= 0 else ex.lt(term.options[0], FALSE)


def _truncated(sign: str, a: Term, b: Term) -> tuple[Expr, int, int]:
    """SMV rounds a quotient towards zero, and gives a remainder the sign of the dividend."""
    most = max(-a.low, a.high)
    if sign == "mod":
        size, negative = ex.mod(_magnitude(a), _magnitude(b)), _is_negative(a)
        most = max(0, min(most, max(-b.low, b.high) - 1))
    else:
        size = ex.div(_magnitude(a), _magnitude(b))
        negative = _is_negative(a) if b.low >= 0 else ex.ne(_is_negative(a), _is_negative(b))
        most //= max(1, b.low)
    return ex.ite(negative, ex.neg(size), size), 0 if negative is FALSE else -most, most
