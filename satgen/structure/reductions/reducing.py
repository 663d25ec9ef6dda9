"""Runs the rules to a fixpoint, and hands over the smaller net with the weights of its markings."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from math import prod

from satgen.limits import Limits
from satgen.model.model import Arc, Event, Model
from satgen.structure.parts import part_of
from satgen.structure.reductions import detours, implied, local_rules
from satgen.structure.reductions.net import Net
from satgen.structure.reductions.pools import Pool, extrapolated
from satgen.structure.reductions.ties import Tie

_MOST_ROUNDS = 40
_SEARCH_SIZE = 60_000  # places and transitions that the searching rules may look at, over all rounds
_SMALL_NET = 400  # places
_MANY_TOKENS = 8
_MOST_TIE_COST = 20_000_000


@dataclass(frozen=True)
class Reduction:
    """The original count is `factor` times the sum, over the markings of `model`, of their places' weights."""

    model: Model
    pools: tuple[Pool, ...]  # of each place of `model`
    settled: tuple[tuple[Pool, int], ...]  # the constant places that were dropped, with their tokens
    ties: Mapping[int | None, Sequence[Callable[[int], int]]]  # further weights of a place, or of none
    applied: Mapping[str, int]  # how many places or transitions each rule removed

    @property
    def factor(self) -> int:
        fixed = (pool.ways([tokens])[0] for pool, tokens in self.settled if pool.degree)
        return prod(fixed) * prod(tie(0) for tie in self.ties.get(None, ()))

    def is_weighted(self, place: int) -> bool:
        return self.pools[place].degree > 0 or place in self.ties

    def weights(self, place: int, tokens: Sequence[int]) -> list[int]:
        weights = self.pools[place].ways(tokens)
        for tie in self.ties.get(place, ()):
            weights = [weight * tie(count) for weight, count in zip(weights, tokens, strict=True)]
        return weights


def reduce_net(model: Model, limits: Limits, traceable: bool = False) -> Reduction:
    """Reduces a plain net. If `traceable`, each original place stays in a pool, so all figures follow."""
    net = Net(model)
    _simplify(net, limits, traceable, tying=False)
    plain = _finished(model, net)
    if traceable or not _is_crowded(net) or not any(map(net.is_weighted, net.tokens)):
        return plain
    # Ties pay only if later rules resolve them, which shows only at the end.
    net = Net(model)
    _simplify(net, limits, traceable, tying=False)
    _simplify(net, limits, traceable, tying=True)
    if all(len(tie.places) <= 1 and tie.cost <= _MOST_TIE_COST for tie in net.ties):
        return _finished(model, net)
    return plain


def _is_crowded(net: Net) -> bool:
    """Few places and many tokens: here each fusion saves a dimension, and searching is cheap."""
    return len(net.tokens) <= _SMALL_NET and max(net.tokens.values(), default=0) >= _MANY_TOKENS


def _simplify(net: Net, limits: Limits, traceable: bool, tying: bool) -> None:
    def size() -> int:
        return len(net.tokens) + len(net.takes)

    searches: list[Callable[[], None]] = [
        lambda: None if traceable else implied.drop_implied(net, limits, weighted=False),
        lambda: detours.drop_composed(net, limits),
        lambda: detours.fuse_detours(net, limits) if _is_crowded(net) else None,
        lambda: implied.drop_implied(net, limits, weighted=True) if tying else None,
    ]
    allowance = _SEARCH_SIZE
    for _ in range(_MOST_ROUNDS):
        before = size()
        for rule in (
            local_rules.drop_unmarkable,
            local_rules.fuse_loops,
            local_rules.drop_dominated,
            local_rules.drop_duplicates,
        ):
            rule(net)
            local_rules.settle_changes(net, limits)
        for search in searches:
            if size() == before and allowance >= before:
                allowance -= before
                search()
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
    return Reduction(smaller, tuple(net.pools[p] for p in number), tuple(net.settled), ties, net.applied)


def _of_one_place(tie: Tie) -> Callable[[int], int]:
    places, table = tie.places, []

    def weight(tokens: int) -> int:
        if tokens <= tie.degree or not places:
            return tie.value(dict.fromkeys(places, tokens))
        if not table:
            table.extend(map(weight, range(tie.degree + 1)))
        return extrapolated(table, tie.degree, [tokens])[0]

    return weight
