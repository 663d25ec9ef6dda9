"""Removes implied (or implicit) places: those that equal a sum of others, and never disable a transition.

The rule is that of redundant places in Berthelot (1986). A bounded depth-first search finds the sum.
"""

from __future__ import annotations

from itertools import filterfalse

from satgen.limits import paced
from satgen.transforms.reduction.bags import Bag, difference
from satgen.transforms.reduction.counting.record import CountRecord
from satgen.transforms.reduction.forms import Form
from satgen.transforms.reduction.record import Reason
from satgen.transforms.reduction.workspace import AnyWorkspace, Workspace

_MOST_TERMS = 24
_STEPS_IN_ALL = 150_000
_STEPS_FOR_QUERIES = 20_000  # since a net may be reduced for each query
_LEAST_STEPS, _MOST_STEPS = 40, 4000  # for one place


def drop_implied(net: Workspace[CountRecord], weighted: bool = False) -> None:
    search, record = _Search(net, _STEPS_IN_ALL), net.record
    for place in sorted(net.tokens, key=lambda place: record.agglomerations[place].degree):
        is_weighted = record.is_weighted(place)
        if place not in record.spared and (weighted or not is_weighted):
            search.drop_if_implied(place, is_weighted)


def drop_invisible_implied(net: AnyWorkspace) -> None:
    """For queries. The reachability graph stays as it is, with the same transition on each edge."""
    search = _Search(net, _STEPS_FOR_QUERIES)
    for place in list(filterfalse(net.is_visible, net.tokens)):
        search.drop_if_implied(place)


def drop_implied_with_weights(net: Workspace[CountRecord]) -> None:
    """Also drops agglomerated places, whose weights then depend on several other places."""
    drop_implied(net, weighted=True)


class _Search:
    """Looks depth first for rows of the incidence matrix that add up to a given one."""

    def __init__(self, net: AnyWorkspace, steps_in_all: int) -> None:
        self._net = net
        self._steps_for_each = max(_LEAST_STEPS, min(_MOST_STEPS, steps_in_all // max(1, len(net.tokens))))
        self._rows = {place: net.incidence_row(place) for place in paced(net.tokens, net.limits)}
        self._sides: dict[tuple[int, bool], list[int]] = {}  # the places that a transition fills, or drains
        for place, row in self._rows.items():
            for transition, count in row.items():
                self._sides.setdefault((transition, count > 0), []).append(place)
        self._place = self._steps = 0
        self._is_weighted = False

    def drop_if_implied(self, place: int, is_weighted: bool = False) -> None:
        self._net.limits.check()
        if form := self._sum_for(place, is_weighted):
            for transition, count in self._rows.pop(place).items():
                self._sides[transition, count > 0].remove(place)
            self._net.substitute(place, form, Reason.IMPLIED)

    def _sum_for(self, place: int, is_weighted: bool) -> Form | None:
        row = self._rows[place]
        if not row or any(len(self._sides[t, count > 0]) == 1 for t, count in row.items()):
            return None
        self._place, self._is_weighted = place, is_weighted
        self._steps = self._steps_for_each
        return self._extend(row, {}, self._net.tokens[place], _MOST_TERMS)

    def _extend(self, rest: Bag, terms: Bag, constant: int, room: int) -> Form | None:
        if not rest:
            return (
                Form(tuple(sorted(terms.items())), constant)
                if self._never_disables(terms, constant)
                else None
            )
        self._steps -= len(rest)
        if self._steps < 0 or not room:
            return None
        narrowest = min(((t, count > 0) for t, count in rest.items()), key=self._choices)
        options = self._sides.get(narrowest, [])
        self._steps -= len(options) * len(rest) // 4
        if self._steps < 0:
            return None
        tokens = self._net.tokens
        # A negative constant would take a weight outside the range where it counts anything.
        allowed = (
            p for p in options if p != self._place and (tokens[p] <= constant or not self._is_weighted)
        )
        branches = [(difference(rest, self._rows[place]), place) for place in allowed]
        self._steps -= sum(len(self._rows[place]) for _, place in branches) // 2
        for after, place in sorted(branches, key=lambda branch: len(branch[0])):
            more = {**terms, place: terms.get(place, 0) + 1}
            if form := self._extend(after, more, constant - tokens[place], room - 1):
                return form
        return None

    def _choices(self, side: tuple[int, bool]) -> int:
        own = self._rows[self._place].get(side[0], 0)
        return len(self._sides.get(side, ())) - (own != 0 and (own > 0) == side[1])

    def _never_disables(self, terms: Bag, constant: int) -> bool:
        needs = (self._net.pre[transition] for transition in self._net.postset[self._place])
        return all(
            pre[self._place] <= constant + sum(terms.get(p, 0) * count for p, count in pre.items())
            for pre in needs
        )
