"""The events that a coloured transition becomes under its bindings."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import repeat

from satgen.model.arc_lists import ArcKind, Link, SharedArcs, too_heavy
from satgen.model.coloured.sorts import Colour
from satgen.model.expressions import TRUE, Expr, and_, const, lt
from satgen.model.model import Event
from satgen.model.net import Arc
from satgen.model.queries import tokens_in
from satgen.transforms.unfolding.compiling import Rule
from satgen.transforms.unfolding.scalars import Pattern, colours_under, signature

Numbers = Sequence[Mapping[Colour, int]]  # for each coloured place, the unfolded place of each colour


def instances(
    rule: Rule,
    names: Sequence[str],
    bindings: Sequence[Colour],
    priority: int,
    numbers: Numbers,
    shared: SharedArcs,
) -> Iterator[Event]:
    if rule.total_inhibitors or any(arc.bag.others or arc.kind > ArcKind.OUTPUT for arc in rule.arcs):
        inhibitors, guard = _total_inhibitors(rule, numbers)
        for name, binding in zip(names, bindings, strict=True):
            links = [
                (arc.kind, numbers[arc.place][colour], weight)
                for arc in rule.arcs
                for colour, weight in arc.counts(binding).items()
                if colour in numbers[arc.place]  # only an inhibitor can name a place that is never marked
            ]
            yield shared.event(name, links + inhibitors, priority, rule.where, {})._replace(guard=guard)
        return
    try:
        rest = TRUE, (), TRUE, priority, rule.where
        for fields in zip(names, _plain_arcs(rule, bindings, numbers, shared), strict=True):
            yield tuple.__new__(Event, fields + rest)
    except OverflowError:
        raise too_heavy(rule.name, rule.where) from None


def _total_inhibitors(rule: Rule, numbers: Numbers) -> tuple[list[Link], Expr]:
    """Inhibitor arcs on the single colours where those say the same, and otherwise a guard on their sum."""
    links: list[Link] = []
    conditions = []
    for place, weight in rule.total_inhibitors:
        members = tuple(numbers[place].values())
        if weight == 1 or len(members) < 2:
            links += [(ArcKind.INHIBITOR, member, weight) for member in members]
        else:
            conditions.append(lt(tokens_in(members), const(weight)))
    return links, and_(*conditions)


def _plain_arcs(
    rule: Rule, bindings: Sequence[Colour], numbers: Numbers, shared: SharedArcs
) -> Iterator[tuple[Arc, ...]]:
    """Each pattern gives a column with an arc for each binding, and a row is folded if a place repeats."""
    effects, places, arcs = _effects(rule), [], []
    for place, pattern, low, delta in effects:
        column = list(map(numbers[place].__getitem__, colours_under(pattern, bindings)))
        arc_on = {number: shared[number, low, delta, None] for number in set(column)}
        places.append(column)
        arcs.append(map(arc_on.__getitem__, column))
    if not places:
        yield from repeat((), len(bindings))
        return
    rows = zip(*arcs, strict=True)
    if len({place for place, *_ in effects}) == len(effects):
        yield from rows
        return
    distinct = map(len, map(set, zip(*places, strict=True)))
    for row, size in zip(rows, distinct, strict=True):
        yield row if size == len(row) else _folded(row, shared)


def _folded(row: Sequence[Arc], shared: SharedArcs) -> tuple[Arc, ...]:
    arcs: dict[int, Arc] = {}
    for arc in row:
        place = arc.variable
        if place in arcs:
            other = arcs[place]
            arc = shared[place, other.low + arc.low, other.delta + arc.delta, None]
        arcs[place] = arc
    return tuple(arcs.values())


def _effects(rule: Rule) -> list[tuple[int, Pattern, int, int]]:
    """Place, pattern, tokens needed and change, in the order of `SharedArcs.event`: inputs first."""
    effects: dict[object, tuple[int, Pattern, int, int]] = {}
    for arc in sorted(rule.arcs, key=lambda arc: arc.kind):
        for pattern, weight in sorted(arc.bag.terms, key=lambda term: any(part.slots for part in term[0])):
            key = arc.place, signature(pattern)
            low, delta = effects[key][2:] if key in effects else (0, 0)
            if arc.kind is ArcKind.INPUT:
                effects[key] = arc.place, pattern, low + weight, delta - weight
            else:
                effects[key] = arc.place, pattern, low, delta + weight
    return list(effects.values())
