"""The Petri nets of pm4py, as objects. They are known by their attributes, so pm4py is never imported."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from satgen.errors import InputError, Location
from satgen.formats.distributions import EXPONENTIAL, IMMEDIATE, Distribution, stochastic_of
from satgen.formats.net_draft import NetDraft, Omissions, position_of, token_count
from satgen.formats.source import Source
from satgen.model.arc_lists import ArcKind
from satgen.model.model import Model
from satgen.model.timed_nets import with_stochastic

_ARC_KINDS = {"inhibitor": ArcKind.INHIBITOR, "reset": ArcKind.RESET}


def is_pm4py_net(thing: object) -> bool:
    return all(hasattr(thing, part) for part in ("places", "transitions", "arcs"))


def read_pm4py(source: Source, net: Any, initial: Any, final: Any = None) -> Model:
    """pm4py keeps nodes in sets, so they are sorted by name to give the same model every time."""
    where = Location(source.name)
    draft, omissions = NetDraft(source), Omissions(source.name)
    places, transitions = {}, {}
    for place, name in _named(net.places):
        places[place] = draft.place(name, None)
        label = _properties(place).get("place_name_tag")
        draft.shown_places.add(places[place], name, label and str(label), _position(place))
    for transition, name in _named(net.transitions):
        number = transitions[transition] = draft.transition(name, None)
        label = transition.label
        draft.shown_events.add(number, name, label and str(label), _position(transition), label is None)
        if _properties(transition).get("guard") not in (None, "", "true"):
            omissions.note_data_guard(None)
    links = [_link(arc, places, transitions, where) for arc in net.arcs]
    for link in sorted(links):
        draft.connect(*link)
    for number, tokens in _marking(initial, places, "initial", where).items():
        draft.tokens[number] = tokens
    if final is not None:
        draft.finals.append(_marking(final, places, "final", where))
    model = draft.build(str(getattr(net, "name", "") or "net"))
    if any(distributions := list(map(_distribution, transitions))):
        model = with_stochastic(model, stochastic_of(distributions))
    omissions.warn()
    return model


def _named(nodes: Iterable[Any]) -> Iterable[tuple[Any, str]]:
    """pm4py lets two nodes have the same name."""
    ordered = sorted(nodes, key=lambda node: (str(node.name), str(getattr(node, "label", ""))))
    reserved = {str(node.name) for node in ordered}
    taken: set[str] = set()
    for node in ordered:
        name = str(node.name)
        while name in taken or (name != str(node.name) and name in reserved):
            name += f"_{len(taken)}"
        taken.add(name)
        yield node, name


def _link(
    arc: Any, places: dict[Any, int], transitions: dict[Any, int], where: Location
) -> tuple[int, ArcKind, int, int]:
    word = _word_of_class(arc.__class__) or _properties(arc).get("arctype")
    written = str(getattr(arc, "weight", 1))
    weight = 1 if written == "1" else token_count(written, f"the weight of {_shown(arc)}", where)
    is_input = arc.source in places and arc.target in transitions
    if not is_input and not (arc.source in transitions and arc.target in places):
        raise InputError(f"{_shown(arc)} does not join a place and a transition of the net", where)
    if is_input and word in _ARC_KINDS:  # in pm4py an inhibitor arc tests for zero, whatever its weight
        return transitions[arc.target], _ARC_KINDS[word], places[arc.source], 1
    if word not in (None, "normal", "stochastic_arc"):
        raise InputError(f"{_shown(arc)} has the type {word!r}, which is not supported", where)
    if is_input:
        return transitions[arc.target], ArcKind.INPUT, places[arc.source], weight
    return transitions[arc.source], ArcKind.OUTPUT, places[arc.target], weight


@cache
def _word_of_class(kind: type) -> str | None:
    classes = {base.__name__.lower().removesuffix("arc") for base in kind.__mro__}
    return next((word for word in _ARC_KINDS if word in classes), None)


def _shown(arc: Any) -> str:
    return f"the arc from {arc.source} to {arc.target}"


def _marking(marking: Any, places: dict[Any, int], which: str, where: Location) -> dict[int, int]:
    if not isinstance(marking, Mapping):
        raise InputError(f"the {which} marking must be a Marking, not {type(marking).__name__}", where)
    for place in marking:
        if place not in places:
            raise InputError(f"the {which} marking names {place}, which is no place of this net", where)
    return {
        places[place]: token_count(str(tokens), f"the {which} marking of {place}", where)
        for place, tokens in marking.items()
    }


def _distribution(transition: Any) -> Distribution | None:
    """A transition of a `StochasticPetriNet` has only a weight, and takes no time."""
    variable = _properties(transition).get("stochastic_distribution")
    if variable is None:
        return (
            Distribution(IMMEDIATE, weight=str(transition.weight)) if hasattr(transition, "weight") else None
        )
    if not hasattr(variable, "get_distribution_type"):
        return Distribution(type(variable).__name__)
    kind = str(variable.get_distribution_type())
    if kind == EXPONENTIAL and getattr(getattr(variable, "random_variable", variable), "loc", False):
        kind = f"shifted {kind}"
    parts = variable.get_distribution_parameters(), variable.get_weight(), variable.get_priority()
    return Distribution(kind, *map(str, parts))


def _properties(part: Any) -> Mapping[str, Any]:
    return getattr(part, "properties", None) or {}


def _position(node: Any) -> tuple[float, float] | None:
    layout = _properties(node).get("layout_information_petri")  # a position and a size
    return position_of(*layout[0]) if layout else None
