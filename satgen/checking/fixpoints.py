"""EX, EU and EG over sets of states, on maximal paths or on fair ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Generic, NamedTuple

from satgen.checking.components import descend
from satgen.checking.recurrence import recurrent
from satgen.spaces.space import S, Space

_PATIENCE = 4  # rounds of plain iteration


class FairSteps(NamedTuple, Generic[S]):
    """The steps that leave one of `states` by one of `events`; None means any event."""

    states: S
    events: Sequence[int] | None = None


class Fixpoints(Generic[S]):
    """The existential operators within a `universe` that no step leaves, using only `events`.

    With no `fairness`, paths are maximal: infinite, or ending where nothing can fire. With any, only
    infinite paths count that take steps of every kind listed infinitely often.
    """

    def __init__(
        self,
        space: Space[S],
        universe: S,
        fairness: Sequence[FairSteps[S]] = (),
        events: Sequence[int] | None = None,
    ) -> None:
        self.space, self.universe, self.events = space, universe, events
        self.fairness = [FairSteps(states, self._allowed(among)) for states, among in fairness]

    def _allowed(self, events: Sequence[int] | None) -> Sequence[int] | None:
        if events is None or self.events is None:
            return self.events if events is None else events
        return sorted(set(events).intersection(self.events))

    @cached_property
    def deadlocks(self) -> S:
        return self.space.stuck(self.universe, self.events)

    @cached_property
    def fair(self) -> S:
        """Where a path that counts begins."""
        return self.eg(self.universe) if self.fairness else self.universe

    def ex(self, targets: S, within: S | None = None) -> S:
        within = self.universe if within is None else within
        return self.space.preimage(targets & self.fair, within, self.events)

    def eu(self, through: S, targets: S) -> S:
        return self.space.backward_closure(targets & self.fair, through, self.events)

    def eg(self, states: S) -> S:
        for bound in self.shrinking(states):
            states = bound
        return states

    def has_path(self, states: S) -> bool:
        """Whether EG of the states is not empty. One deadlock or one cycle shows that."""
        if not states or (not self.fairness and self.deadlocks & states):
            return bool(states)
        patience = 2 * _PATIENCE
        for number, bound in enumerate(self.shrinking(states)):
            states = bound
            if number == patience and bound:
                patience *= 4
                if self.cycles_below(bound, bound):
                    break
        return bool(states)

    def cycles_below(self, starts: S, within: S) -> S | None:
        """A component with a fair cycle, if there is one on the way down from one of the starts."""
        for component in descend(self.space, starts, within, self.events):
            if all(steps.states for steps in self.fair_steps_in(component)):
                return component
        return None

    def fair_steps_in(self, component: S) -> Iterator[FairSteps[S]]:
        """For each kind of step that a cycle must take, those that stay in the component."""
        for states, events in self.fairness or [FairSteps(component, self.events)]:
            yield FairSteps(self.space.preimage(component, component & states, events), events)

    def shrinking(self, states: S) -> Iterator[S]:
        """Ever smaller sets, of which the last is EG of the states. Any of them has the same EG."""
        rounds = self._shrinking_fairly(states) if self.fairness else self._shrinking_freely(states)
        patience = 0
        for number, bound in enumerate(rounds):
            yield bound
            if number == patience:
                patience = 2 * patience + _PATIENCE
                if (exact := self._eg_by_cycles(bound)) is not None:
                    yield exact
                    return

    def _eg_by_cycles(self, states: S) -> S | None:
        """Each round strips only one step off the paths that lead out, so long ones are slow to go.

        If some events lie on no cycle, it is quicker to find the cycles without them, and then to saturate.
        """
        space = self.space
        if not any(rule.arcs for rule in space.lowered.rules):
            return None
        fires = space.fireable(states)
        possible = [event for event in self._allowed(range(len(fires))) or () if fires[event]]
        events = recurrent(space.lowered.rules, possible)
        if len(events) == len(possible):
            return None
        ends = Fixpoints(space, self.universe, self.fairness or [FairSteps(self.universe)], events).eg(states)
        if not self.fairness:
            ends |= self.deadlocks & states
        return space.backward_closure(ends, states, self.events)

    def _shrinking_freely(self, states: S) -> Iterator[S]:
        ends = self.deadlocks & states
        while (kept := self.space.preimage(states, states, self.events) | ends) != states:
            self.space.limits.check()
            yield (states := kept)

    def _shrinking_fairly(self, states: S) -> Iterator[S]:
        """Emerson and Lei's fixpoint, where each constraint starts from what the last one left."""
        space, before = self.space, None
        binding = [steps for steps in self.fairness if steps != (self.universe, self.events)]
        while states != before:
            while (kept := space.preimage(states, states, self.events)) != states:
                space.limits.check()
                yield (states := kept)
            before = states
            for sources, events in binding:
                space.limits.check()
                stepping = space.preimage(states, states & sources, events)
                yield (states := space.backward_closure(stepping, states, self.events))
