"""Sets of markings that no step leaves and that do not hold a target: generalised siphons.

Each is a coverability set (Karp and Miller, 1969), from a marking in which as many places as possible have
any number of tokens. It may be cut by a linear inequality that the steps within it keep.
"""

from __future__ import annotations

import math
from collections.abc import Container, Sequence
from itertools import compress
from operator import le, sub
from typing import NamedTuple

from satgen.structure.polyhedra.boxes import Box, Ceilings, Vector, replaced
from satgen.structure.polyhedra.polytope import Polytope
from satgen.structure.polyhedra.steps import Step, successors
from satgen.structure.polyhedra.tableau import Tableau, dot, solve


class ClosedSet(NamedTuple):
    """The markings below any of `tops`; with a `form`, only those where that is less than at the target.

    If the form has a value for `most`, its coefficients are not negative, and it is at most that in the set.
    """

    tops: list[Ceilings]
    form: Vector = ()
    most: int | None = None


class ClosedSetSearch:
    """A step may also lead into `known`, the tops of the sets found before, or out of the polytope."""

    def __init__(
        self, steps: Sequence[Step], target: Vector, polytope: Polytope, known: list[Ceilings]
    ) -> None:
        self._steps, self._target, self._polytope, self._known = steps, target, polytope, known
        places = range(len(target))
        rows = [(*(-step.effect[p] for step in steps), *(int(q == p) for q in places), 0) for p in places]
        self._equation = Tableau(rows, tuple(len(steps) + place for place in places))

    def is_known(self, marking: Ceilings) -> bool:
        return _is_below(marking, self._known)

    def separating_form(self, point: Vector, fired: Container[Step] | None = None) -> Vector | None:
        """A form that is less at the point than at the target, and that no fired step raises.

        By Farkas' lemma there is one unless the state equation has a rational solution.
        """
        may_fire = [fired is None or step in fired for step in self._steps]
        gap, count = tuple(map(sub, self._target, point)), len(may_fire)
        box = Box((0,) * count + gap, (*(math.inf if may else 0 for may in may_fire), *gap))
        self._equation, _, conflict = solve(self._equation, box, self._polytope.limits)
        if conflict is None:
            return None
        sign = 1 if dot(conflict[count:], gap) > 0 else -1
        form = tuple(sign * entry for entry in conflict[count:-1])
        assert dot(form, gap) > 0 and all(dot(form, s.effect) <= 0 for s in compress(self._steps, may_fire))
        return form

    def around(self, point: Vector, top: Ceilings, effort: int) -> ClosedSet | None:
        """A set that holds the point. It grows from `top`, a place at a time, and keeps its kind."""
        closed = self._closure(point, top, effort, may_have_form=True)
        for place in sorted(range(len(top)), key=lambda place: -top[place]):
            just_too_few = sorted({step.needs[place] - 1 for step in self._steps}, reverse=True)
            for tokens in (math.inf, *just_too_few):
                if not closed or tokens <= top[place]:
                    break
                wider = replaced(top, place, tokens)
                if larger := self._closure(point, wider, effort, bool(closed.form)):
                    top, closed = wider, larger
        return closed

    def _closure(self, point: Vector, top: Ceilings, effort: int, may_have_form: bool) -> ClosedSet | None:
        """None if it holds the target, or needs more than `effort` markings."""
        tops, fired, holds_target = [top], set[Step](), False
        stack: list[tuple[Ceilings, ...]] = [(top,)]
        while stack:
            path = stack.pop()
            if (marking := path[-1]) not in tops:
                continue
            holds_target = holds_target or _is_below(self._target, [marking])
            if (effort := effort - 1) < 0 or (holds_target and not may_have_form):
                return None
            self._polytope.limits.check()
            for step, after in successors(self._steps, marking):
                is_old = _is_below(after, tops)
                if (is_old and step in fired) or self.is_known(after):
                    continue
                if self._polytope.may_meet(Box(step.needs, marking)):
                    fired.add(step)
                    if not is_old:
                        larger = _accelerated(after, path)
                        tops = [*(other for other in tops if not _is_below(other, [larger])), larger]
                        stack.append((*path, larger))
        if not holds_target:
            return ClosedSet(tops)
        form = self.separating_form(point, fired)
        return ClosedSet(tops, form) if form else None


def _accelerated(marking: Ceilings, path: Sequence[Ceilings]) -> Ceilings:
    for earlier in path:
        if _is_below(earlier, [marking]):
            marking = tuple(a if a == b else math.inf for a, b in zip(marking, earlier, strict=True))
    return marking


def _is_below(marking: Ceilings, tops: Sequence[Ceilings]) -> bool:
    return any(all(map(le, marking, top)) for top in tops)
