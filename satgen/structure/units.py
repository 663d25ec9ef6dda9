"""Groups of variables for one level of a diagram: places that share a token, processes, equated variables.

A level may hold any variables without harm to the answer, so these groups need no proof.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import product
from typing import TYPE_CHECKING

from satgen.kernels.ordering.graphs import flag_overfilled
from satgen.kernels.runtime.arrays import filled
from satgen.model import expressions as ex
from satgen.model.initial_values import extremes
from satgen.model.lowering import lower
from satgen.model.model import Levels, Model

if TYPE_CHECKING:
    from satgen.structure.semiflows import Semiflow

_MANY_OPTIONS = 32
_MOST_WRITES = 0.6  # of a variable, which make it a process's own
_MOST_OF_A_PROCESS = 6  # variables on its level; those written most often


def declared_units(model: Model) -> Levels:
    """The model's NUPN units, but for those that its initial marking or a transition overfills."""
    count = len(model.units)
    unit_of, wrong = filled(len(model.variables), count), filled(count + 1)
    for number, unit in enumerate(model.units):
        for place in unit:
            unit_of[place] = number
    flag_overfilled(model.net.table, unit_of, filled(count + 1), wrong)
    tokens = [0] * (count + 1)
    for number, variable in zip(unit_of, model.variables, strict=True):
        tokens[number] += extremes(variable.initial)[1]
    return disjoint(unit for n, unit in enumerate(model.units) if tokens[n] <= 1 and not wrong[n])


def equated(model: Model) -> Levels:
    """Variables that are chosen from many values, where a constraint makes one a function of another.

    Apart, each value of the upper one would have a relation node and a node of its own below.
    """
    groups: dict[int, set[int]] = {}
    for event in model.general_events.values():
        wide = {update.variable for update in event.updates if len(update.options) >= _MANY_OPTIONS}
        for condition in ex.conjuncts(event.constraint) if len(wide) > 1 else ():
            if condition.op is ex.Op.EQ and any(side.op is ex.Op.NEXT for side in condition.args):
                pair = ex.variables_of(condition)
                if len(pair) == 2 and pair <= wide:
                    joined = set().union(*(groups.get(variable, {variable}) for variable in pair))
                    groups.update(dict.fromkeys(joined, joined))
    return disjoint(groups.values())


def processes(model: Model) -> Levels:
    """Each control variable of an event model, with a few variables that mostly its process writes.

    An event *fixes* a variable if its arcs leave that one value. A variable belongs to the one that is fixed
    in most of the events that write it, or else that use it. A control variable belongs to itself.
    """
    writings, when_written, when_used = Counter[int](), Counter[tuple[int, int]](), Counter[tuple[int, int]]()
    fixings = Counter[int]()
    for rule in lower(model).rules[: len(model.events)]:
        fixed, written = [arc.variable for arc in rule.arcs if arc.low == arc.high], rule.written()
        fixings.update(fixed)
        writings.update(written)
        when_written.update(product(written, fixed))
        when_used.update(product(rule.support(), fixed))
    pairs = [pair for pair, count in when_written.items() if count >= _MOST_WRITES * writings[pair[0]]]
    owners = dict(sorted(pairs, key=lambda pair: (when_written[pair], when_used[pair], fixings[pair[1]])))
    groups = {control: [control] for control, owner in owners.items() if control == owner}
    for variable, _ in writings.most_common():
        if variable not in groups and (owner := owners.get(variable)) in groups:
            groups[owner].append(variable)
    return disjoint(group[:_MOST_OF_A_PROCESS] for group in groups.values())


def one_token_sets(model: Model, semiflows: Iterable[Semiflow]) -> list[Semiflow]:
    """Those semiflows whose places never hold more than one token between them."""
    from satgen.structure.semiflows import total_of

    return [flow for flow in semiflows if total_of(flow, model) == min(flow.values())]


def disjoint(sets: Iterable[Iterable[int]], largest_first: bool = True) -> Levels:
    """Takes in turn the set with the most places left, or the smallest, and keeps those of two or more."""
    sign = -1 if largest_first else 1
    queue = [(sign * len(places), places) for places in (sorted(set(given)) for given in sets)]
    heapq.heapify(queue)
    taken: set[int] = set()
    units = []
    while queue:
        _, places = heapq.heappop(queue)
        left = [place for place in places if place not in taken]
        if largest_first and 1 < len(left) < len(places):
            heapq.heappush(queue, (-len(left), left))
        elif len(left) > 1:
            units.append(tuple(left))
            taken.update(left)
    return tuple(units)


def as_groups(units: Sequence[tuple[int, ...]], variables: int) -> Levels:
    """The units, and every other variable by itself, in the order of their first members."""
    grouped = {variable for unit in units for variable in unit}
    return tuple(sorted([*units, *((variable,) for variable in range(variables) if variable not in grouped)]))
