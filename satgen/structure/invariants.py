"""All minimal P- and T-invariants, by Farkas' elimination (Martínez and Silva, 1982).

There may be exponentially many. `semiflows.py` finds some of them in near linear time, for the engines.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from math import gcd
from typing import NamedTuple

from satgen.model.model import Model
from satgen.structure.incidence import arc_driven_places, effect_of, row_of
from satgen.structure.semiflows import Semiflow


class _Row(NamedTuple):
    effects: dict[int, int]
    weights: Semiflow
    support: int  # a bit for each key of `weights`


def p_invariants(model: Model, check: Callable[[], None]) -> list[Semiflow]:
    """Over the places that only arcs change."""
    return minimal_semiflows({p: dict(row_of(model.net, p)) for p in arc_driven_places(model)}, check)


def t_invariants(model: Model, check: Callable[[], None]) -> list[Semiflow]:
    """Over the events that change nothing but through arcs."""
    assigning = {index for index, event in model.general_events.items() if event.updates}
    rows = {t: dict(effect_of(model.net, t)) for t in range(len(model.events)) if t not in assigning}
    return minimal_semiflows(rows, check)


def minimal_semiflows(matrix: Mapping[int, dict[int, int]], check: Callable[[], None]) -> list[Semiflow]:
    """The weightings of the rows that sum to zero and have minimal support, in the order of their keys."""
    rows: dict[int, _Row] = {}  # by support, which tells them apart
    sides: dict[int, tuple[set[int], set[int]]] = {}  # for each column, its negative and its positive rows
    by_last_key: dict[int, set[int]] = {}

    def add(row: _Row) -> None:
        rows[row.support] = row
        by_last_key.setdefault(row.support.bit_length() - 1, set()).add(row.support)
        for column, effect in row.effects.items():
            sides.setdefault(column, (set(), set()))[effect > 0].add(row.support)

    def remove(row: _Row) -> None:
        del rows[row.support]
        by_last_key[row.support.bit_length() - 1].remove(row.support)
        for column, effect in row.effects.items():
            sides[column][effect > 0].remove(row.support)

    def are_adjacent(a: _Row, b: _Row) -> bool:
        """Only then is the support of their combination minimal."""
        check()
        union = a.support | b.support
        others = (other for key in a.weights.keys() | b.weights.keys() for other in by_last_key.get(key, ()))
        return not any(other | union == union and other not in (a.support, b.support) for other in others)

    def growth(column: int) -> int:
        negative, positive = map(len, sides[column])
        return negative * positive - negative - positive

    for key, effects in matrix.items():
        add(_Row(effects, {key: 1}, 1 << key))
    while sides:
        # Finding the best column costs more than most eliminations, so all that are as good go together.
        least = max(-1, min(map(growth, sides)))
        for column in list(sides):
            check()
            if growth(column) <= least:
                negative, positive = ([rows[support] for support in side] for side in sides[column])
                made = [_combined(a, b, column) for a in negative for b in positive if are_adjacent(a, b)]
                for row in (*negative, *positive):
                    remove(row)
                for row in made:
                    add(row)
                del sides[column]
    return sorted((dict(sorted(row.weights.items())) for row in rows.values()), key=list)


def _combined(negative: _Row, positive: _Row, column: int) -> _Row:
    a, b = positive.effects[column], -negative.effects[column]
    effects, weights = (
        {key: a * ours.get(key, 0) + b * theirs.get(key, 0) for key in ours.keys() | theirs.keys()}
        for ours, theirs in ((negative.effects, positive.effects), (negative.weights, positive.weights))
    )
    common = gcd(*weights.values())
    effects, weights = ({key: n // common for key, n in bag.items() if n} for bag in (effects, weights))
    return _Row(effects, weights, negative.support | positive.support)
