"""Shortest paths by symbolic breadth-first search."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic

from satgen.model.model import State
from satgen.model.paths import Path, move_between
from satgen.spaces.sets import S, TransitionSystem


class BreadthFirst(Generic[S]):
    """Symbolic search a layer at a time, after Algorithms 3.1 and 3.3 of Alur and Henzinger.

    `layers[d]` holds the states at distance d from the sources, on paths that stay `within`.
    Without `frontier`, each step takes the image of all that was seen, not just of the last layer.
    """

    def __init__(
        self,
        space: TransitionSystem[S],
        sources: S,
        within: S | None = None,
        events: Sequence[int] | None = None,
        frontier: bool = True,
    ) -> None:
        self.space, self.within, self.events, self.frontier = space, within, events, frontier
        self.layers = [sources]
        self.seen = sources

    def advance(self) -> bool:
        """Adds a layer; false if no state is new."""
        self.space.limits.check()
        fresh = self._beyond(self.layers[-1] if self.frontier else self.seen) - self.seen
        if fresh:
            self.seen |= fresh
            self.layers.append(fresh)
        return bool(fresh)

    def reaches(self, targets: S, most_layers: int) -> bool:
        """Whether so many layers are enough to meet the targets, or to show that none ever will."""
        while not self.layers[-1] & targets:
            if len(self.layers) > most_layers:
                return False
            if not self.advance():
                break
        return True

    def path_to(self, targets: S) -> Path | None:
        """Goes on until the last layer meets the targets."""
        while not (met := self.layers[-1] & targets):
            if not self.advance():
                return None
        return self.path_through(self.space.pick(met), len(self.layers) - 1)

    def path_through(self, state: State, distance: int) -> Path:
        """A shortest path between the sources and a state of the layer at that distance."""
        space, end, moves = self.space, state, []
        for layer in reversed(self.layers[:distance]):
            space.limits.check()
            before = space.pick(space.preimage(space.singleton(state), layer, self.events))
            moves.append(move_between(space.model, before, state, self.events))
            state = before
        return Path(state, tuple(reversed(moves)), end)

    def _beyond(self, states: S) -> S:
        after = self.space.image(states, self.events)
        return after if self.within is None else after & self.within


class Backward(BreadthFirst[S]):
    """The same against the direction of the events, so paths end at the sources. It needs `within`."""

    def path_through(self, state: State, distance: int) -> Path:
        space, start, moves = self.space, state, []
        for layer in reversed(self.layers[:distance]):
            space.limits.check()
            after = space.pick(space.image(space.singleton(state), self.events) & layer)
            moves.append(move_between(space.model, state, after, self.events))
            state = after
        return Path(start, tuple(moves), state)

    def _beyond(self, states: S) -> S:
        assert self.within is not None
        return self.space.preimage(states, self.within, self.events)
