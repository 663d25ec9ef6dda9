"""Counts a plain net by reducing it, and racing orders for each independent part of what is left."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Any

from satgen.engines.figures import Demand, Diagram, Figures, Weighing
from satgen.engines.mdd.space import MddSpace
from satgen.model.model import Model
from satgen.structure.parts import by_role, independent_parts
from satgen.structure.reductions.pools import Pool
from satgen.structure.reductions.reducing import Reduction

Needs = dict[Pool, int]  # the demands of `Pool.ways`


class _PartWeighing(Weighing):
    def __init__(self, reduction: Reduction, places: list[int]) -> None:
        self._reduction, self._places = reduction, places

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

    def most_in_all(self, variable: int) -> tuple[int, int]:
        return self._reduction.pools[self._places[variable]].most_in_all()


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
    total = _settled(reduction, everything)
    known: dict[Hashable, Figures] = {}
    for (places, part), share in zip(parts, shares, strict=True):
        key = _signature(reduction, places, part, share) if len(parts) > 1 else None
        if not places:
            known[key] = Figures(1, share.get((), Fraction(0)))
        elif key not in known:
            diagram = Diagram(solve(part), _PartWeighing(reduction, places))
            known[key] = diagram.figures(share) if everything else Figures(diagram.count())
            del diagram  # the next race needs its memory
        total = total.beside(known[key])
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


def _settled(reduction: Reduction, everything: bool) -> Figures:
    """The figures of the places that the reduced net has no trace of."""
    if not everything:
        return Figures(reduction.factor)
    lines = [(tokens, *pool.most_in_all()) for pool, tokens in reduction.settled]
    return Figures(
        reduction.factor,
        most_in_place=max((pool.most_in_place(tokens) for pool, tokens in reduction.settled), default=None),
        most_in_marking=sum(slope * tokens + base for tokens, slope, base in lines),
    )


def _demands(original: Model, reduction: Reduction) -> dict[Demand, Fraction]:
    """What the original transitions ask of the reduced places.

    A transition counts for the fraction of the settled pools' markings that let it fire.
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
        for root, needs in _needs([(holder[a.variable], a.low) for a in event.arcs if a.low], outer).items():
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
