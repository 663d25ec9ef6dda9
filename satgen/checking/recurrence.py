"""Events that no cycle of states can contain, read off their arcs."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

from satgen.model.lowering import Rule


def recurrent(rules: Sequence[Rule], events: Sequence[int]) -> list[int]:
    """The events, less each that moves a variable in a direction that none of the rest takes back."""
    assigned = Counter(update.variable for event in events for update in rules[event].updates)
    movers: dict[int, tuple[set[int], set[int]]] = {}  # for each variable, who lowers and who raises it
    for event in events:
        for arc in rules[event].arcs:
            if arc.delta:
                movers.setdefault(arc.variable, (set(), set()))[arc.delta > 0].add(event)
    dropped: set[int] = set()
    waiting = list(movers)
    while waiting:
        variable = waiting.pop()
        down, up = movers.get(variable, (set(), set()))
        if assigned[variable] or (down and up):
            continue
        for event in down | up:
            dropped.add(event)
            for arc in rules[event].arcs:
                if arc.delta:
                    movers[arc.variable][arc.delta > 0].remove(event)
                    waiting.append(arc.variable)
            for update in rules[event].updates:
                assigned[update.variable] -= 1
                waiting.append(update.variable)
    return [event for event in events if event not in dropped]
