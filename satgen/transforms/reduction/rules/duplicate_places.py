"""Removes places whose row of the incidence matrix is a multiple of another's."""

from __future__ import annotations

from satgen.kernels.nets.reduction import normalise_effects
from satgen.kernels.runtime.arrays import filled
from satgen.limits import paced
from satgen.model.net import Net
from satgen.structure.distinct_rows import DistinctRows
from satgen.transforms.reduction.forms import Form
from satgen.transforms.reduction.record import Reason
from satgen.transforms.reduction.workspace import AnyWorkspace


def drop_duplicates(net: AnyWorkspace) -> None:
    """Such a place is `factor * original + offset`, so the original can take over what it demands."""
    snapshot = net.snapshot()
    arcs, (starts, transitions, _) = snapshot.net, snapshot.net.by_place
    scales, effects = filled(arcs.place_count), filled(len(transitions))
    normalise_effects(snapshot.table, scales, effects)
    rows = DistinctRows(Net(arcs.transition_count, starts, transitions, filled(len(effects)), effects))
    proportional: dict[int, list[int]] = {}
    for place, row in enumerate(rows.row_of):
        if scales[place] and rows.copies[row] > 1:
            proportional.setdefault(row, []).append(place)
    for places in paced(proportional.values(), net.limits):
        least, *others = sorted(places, key=lambda p: (scales[p], net.tokens[p], not net.is_visible(p), p))
        originals = {scales[least]: least}  # for each scale, the first place that stays
        for place in others:
            factor, rest = divmod(scales[place], scales[least])
            if rest or not _substitute(net, place, least, factor):
                original = originals.setdefault(scales[place], place)
                if original not in (place, least):
                    _substitute(net, place, original, 1)


def _substitute(net: AnyWorkspace, place: int, original: int, factor: int) -> bool:
    offset = net.tokens[place] - factor * net.tokens[original]
    if offset < 0 or net.is_visible(place) or not net.record.can_nest(place, original):
        return False
    if net.postset[place] != net.postset[original]:
        for transition, needed in paced(net.postset[place].items(), net.limits):
            net.require(transition, original, -((offset - needed) // factor))
    net.substitute(place, Form(((original, factor),), offset), Reason.DUPLICATE)
    return True
