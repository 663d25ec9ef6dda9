"""Transitions that may fire infinitely often, as far as the signs of their effects tell."""

from __future__ import annotations

from array import array

from satgen.kernels.nets.repetition import drop_transient
from satgen.kernels.runtime.arrays import filled
from satgen.model.net import Net


def repeatable(net: Net, allowed: array[int] | None = None, on_cycles: bool = False) -> array[int]:
    """A byte for each transition: 0 if it fires only finitely often in any run of `allowed` transitions.

    That is so if it takes from a place to which only such transitions add. With `on_cycles` the run must
    return to its start, which also rules out adding to a place from which only such transitions take.
    """
    kept = filled(net.transition_count, 1, "B") if allowed is None else allowed[:]
    movers = array("i", (not on_cycles, 0)) * net.place_count
    drop_transient(net.table, *net.by_place, kept, movers, filled(3 * net.place_count, code="i"))
    return kept
