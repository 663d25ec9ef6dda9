"""Runs the rules to a fixpoint, and hands over the smaller net with the weights of its markings."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod

from satgen.limits import Limits
from satgen.model.model import Arc, Event, Model
from satgen.structure.parts import part_of
from satgen.structure.reductions import detours, implied, local_rules
from satgen.structure.reductions.net import Net
from satgen.structure.reductions.pools import Pool, extrapolated
from satgen.structure.reductions.ties import Tie
from satgen.structure.reductions.tracing import Implied, never_disable

_MOST_ROUNDS = 40
_SEARCH_SIZE = 60_000  # places and transitions that the searching rules may look at, over all rounds
_SMALL_NET = 400  # places
_MANY_TOKENS = 8
_MOST_TRACED = 50
_MOST_TIE_COST = 20_000_000
_LOCAL_RULES = (
    local_rules.drop_unmarkable,
    local_rules.fuse_loops,
    local_rules.drop_dominated,
    local_rules.drop_duplicates,
)

Search = Callable[[Net, Limits], None]


@dataclass(frozen=True)
class Reduction:
    """The original count is `factor` times the sum over `model`'s markings of their places' weights."""

    model: Model
    pools: tuple[Pool, ...]  # of each place of `model`
    settled: tuple[tuple[Pool, int], ...]  # the constant places that were dropped, with their tokens
    ties: Mapping[int | None, Sequence[Callable[[int], int]]]  # further weights of a place, or of none
    implied: Sequence[Implied]  # only in a traceable reduction
    applied: Mapping[str, int]  # how many places or transitions each rule removed

    @property
    def factor(self) -> int:
        fixed = (pool.ways([tokens])[0] for pool, tokens in self.settled if pool.is_weighted)
        return prod(fixed) * prod(tie(0) for tie in self.ties.get(None, ()))

    def is_weighted(self, place: int) -> bool:
        return self.pools[place].is_weighted or place in self.ties

    def weights(self, place: int, tokens: Sequence[int]) -> list[int]:
        weights = self.pools[place].ways(tokens)
        for tie in self.ties.get(place, ()):
            weights = [weight * tie(count) for weight, count in zip(weights, tokens, strict=True)]
        return weights


def reduce_net(model: Model, limits: Limits, traceable: bool = False) -> Reduction:
    """Reduces a plain net. If `traceable`, only in ways from which edges and token maxima follow too."""
    if traceable:
        return _finished(model, _traceably_reduced(model, limits))
    net = Net(model)
    _simplify(net, limits, [*_SEARCHES, _fuse_pockets])
    if _is_crowded(net) and any(map(net.is_weighted, net.tokens)):
        # Ties need polynomials, so no pockets; and they pay only if later rules resolve them.
        tied = Net(model)
        _simplify(tied, limits, [*_SEARCHES, partial(implied.drop_implied, weighted=True)])
        resolved = all(len(tie.places) <= 1 and tie.cost <= _MOST_TIE_COST for tie in tied.ties)
        if resolved and len(tied.tokens) < len(net.tokens):
            net = tied
    return _finished(model, net)


def _traceably_reduced(model: Model, limits: Limits) -> Net:
    net = Net(model)
    _simplify(net, limits, [detours.drop_composed, _fuse_detours])
    if not _is_crowded(net):
        return net
    # The maximum of each implied place takes a pass over the diagram, which pays only here.
    smaller = Net(model)
    smaller.implied = []
    _simplify(smaller, limits, _SEARCHES)
    return smaller if len(smaller.implied) <= _MOST_TRACED and never_disable(model, smaller.implied) else net


def _is_crowded(net: Net) -> bool:
    """Few places and many tokens: here each fusion saves a dimension, and searching is cheap."""
    return len(net.tokens) <= _SMALL_NET and max(net.tokens.values(), default=0) >= _MANY_TOKENS


def _fuse_detours(net: Net, limits: Limits) -> None:
    if _is_crowded(net):
        detours.fuse_detours(net, limits)


def _fuse_pockets(net: Net, _: Limits) -> None:
    local_rules.fuse_pockets(net)


_SEARCHES: tuple[Search, ...] = (
    partial(implied.drop_implied, weighted=False),
    detours.drop_composed,
    _fuse_detours,
)


def _simplify(net: Net, limits: Limits, searches: Sequence[Search]) -> None:
    """Runs the local rules, and the first search that achieves something whenever they stall."""

    def size() -> int:
        return len(net.tokens) + len(net.takes)

    allowance = _SEARCH_SIZE
    for _ in range(_MOST_ROUNDS):
        before = size()
        for rule in _LOCAL_RULES:
            rule(net)
            local_rules.settle_changes(net, limits)
        for search in searches:
            if size() == before and allowance >= before:
                allowance -= before
                search(net, limits)
        local_rules.settle_changes(net, limits)
        if (before - size()) * 1000 <= before:
            return


def _finished(model: Model, net: Net) -> Reduction:
    number = {place: index for index, place in enumerate(net.tokens)}
    variables = tuple(model.variables[place]._replace(initial=(net.tokens[place],)) for place in number)
    events = []
    for transition, takes in net.takes.items():
        gives = net.gives[transition]
        arcs = (Arc(number[p], takes.get(p, 0), gives.get(p, 0) - takes.get(p, 0)) for p in takes | gives)
        events.append(Event(model.events[transition].name, tuple(arcs)))
    ties: dict[int | None, list[Callable[[int], int]]] = {}
    for tie in net.ties:
        place = min(tie.places, default=None)
        ties.setdefault(None if place is None else number[place], []).append(_of_one_place(tie))
    smaller = part_of(model, number, variables, tuple(events))
    return Reduction(
        smaller, tuple(net.pools[p] for p in number), tuple(net.settled), ties, net.implied or (), net.applied
    )


def _of_one_place(tie: Tie) -> Callable[[int], int]:
    places = tie.places
    table: list[int] = []

    def weight(tokens: int) -> int:
        if tokens <= tie.degree or not places:
            return tie.value(dict.fromkeys(places, tokens))
        if not table:
            table.extend(map(weight, range(tie.degree + 1)))
        return extrapolated(table, tie.degree, [tokens])[0]

    return weight
