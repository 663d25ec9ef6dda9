"""The arcs of a net as a sparse matrix, in compressed rows."""

from __future__ import annotations

from satgen.kernels.compiler.pointers import I32, I64, Struct


class ArcTable(Struct):
    """The arcs of transition t are those from `starts[t]` up to `starts[t + 1]`."""

    place_count: int
    transition_count: int
    starts: I64
    places: I32
    lows: I64
    deltas: I64
