"""Adds up the sizes of orbits exactly. A size is the order of the group over that of a state's stabiliser."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.explicit.canonical_forms import Canonicaliser, certify

DIGIT_BITS = 28


class OrbitSums(Struct):
    """Each number has so many `digits`, the lowest first."""

    digits: int
    order: I64
    size: I64  # of the latest orbit
    orbits: int
    states: I64
    edges: I64
    is_inexact: int  # some state has not been proved to be the only representative of its orbit


@inline
def _divide(number: I64, digits: int, divisor: int) -> None:
    rest = 0
    for at in range(digits - 1, -1, -1):
        dividend = rest << DIGIT_BITS | number[at]
        number[at] = dividend // divisor
        rest = dividend - number[at] * divisor


@inline
def _add(total: I64, number: I64, digits: int, times: int) -> None:
    carry = 0
    for at in range(digits):
        carry += total[at] + number[at] * times
        total[at], carry = carry & (1 << DIGIT_BITS) - 1, carry >> DIGIT_BITS


@kernel
def add_orbit(sums: OrbitSums, forms: Canonicaliser, enabled: int) -> None:
    """For the current state of `forms`, which is a representative that enables so many events."""
    if not certify(forms):
        sums.is_inexact = 1
        return
    for at in range(sums.digits):
        sums.size[at] = sums.order[at]
    divisor = 1
    for element in range(forms.element_count):
        if divisor * forms.stabiliser[element] >> 32:
            _divide(sums.size, sums.digits, divisor)
            divisor = 1
        divisor *= forms.stabiliser[element]
    if divisor > 1:
        _divide(sums.size, sums.digits, divisor)
    sums.orbits += 1
    _add(sums.states, sums.size, sums.digits, 1)
    _add(sums.edges, sums.size, sums.digits, enabled)
