"""The figures of a search that counts states one by one, or one orbit at a time."""

from __future__ import annotations

from typing import NamedTuple


class SearchCounts(NamedTuple):
    """The metrics of the part of the state space that a search has seen so far."""

    stored: int  # states, or representatives of orbits
    expanded: int  # those of them whose successors are stored
    states: int
    edges: int
    most_in_place: int
    most_in_marking: int
    bytes: int
