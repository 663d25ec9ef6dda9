"""The terminals of a multi-valued set, and the operations on them.

An element is a mask of join-irreducibles. The top and the bottom are the store's own terminals, so a
diagram that has only those is at once an ordinary set. Any other element is a DATA node at level 0.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.runtime.cache import MISSING
from satgen.kernels.runtime.nodes import DATA, cells_of, intern
from satgen.kernels.runtime.store import Store, claim

TOP = 1
# The last two give the top or the bottom: whether a is at or above b, and whether their meet is no bottom.
MEET, JOIN, MEET_NEGATION, AT_LEAST, OVERLAP = range(5)


class Logic(Struct):
    bottom: int  # the node
    cuts: int
    duals: I64


@inline
def _element(store: Store, logic: Logic, leaf: int) -> int:
    if leaf > TOP:
        return cells_of(store, leaf)[0]
    return (1 << logic.cuts) - 1 if leaf == TOP else 0


@entry
def terminal(store: Store, logic: Logic, element: int) -> int:
    if element == 0 or element == (1 << logic.cuts) - 1:
        return TOP if element else logic.bottom
    cell = claim(store, 1)
    cell[0] = element
    store.top -= 1
    return intern(store, 0, DATA, cell, 1)


@kernel
def on_terminals(store: Store, logic: Logic, operation: int, a: int, b: int) -> int:
    left, right = _element(store, logic, a), _element(store, logic, b)
    if operation == AT_LEAST:
        return TOP if left & right == right else logic.bottom
    if operation == OVERLAP:
        return TOP if left & right else logic.bottom
    if operation == MEET_NEGATION:
        for cut in range(logic.cuts):
            left &= ~(((right >> logic.duals[cut]) & 1) << cut)
        return terminal(store, logic, left)
    return terminal(store, logic, left | right if operation == JOIN else left & right)


@inline
def at_once(logic: Logic, operation: int, a: int, b: int) -> int:
    """The result if no descent is needed, else MISSING. AT_LEAST is never given the bottom for b."""
    if operation == JOIN:
        if a in (b, TOP) or b == logic.bottom:
            return a
        return b if a == logic.bottom or b == TOP else MISSING
    if a == logic.bottom:
        return a
    if operation == MEET:
        if b in (a, TOP):
            return a
        return b if b == logic.bottom or a == TOP else MISSING
    return a if operation == MEET_NEGATION and b == logic.bottom else MISSING
