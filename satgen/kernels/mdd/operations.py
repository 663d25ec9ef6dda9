"""The cache operations of checking, and the means to use one for another purpose."""

from __future__ import annotations

from satgen.kernels.mdd.forest import Forest
from satgen.kernels.native.jit import entry
from satgen.kernels.native.pointers import Struct

STUCK, BLOCKED, LINKS, MINIMUM, SUPPORT, NEAREST, GAP = range(32, 39)
# A saturation's results depend on its events too, and the key has no room for them: it borrows one of these.
FIRST_LENT, LAST_LENT = 40, 55
_OPERATION_MASK = 63


class Sweep(Struct):
    """One kind of saturation under one agenda."""

    operation: int
    forward: int
    agenda: int


@entry
def forget(forest: Forest, operation: int) -> None:
    for index in range(forest.cache_mask + 1):
        slot = forest.cache + 2 * index
        if slot[1] & _OPERATION_MASK == operation:
            slot[0] = slot[1] = 0
