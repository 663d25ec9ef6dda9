"""What the techniques of a count have found so far, by which the portfolio favours the likeliest."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable


class CountProgress:
    """The *probe* is saturation's short first try in a single variable order."""

    def __init__(self) -> None:
        self.states_found = 0.0  # log2 of a lower bound on the number of reachable states
        self.is_generated = False  # saturation has found all states, and now measures them
        self.places_after_reduction = math.inf
        self.searches_orbits: Callable[[], bool] = lambda: False  # for all that a search of states would do
        self.probe_ended = threading.Event()

    def note(self, states_found: float) -> None:
        self.states_found = max(self.states_found, states_found)

    def end_probe(self) -> None:
        self.probe_ended.set()
