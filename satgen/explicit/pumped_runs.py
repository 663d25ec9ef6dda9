"""Finds candidates for LTL counterexamples in an unbounded net: prefixes of a path that end in a pump.

A *pump* is a firing sequence that leaves no place with fewer tokens, and so can repeat for ever. The path is
one through the product of the net and a Büchi automaton.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from satgen.model.model import Model
from satgen.model.paths import Path
from satgen.model.pumps import frozen_places, sensitive_places

_MOST_ENDS = 64  # states of a path at which a pump is sought


def pumps_along(model: Model, path: Path, marks: Sequence[int]) -> Iterator[tuple[Path, int]]:
    """Prefixes that end in a pump, each with the index of the state at which the pump starts.

    `marks` are the acceptance marks of each step. Of the pumps that collect most marks, it gives the first
    and the last. The caller must check that they violate the formula.
    """
    places = sorted({place for move in path.moves for place, _ in move.changes})
    column = {place: index for index, place in enumerate(places)}
    tokens = np.tile(np.array([path.start[place] for place in places], np.int64), (len(marks) + 1, 1))
    sensitive = np.zeros((len(marks), len(places)), np.bool_)
    frozen = frozen_places(model).intersection(column)
    for number, move in enumerate(path.moves):
        tokens[number + 1] = tokens[number]
        for place, value in move.changes:
            tokens[number + 1, column[place]] = value
        exact = frozen | sensitive_places(model.events[move.event]).intersection(column)
        sensitive[number, [column[place] for place in exact]] = True
    found, marked = [], np.array(marks, np.int64)
    for end in range(len(marks), 0, -1 - len(marks) // _MOST_ENDS):
        gains = tokens[end] - tokens[end - 1 :: -1]  # row n is for the last n + 1 steps
        unrepeatable = (gains < 0) | ((gains > 0) & np.logical_or.accumulate(sensitive[end - 1 :: -1]))
        lengths = np.flatnonzero(~unrepeatable.any(axis=1))
        if len(lengths):
            collected = np.bitwise_or.accumulate(marked[end - 1 :: -1])[lengths]
            shortest = int(lengths[np.argmax(collected)])
            found.append((int(collected[-1]).bit_count(), end, end - shortest - 1))
    most = max(found, default=(0,))[0]
    best = [(end, start) for count, end, start in found if count == most]
    for end, start in dict.fromkeys(best[-1:] + best[:1]):
        yield Path(path.start, path.moves[:end], next(islice(path.states(), end, None))), start
