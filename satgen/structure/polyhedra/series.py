"""Constant terms of the generating functions of simplicial cones, in modular arithmetic.

They are found as Todd polynomials are: the logarithms of the factors are added, and the sum is exponentiated.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import accumulate, count
from operator import mul
from typing import NamedTuple

from satgen.errors import Undecided
from satgen.limits import Limits

_LEAST_BITS = 64
_SMALL_PRIMES = math.prod((3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47))


class Polynomial(NamedTuple):
    """In 2 h - `shift`. The coefficients are those of every `stride`-th power, from `degree` down."""

    shift: int
    degree: int
    stride: int
    coefficients: list[int]

    def at(self, height: int) -> int:
        shift, degree, stride, coefficients = self
        argument, value = 2 * height - shift, 0
        power = argument**stride
        for coefficient in coefficients:
            value = value * power + coefficient
        return value * argument if degree % stride else value


class Residues:
    """The integers modulo a number of over `bits` bits, with a root of unity of an even `order`.

    The modulus is a probable prime. The results need only that each division succeeds, which is checked.
    A cone may have `dimension` rays at most.
    """

    def __init__(self, order: int, bits: int, dimension: int, limits: Limits) -> None:
        self.order, self._dimension = order, dimension
        for modulus in count(((1 << max(bits, _LEAST_BITS)) // order + 1) * order + 1, order):
            limits.check()
            if math.gcd(modulus, _SMALL_PRIMES) == 1 and pow(2, modulus - 1, modulus) == 1:
                break
        self.modulus = modulus
        self._root, self._roots = self._primitive_root(limits), {0: 1}
        self._reciprocals = [0, *map(self._inverse, range(1, dimension + 2))]
        self._by_factorials = [*accumulate(self._reciprocals[1:], lambda a, b: a * b % modulus, initial=1)]
        self._logarithms: dict[int, list[int]] = {}
        self._factors: dict[tuple[int, int], tuple[int, list[int], list[int]]] = {}

    def root(self, phase: int) -> int:
        """A power of the root of unity."""
        phase %= self.order
        if phase not in self._roots:
            self._roots[phase] = pow(self._root, phase, self.modulus)
        return self._roots[phase]

    def constant_term(self, rays: Sequence[tuple[int, int]], divisor: int) -> Polynomial:
        """Of exp(2 h t) / divisor / prod(1 - root(phase) exp(2 rate t)), as a polynomial in h.

        Each ray is a rate and a phase. Those with the phase 0 make the pole at t = 0. Each factor is taken
        times exp(rate t). It is then even or odd if its root is 1 or -1, and half the coefficients are 0.
        """
        modulus, reciprocals = self.modulus, self._reciprocals
        phases = [phase for _, phase in rays]
        poles = phases.count(0)
        stride = 2 if poles + phases.count(self.order // 2) == len(rays) else 1
        factors = [self._factors.get(ray) or self._factor(*ray) for ray in rays]
        scale = 1 if divisor == 1 else self._inverse(divisor)
        for factor in factors:
            scale = scale * factor[0] % modulus
        powers = range(stride, poles + 1, stride)
        columns = zip(*[factor[stride] for factor in factors], strict=True)
        slopes = [sum(column) for _, column in zip(powers, columns, strict=False)]
        series = [scale]  # the newest coefficient first
        for power in powers:
            series.insert(0, sum(map(mul, slopes, series)) * reciprocals[power] % modulus)
        terms = zip(reversed(series), self._by_factorials[poles::-stride], strict=True)
        return Polynomial(sum(rate for rate, _ in rays), poles, stride, [a * b % modulus for a, b in terms])

    def _factor(self, rate: int, phase: int) -> tuple[int, list[int], list[int]]:
        """Its first coefficient, and the series of its logarithmic derivative: whole, and its odd terms."""
        slopes, power = [], 1
        for coefficient in self._logarithm(phase):
            power = power * 2 * rate % self.modulus
            slopes.append(coefficient * power % self.modulus)
        slopes[0] += rate
        leading = self._inverse(1 - self.root(phase) if phase else -2 * rate)
        factor = self._factors[rate, phase] = leading, slopes, slopes[1::2]
        return factor

    def _logarithm(self, phase: int) -> list[int]:
        """The series of -f'/f, where f is 1 - root(phase) exp(t), and for the phase 0 that over t."""
        if phase not in self._logarithms:
            series = [-self.root(phase) * each % self.modulus for each in self._by_factorials]
            series = [1 + series[0], *series[1:]] if phase else series[1:]
            first, quotient = self._inverse(series[0]), list[int]()
            for power in range(1, self._dimension + 1):
                known = sum(map(mul, series[1:], reversed(quotient)))
                quotient.append((-power * series[power] - known) * first % self.modulus)
            self._logarithms[phase] = quotient
        return self._logarithms[phase]

    def _inverse(self, value: int) -> int:
        try:
            return pow(value, -1, self.modulus)
        except ValueError:
            raise Undecided("the direction of the count is not generic") from None

    def _primitive_root(self, limits: Limits) -> int:
        """No lower power is 1, even modulo a factor of the modulus. So the characters are orthogonal."""
        modulus = self.modulus
        divisors = [divisor for divisor in range(1, self.order) if not self.order % divisor]
        for base in range(2, 1000):
            limits.check()
            root = pow(base, (modulus - 1) // self.order, modulus)
            powers = (pow(root, divisor, modulus) for divisor in divisors)
            if pow(root, self.order, modulus) == 1 and all(math.gcd(n - 1, modulus) == 1 for n in powers):
                return root
        raise Undecided("no root of unity was found")
