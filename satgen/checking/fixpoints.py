"""EX, EU and EG over sets of states, on maximal paths or on fair ones."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Generic

from satgen.caching import cached_property
from satgen.checking.components import descend
from satgen.checking.fairness import FairPaths, Requirement, Steps
from satgen.checking.recurrence import recurrent
from satgen.spaces.sets import S
from satgen.spaces.space import Space

_PATIENCE = 4  # rounds of plain iteration
_TRIM_GROWTH = 4


class Fixpoints(Generic[S]):
    """The existential operators within a `universe` that no step leaves, using only `events`.

    With no `fairness`, paths are maximal: infinite, or ending where nothing can fire.

    A *hull* of a set holds each of its states on a fair cycle and each at which a path may end, and has
    nothing else as a bottom component. So it is empty exactly if no path that counts stays in the set.
    """

    def __init__(
        self,
        space: Space[S],
        universe: S,
        fairness: FairPaths[S] | None = None,
        events: Sequence[int] | None = None,
    ) -> None:
        self.space, self.universe, self.fairness, self.events = space, universe, fairness, events
        self.requirements = fairness.requirements if fairness else ()

    def allowed(self, events: Sequence[int] | None) -> Sequence[int] | None:
        if events is None or self.events is None:
            return self.events if events is None else events
        return sorted(set(events).intersection(self.events))

    @cached_property
    def ends(self) -> S:
        """The deadlocks at which a path that counts may stop."""
        return self.fairness.ends if self.fairness else self.space.stuck(self.universe, self.events)

    @cached_property
    def fair(self) -> S:
        """Where a path that counts begins."""
        return self.eg(self.universe) if self.fairness and not self.fairness.feasible else self.universe

    @cached_property
    def is_conditional(self) -> bool:
        """Whether an unfair component may hold a fair cycle. If not, EG of a set is a hull of it."""
        return any(requirement.request is not None for requirement in self.requirements)

    def ex(self, targets: S, within: S | None = None) -> S:
        within = self.universe if within is None else within
        return self.space.preimage(targets & self.fair, within, self.events)

    def eu(self, through: S, targets: S) -> S:
        return self.space.backward_closure(targets & self.fair, through, self.events)

    def eg(self, states: S) -> S:
        for bound in self.shrinking(states):
            states = bound
        return states

    def shrinking(self, states: S) -> Iterator[S]:
        """Ever smaller sets, of which the last is EG of the states. Any of them has the same EG."""
        if self.is_conditional:
            yield self.space.backward_closure(self.hull(states), states, self.events)
        else:
            yield from self._towards_hull(states)

    def hull(self, states: S) -> S:
        for bound in self._towards_hull(states):
            states = bound
        return states

    def has_path(self, states: S) -> bool:
        """Whether EG of the states is not empty."""
        return bool(self.part_of_hull(states))

    def part_of_hull(self, states: S) -> S:
        """A set that is its own hull; empty only if EG of the states is. A deadlock or a cycle is enough."""
        if not states or self.ends & states:
            return states and self.ends & states
        patience = 2 * _PATIENCE
        for number, bound in enumerate(self._towards_hull(states)):
            states = bound
            if number == patience and bound:
                patience *= 4
                # Under fairness there may be very many components, and none of them fair.
                most = max(1, number.bit_length() - 2) if self.requirements else None
                if component := self.cycles_below(bound, bound, most):
                    return component
        return states

    def cycles_below(self, starts: S, within: S, most: int | None = None) -> S | None:
        """A component with a fair cycle, if there is one among the `most` on the way down from a start."""
        for component in islice(descend(self.space, starts, within, self.events), most):
            if all(self.sources(duty, component) for duty in self.duties_in(component)):
                return component
        return None

    def duties_in(self, component: S) -> list[Requirement[S]]:
        """What a cycle through the whole component must do. That is at least to take some step."""
        duties = [each for each in self.requirements if each.request is None or each.request & component]
        return duties or [Requirement((Steps(),))]

    def sources(self, requirement: Requirement[S], states: S) -> S:
        """Those from which a step that meets the requirement stays among the states."""
        found = self.space.empty()
        for leaving, events, view in requirement.steps:
            within = states if leaving is None else states & leaving
            found |= (view or self.space).preimage(states, within, self.allowed(events))
        return found

    def _towards_hull(self, states: S) -> Iterator[S]:
        patience = 0
        for number, bound in enumerate(self._emerson_lei(states)):
            yield bound
            if number == patience and bound:
                patience = 2 * patience + _PATIENCE
                if (exact := self._hull_by_cycles(bound)) is not None:
                    yield exact
                    return

    def _hull_by_cycles(self, states: S) -> S | None:
        """Each round strips only one step off the paths that lead out, so long ones are slow to go.

        If some events lie on no cycle, it is quicker to find the cycles without them, and then to saturate.
        """
        space = self.space
        if not space.model.net.places:
            return None
        fires = space.fireable(states)
        possible = [event for event in self.allowed(range(len(fires))) or () if fires[event]]
        events = recurrent(space.model, possible)
        if len(events) == len(possible):
            return None
        endless = FairPaths(self.requirements, space.empty())
        hull = Fixpoints(space, self.universe, endless, events).hull(states) | (self.ends & states)
        return hull if self.is_conditional else space.backward_closure(hull, states, self.events)

    def _emerson_lei(self, states: S) -> Iterator[S]:
        """Each requirement starts from what the last one left. One with a request removes only states that
        make it (Kesten, Pnueli and Raviv, 1998)."""
        space, ends, trims = self.space, self.ends & states, 1
        while states:
            before = states
            for _ in range(trims):
                space.limits.check()
                if (kept := space.preimage(states, states, self.events) | ends) == states:
                    break
                yield (states := kept)
            for requirement in self.requirements:
                space.limits.check()
                if requirement.request is None or requirement.request & states:
                    kept = space.backward_closure(
                        self.sources(requirement, states) | ends, states, self.events
                    )
                    yield (
                        states := kept
                        if requirement.request is None
                        else kept | (states - requirement.request)
                    )
            if states == before:
                return
            trims *= _TRIM_GROWTH if self.requirements else 1
