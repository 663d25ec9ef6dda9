"""Integer arithmetic on vectors of Boolean functions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from satgen.kernels.boolean.functions import Diagrams, Function
from satgen.model.bits import bitwise_bounds
from satgen.model.expressions import BITWISE, Op


class Word(NamedTuple):
    """A number between `low` and `high`, lowest bit first; two's complement if it can be negative."""

    bits: tuple[Function, ...]
    low: int
    high: int


def _width(low: int, high: int) -> int:
    return high.bit_length() if low >= 0 else max(~low, high).bit_length() + 1


class Arithmetic:
    """A word's bounds choose its width, so nothing wraps. A zero divisor gives some number or other."""

    def __init__(self, family: Diagrams) -> None:
        self._family = family
        self._false, self._true = family.constant(False), family.constant(True)

    def constant(self, value: int) -> Word:
        bits = (self._true if value >> bit & 1 else self._false for bit in range(_width(value, value)))
        return Word(tuple(bits), value, value)

    def truth(self, word: Word) -> Function:
        return word.bits[0] if len(word.bits) == 1 else self._family.any_of(word.bits)

    def _sign(self, word: Word) -> Function:
        return word.bits[-1] if word.low < 0 else self._false

    def _resized(self, word: Word, width: int) -> tuple[Function, ...]:
        return word.bits[:width] + (self._sign(word),) * (width - len(word.bits))

    def _within(self, word: Word, low: int, high: int) -> Word:
        """The same number, with bounds that the caller knows."""
        return Word(self._resized(word, _width(low, high)), low, high)

    def _ripple(self, a: Sequence[Function], b: Sequence[Function], carry: Function) -> tuple[Function, ...]:
        bits = []
        for x, y in zip(a, b, strict=True):
            odd = x ^ y
            bits.append(odd ^ carry)
            carry = odd.choose(carry, x) if len(bits) < len(a) else carry
        return tuple(bits)

    def add(self, a: Word, b: Word) -> Word:
        low, high = a.low + b.low, a.high + b.high
        width = _width(low, high)
        return Word(self._ripple(self._resized(a, width), self._resized(b, width), self._false), low, high)

    def subtract(self, a: Word, b: Word) -> Word:
        low, high = a.low - b.high, a.high - b.low
        width = _width(low, high)
        flipped = [~bit for bit in self._resized(b, width)]
        return Word(self._ripple(self._resized(a, width), flipped, self._true), low, high)

    def multiply(self, a: Word, b: Word) -> Word:
        corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
        width = _width(min(corners), max(corners))
        total, bits = (self._false,) * width, self._resized(b, width)
        for shift, bit in enumerate(self._resized(a, width)):
            if bit:
                row = [bit & other for other in bits[: width - shift]]
                total = total[:shift] + self._ripple(total[shift:], row, self._false)
        return Word(total, min(corners), max(corners))

    def bitwise(self, op: Op, a: Word, b: Word) -> Word:
        low, high = map(int, bitwise_bounds(op, (a.low, a.high), (b.low, b.high)))
        width = _width(low, high)
        return Word(tuple(map(BITWISE[op], self._resized(a, width), self._resized(b, width))), low, high)

    def choose(self, condition: Function, a: Word, b: Word) -> Word:
        low, high = min(a.low, b.low), max(a.high, b.high)
        pairs = zip(self._resized(a, _width(low, high)), self._resized(b, _width(low, high)), strict=True)
        return Word(tuple(condition.choose(x, y) for x, y in pairs), low, high)

    def pick(self, index: Word, cells: Sequence[Word]) -> Word:
        layer = list(cells) or [self.constant(0)]
        for bit in self._resized(index, (len(layer) - 1).bit_length()):
            odd_one_out = layer[-1:] if len(layer) % 2 else []
            layer = [self.choose(bit, b, a) for a, b in zip(layer[::2], layer[1::2], strict=False)]
            layer += odd_one_out
        return layer[0]

    def _aligned(self, a: Word, b: Word) -> list[tuple[Function, Function]]:
        width = _width(min(a.low, b.low), max(a.high, b.high))
        return list(zip(self._resized(a, width), self._resized(b, width), strict=True))

    def equal(self, a: Word, b: Word) -> Function:
        if a.high < b.low or b.high < a.low:
            return self._false
        # Negating an operand rather than the result keeps a TBD's label positive, and its conjunction cheap.
        return self._family.all_of(x ^ ~y for x, y in self._aligned(a, b))

    def at_most(self, a: Word, b: Word) -> Function:
        if a.high <= b.low or b.high < a.low:
            return self._family.constant(a.high <= b.low)
        pairs, result = self._aligned(a, b), self._true
        if min(a.low, b.low) < 0:
            pairs[-1] = pairs[-1][::-1]
        for x, y in pairs:
            result = (x ^ y).choose(y, result)
        return result

    def _negated_if(self, condition: Function, word: Word) -> Word:
        return self.choose(condition, self.subtract(self.constant(0), word), word) if condition else word

    def divide(self, a: Word, b: Word) -> tuple[Word, Word]:
        """Quotient and remainder, as Python's `divmod`."""
        flipped = self._sign(b)
        a, divisor = self._negated_if(flipped, a), self._negated_if(flipped, b)
        divisor = self._within(divisor, max(divisor.low, 0), max(divisor.high, 1))
        # For a negative a, the quotient is ~(~a // d) and the remainder d + ~(~a % d).
        sign = self._sign(a)
        quotient, rest = self._long_division([bit ^ sign for bit in a.bits], divisor)
        if a.low < 0:
            quotient = Word((*(bit ^ sign for bit in quotient.bits), sign), ~quotient.high, quotient.high)
            mirrored = self.subtract(divisor, self.add(rest, self.constant(1)))
            rest = self._within(self.choose(sign, mirrored, rest), 0, divisor.high - 1)
        return self._within(quotient, min(a.low, 0), max(a.high, 0)), self._negated_if(flipped, rest)

    def _long_division(self, bits: Sequence[Function], divisor: Word) -> tuple[Word, Word]:
        rest, digits = self.constant(0), []
        for bit in reversed(bits):
            rest = Word((bit, *rest.bits), 0, 2 * rest.high + 1)
            digits.append(self.at_most(divisor, rest))
            reduced = self.choose(digits[-1], self.subtract(rest, divisor), rest)
            rest = self._within(reduced, 0, min(rest.high, divisor.high - 1))
        return Word(tuple(reversed(digits)), 0, (1 << len(bits)) - 1), rest
