"""Counts a plain net by reducing it, and racing orders for each independent part of what is left."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from fractions import Fraction
from functools import partial
from operator import add, mul
from typing import Any, NamedTuple

from satgen.model.model import Model
from satgen.solving.metrics.metrics import Diagram, Metrics
from satgen.solving.metrics.weighing import Demand, Line, Weighing
from satgen.spaces.mdd.space import MddSpace
from satgen.transforms.parts import by_role, independent_parts
from satgen.transforms.reductions.agglomerations import Agglomeration
from satgen.transforms.reductions.reducing import Reduction
from satgen.transforms.reductions.tracing import Linear, resolved

_MOST_ACROSS = 8  # each demand on several parts takes a pass over every part

Needs = dict[Agglomeration, int]  # the demands of `Pool.ways`


class _PartWeighing(Weighing):
    def __init__(self, reduction: Reduction, places: list[int], total: Linear) -> None:
        self._reduction, self._places, self._total = reduction, places, total

    def is_weighted(self, variable: int) -> bool:
        return self._reduction.is_weighted(self._places[variable])

    def ways(self, variable: int, values: Sequence[int], condition: Any = None) -> list[int]:
        place, distinct = self._places[variable], list(set(values))
        if condition is None:
            ways = self._reduction.weights(place, distinct)
        else:
            merged = self._reduction.agglomerations[place]
            ways = merged.ways(
                distinct, {merged: condition} if isinstance(condition, int) else dict(condition)
            )
        return list(map(dict(zip(distinct, ways, strict=True)).__getitem__, values))

    def most_in_place(self, variable: int, value: int) -> int:
        return self._reduction.agglomerations[self._places[variable]].most_in_place(value)

    def most_in_all(self, variable: int) -> Line:
        return self.most_of(self._total, variable)

    def most_of(self, value: Linear, variable: int) -> Line:
        return self._reduction.agglomerations[self._places[variable]].most_of(value.weights)


class _Part(NamedTuple):
    places: list[int]  # in the reduced net
    model: Model
    demands: dict[Demand, Fraction]  # those that concern it alone
    pieces: list[Demand]  # its piece of each demand on several parts


class _Tally(NamedTuple):
    metrics: Metrics
    meeting: list[Fraction]  # for each piece, the fraction of the part's states that meet it
    most_implied: list[int]


def count_in_parts(
    original: Model, reduction: Reduction, solve: Callable[[Model], MddSpace], everything: bool
) -> Metrics:
    """`solve` generates the states of a part. Copies of a part are solved once."""
    parts, across = _split(reduction.model, _demands(original, reduction) if everything else {})
    all_tokens = resolved(Linear(dict.fromkeys(range(len(original.variables)), 1)), reduction.implied)
    implied = [resolved(tokens, reduction.implied) for _, tokens in reduction.implied]

    def tally(part: _Part) -> _Tally:
        if not part.places:
            return _Tally(Metrics(1, part.demands.get((), Fraction(0))), [], [0] * len(implied))
        weighing = _PartWeighing(reduction, part.places, all_tokens)
        diagram = Diagram(solve(part.model), weighing)
        metrics = diagram.metrics(part.demands) if everything else Metrics(diagram.count())
        meeting = [
            diagram.edges({piece: Fraction(1)}, metrics.states) / metrics.states for piece in part.pieces
        ]
        return _Tally(metrics, meeting, [diagram.largest_sum(partial(weighing.most_of, v)) for v in implied])

    total = _of_constants(reduction, all_tokens) if everything else Metrics(reduction.factor)
    most_implied = [_most_in_constants(reduction, value) for value in implied]
    known: dict[Hashable, _Tally] = {}
    for index, part in enumerate(parts):
        key = index if implied or len(parts) == 1 else _signature(reduction, part)
        if key not in known:
            known[key] = tally(part)
        total = total.beside(known[key].metrics)
        across = list(map(mul, across, known[key].meeting))
        most_implied = list(map(add, most_implied, known[key].most_implied))
    for (merged, _), most in zip(reduction.implied, most_implied, strict=True):
        total = total.beside(Metrics(1, most_in_place=merged.most_in_place(most)))
    return total._replace(edges=total.edges + total.states * sum(across))


def _split(model: Model, demands: dict[Demand, Fraction]) -> tuple[list[_Part], list[Fraction]]:
    """The parts, and the events behind each demand that a dropped transition makes on several."""
    for links in ((), ([place for place, _ in demand] for demand in demands)):
        parts = [_Part(places, part, {}, []) for places, part in independent_parts(model, links)]
        home = {
            place: (index, local) for index, p in enumerate(parts) for local, place in enumerate(p.places)
        }
        across = [demand for demand in demands if len({home[place][0] for place, _ in demand}) > 1]
        if len(across) <= _MOST_ACROSS:
            break
    for demand, events in demands.items():
        pieces: dict[int, Demand] = {}
        for place, condition in demand:
            index, local = home[place]
            pieces[index] = (*pieces.get(index, ()), (local, condition))
        if len(pieces) > 1:
            for index, part in enumerate(parts):
                part.pieces.append(pieces.get(index, ()))
        else:
            index, piece = next(iter(pieces.items()), (0, ()))
            parts[index].demands[piece] = events
    return parts, [demands[demand] for demand in across]


def _signature(reduction: Reduction, part: _Part) -> Hashable:
    """Equal only for parts with equal figures, and mostly equal for copies of one part."""
    number = {place: rank for rank, place in enumerate(by_role(part.model))}

    def renumbered(rows: Iterable[tuple[Any, ...]]) -> Hashable:
        return frozenset((number[place], *rest) for place, *rest in rows)

    agglomerations = [
        (reduction.agglomerations[part.places[place]], part.places[place] in reduction.equations)
        for place in number
    ]
    return (
        tuple(
            merged if merged.twins or in_equation else len(merged.places)
            for merged, in_equation in agglomerations
        ),
        tuple(part.model.variables[place].initial for place in number),
        frozenset(renumbered(event.arcs) for event in part.model.events),
        frozenset((renumbered(demand), events) for demand, events in part.demands.items()),
        tuple(map(renumbered, part.pieces)),
    )


def _of_constants(reduction: Reduction, all_tokens: Linear) -> Metrics:
    """The figures of the constant places."""
    most_in_place = max(
        (merged.most_in_place(tokens) for merged, tokens in reduction.constants), default=None
    )
    return Metrics(reduction.factor, Fraction(0), most_in_place, _most_in_constants(reduction, all_tokens))


def _most_in_constants(reduction: Reduction, value: Linear) -> int:
    lines = ((tokens, *merged.most_of(value.weights)) for merged, tokens in reduction.constants)
    return value.constant + sum(slope * tokens + base for tokens, slope, base in lines)


def _demands(original: Model, reduction: Reduction) -> dict[Demand, Fraction]:
    """What the original transitions ask of the reduced places.

    A transition counts for the fraction of the settled pools' markings that let it fire.
    Implied places are in no pool, and never stop it.
    """
    place_of = {merged: place for place, merged in enumerate(reduction.agglomerations)}
    tokens_in = dict(reduction.constants)
    holder: dict[int, Agglomeration] = {}
    outer: dict[Agglomeration, Agglomeration] = {}
    agglomerations = [*place_of, *tokens_in]
    for merged in agglomerations:
        holder.update(dict.fromkeys(merged.places, merged))
        for inner in merged.inner():
            outer[inner] = merged
            agglomerations.append(inner)
    fractions: dict[Hashable, Fraction] = {}
    demands: dict[Demand, Fraction] = {}
    for event in original.events:
        events, demand = Fraction(1), []
        lows = [(holder[a.variable], a.low) for a in event.arcs if a.low and a.variable in holder]
        for root, needs in _needs(lows, outer).items():
            condition = frozenset(needs.items()) if root.twins else needs[root]
            if root in place_of:
                demand.append((place_of[root], condition))
                continue
            if (root, condition) not in fractions:
                tokens = [tokens_in[root]]
                fractions[root, condition] = Fraction(root.ways(tokens, needs)[0], root.ways(tokens)[0])
            events *= fractions[root, condition]
        if events:
            key = tuple(sorted(demand))
            demands[key] = demands.get(key, Fraction(0)) + events
    return demands


def _needs(
    lows: list[tuple[Agglomeration, int]], outer: dict[Agglomeration, Agglomeration]
) -> dict[Agglomeration, Needs]:
    """Sorts what a transition needs by outermost pool."""
    by_root: dict[Agglomeration, Needs] = {}
    for merged, low in lows:
        way = [merged]
        while way[-1] in outer:
            way.append(outer[way[-1]])
        needs = by_root.setdefault(way[-1], {})
        for step in way:
            needs[step] = needs.get(step, 0) + (low if step is merged else 0)
    return by_root
