"""What one technique has found that may guide another, and proves nothing."""

from __future__ import annotations

from satgen.model.model import Model
from satgen.model.queries import Query


class ParikhHints:
    """Solutions of the state equation: how often each event might fire on the way to a query's goal.

    Techniques meet at `problem.shared(ParikhHints)`. A newer hint replaces the whole of an older one.
    """

    def __init__(self, model: Model) -> None:
        self.counts: dict[Query, dict[int, int]] = {}  # by event index; an event that is left out never fires
