"""Drops the bindings of a coloured transition that have the arcs of another, as where variables commute."""

from __future__ import annotations

from array import array
from dataclasses import replace

from satgen.model.events import NetEvents
from satgen.model.model import Model, Presentation
from satgen.structure.distinct_rows import DistinctRows
from satgen.transforms.submatrix import submatrix

_WORTH_IT = 0.8  # of the transitions before


def without_equal_bindings(model: Model) -> Model:
    """An unfolding with the same markings and steps. Only questions about single bindings see a change."""
    net = model.net
    if not model.is_plain_net or len((rows := DistinctRows(net)).copies) > _WORTH_IT * net.transition_count:
        return model
    kept: list[int] = []
    groups = {}
    for name, group in model.event_groups.items():
        first_of = dict(zip(map(rows.row_of.__getitem__, reversed(group)), reversed(group), strict=True))
        groups[name] = range(len(kept), len(kept) + len(first_of))
        kept += sorted(first_of.values())
    labels, _, silent = model.shown_events
    shown = Presentation(
        {new: labels[old] for new, old in enumerate(kept) if old in labels},
        silent=frozenset(new for new, old in enumerate(kept) if old in silent),
    )
    smaller = submatrix(net, kept, array("i", range(net.place_count)), net.place_count)
    events = NetEvents(smaller, list(map(model.event_names.__getitem__, kept)))
    return replace(
        model, events=events, event_groups=groups, shown_events=shown, properties=(), stochastic=None
    )
