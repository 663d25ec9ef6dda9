"""Counts a plain net by reducing it, and racing orders for each independent part of what is left."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

from satgen.engines.figures import Demand, Diagram, Figures, Line, Weighing
from satgen.engines.mdd.space import MddSpace
from satgen.model.model import Model
from satgen.structure.parts import by_role, independent_parts
from satgen.structure.reductions.pools import Pool
from satgen.structure.reductions.reducing import Reduction
from satgen.structure.reductions.tracing import Linear, resolved

Needs = dict[Pool, int]  # the demands of `Pool.ways`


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
            pool = self._reduction.pools[place]
            ways = pool.ways(distinct, {pool: condition} if isinstance(condition, int) else dict(condition))
        return list(map(dict(zip(distinct, ways, strict=True)).__getitem__, values))

    def most_in_place(self, variable: int, value: int) -> int:
        return self._reduction.pools[self._places[variable]].most_in_place(value)

    def most_in_all(self, variable: int) -> Line:
        return self.most_of(self._total, variable)

    def most_of(self, value: Linear, variable: int) -> Line:
        return self._reduction.pools[self._places[variable]].most_of(value.weights)


def count_in_parts(
    original: Model, reduction: Reduction, solve: Callable[[Model], MddSpace], everything: bool
) -> Figures:
    """`solve` generates the states of a part. Copies of a part are solved once."""
    demands = _demands(original, reduction) if everything else {}
    parts = independent_parts(reduction.model, ([place for place, _ in demand] for demand in demands))
    home = {
        place: (part, local) for part, (places, _) in enumerate(parts) for local, place in enumerate(places)
    }
    shares: list[dict[Demand, Fraction]] = [{} for _ in parts]
    for demand, events in demands.items():
        local = tuple((home[place][1], condition) for place, condition in demand)
        shares[home[demand[0][0]][0] if demand else 0][local] = events
    all_tokens = resolved(Linear(dict.fromkeys(range(len(original.variables)), 1)), reduction.implied)
    implied = [resolved(tokens, reduction.implied) for _, tokens in reduction.implied]
    most_implied = [_most_settled(reduction, value) for value in implied]
    total = _settled(reduction, all_tokens) if everything else Figures(reduction.factor)
    known: dict[Hashable, Figures] = {}
    for index, ((places, part), share) in enumerate(zip(parts, shares, strict=True)):
        key = index if implied or len(parts) == 1 else _signature(reduction, places, part, share)
        if not places:
            known[key] = Figures(1, share.get((), Fraction(0)))
        elif key not in known:
            weighing = _PartWeighing(reduction, places, all_tokens)
            diagram = Diagram(solve(part), weighing)
            known[key] = diagram.figures(share) if everything else Figures(diagram.count())
            for number, value in enumerate(implied):
                most_implied[number] += diagram.largest_sum(partial(weighing.most_of, value))
            del diagram  # the next race needs its memory
        total = total.beside(known[key])
    for (pool, _), most in zip(reduction.implied, most_implied, strict=True):
        total = total.beside(Figures(1, most_in_place=pool.most_in_place(most)))
    return total


def _signature(
    reduction: Reduction, places: list[int], part: Model, share: dict[Demand, Fraction]
) -> Hashable:
    """Equal only for parts with equal figures, and mostly equal for copies of one part."""
    number = {place: rank for rank, place in enumerate(by_role(part))}
    pools = [(reduction.pools[places[place]], places[place] in reduction.ties) for place in number]
    return (
        tuple(pool if pool.twins or tied else len(pool.places) for pool, tied in pools),
        tuple(part.variables[place].initial for place in number),
        frozenset(
            frozenset((number[p], low, delta) for p, low, delta, _ in event.arcs) for event in part.events
        ),
        frozenset((frozenset((number[p], asked) for p, asked in demand), n) for demand, n in share.items()),
    )


def _settled(reduction: Reduction, all_tokens: Linear) -> Figures:
    """The figures of the constant places."""
    most_in_place = max((pool.most_in_place(tokens) for pool, tokens in reduction.settled), default=None)
    return Figures(reduction.factor, Fraction(0), most_in_place, _most_settled(reduction, all_tokens))


def _most_settled(reduction: Reduction, value: Linear) -> int:
    lines = ((tokens, *pool.most_of(value.weights)) for pool, tokens in reduction.settled)
    return value.constant + sum(slope * tokens + base for tokens, slope, base in lines)


def _demands(original: Model, reduction: Reduction) -> dict[Demand, Fraction]:
    """What the original transitions ask of the reduced places.

    A transition counts for the fraction of the settled pools' markings that let it fire.
    Implied places are in no pool, and never stop it.
    """
    place_of = {pool: place for place, pool in enumerate(reduction.pools)}
    tokens_in = dict(reduction.settled)
    holder: dict[int, Pool] = {}
    outer: dict[Pool, Pool] = {}
    pools = [*place_of, *tokens_in]
    for pool in pools:
        holder.update(dict.fromkeys(pool.places, pool))
        for inner in pool.inner():
            outer[inner] = pool
            pools.append(inner)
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


def _needs(lows: list[tuple[Pool, int]], outer: dict[Pool, Pool]) -> dict[Pool, Needs]:
    """Sorts what a transition needs by outermost pool."""
    by_root: dict[Pool, Needs] = {}
    for pool, low in lows:
        way = [pool]
        while way[-1] in outer:
            way.append(outer[way[-1]])
        needs = by_root.setdefault(way[-1], {})
        for step in way:
            needs[step] = needs.get(step, 0) + (low if step is pool else 0)
    return by_root
