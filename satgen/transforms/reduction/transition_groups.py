"""The groups of transitions that liveness and quasi-liveness speak of, as a reduction changes them."""

from __future__ import annotations

from collections.abc import Iterable, Set

from satgen.model.queries import Groups

_NONE: frozenset[str] = frozenset()


class TransitionGroups:
    """A group fires when any of its members does.

    At first a group is one transition, or the bindings of a coloured one. A transition that stands for
    several others joins all their groups, so groups come to overlap.
    """

    def __init__(self, groups: Groups) -> None:
        self.members = {name: set(transitions) for name, transitions in groups.items()}
        self._names: dict[int, set[str]] = {}
        for name, transitions in groups.items():
            for transition in transitions:
                self._names.setdefault(transition, set()).add(name)

    def of(self, transition: int) -> Set[str]:
        return self._names.get(transition, _NONE)

    def of_any(self, transitions: Iterable[int]) -> set[str]:
        return set().union(*map(self.of, transitions))

    def join(self, transition: int, others: Iterable[int]) -> None:
        """Makes the transition a member of the groups of the others."""
        for name in self.of_any(others) if self.members else ():
            self.members[name].add(transition)
            self._names.setdefault(transition, set()).add(name)

    def remove(self, transitions: Iterable[int]) -> None:
        for transition in transitions if self.members else ():
            for name in self._names.pop(transition, ()):
                self.members[name].remove(transition)

    def discharge(self, transitions: Iterable[int]) -> None:
        """Forgets the groups of these transitions, because nothing remains to be shown about them."""
        for name in self.of_any(transitions):
            for member in self.members.pop(name):
                self._names[member].remove(name)
