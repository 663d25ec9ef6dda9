"""A multi-valued model as one two-valued structure for each cut."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Generic

from satgen.caching import cached_property
from satgen.model.expressions import FALSE
from satgen.model.model import Event, Fairness, Model
from satgen.model.paths import Path
from satgen.spaces.sets import S
from satgen.spaces.space import Space

Events = Sequence[int] | None


class CutView(Generic[S]):
    """Stands in for a space, and takes only the steps of one cut. Its sets are the space's own.

    A deadlock is the negation of a step, so here it is a state with no event of the dual cut: a path
    may end where no step is sure, and must end only where none is possible.
    """

    def __init__(
        self, space: Space[S], events: Sequence[int], dual_events: Sequence[int], fairness: Sequence[Fairness]
    ) -> None:
        self._space, self._members, self._fairness = space, frozenset(events), tuple(fairness)
        self._events, self._dual_events = (
            None if len(chosen) == len(space.model.events) else chosen for chosen in (events, dual_events)
        )

    def __getattr__(self, name: str) -> Any:
        return getattr(self._space, name)

    @cached_property
    def model(self) -> Model:
        """The other events keep their numbers, and never fire."""
        model = self._space.model
        events = (e if n in self._members else Event(e.name, guard=FALSE) for n, e in enumerate(model.events))
        return replace(
            model,
            events=tuple(events),
            fairness=self._fairness,
            event_fairness=(),
            compassion=(),
            infinite_paths=False,
        )

    def initial(self) -> S:
        """States from which the view's steps lead to all that the space has reached."""
        return self._space.initial() if self._events is None else self._space.reachable()

    def _among(self, events: Events) -> Events:
        return self._events if events is None else [event for event in events if event in self._members]

    def image(self, states: S, events: Events = None) -> S:
        return self._space.image(states, self._among(events))

    def preimage(self, targets: S, within: S, events: Events = None) -> S:
        return self._space.preimage(targets, within, self._among(events))

    def forward_closure(self, sources: S, within: S, events: Events = None) -> S:
        return self._space.forward_closure(sources, within, self._among(events))

    def backward_closure(self, targets: S, within: S, events: Events = None) -> S:
        return self._space.backward_closure(targets, within, self._among(events))

    def stuck(self, states: S, events: Events = None) -> S:
        """Events that are named count whatever their value: a formula names those of the cut it means."""
        return self._space.stuck(states, self._dual_events if events is None else events)

    def fireable(self, states: S) -> list[bool]:
        return [fires and n in self._members for n, fires in enumerate(self._space.fireable(states))]

    def shortest_path(
        self, sources: S, targets: S, within: S | None = None, events: Events = None
    ) -> Path | None:
        return self._space.shortest_path(sources, targets, within, self._among(events))
