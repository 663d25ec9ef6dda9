"""A net that the rules edit in place, with the way back from its firing sequences."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from enum import IntEnum

from satgen.model.model import Model
from satgen.transforms.reduction.workspace import Bag, EditableNet, difference

Lift = Callable[[list[int]], list[int]]  # from firings after a step to firings before it
LOOP = -1  # in a list of firings, marks where the loop of a lasso starts


class Logic(IntEnum):
    """What must be kept, from least to most. A rule that keeps one keeps all before it."""

    REACHABILITY = 0  # the reachable values of the observed places
    DEADLOCK = 1  # also whether a deadlock is reachable
    STUTTERING = 2  # their maximal runs, but for stuttering: LTL without next
    BRANCHING = 3  # CTL without next
    BISIMULATION = 4  # every step


class Net(EditableNet):
    """New transitions are numbered on from the model's.

    A place with an inhibitor arc counts as observed, and its transitions are never merged.
    """

    def __init__(
        self, model: Model, transitions: Iterable[int], places: Collection[int], observed: Iterable[int]
    ) -> None:
        super().__init__({place: model.variables[place].initial[0] for place in sorted(places)})
        self.observed = set(observed)
        self.ceilings: dict[int, Bag] = {}  # of inhibited transitions, the most tokens that a place may hold
        self.constants: dict[int, int] = {}  # the dropped places that never change, with their tokens
        self.lifts: list[Lift] = []
        self.stirred = set(self.tokens)  # the places that the rules should look at again
        self._sequences: dict[int, tuple[int, ...]] = {}  # what each new transition stands for
        self._next_number = len(model.events)
        for transition in transitions:
            arcs = [arc for arc in model.events[transition].arcs if arc.variable in self.tokens]
            takes = {place: low for place, low, _, _ in arcs if low}
            self._insert(
                transition, takes, {place: low + delta for place, low, delta, _ in arcs if low + delta}
            )
            if ceilings := {place: high for place, _, _, high in arcs if high is not None}:
                self.ceilings[transition] = ceilings
                self.observed.update(ceilings)

    def is_invisible(self, transition: int) -> bool:
        """Whether it changes no observed place, and no inhibitor arc holds it back."""
        takes, gives = self.pre[transition], self.post[transition]
        touched = self.observed.intersection(takes) | self.observed.intersection(gives)
        return transition not in self.ceilings and all(takes.get(p) == gives.get(p) for p in touched)

    def add_sequence(self, sequence: tuple[int, ...]) -> None:
        """Adds a transition that fires the others in a row."""
        takes: Bag = {}
        gives: Bag = {}
        for transition in sequence:
            for place, needed in self.pre[transition].items():
                if (lacking := needed - gives.get(place, 0)) > 0:
                    takes[place] = takes.get(place, 0) + lacking
                    gives[place] = needed
            gives = difference(difference(gives, self.pre[transition]), self.post[transition], -1)
        self._sequences[self._next_number] = sequence
        self._insert(self._next_number, takes, gives)
        self._next_number += 1

    def then_lift(self, lift: Lift) -> None:
        """Records a step that is undone by more than writing sequences out."""
        self.lifts += [_expansion(self._sequences), lift]
        self._sequences = {}

    def lifted(self, firings: list[int]) -> list[int]:
        """Firings of the reduced net as those of the model."""
        for lift in reversed([*self.lifts, _expansion(self._sequences)]):
            firings = lift(firings)
        return firings

    def drop_transition(self, transition: int) -> None:
        self.ceilings.pop(transition, None)
        for bag, users in (
            (self.pre.pop(transition), self.postset),
            (self.post.pop(transition), self.preset),
        ):
            for place in bag:
                users[place].remove(transition)
            self.stirred.update(bag)

    def drop_place(self, place: int) -> None:
        for bags, users in ((self.pre, self.postset.pop(place)), (self.post, self.preset.pop(place))):
            for transition in users:
                del bags[transition][place]
                if len(bags[transition]) <= 1:  # rules wait for a transition with one input, or one output
                    self.stirred.update(bags[transition])
        del self.tokens[place]

    def fuse(self, kept: int, gone: int) -> None:
        self.tokens[kept] += self.tokens[gone]
        for bags, users in ((self.pre, self.postset), (self.post, self.preset)):
            for transition in users[gone]:
                bags[transition][kept] = bags[transition].get(kept, 0) + bags[transition][gone]
            users[kept] |= users[gone]
        self.drop_place(gone)
        self.stirred.add(kept)

    def _insert(self, transition: int, takes: Bag, gives: Bag) -> None:
        self.pre[transition], self.post[transition] = takes, gives
        for place in takes:
            self.postset[place].add(transition)
        for place in gives:
            self.preset[place].add(transition)


def _expansion(sequences: dict[int, tuple[int, ...]]) -> Lift:
    def expand(firings: list[int]) -> list[int]:
        expanded, stack = [], firings[::-1]
        while stack:
            transition = stack.pop()
            if transition in sequences:
                stack += reversed(sequences[transition])
            else:
                expanded.append(transition)
        return expanded

    return expand
