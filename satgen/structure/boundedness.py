"""Sufficient conditions for structural boundedness: a plain net is bounded whatever its initial marking."""

from __future__ import annotations

from itertools import chain

from satgen.kernels.nets.repetition import may_gain
from satgen.kernels.runtime.arrays import filled
from satgen.limits import Limits
from satgen.model.model import Model
from satgen.structure.repetition import repeatable
from satgen.structure.semiflows import Semiflow, semiflows_of


def never_gains_tokens(model: Model) -> bool:
    """Whether no transition raises the total number of tokens."""
    net = model.net
    return not may_gain(net.table, filled(net.transition_count, 1, "B"), filled(net.place_count, 1, "B"))


def structurally_bounded(model: Model, limits: Limits, semiflows: list[Semiflow] | None = None) -> bool:
    """Whether no repeatable transition raises the total of the places that no semiflow covers.

    False means only that no proof was found.
    """
    net, uncovered = model.net, filled(len(model.variables), 1, "B")
    for place in chain.from_iterable(semiflows_of(model, limits) if semiflows is None else semiflows):
        uncovered[place] = 0
    return not may_gain(net.table, repeatable(net), uncovered)
