"""A model as the plain arcs that net formats list: the inverse of `net_draft`."""

from __future__ import annotations

import warnings
from collections.abc import Mapping

from satgen.errors import InputError, ModelWarning
from satgen.model.arc_lists import ArcKind, Link
from satgen.model.expressions import TRUE, Op
from satgen.model.model import Event, Model


def check_is_net(model: Model, form: str, also_lost: Mapping[str, object] = {}) -> None:
    """Refuses what would change the states of a net written as `form`, and warns of all else left out."""
    for variable in model.variables:
        if variable.kind != "place":
            raise cannot_hold(form, f"the variable {variable.name}, which is no place")
    if model.initially is not TRUE or any(len(place.initial) != 1 for place in model.variables):
        raise cannot_hold(form, "several initial states")
    if model.valuation is not None:
        raise cannot_hold(form, "the values of a multi-valued model")
    parts = {
        "properties": model.properties,
        "fairness constraints": model.fairness or model.event_fairness or model.compassion,
        "that only infinite paths count": model.infinite_paths,
        "definitions": model.definitions,
        "the variable order": model.order,
        "declared ranges": any(place.low or place.high is not None for place in model.variables),
        "colours (the net is written unfolded)": model.coloured,
        **also_lost,
    }
    if lost := [name for name, present in parts.items() if present]:
        warnings.warn(f"left out of the {form} file: {', '.join(lost)}", ModelWarning, stacklevel=2)


def links_of(event: Event, form: str) -> list[Link]:
    """A read arc becomes an input and an output, and a capacity an inhibitor arc."""
    if event.guard is not TRUE or event.constraint is not TRUE:
        raise cannot_hold(form, f"the guard of transition {event.name}")
    links: list[Link] = []
    emptied = {update.variable for update in event.updates}
    for place, low, delta, high in event.arcs:
        if low:
            links.append((ArcKind.INPUT, place, low))
        if low + delta and place not in emptied:
            links.append((ArcKind.OUTPUT, place, low + delta))
        if high is not None:
            links.append((ArcKind.INHIBITOR, place, high + 1))
    for place, options in event.updates:
        if len(options) != 1 or options[0].op is not Op.CONST or options[0].value < 0:
            raise cannot_hold(form, f"the computed weights or assignments of transition {event.name}")
        links.append((ArcKind.RESET, place, 1))
        if options[0].value:
            links.append((ArcKind.OUTPUT, place, options[0].value))
    return links


def cannot_hold(form: str, what: str) -> InputError:
    return InputError(f"a {form} file cannot hold {what}; write YAML instead")
