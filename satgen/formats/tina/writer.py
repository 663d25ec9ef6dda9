"""A net as TINA's .net text."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise

from satgen.formats.net_listing import cannot_hold, check_is_net, links_of
from satgen.formats.tina.reader import KEYWORDS
from satgen.model.arc_lists import ArcKind
from satgen.model.model import Model

_FORM = ".net"
_BARE_NAME = re.compile(r"[A-Za-z0-9_']+")


def write_tina(model: Model) -> Iterator[str]:
    """The lines of the file."""
    check_is_net(model, _FORM)
    places = [_quoted(place.name) for place in model.variables]
    yield f"net {_quoted(model.name)}\n"
    for name, place in zip(places, model.variables, strict=True):
        yield f"pl {name} ({place.initial[0]})\n" if place.initial[0] else f"pl {name}\n"
    ranks: dict[int, list[str]] = {}
    for event in model.events:
        before: list[str] = []
        after: list[str] = []
        for kind, index, weight in links_of(event, _FORM):
            if kind is ArcKind.RESET:
                raise cannot_hold(_FORM, f"the reset arc of transition {event.name}")
            mark = f"?-{weight}" if kind is ArcKind.INHIBITOR else f"*{weight}" if weight > 1 else ""
            (after if kind is ArcKind.OUTPUT else before).append(places[index] + mark)
        ranks.setdefault(event.priority, []).append(name := _quoted(event.name))
        yield " ".join(["tr", name, *before, "->", *after]) + "\n"
    for higher, lower in pairwise(sorted(ranks, reverse=True)):
        yield " ".join(["pr", *ranks[higher], ">", *ranks[lower]]) + "\n"


def _quoted(name: str) -> str:
    if _BARE_NAME.fullmatch(name) and name not in KEYWORDS:
        return name
    return "{" + re.sub(r"[{}\\]", r"\\\g<0>", name) + "}"
