"""A net as TINA's .net text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from satgen.formats.net_listing import cannot_hold, check_is_net, links_of
from satgen.formats.tina.reader import KEYWORDS
from satgen.model.arc_lists import ArcKind
from satgen.model.model import Model, Presentation

_FORM = ".net"
_BARE_NAME = re.compile(r"[A-Za-z0-9_']+")


def write_tina(model: Model) -> Iterator[str]:
    """The lines of the file."""
    lost = {
        "positions": model.shown_places.positions or model.shown_events.positions,
        "which transitions are silent": model.shown_events.silent,
        "the final marking": model.final,
    }
    check_is_net(model, _FORM, lost)
    places = [_quoted(place.name) for place in model.variables]
    yield f"net {_quoted(model.name)}\n"
    for index, place in enumerate(model.variables):
        marking = f" ({place.initial[0]})" if place.initial[0] else ""
        yield f"pl {places[index]}{_label(model.shown_places, index)}{marking}\n"
    ranks: dict[int, list[str]] = {}
    for number, event in enumerate(model.events):
        before: list[str] = []
        after: list[str] = []
        for kind, index, weight in links_of(event, _FORM):
            if kind is ArcKind.RESET:
                raise cannot_hold(_FORM, f"the reset arc of transition {event.name}")
            mark = f"?-{weight}" if kind is ArcKind.INHIBITOR else f"*{weight}" if weight > 1 else ""
            (after if kind is ArcKind.OUTPUT else before).append(places[index] + mark)
        ranks.setdefault(event.priority, []).append(name := _quoted(event.name))
        yield " ".join(["tr", name + _label(model.shown_events, number), *before, "->", *after]) + "\n"
    for higher, lower in pairwise(sorted(ranks, reverse=True)):
        yield " ".join(["pr", *ranks[higher], ">", *ranks[lower]]) + "\n"


def _label(shown: Presentation, index: int) -> str:
    return f" : {_quoted(shown.labels[index])}" if index in shown.labels else ""


def _quoted(name: str) -> str:
    if _BARE_NAME.fullmatch(name) and name not in KEYWORDS:
        return name
    return "{" + re.sub(r"[{}\\]", r"\\\g<0>", name) + "}"
