"""Sets of transitions that cannot fire for ever, which prove that a plain net gets somewhere.

Firing only such transitions, a run meets its goal or comes to a *standstill*, where none of them is enabled.
If every reachable standstill meets the goal, then the goal can be reached from every reachable marking.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

from satgen.caching import cached_property
from satgen.model import expressions as ex
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.model import Model

_MOST_MEMBERS = 2000
_MOST_EVALUATIONS = 50_000  # of the parts of a goal, over all transitions that bear on it


class Termination:
    """Both kinds of standstill are `TRUE` where nothing is known."""

    looks_back = True  # from the transitions that bear on the goal to those that enable them

    def __init__(self, model: Model) -> None:
        self._arcs = [event.arcs for event in model.events]
        self._feeders: list[list[int]] = [[] for _ in model.variables]
        self._drainers: list[list[int]] = [[] for _ in model.variables]
        for transition, arcs in enumerate(self._arcs):
            for arc in arcs:
                if arc.delta:
                    (self._feeders if arc.delta > 0 else self._drainers)[arc.variable].append(transition)
        self._sources = [place for place, feeders in enumerate(self._feeders) if not feeders]
        self._standstills: dict[tuple[Expr, bool], Expr] = {}

    def standstill(self, goal: Expr, on_every_run: bool) -> Expr:
        """A condition such that, from any marking, some run or every run meets it or the goal."""
        key = (goal, on_every_run)
        if key not in self._standstills:
            if on_every_run:
                found = ex.DEADLOCK if self.ends or self._ends_without(self._meeting(goal)) else TRUE
            else:
                found = ex.not_(ex.or_(*map(ex.enabled, self._towards(goal))))
            self._standstills[key] = found
        return self._standstills[key]

    @cached_property
    def ends(self) -> bool:
        """Whether every run is known to come to a deadlock."""
        return self._ends_without(set())

    def _wishes(self, goal: Expr) -> Iterator[list[int]]:
        """For each part of the goal, the transitions that may bring it nearer. This is only a guess."""
        waiting, seen = [(goal, True)], set()
        while waiting:
            part, rises = wish = waiting.pop()
            if wish in seen:
                continue
            seen.add(wish)
            if part.op is Op.VAR:
                yield (self._feeders if rises else self._drainers)[part.value]
            elif part.op is Op.ENABLED and rises:
                yield from (self._feeders[arc.variable] for arc in self._arcs[part.value] if arc.low)
            elif part.op is Op.ENABLED:
                yield [part.value]
            for index, arg in enumerate(part.args):
                waiting.append((arg, rises != (index == 0 and part.op in (Op.NOT, Op.LE))))

    def _towards(self, goal: Expr) -> list[int]:
        """Transitions that cannot fire for ever, gathered backwards from the goal.

        They can be ordered so that each drains a place, its *fuel*, which no later one feeds. A new one
        goes first if it drains a place that none feeds, or else last if it feeds nobody's fuel.
        """
        members: dict[frozenset[tuple[int, int]], int] = {}  # one for each precondition is enough
        fed, fuel, wanted = set[int](), set[int](), set[int]()
        wishes = list(self._wishes(goal))
        for transition in (transition for wish in wishes for transition in wish):
            arcs = self._arcs[transition]
            needs = frozenset((arc.variable, arc.low) for arc in arcs if arc.low)
            if needs in members:
                continue
            drains = [arc.variable for arc in arcs if arc.delta < 0]
            feeds = [arc.variable for arc in arcs if arc.delta > 0]
            usable = [place for place in drains if place not in fed] or (fuel.isdisjoint(feeds) and drains)
            if not usable:
                continue
            members[needs] = transition
            if len(members) == _MOST_MEMBERS:
                break
            fuel.add(usable[0])
            fed.update(feeds)
            if self.looks_back:
                wishes += (self._feeders[place] for place, _ in needs if place not in wanted)
                wanted.update(place for place, _ in needs)
        return list(members.values())

    def _meeting(self, goal: Expr) -> set[int]:
        """Transitions that never fire without the goal being met just before or just after."""
        parts = list(ex.walk(goal))
        near = {part.value for part in parts if part.op is Op.ENABLED}
        for place in (part.value for part in parts if part.op is Op.VAR):
            near.update(self._feeders[place], self._drainers[place])
        if len(near) * len(parts) > _MOST_EVALUATIONS:
            return set()
        return {
            transition
            for transition in near
            if self._is_sure(goal, {arc.variable: arc.low for arc in self._arcs[transition]})
            or self._is_sure(goal, {arc.variable: arc.low + arc.delta for arc in self._arcs[transition]})
        }

    def _is_sure(self, condition: Expr, least: Mapping[int, int], value: bool = True) -> bool:
        """Whether the condition has that value in every marking with at least these tokens."""
        op, args = condition.op, condition.args
        if op is Op.NOT:
            return self._is_sure(args[0], least, not value)
        if op in (Op.AND, Op.OR):
            enough = all if (op is Op.AND) == value else any
            return enough(self._is_sure(arg, least, value) for arg in args)
        if op is Op.ENABLED:
            return value and all(least.get(arc.variable, 0) >= arc.low for arc in self._arcs[condition.value])
        if op is not Op.LE:
            return False
        small, large = args if value else args[::-1]
        terms = large.args if large.op is Op.ADD else (large,)
        if small.op is not Op.CONST or any(term.op is not Op.VAR for term in terms):
            return False
        return sum(least.get(term.value, 0) for term in terms) >= small.value + (not value)

    def _ends_without(self, left_out: set[int]) -> bool:
        """Whether each other transition drains a place that only finitely many firings refill."""
        finite, dry, spent = set[int](), list(self._sources), Counter[int]()

        def retire(transitions: set[int]) -> None:
            for transition in transitions - finite:
                finite.add(transition)
                for place in (arc.variable for arc in self._arcs[transition] if arc.delta > 0):
                    spent[place] += 1
                    if spent[place] == len(self._feeders[place]):
                        dry.append(place)

        retire(left_out)
        for place in dry:
            retire(set(self._drainers[place]))
        return len(finite) == len(self._arcs)


class NearTermination(Termination):
    """Its standstills are small, and often refuted without a solver."""

    looks_back = False

    def standstill(self, goal: Expr, on_every_run: bool) -> Expr:
        return TRUE if on_every_run else super().standstill(goal, on_every_run)
