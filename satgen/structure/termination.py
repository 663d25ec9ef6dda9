"""Structural termination: sets of transitions that cannot fire for ever, used to prove `EF` and `AF` goals.

Firing only such transitions, a run meets its goal or becomes *quiescent*: none of them is enabled. If every
reachable quiescent marking meets the goal, then the goal can be reached from every reachable marking.
"""

from __future__ import annotations

from collections.abc import Container, Iterator, Mapping, Sequence
from functools import cache, partial

from satgen.caching import cached_property
from satgen.descent import recursive
from satgen.kernels.runtime.arrays import filled
from satgen.model import expressions as ex
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.model import Model
from satgen.structure.distinct_rows import distinct_preconditions
from satgen.structure.incidence import consumers_of, producers_of
from satgen.structure.repetition import repeatable

_MOST_MEMBERS = 2000
_MOST_EVALUATIONS = 50_000  # of the parts of a goal, over all transitions that bear on it


class Termination:
    """Finds conditions of quiescence for goals on a plain net. They are `TRUE` where none is known."""

    looks_back = True  # from the transitions that bear on the goal to those that enable them

    def __init__(self, model: Model) -> None:
        self._net = net = model.net
        self._arcs, self._producers = cache(net.arcs_of), cache(partial(producers_of, net))
        self._consumers = cache(partial(consumers_of, net))
        self._conditions: dict[tuple[Expr, bool], Expr] = {}

    def quiescence(self, goal: Expr, on_every_run: bool) -> Expr:
        """A condition such that, from any marking, some run or every run meets it or the goal."""
        key = (goal, on_every_run)
        if key not in self._conditions:
            if on_every_run:
                found = ex.DEADLOCK if self.ends or self._ends_without(self._meeting_goal(goal)) else TRUE
            else:
                found = self.quiescence_without(goal, ())
            self._conditions[key] = found
        return self._conditions[key]

    def quiescence_without(self, goal: Expr, left_out: Container[int]) -> Expr:
        """A condition that some run meets from any marking. It heads for the goal by other transitions."""
        return ex.not_(ex.or_(*map(ex.enabled, self._terminating_set(goal, left_out))))

    @cached_property
    def ends(self) -> bool:
        """Whether every run is known to come to a deadlock."""
        return self._ends_without(set())

    @cached_property
    def _precondition_numbers(self) -> Sequence[int]:
        return distinct_preconditions(self._net).row_of

    def _helpful(self, goal: Expr) -> Iterator[list[int]]:
        """For each part of the goal, the transitions that may bring it nearer. This is only a guess."""
        waiting, seen = [(goal, True)], set()
        while waiting:
            part, rises = item = waiting.pop()
            if item in seen:
                continue
            seen.add(item)
            if part.op is Op.VAR:
                yield (self._producers if rises else self._consumers)(part.value)
            elif part.op is Op.ENABLED and rises:
                yield from (self._producers(arc.variable) for arc in self._arcs(part.value) if arc.low)
            elif part.op is Op.ENABLED:
                yield [part.value]
            for index, arg in enumerate(part.args):
                waiting.append((arg, rises != (index == 0 and part.op in (Op.NOT, Op.LE))))

    def _terminating_set(self, goal: Expr, left_out: Container[int]) -> list[int]:
        """Transitions that cannot fire for ever, gathered backwards from the goal.

        They can be ordered so that each drains a place which no later one feeds; those places make a
        lexicographic ranking function. A new one goes first if it drains a place that none feeds, or else
        last if it feeds no ranking place.
        """
        members: dict[int, int] = {}  # by the number of its precondition; one for each is enough
        fed, ranking, wanted = set[int](), set[int](), set[int]()
        helpful = list(self._helpful(goal))
        for transition in (transition for group in helpful for transition in group):
            if transition in left_out or self._precondition_numbers[transition] in members:
                continue
            arcs = self._arcs(transition)
            needs = frozenset((arc.variable, arc.low) for arc in arcs if arc.low)
            drains = [arc.variable for arc in arcs if arc.delta < 0]
            feeds = [arc.variable for arc in arcs if arc.delta > 0]
            usable = [place for place in drains if place not in fed] or (ranking.isdisjoint(feeds) and drains)
            if not usable:
                continue
            members[self._precondition_numbers[transition]] = transition
            if len(members) == _MOST_MEMBERS:
                break
            ranking.add(usable[0])
            fed.update(feeds)
            if self.looks_back:
                helpful += (self._producers(place) for place, _ in needs if place not in wanted)
                wanted.update(place for place, _ in needs)
        return list(members.values())

    def _meeting_goal(self, goal: Expr) -> set[int]:
        """Transitions that never fire without the goal being met just before or just after."""
        parts = list(ex.walk(goal))
        near = {part.value for part in parts if part.op is Op.ENABLED}
        for place in (part.value for part in parts if part.op is Op.VAR):
            near.update(self._producers(place), self._consumers(place))
        if len(near) * len(parts) > _MOST_EVALUATIONS:
            return set()
        return {
            transition
            for transition in near
            if self._is_sure(goal, {arc.variable: arc.low for arc in self._arcs(transition)})
            or self._is_sure(goal, {arc.variable: arc.low + arc.delta for arc in self._arcs(transition)})
        }

    @recursive
    def _is_sure(self, condition: Expr, least: Mapping[int, int], value: bool = True) -> bool:
        """Whether the condition has that value in every marking with at least these tokens."""
        op, args = condition.op, condition.args
        if op is Op.NOT:
            return self._is_sure(args[0], least, not value)
        if op in (Op.AND, Op.OR):
            enough = all if (op is Op.AND) == value else any
            return enough(self._is_sure(arg, least, value) for arg in args)
        if op is Op.ENABLED:
            return value and all(least.get(arc.variable, 0) >= arc.low for arc in self._arcs(condition.value))
        if op is not Op.LE:
            return False
        small, large = args if value else args[::-1]
        terms = large.args if large.op is Op.ADD else (large,)
        if small.op is not Op.CONST or any(term.op is not Op.VAR for term in terms):
            return False
        return sum(least.get(term.value, 0) for term in terms) >= small.value + (not value)

    def _ends_without(self, left_out: set[int]) -> bool:
        """Whether each other transition drains a place that only finitely many firings refill."""
        allowed = filled(self._net.transition_count, 1, "B")
        for transition in left_out:
            allowed[transition] = 0
        return 1 not in repeatable(self._net, allowed)


class PlainTermination(Termination):
    """Knows only whether all runs end. That carries over from a net to any that it simulates."""

    def quiescence(self, goal: Expr, on_every_run: bool) -> Expr:
        return ex.DEADLOCK if self.ends else TRUE


class NearTermination(Termination):
    """Takes only transitions that bear on the goal itself. The conditions then seldom need a solver."""

    looks_back = False

    def quiescence(self, goal: Expr, on_every_run: bool) -> Expr:
        if on_every_run:
            return ex.DEADLOCK if self.ends else TRUE
        return super().quiescence(goal, on_every_run)
