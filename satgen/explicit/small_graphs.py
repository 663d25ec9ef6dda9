"""The reachability graph of a plain net with a few hundred markings, which needs no kernel and no order."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain, pairwise

from satgen.errors import Unbounded
from satgen.model.labels import unbounded
from satgen.model.model import Model, State

_MOST_WORK = 60_000  # markings times places and transitions: about what it costs to set up a diagram


class SmallGraph:
    """A marking is an integer with a field for each place. The top bit of a field is spare, so that one
    subtraction compares all fields. Markings are listed breadth first."""

    def __init__(self, model: Model, finals: Iterable[State] = ()) -> None:
        """The fields are wide enough for `finals` too."""
        self._model = model
        self._most = _MOST_WORK // (len(model.variables) + len(model.events))
        self._is_small = self._most >= len(model.variables)
        self._initial = tuple(place.initial[0] for place in model.variables)
        weight = max(chain(model.net.lows, model.net.deltas), default=0) if self._is_small else 0
        tokens = max(max(marking) for marking in (self._initial, *finals))
        self._width = (tokens + weight * (self._most + 1)).bit_length() + 1
        self._spare = 0
        self.sources: dict[int, list[int]] = {}  # each marking, with those that lead to it
        self.deadlocks: list[int] = []
        self.fired: set[int] = set()
        self.unbounded: Unbounded | None = None
        self._found_by: dict[int, tuple[int, int]] = {}  # the marking before, and the transition

    def search(self) -> bool:
        """True if the graph is whole. If not, it is too large, or `unbounded` says why it has no end."""
        model, width, sources = self._model, self._width, self.sources
        if not self._is_small:
            return False
        spare = self._spare = self.packed((1 << width - 1,) * len(model.variables))
        needs, effects = self._packed_rows(model.net.lows), self._packed_rows(model.net.deltas)
        transitions = [(number, spare - need, effects[number]) for number, need in enumerate(needs)]
        markings = [self.packed(self._initial)]
        sources[markings[0]] = []
        for marking in markings:
            enabled = [each for each in transitions if (marking + each[1]) & spare == spare]
            if not enabled:
                self.deadlocks.append(marking)
            for number, _, effect in enabled:
                self.fired.add(number)
                if (after := marking + effect) in sources:
                    sources[after].append(marking)
                    continue
                sources[after], self._found_by[after] = [marking], (marking, number)
                markings.append(after)
                if self._ends_a_pump(after) or len(markings) > self._most:
                    return False
        return True

    def packed(self, state: State) -> int:
        return sum(tokens << place * self._width for place, tokens in enumerate(state))

    def covers(self, larger: int, smaller: int) -> bool:
        return (larger + self._spare - smaller) & self._spare == self._spare

    def leading_to(self, targets: Iterable[int]) -> set[int]:
        """The markings from which one of these can be reached."""
        found = {marking for marking in targets if marking in self.sources}
        waiting = list(found)
        while waiting:
            for source in self.sources[waiting.pop()]:
                if source not in found:
                    found.add(source)
                    waiting.append(source)
        return found

    def firings_to(self, marking: int) -> list[int]:
        """A shortest sequence."""
        firings = []
        while marking in self._found_by:
            marking, transition = self._found_by[marking]
            firings.append(transition)
        return firings[::-1]

    def _packed_rows(self, weights: Iterable[int]) -> list[int]:
        """For each transition the weights of its arcs, in the fields of their places."""
        net, width = self._model.net, self._width
        fields = [weight << place * width for place, weight in zip(net.places, weights, strict=True)]
        return [sum(fields[start:end]) for start, end in pairwise(net.starts)]

    def _ends_a_pump(self, marking: int) -> bool:
        earlier, found_by, spare = marking, self._found_by, self._spare
        while step := found_by.get(earlier):
            earlier = step[0]
            if (marking + spare - earlier) & spare == spare:
                self.unbounded = self._proof(earlier, marking)
                return True
        return False

    def _proof(self, smaller: int, larger: int) -> Unbounded:
        gain, prefix = larger - smaller, self.firings_to(smaller)
        place = ((gain & -gain).bit_length() - 1) // self._width
        return unbounded(self._model, place, prefix, self.firings_to(larger)[len(prefix) :])
