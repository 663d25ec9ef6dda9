"""TINA's priorities are a partial order, and a model's are ranks."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.net_draft import NetDraft
from satgen.model.expressions import Expr, and_, const, le, not_, var
from satgen.model.model import Event, Model


class Rule(NamedTuple):
    """Each of `lower` waits while any of `higher` is enabled."""

    higher: list[int]
    lower: list[int]
    line: int


def build_with_priorities(draft: NetDraft, name: str, rules: Sequence[Rule]) -> Model:
    """Gives ranks if they say the same as the order. Otherwise a guard makes each transition wait."""
    if not rules:
        return draft.build(name)
    above = _above(draft, rules)
    if layers := _layers(above):
        ranks = {mask: rank for rank, mask in enumerate(reversed(layers))}
        draft.priorities = dict(enumerate(map(ranks.__getitem__, above)))
        return draft.build(name)
    if sum(mask.bit_count() for mask in set(above)) > ceilings.MAX_EXPANSION:
        cause = f"the priorities relate more than {ceilings.MAX_EXPANSION:,} pairs of transitions"
        raise InputError(cause, Location(draft.file, rules[0].line))
    model = draft.build(name)
    disabled = [not_(_passes_arcs(event)) for event in model.events]
    guards = {mask: and_(*[disabled[index] for index in _members(mask)]) for mask in set(above)}
    events = [event._replace(guard=guards[mask]) for event, mask in zip(model.events, above, strict=True)]
    return replace(model, events=tuple(events))


def _above(draft: NetDraft, rules: Sequence[Rule]) -> list[int]:
    """For each transition, the bit set of those before it in the transitive closure."""
    count = len(draft.transition_names)
    # A rule is a node too, after the transitions, so that it takes a sum of edges and not a product.
    before: dict[int, list[int]] = {node: rule.higher for node, rule in enumerate(rules, count)}
    for node, rule in enumerate(rules, count):
        for transition in rule.lower:
            before.setdefault(transition, []).append(node)
    try:
        order = list(TopologicalSorter(before).static_order())
    except CycleError as error:
        cycle = error.args[1]
        names = " > ".join(draft.transition_names[node] for node in cycle[:20] if node < count)
        where = Location(draft.file, rules[max(cycle) - count].line)
        raise InputError(f"the priorities form a cycle through {names}", where) from None
    above = [0] * (count + len(rules))
    for node in order:
        for earlier in before.get(node, ()):
            mask = above[earlier] | 1 << earlier if earlier < count else above[earlier]
            above[node] = above[node] | mask if above[node] else mask
    return above[:count]


def _layers(above: list[int]) -> list[int] | None:
    """The distinct sets, smallest first, if each holds just the transitions that have a smaller one."""
    sizes = Counter(above)
    layers, earlier = sorted(sizes, key=int.bit_count), 0
    for mask in layers:
        # A set holds only transitions with smaller sets, so counting suffices.
        if mask.bit_count() != earlier:
            return None
        earlier += sizes[mask]
    return layers


def _members(mask: int) -> list[int]:
    return [index for index, bit in enumerate(reversed(bin(mask))) if bit == "1"]


def _passes_arcs(event: Event) -> Expr:
    lows = [le(const(arc.low), var(arc.variable)) for arc in event.arcs if arc.low]
    return and_(
        *lows, *[le(var(arc.variable), const(arc.high)) for arc in event.arcs if arc.high is not None]
    )
