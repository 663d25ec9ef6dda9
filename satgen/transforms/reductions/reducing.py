"""Runs the rules to a fixpoint, and hands over the smaller net with the weights of its markings."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod

from satgen.limits import Limits
from satgen.model.model import Arc, Event, Model
from satgen.transforms.parts import part_of
from satgen.transforms.reductions import firing_sequences, implied, local_rules
from satgen.transforms.reductions.agglomerations import Agglomeration, extrapolated
from satgen.transforms.reductions.equations import Equation
from satgen.transforms.reductions.net import Net
from satgen.transforms.reductions.tracing import Implied, never_disable

_MOST_ROUNDS = 40
_SEARCH_SIZE = 60_000  # places and transitions that the searching rules may look at, over all rounds
_SMALL_NET = 400  # places
_MANY_TOKENS = 8
_MOST_TRACED = 50
_MOST_EQUATION_COST = 20_000_000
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
    agglomerations: tuple[Agglomeration, ...]  # of each place of `model`
    constants: tuple[
        tuple[Agglomeration, int], ...
    ]  # the constant places that were dropped, with their tokens
    equations: Mapping[int | None, Sequence[Callable[[int], int]]]  # further weights of a place, or of none
    implied: Sequence[Implied]  # only in a traceable reduction
    applied: Mapping[str, int]  # how many places or transitions each rule removed

    @property
    def factor(self) -> int:
        fixed = (merged.ways([tokens])[0] for merged, tokens in self.constants if merged.is_weighted)
        return prod(fixed) * prod(equation(0) for equation in self.equations.get(None, ()))

    def is_weighted(self, place: int) -> bool:
        return self.agglomerations[place].is_weighted or place in self.equations

    def weights(self, place: int, tokens: Sequence[int]) -> list[int]:
        weights = self.agglomerations[place].ways(tokens)
        for equation in self.equations.get(place, ()):
            weights = [weight * equation(count) for weight, count in zip(weights, tokens, strict=True)]
        return weights


def reduce_net(model: Model, limits: Limits, traceable: bool = False) -> Reduction:
    """Reduces a plain net. If `traceable`, only in ways from which edges and token maxima follow too."""
    if traceable:
        return _finished(model, _traceably_reduced(model, limits))
    net = Net(model)
    _simplify(net, limits, [*_SEARCHES, _fuse_bound_resources])
    if _is_crowded(net) and any(map(net.is_weighted, net.tokens)):
        # Ties need polynomials, so no pockets; and they pay only if later rules resolve them.
        in_equation = Net(model)
        _simplify(in_equation, limits, [*_SEARCHES, partial(implied.drop_implied, weighted=True)])
        resolved = all(
            len(equation.places) <= 1 and equation.cost <= _MOST_EQUATION_COST
            for equation in in_equation.equations
        )
        if resolved and len(in_equation.tokens) < len(net.tokens):
            net = in_equation
    return _finished(model, net)


def _traceably_reduced(model: Model, limits: Limits) -> Net:
    net = Net(model)
    _simplify(net, limits, [firing_sequences.drop_composed, _fuse_by_sequences])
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


def _fuse_by_sequences(net: Net, limits: Limits) -> None:
    if _is_crowded(net):
        firing_sequences.fuse_by_sequences(net, limits)


def _fuse_bound_resources(net: Net, _: Limits) -> None:
    local_rules.fuse_bound_resources(net)


_SEARCHES: tuple[Search, ...] = (
    partial(implied.drop_implied, weighted=False),
    firing_sequences.drop_composed,
    _fuse_by_sequences,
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
            local_rules.revisit_changes(net, limits)
        for search in searches:
            if size() == before and allowance >= before:
                allowance -= before
                search(net, limits)
        local_rules.revisit_changes(net, limits)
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
    equations: dict[int | None, list[Callable[[int], int]]] = {}
    for equation in net.equations:
        place = min(equation.places, default=None)
        equations.setdefault(None if place is None else number[place], []).append(_of_one_place(equation))
    smaller = part_of(model, number, variables, tuple(events))
    return Reduction(
        smaller,
        tuple(net.agglomerations[p] for p in number),
        tuple(net.constants),
        equations,
        net.implied or (),
        net.applied,
    )


def _of_one_place(equation: Equation) -> Callable[[int], int]:
    places = equation.places
    table: list[int] = []

    def weight(tokens: int) -> int:
        if tokens <= equation.degree or not places:
            return equation.value(dict.fromkeys(places, tokens))
        if not table:
            table.extend(map(weight, range(equation.degree + 1)))
        return extrapolated(table, equation.degree, [tokens])[0]

    return weight
