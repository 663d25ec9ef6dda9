"""The store of a family of Boolean diagrams, and the conventions that both kinds keep.

A variable is its level, from 1 up, and the highest level is at the root. A negative number is the
negation of a node. Where variables come in pairs, an odd level holds a current value and the level
just below it the next one.

A *listing* is an array of `pack(level, target)`, highest level first and ended by 0; the target
matters only to a renaming. The word before it is a serial number, which stands for it in the cache.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.runtime.memory import Vector
from satgen.kernels.runtime.nodes import high_of, level_of
from satgen.kernels.runtime.store import Store

TRUE, FALSE = 1, -1


class BooleanStore(Store):
    ternary: int
    factors: int  # whether operations on TBDs keep conjunctions factored
    held: Vector  # the node of each handle; sifting rewrites it
    cells: I64  # room to spell a node for `intern`
    rows: Vector  # what a survey hands back
    seen: I64  # a survey's table from nodes to numbers
    seen_mask: int
    seen_count: int


@inline
def top_of(store: BooleanStore, f: int) -> int:
    return level_of(store, abs(f))


@inline
def serial_of(listing: I64) -> int:
    return listing[-1]


@inline
def skip_to(listing: I64, level: int) -> I64:
    """The rest of a listing from this level down."""
    while high_of(listing[0]) > level:
        listing += 1
    return listing
