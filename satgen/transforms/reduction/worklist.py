"""Applies the local rules, which look at one place or transition, wherever an edit may have enabled one."""

from __future__ import annotations

from collections.abc import Callable, Collection, Container, Iterable, Sequence

from satgen.kernels.nets.reduction import FORKED, JOINED, LOWERED, WITHOUT_EFFECT
from satgen.limits import paced
from satgen.transforms.reduction.snapshot import indices_where
from satgen.transforms.reduction.workspace import AnyWorkspace

LocalRule = Callable[[AnyWorkspace, int], None]
Pass = Callable[[AnyWorkspace], None]

_FEW = 1000  # of more than this, and than a share of the net, a kernel first picks the candidates
_SHARE_OF_NET = 16
# Every rule for a place needs it to lack one of these flags, and every rule for a transition needs
# it to have no effect. A new local rule that does not must widen the choice of candidates.
_NO_RULE_APPLIES = LOWERED | JOINED | FORKED


class Worklist:
    """Works in batches, each in rising order. The first batch has everything."""

    def __init__(
        self, net: AnyWorkspace, for_places: Iterable[LocalRule], for_transitions: Sequence[LocalRule]
    ) -> None:
        self._net, self._for_transitions = net, for_transitions
        self._for_places: list[LocalRule] = []
        self._last_seen: dict[Pass, int] = {}  # no pass runs twice on one version of the net
        self.add_rules(for_places)
        net.changed_transitions.update(net.snapshot().transitions(WITHOUT_EFFECT))

    def add_rules(self, for_places: Iterable[LocalRule]) -> None:
        self._for_places += for_places
        self._net.changed_places.update(self._net.tokens)

    def run_passes(self, passes: Iterable[Pass]) -> None:
        """Applies rules over the whole net, each followed by the local ones."""
        for rule in passes:
            self._net.limits.check()
            if self._last_seen.get(rule) != self._net.version:
                self._last_seen[rule] = self._net.version
                rule(self._net)
            self.run()
        self.run()

    def run(self) -> None:
        """Goes on until no local rule applies."""
        while self._net.changed_places or self._net.changed_transitions:
            self._visit_transitions()
            self._visit_places()

    def _are_many(self, due: Collection[int]) -> bool:
        return len(due) > _FEW + self._net.size // _SHARE_OF_NET

    def _visit_transitions(self) -> None:
        net = self._net
        due, net.changed_transitions = net.changed_transitions, set()
        if self._are_many(due):
            due.intersection_update(net.snapshot().transitions(WITHOUT_EFFECT))
            net.changed_places.update(net.tokens)
        for transition in filter(net.has_transition, paced(sorted(due), net.limits)):
            for bag in (net.pre[transition], net.post[transition]):
                if len(bag) == 1:  # rules for places wait for a transition with one input, or one output
                    net.changed_places.update(bag)
            for rule in self._for_transitions:
                if net.has_transition(transition):
                    rule(net, transition)

    def _visit_places(self) -> None:
        net = self._net
        due, net.changed_places = net.changed_places, set()
        hopeless: Container[int] = ()
        if self._are_many(due):
            flags = net.snapshot().flags
            hopeless = set(indices_where(flags, lambda flag: flag & _NO_RULE_APPLIES == _NO_RULE_APPLIES))
        for place in paced(sorted(due), net.limits):
            if place not in hopeless or place in net.changed_places:
                for rule in self._for_places:
                    if place in net.tokens:
                        rule(net, place)
