"""SMV's signed and unsigned words. A word is held as the integer that it stands for, and arithmetic wraps."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from functools import reduce

from satgen.errors import InputError, Location
from satgen.formats.smv import terms
from satgen.formats.smv.syntax import COMPARISONS
from satgen.formats.smv.terms import Kind, Term, Word
from satgen.model import bits
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, Expr, Op

_WIDEST = 60  # bits, so that a sum of two fits what satgen holds
_BITS_OF_A_DIGIT = {"b": 1, "o": 3, "h": 4}
_BITWISE: dict[str, Callable[[Expr, Expr], Expr]] = {
    "&": ex.bit_and,
    "|": ex.bit_or,
    "xor": ex.bit_xor,
    "xnor": lambda a, b: bits.bit_not(ex.bit_xor(a, b)),
    "<->": lambda a, b: bits.bit_not(ex.bit_xor(a, b)),
    "->": lambda a, b: ex.bit_or(bits.bit_not(a), b),
}
_ARITHMETIC = ("+", "-", "*", "/", "mod")
_ARITIES = {
    **dict.fromkeys(("word1", "signed", "unsigned", "sizeof", "toint", "bool", "abs"), 1),
    **dict.fromkeys(("extend", "resize", "swconst", "uwconst"), 2),
}
_ONLY_FOR_WORDS = {"<<", ">>", "::", "bits", *_ARITIES} - {"toint", "bool", "abs"}


def word_type(width: int, is_signed: bool, where: Location) -> Word:
    if not 0 < width <= _WIDEST:
        raise InputError(f"a word has 1 to {_WIDEST} bits here, not {width}", where)
    return Word(width, is_signed)


def constant(text: str, where: Location) -> Term:
    """One such as `0ud8_200` or `0sb_1010`."""
    head, digits = text.split("_", 1)
    sign, base, stated = re.findall(r"0([us]?)(\D)(\d*)", head)[0]
    base, digits = base.lower(), digits.replace("_", "")
    try:
        value = int(digits, 10 if base == "d" else 1 << _BITS_OF_A_DIGIT[base])
        width = int(stated) if stated else len(digits) * _BITS_OF_A_DIGIT[base]
    except (ValueError, KeyError):
        raise InputError(f"{text[:60]} needs digits of its base, and if decimal a width", where) from None
    word = word_type(width, sign == "s", where)
    if value > (1 << width - 1 if sign == "s" and base == "d" else (1 << width) - 1):
        raise InputError(f"{text[:60]} does not fit its {width} bits", where)
    return _as(word, terms.literal(value))


def apply(sign: str, operands: Sequence[Term], where: Location) -> Term:
    """`terms.apply`, for operands that may be words."""
    if sign not in _ONLY_FOR_WORDS and not any(operand.word for operand in operands):
        return terms.apply(sign, operands, where)
    if len(operands) != _ARITIES.get(sign, len(operands)):
        raise InputError(f"{sign}() takes {'one value' if _ARITIES[sign] == 1 else 'two values'}", where)
    if sign in (*COMPARISONS, "in"):
        terms.common_word(operands, where)
        return terms.apply(sign, list(map(integer, operands)), where)
    result = _applied(sign, operands, where)
    return result._replace(uses=terms.uses_of(operands))


def integer(term: Term) -> Term:
    """A word as its number; any other term as it is."""
    return term._replace(kind=Kind.NUMBER, word=None) if term.word else term


def _applied(sign: str, operands: Sequence[Term], where: Location) -> Term:
    first, *rest = operands
    if sign == "word1":
        return _as(Word(1, False), Term((terms.condition(first, where),)))
    if sign in ("swconst", "uwconst"):
        value, width = (terms.constant(operand, where) for operand in operands)
        if value not in (word := word_type(width, sign == "swconst", where)).values:
            raise InputError(f"{value} does not fit {word}", where)
        return _as(word, first)
    word = _type_of(first, where)
    value_of_first = terms.single(first, where)
    match sign:
        case "toint":
            return integer(first)
        case "sizeof":
            return terms.literal(word.width)
        case "bool" if word.width == 1:
            return Term((ex.ne(value_of_first, FALSE),))
        case "signed" | "unsigned":
            return _as(Word(word.width, sign == "signed"), first)
        case "!":
            return _as(word, Term((bits.bit_not(value_of_first),), Kind.NUMBER, ~first.high, ~first.low))
        case "negative" | "abs":
            return _as(word, terms.apply(sign, [integer(first)], where))
        case "extend" | "resize":
            size = terms.constant(rest[0], where)
            if sign == "extend" and size < 0:
                raise InputError("a word cannot be extended by a negative number of bits", where)
            return _resized(first, word, size + word.width * (sign == "extend"), where)
        case "bits":
            high, low = (terms.constant(end, where) for end in rest)
            return _selected(first, word, high, low, where)
        case "::":
            return _concatenated(first, rest[0], where)
        case "<<" | ">>":
            return _shifted(first, word, rest[0], sign == "<<", where)
    terms.common_word(operands, where)
    if sign in (*_ARITHMETIC, "min", "max"):
        return reduce(lambda a, b: _as(word, terms.apply(sign, [integer(a), integer(b)], where)), operands)
    if sign in _BITWISE:
        combined = reduce(_BITWISE[sign], (terms.single(operand, where) for operand in operands))
        may_leave_range = not word.is_signed and sign in ("xnor", "<->", "->")
        low = -(1 << word.width) if may_leave_range else word.values[0]
        return _as(word, Term((combined,), Kind.NUMBER, low, word.values[-1]))
    raise InputError(f"{sign} does not take {word}", where)


def _type_of(term: Term, where: Location) -> Word:
    if term.word is None:
        raise InputError("expected a word, such as 0ud8_1", where)
    return term.word


def _as(word: Word, term: Term) -> Term:
    """The word with the low bits of this number."""
    (value,), low, high = term.options, term.low, term.high
    if low not in word.values or high not in word.values:
        value, low, high = bits.wrapped(value, word.values), word.values[0], word.values[-1]
    if value.op is Op.CONST:
        low = high = value.value
    return Term((value,), Kind.WORD, low, high, word=word)


def _resized(term: Term, word: Word, width: int, where: Location) -> Term:
    """A signed word that shrinks keeps its sign bit, and the low bits of the rest."""
    new = word_type(width, word.is_signed, where)
    if not word.is_signed or width >= word.width:
        return _as(new, term)
    (value,), half = term.options, 1 << width - 1
    kept = ex.add(ex.mod(value, ex.const(half)), ex.ite(ex.lt(value, FALSE), ex.const(-half), FALSE))
    return _as(new, Term((kept,), Kind.NUMBER, -half, half - 1))


def _selected(term: Term, word: Word, high: int, low: int, where: Location) -> Term:
    if not 0 <= low <= high < word.width:
        raise InputError(f"{word} has no bits [{high}:{low}]", where)
    value = ex.div(term.options[0], ex.const(1 << low)) if low else term.options[0]
    return _as(Word(high - low + 1, False), Term((value,), Kind.NUMBER, term.low >> low, term.high >> low))


def _concatenated(first: Term, second: Term, where: Location) -> Term:
    widths = [_type_of(term, where).width for term in (first, second)]
    word = word_type(sum(widths), False, where)
    terms.single(second, where)
    upper, lower = (_as(Word(n, False), term) for n, term in zip(widths, (first, second), strict=True))
    value = ex.add(ex.mul(upper.options[0], ex.const(1 << widths[1])), lower.options[0])
    return _as(word, Term((value,), Kind.NUMBER, 0, word.values[-1]))


def _shifted(term: Term, word: Word, distance: Term, left: bool, where: Location) -> Term:
    """A distance past the width is a fault. Bits that would be shifted out are dropped first."""
    if distance.word and distance.word.is_signed:
        raise InputError("the distance of a shift is a number or an unsigned word", where)
    count, (value,) = terms.number(integer(distance), where), term.options

    def by(steps: int) -> Expr:
        if not left:
            return ex.div(value, ex.const(1 << steps))
        moved = ex.mul(ex.mod(value, ex.const(1 << word.width - steps)), ex.const(1 << steps))
        return _as(word, Term((moved,), Kind.NUMBER, 0, (1 << word.width) - 1)).options[0]

    if count.op is Op.CONST and not 0 <= count.value <= word.width:
        raise InputError(f"{word} cannot be shifted by {count.value}", where)
    shifted = ex.pick(count, *map(by, range(max(0, min(distance.high, word.width)) + 1)))
    return _as(word, Term((shifted,), Kind.NUMBER, word.values[0], word.values[-1]))
