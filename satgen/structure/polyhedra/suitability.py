"""Cheap tests of whether the markings of a plain net are worth describing by a polytope."""

from __future__ import annotations

from satgen.model.model import Model

_MANY_TOKENS = 10
_MOST_PLACES = 64
_MOST_TRANSITIONS = 256


def is_small(model: Model) -> bool:
    return len(model.variables) <= _MOST_PLACES and model.net.transition_count <= _MOST_TRANSITIONS


def has_many_tokens(model: Model) -> bool:
    """In so many places that the net might fall into small parts with one such place each."""
    rich = sum(place.initial[0] >= _MANY_TOKENS for place in model.variables)
    return len(model.variables) <= 2 * _MOST_PLACES * rich
