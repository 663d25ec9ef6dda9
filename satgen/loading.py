"""The one door: a file, a bundled family, a text or a pm4py net in, a model out."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import Any

from satgen.errors import ModelWarning
from satgen.formats.reading import collector_paused, read_model
from satgen.model.coloured.net import ColouredNet
from satgen.model.model import Event, Model, Variable
from satgen.model.outline import Outline


def load_model(
    source: Any, parameters: Mapping[str, int | str] | None = None, check: Callable[[], None] | None = None
) -> Model:
    """Reads a model, and unfolds it if it is a coloured net.

    `source` is a path, the name of a bundled family, the text of a model as `str` or `bytes`, an open file,
    or a pm4py net as `(net, initial_marking, final_marking)`. `check` is called often, and may raise to
    stop the work.
    """
    check = check or (lambda: None)
    with collector_paused():
        return as_model(read_model(source, parameters, check), check)


def as_model(read: Model | ColouredNet, check: Callable[[], None]) -> Model:
    if isinstance(read, Model):
        model = read
    else:
        from satgen.transforms.unfolding.unfolding import unfold

        with collector_paused():
            model = unfold(read, check)
    if _lacks_tokens(model):
        message = "no place has a token, so nothing can fire; is the initial marking missing?"
        warnings.warn(f"{model.source or model.name}: {message}", ModelWarning, stacklevel=2)
    return model


def outline_of(net: ColouredNet) -> Outline:
    places = tuple(Variable(place.name) for place in net.places)
    events = tuple(Event(each.name) for each in net.transitions)
    return Outline(net.name, places, events, properties=net.properties, source=net.source)


def _lacks_tokens(model: Model) -> bool:
    """A net may start empty on purpose, if some transition needs no token."""
    net = model.net
    return (
        bool(model.variables or model.place_groups)
        and all(place.kind == "place" and place.initial == (0,) for place in model.variables)
        and all(any(net.lows[start:stop]) for start, stop in pairwise(net.starts))
    )
