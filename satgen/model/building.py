"""From the arcs that a net file lists to the fields of an `Event`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from satgen.model.expressions import FALSE, TRUE, Expr, Op, add, and_, const, le, lt, sub, var
from satgen.model.model import Update
from satgen.model.net import Arc

Weight = int | Expr  # an expression is read in the marking before the firing
Weighted = Iterable[tuple[int, Weight]]  # a place's index and a weight


class Effects(NamedTuple):
    """In the order of `Event`'s fields: `Event(name, *effects, where=...)`."""

    arcs: tuple[Arc, ...]
    guard: Expr
    updates: tuple[Update, ...]


def arcs_from(
    inputs: Weighted = (),
    outputs: Weighted = (),
    reads: Weighted = (),
    inhibitors: Weighted = (),
    resets: Iterable[int] = (),
    capacities: Mapping[int, int] | None = None,
) -> Effects:
    """Folds the arcs of one transition, using `Arc`s for all that they can express.

    Repeated input and output arcs add up. A read arc needs at least its weight, and an inhibitor arc
    fewer tokens than its weight. A reset empties the place before the outputs arrive. `capacities`,
    which may be those of the whole net, hold for the marking after the firing.
    """
    taken, given = _totals(inputs), _totals(outputs)
    if not (reads or inhibitors or resets or capacities) and (plain := _plain_arcs(taken, given)) is not None:
        return Effects(plain, TRUE, ())
    emptied = dict.fromkeys(resets)
    lows: dict[int, int] = {}
    highs: dict[int, int] = {}
    conditions: list[Expr] = []
    for place, weight in (*taken.items(), *reads):
        if isinstance(weight := _known(weight), int):
            lows[place] = max(lows.get(place, 0), weight)
        elif weight is not var(place):
            conditions.append(le(weight, var(place)))
    for place, weight in inhibitors:
        if isinstance(weight := _known(weight), int):
            highs[place] = min(highs.get(place, weight), weight - 1)
        else:
            conditions.append(lt(var(place), weight))

    deltas: dict[int, int] = {}
    updates = []
    for place in {**taken, **given, **emptied}:
        loss, gain = taken.get(place, 0), given.get(place, 0)
        capacity = capacities.get(place) if capacities else None
        if isinstance(loss, int) and isinstance(gain, int) and place not in emptied:
            deltas[place] = gain - loss
            if capacity is not None and gain > loss:
                highs[place] = min(highs.get(place, capacity), capacity - gain + loss)
            continue
        left = FALSE if place in emptied or loss is var(place) else sub(var(place), _expr(loss))
        after = add(left, _expr(gain))
        updates.append(Update(place, (after,)))
        if capacity is not None and place in given:
            conditions.append(le(after, const(capacity)))

    arcs = []
    for place in {**lows, **deltas, **highs}:
        low, delta, high = lows.get(place, 0), deltas.get(place, 0), highs.get(place)
        if high is not None and high < 0:  # never enabled, said without a negative bound
            low, high = max(low, 1), 0
        if low or delta or high is not None:
            arcs.append(Arc(place, low, delta, high))
    return Effects(tuple(arcs), and_(*conditions) if conditions else TRUE, tuple(updates))


def _plain_arcs(taken: dict[int, Weight], given: dict[int, Weight]) -> tuple[Arc, ...] | None:
    """The usual case, of input and output arcs alone; None if a weight is no number."""
    arcs = []
    for place, loss in taken.items():
        gain = given.get(place, 0)
        if not (isinstance(loss, int) and isinstance(gain, int)):
            return None
        if loss or gain:
            arcs.append(Arc(place, loss, gain - loss))
    for place, gain in given.items():
        if not isinstance(gain, int):
            return None
        if gain and place not in taken:
            arcs.append(Arc(place, 0, gain))
    return tuple(arcs)


def _totals(arcs: Weighted) -> dict[int, Weight]:
    totals: dict[int, Any] = {}
    for place, weight in arcs:
        if place in totals:
            weight = add(_expr(totals[place]), _expr(weight))
        totals[place] = weight if type(weight) is int else _known(weight)
    return totals


def _known(weight: Weight) -> Weight:
    return weight.value if isinstance(weight, Expr) and weight.op is Op.CONST else weight


def _expr(weight: Weight) -> Expr:
    return weight if isinstance(weight, Expr) else const(weight)
