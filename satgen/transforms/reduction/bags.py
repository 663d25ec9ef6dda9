"""Multisets of places as dictionaries, and the transition that fires others in sequence."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from operator import sub

from satgen.kernels.runtime.arrays import words
from satgen.model.net import Arc, Net

Bag = dict[int, int]  # no entry is zero


def difference(left: Bag, right: Bag, factor: int = 1) -> Bag:
    """`left - factor * right`."""
    result = dict(left)
    for key, count in right.items():
        if rest := result.get(key, 0) - factor * count:
            result[key] = rest
        else:
            del result[key]
    return result


def covers(larger: Bag, smaller: Bag) -> bool:
    return smaller.keys() <= larger.keys() and all(larger[key] >= count for key, count in smaller.items())


def in_sequence(transitions: Iterable[tuple[Bag, Bag]]) -> tuple[Bag, Bag]:
    """What a firing sequence takes and gives, from what each of its transitions does."""
    takes: Bag = {}
    gives: Bag = {}
    for pre, post in transitions:
        for place, needed in pre.items():
            left = gives.pop(place, 0) - needed
            if left < 0:
                takes[place] = takes.get(place, 0) - left
            elif left:
                gives[place] = left
        for place, count in post.items():
            gives[place] = gives.get(place, 0) + count
    return takes, gives


def as_arcs(takes: Bag, gives: Bag) -> list[Arc]:
    return [Arc(p, takes.get(p, 0), gives.get(p, 0) - takes.get(p, 0)) for p in takes | gives]


def as_net(place_count: int, transitions: Sequence[tuple[Bag, Bag]]) -> Net:
    """The net whose transitions take and give these. It makes no `Arc`, which would take most of the time."""
    rows = [takes | gives for takes, gives in transitions]
    lows = [takes.get(p, 0) for row, (takes, _) in zip(rows, transitions, strict=True) for p in row]
    given = [gives.get(p, 0) for row, (_, gives) in zip(rows, transitions, strict=True) for p in row]
    starts, places = words(accumulate(map(len, rows), initial=0)), array("i", chain.from_iterable(rows))
    return Net(place_count, starts, places, words(lows), words(map(sub, given, lows)))


def as_bags(arcs: Iterable[Arc]) -> tuple[Bag, Bag]:
    """What a transition with these arcs takes, and what it gives."""
    weights = [(place, low, low + delta) for place, low, delta, _ in arcs]
    return {p: taken for p, taken, _ in weights if taken}, {p: given for p, _, given in weights if given}
