"""A net as PNML of the 2009 grammar, with the editors' usual labels for what that lacks."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from html import escape

from satgen.formats.net_listing import check_is_net, links_of
from satgen.formats.pnml.rate_labels import rate_labels
from satgen.model.arc_lists import ArcKind
from satgen.model.model import Event, Model, Presentation

_FORM = "PNML"
_GRAMMAR = "http://www.pnml.org/version-2009/grammar"
_NOT_IN_IDS = re.compile(
    "[^-.0-9A-Z_a-z\xc0-\xd6\xd8-\xf6\xf8-\u02ff\u0370-\u037d\u037f-\u1fff\u3001-\ud7ff]"
)
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_SIZE = '<dimension x="30" y="30"/>'  # pm4py keeps a position only if it has one
_INVISIBLE = '<toolspecific tool="ProM" version="6.4" activity="$invisible$"/>'
# TINA and PIPE read the first label, pm4py and ProM the second.
_KINDS = {
    kind: f'<type value="{kind.name.lower()}"/><arctype><text>{kind.name.lower()}</text></arctype>'
    for kind in (ArcKind.INHIBITOR, ArcKind.RESET)
}


def write_pnml(model: Model) -> Iterator[str]:
    """The lines of the file."""
    names = [*(place.name for place in model.variables), *(event.name for event in model.events)]
    *ids, net, page = _ids([*names, model.name, "page"])
    places, transitions = ids[: len(model.variables)], ids[len(model.variables) :]
    rates = rate_labels(model, places) if model.stochastic else None
    also_lost = {
        "the empty final marking": not all(map(any, model.final)),
        "the rates and weights of transitions": model.stochastic and not rates,
        "rewards and measures": model.measures or (model.stochastic and model.stochastic.rewards),
    }
    check_is_net(model, _FORM, also_lost)
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<pnml xmlns="{_GRAMMAR}/pnml">\n'
    yield f'  <net id="{net}" type="{_GRAMMAR}/ptnet">\n    {_label("name", model.name)}\n'
    yield f'    <page id="{page}">\n'
    for index, place in enumerate(model.variables):
        marking = _label("initialMarking", place.initial[0]) if place.initial[0] else ""
        shown = _shown(model.shown_places, index, place.name)
        yield f'      <place id="{places[index]}">{shown}{marking}</place>\n'
    for index, event in enumerate(model.events):
        priority = _label("priority", event.priority) if model.has_priorities else ""
        shown = _shown(model.shown_events, index, event.name)
        timing = rates[0][index] if rates else priority
        yield f'      <transition id="{transitions[index]}">{shown}{timing}</transition>\n'
    yield from _arcs(rates[1] if rates else model.events, places, transitions, {*ids, net})
    yield "    </page>\n"
    if model.final:
        yield from _final_markings(model, places)
    yield "  </net>\n</pnml>\n"


def _shown(shown: Presentation, index: int, name: str) -> str:
    labels = _label("name", shown.labels.get(index, name))
    if index in shown.positions:
        x, y = (f"{value:.12g}" for value in shown.positions[index])
        labels += f'<graphics><position x="{x}" y="{y}"/>{_SIZE}</graphics>'
    return labels + (_INVISIBLE if index in shown.silent else "")


def _final_markings(model: Model, places: list[str]) -> Iterator[str]:
    yield "    <finalmarkings>\n"
    for marking in model.final:
        yield "      <marking>\n"
        for place, tokens in zip(places, marking, strict=True):
            if tokens:
                yield f'        <place idref="{place}"><text>{tokens}</text></place>\n'
        yield "      </marking>\n"
    yield "    </finalmarkings>\n"


def _arcs(
    events: Sequence[Event], places: list[str], transitions: list[str], taken: set[str]
) -> Iterator[str]:
    number = 0
    for transition, event in zip(transitions, events, strict=True):
        for kind, place, weight in links_of(event, _FORM):
            number += 1
            while f"a{number}" in taken:
                number += 1
            ends = (transition, places[place]) if kind is ArcKind.OUTPUT else (places[place], transition)
            labels = (_label("inscription", weight) if weight > 1 else "") + _KINDS.get(kind, "")
            head = f'      <arc id="a{number}" source="{ends[0]}" target="{ends[1]}"'
            yield f"{head}>{labels}</arc>\n" if labels else f"{head}/>\n"


def _label(tag: str, value: str | int) -> str:
    return f"<{tag}><text>{escape(_NOT_IN_XML.sub('?', str(value)), quote=False)}</text></{tag}>"


def _ids(names: Sequence[str]) -> list[str]:
    """Distinct XML ids. A name that is one already stays as it is."""
    reserved = set(names)
    ids: dict[str, None] = {}
    for name in names:
        id_ = _NOT_IN_IDS.sub("_", name.rstrip("])")) if _NOT_IN_IDS.search(name) else name
        if not id_ or id_[0] in "-.0123456789":
            id_ = f"_{id_}"
        while id_ in ids or (id_ != name and id_ in reserved):
            id_ += f"_{len(ids)}"
        ids[id_] = None
    return list(ids)
