"""Counter-based pseudo-random numbers: a hash of a seed and an index."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline
from satgen.kernels.compiler.primitives import shift_right
from satgen.kernels.runtime.nodes import mix


@inline
def chance(seed: int, index: int) -> int:
    """A number below 2^16 that looks random."""
    return shift_right(mix(mix(seed) + index), 48)
