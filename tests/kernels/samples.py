"""Small kernels for the tests of the compiler, some with planted faults."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import F64, I32, I64, U8, Struct
from satgen.kernels.compiler.primitives import shift_right, trailing_zeros, wrapping_multiply
from satgen.kernels.runtime.cache import MISSING, cache_insert, cache_lookup
from satgen.kernels.runtime.cache_operations import UNION
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import allocate, release
from satgen.kernels.runtime.nodes import _take_cells
from satgen.kernels.runtime.store import Store


class Pair(Struct):
    first: int
    second: int


class Chain(Pair):
    rest: Chain


@entry
def arithmetic(a: int, b: int, out: I64) -> None:
    out[0], out[1], out[2] = a // b, a % b, (a << 40) >> 40
    out[3], out[4], out[5] = shift_right(a, 60), wrapping_multiply(a, 1 << 62), trailing_zeros(a)


@entry
def narrow(small: U8, middle: I32, real: F64, value: int) -> int:
    small[0] = middle[0] = value
    real[0] = value / 2
    return small[0] + middle[0]


@inline
def _sum_of(pair: Pair) -> int:
    return pair.first + pair.second


@entry
def sum_of_chain(chain: Chain) -> int:
    return _sum_of(chain) + (sum_of_chain(chain.rest) if int(chain.rest) else 0)


@kernel
def _is_odd(store: Store, number: int) -> bool:
    return number > 0 and is_even(store, number - 1)


@entry
def is_even(store: Store, number: int) -> bool:
    assert number >= 0
    spend(store, 1 << 19)
    return number == 0 or _is_odd(store, number - 1)


@entry
def countdown(store: Store, number: int, forbidden: int) -> int:
    for left in range(number, 0, -1):
        assert left != forbidden
        spend(store, 1 << 19)
    return number


@entry
def positive(number: int) -> int:
    assert number > 0
    return number


@entry
def read_array(words: I64, index: int) -> int:
    return words[index]


@entry
def read_block(store: Store, index: int, freed: bool) -> int:
    block = I64(allocate(store, 32))
    if freed:
        release(store, int(block))
    return block[index]


@entry
def fill_arena(store: Store) -> None:
    while True:
        _take_cells(store, 1 << 20)


@entry
def ask_cache(store: Store, keys: int, rounds: int, cost: int) -> int:
    """Returns the misses of the last round. Each `cost`s that much further work."""
    misses = 0
    for _ in range(rounds):
        misses = 0
        for key in range(keys):
            if cache_lookup(store, UNION, key, 1) == MISSING:
                store.work += cost
                misses += cache_insert(store, UNION, key, 1, 1)
    return misses
