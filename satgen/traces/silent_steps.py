"""Which silent transitions a replay tries before its next step: a stubborn set (Valmari, 1991).

A mined net has silent transitions in each of its parallel branches, and to try all their interleavings takes
exponential time. Any run that goes on to the step can be reordered so that it starts within the set.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence

from satgen.model.model import Model, State


class SilentSteps:
    """On anything but a plain net, all silent transitions are tried."""

    def __init__(self, model: Model) -> None:
        self._model, self._all = model, sorted(model.shown_events.silent)
        self._adding: dict[int, list[int]] = defaultdict(list)  # these three by place
        self._removing: dict[int, list[int]] = defaultdict(list)
        self._needing: dict[int, list[int]] = defaultdict(list)
        for event in self._all:
            for place, low, delta, _ in model.events[event].arcs:
                if low:
                    self._needing[place].append(event)
                if delta:
                    (self._adding if delta > 0 else self._removing)[place].append(event)

    def before(self, events: Iterable[int], state: State) -> Sequence[int]:
        """Those to try, if one of these events must fire before any other that is not silent."""
        if not self._model.is_plain_net:
            return self._all
        members, enabled = list(events), []
        known = set(members)
        for event in members:  # which grows meanwhile
            arcs = self._model.events[event].arcs
            lacking = [self._adding[place] for place, low, _, _ in arcs if state[place] < low]
            if lacking:
                required = min(lacking, key=len)
            else:
                enabled.append(event)
                required = [
                    rival for place, _, delta, _ in arcs if delta < 0 for rival in self._needing[place]
                ]
            members += (other for other in required if other not in known)
            known.update(required)
        return sorted(self._model.shown_events.silent.intersection(enabled))

    def towards(self, markings: Iterable[State], state: State) -> Sequence[int]:
        """Those to try, if silent transitions alone must lead to one of these other markings."""
        needed: list[int] = []
        for marking in markings:
            changing = (
                (self._adding if held < wanted else self._removing)[place]
                for place, (held, wanted) in enumerate(zip(state, marking, strict=True))
                if held != wanted
            )
            fewest = min(changing, key=len)
            needed += fewest
        return self.before(needed, state)
