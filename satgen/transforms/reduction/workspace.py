"""The workspace of a reduction: a net, what must be kept of it, and the edits that rules may make."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, Generic, TypeAlias, TypeVar

from satgen.limits import Limits, paced
from satgen.model.model import Model
from satgen.model.queries import transitions_of
from satgen.transforms.reduction.bags import in_sequence
from satgen.transforms.reduction.editable_net import EditableNet
from satgen.transforms.reduction.forms import Form
from satgen.transforms.reduction.goals import Goal
from satgen.transforms.reduction.record import Reason, Record
from satgen.transforms.reduction.transition_groups import TransitionGroups

R = TypeVar("R", bound=Record)


class Workspace(EditableNet, Generic[R]):
    """Each edit here changes the net and tells the `record`. Rules use these, not the base class's."""

    def __init__(
        self, model: Model, goal: Goal, record: R, limits: Limits, observed: Iterable[int] = ()
    ) -> None:
        """`observed` are the places that the queries read."""
        super().__init__(model.net, (place.initial[0] for place in model.variables))
        self.goal, self.record, self.limits, self.observed = goal, record, limits, frozenset(observed)
        has_groups = goal in (Goal.LIVENESS, Goal.QUASI_LIVENESS)
        self.groups = TransitionGroups(transitions_of(model) if has_groups else {})

    def is_visible(self, place: int) -> bool:
        """Whether its exact count matters: to a query, or to an inhibitor arc."""
        return place in self.observed or place in self.inhibitors

    def is_invisible(self, transition: int) -> bool:
        """Whether it changes no visible place, and has no inhibitor arc."""
        if not (self.observed or self.inhibitors or self.inhibited):
            return True
        takes, gives = self.pre[transition], self.post[transition]
        return transition not in self.inhibited and all(
            takes.get(place) == gives.get(place) for place in filter(self.is_visible, takes | gives)
        )

    def drop_transition(self, transition: int, reason: Reason) -> None:
        self.record.drop_transitions((transition,), reason)
        self.groups.remove((transition,))
        self.remove_transition(transition)

    def drop_place(self, place: int, reason: Reason) -> None:
        self.record.drop_places((place,), reason)
        self.remove_place(place)

    def drop_many(self, reason: Reason, transitions: Sequence[int], places: Sequence[int] = ()) -> None:
        """For what a linear pass has found. It takes a pass over the arrays, however few they are."""
        if transitions:
            self.record.drop_transitions(transitions, reason)
            self.groups.remove(transitions)
        if places:
            self.record.drop_places(places, reason)
        if transitions or places:
            self.remove_many(transitions, places)

    def substitute(self, place: int, form: Form, reason: Reason) -> None:
        """Drops a place that disables nothing, and always equals a form over others."""
        self.record.substitute(place, form, reason)
        self.remove_place(place)

    def require(self, transition: int, place: int, tokens: int) -> None:
        """Makes the transition need so many tokens, with the same effect. It must need them implicitly."""
        if (more := tokens - self.postset[place].get(transition, 0)) > 0:
            self.add_weights(transition, place, more, more)

    def fuse(self, groups: Iterable[Iterable[int]], reason: Reason) -> None:
        """Replaces each group of places by their sum, under the number of the one with most arcs."""
        ordered = [
            sorted(group, key=lambda p: (-len(self.postset[p]) - len(self.preset[p]), p))
            for group in paced(groups, self.limits)
        ]
        self.record.fuse(ordered, reason, self)
        for kept, *others in ordered:
            for gone in others:
                self.limits.check()
                self.tokens[kept] += self.tokens[gone]
                for transition, taken in self.postset[gone].items():
                    self.add_weights(transition, kept, taken, 0)
                for transition, given in self.preset[gone].items():
                    self.add_weights(transition, kept, 0, given)
                self.remove_place(gone)
            self.changed_places.add(kept)

    def absorb_resource(self, place: int, full: int, empty: int) -> None:
        """Counts the tokens of `full` as the place's own. No transition may touch `full` or `empty`."""
        self.record.absorb_resource(place, full, empty, self.tokens[full] + self.tokens[empty])
        self.tokens[place] += self.tokens[full]
        self.remove_place(full)
        self.remove_place(empty)

    def add_sequence(self, sequence: Sequence[int]) -> int:
        """Adds a transition that fires these in a row, and returns its number."""
        transition = self.insert(*in_sequence((self.pre[each], self.post[each]) for each in sequence))
        self.record.add_sequence(transition, sequence)
        self.groups.join(transition, sequence)
        return transition

    def fire_initially(self, transition: int, times: int) -> None:
        self.record.fire_initially(transition, times)
        if self.goal is Goal.QUASI_LIVENESS:
            self.groups.discharge((transition,))
        for place, delta in self.effect(transition).items():
            self.tokens[place] += times * delta


AnyWorkspace: TypeAlias = Workspace[Any]
