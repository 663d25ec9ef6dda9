"""How the tokens of implied places follow from the original places that are still in some pool."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from satgen.model.model import Model
from satgen.transforms.reductions.agglomerations import Agglomeration


class Linear(NamedTuple):
    """A sum of original places with positive weights, plus a constant."""

    weights: Mapping[int, int]
    constant: int = 0


class Implied(NamedTuple):
    """A dropped pool, with one marking for each number of tokens, and that number."""

    merged: Agglomeration
    tokens: Linear


def tokens_in(merged: Agglomeration) -> list[int]:
    """Original places whose tokens add up to the pool's."""
    return [*merged.places, *(place for copies in merged.twins for place in tokens_in(copies[0].merged))]


def resolved(value: Linear, implied: Sequence[Implied]) -> Linear:
    """The same value without the implied places, which must be listed as they were dropped."""
    weights, constant = Counter(value.weights), value.constant
    for merged, tokens in implied:
        slope, base = merged.most_of(weights)
        constant += slope * tokens.constant + base
        weights.update({place: slope * weight for place, weight in tokens.weights.items()})
    return Linear(weights, constant)


def never_disable(model: Model, implied: Sequence[Implied]) -> bool:
    """Whether the original transitions, the dropped ones too, never wait for an implied place alone."""
    lines = {}  # of each place, its tokens as a function of its pool's
    for merged, tokens in implied:
        agglomerations = [merged]
        for inner in agglomerations:
            agglomerations += inner.inner()
            lines.update({place: (*merged.most_of({place: 1}), tokens) for place in inner.places})
    for event in model.events:
        for arc in event.arcs:
            if arc.low and arc.variable in lines:
                slope, base, tokens = lines[arc.variable]
                least = tokens.constant + sum(tokens.weights.get(a.variable, 0) * a.low for a in event.arcs)
                if slope * least + base < arc.low:
                    return False
    return True
