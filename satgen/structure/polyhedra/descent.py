"""Finds, with a proof, the solutions of the state equation from which a net can reach a target marking.

In the reversed net, with the initial marking as the target, those are the reachable markings.

The solutions are split into boxes until each box is of one of two kinds:

- It has an *improvement*: a firing sequence that leads from all its markings to lesser ones, in a
  well-founded order, and to none that is excluded.
- It is *excluded*: it lies in a set that no transition leaves, and that does not hold the target.

By induction on the order, the target is then reached from exactly the solutions that are not excluded. An
improvement needs few tokens, so the number of boxes depends on the arcs, and hardly on the tokens.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from operator import add, le, neg

from satgen.errors import Undecided
from satgen.limits import Limits
from satgen.model.model import Model
from satgen.structure.polyhedra.boxes import Box, Ceilings, Vector
from satgen.structure.polyhedra.closed_sets import ClosedSet, ClosedSetSearch
from satgen.structure.polyhedra.half_spaces import half_space_around
from satgen.structure.polyhedra.improving import Improvement, ImprovementSearch
from satgen.structure.polyhedra.marking_sets import MarkingSet
from satgen.structure.polyhedra.polytope import Polytope
from satgen.structure.polyhedra.steps import Step, steps_of
from satgen.structure.polyhedra.tableau import dot, lattice_coset

_EFFORTS = (24, 240, 2_400, 24_000)  # markings, in ever longer searches from one solution
_MOST_BOXES = 50_000
_MOST_FORMS = 24
_LARGEST_VALUE = 1 << 80


def reachable_markings(model: Model, limits: Limits, seed: int = 0) -> MarkingSet:
    """Of a plain net. Raises `Undecided` if no proof is found."""
    return _Descent(model, limits, seed).backward()


def is_reversible(model: Model, limits: Limits, seed: int = 0) -> bool:
    """Whether a plain net can always return to its initial marking. It may raise `Undecided` too."""
    descent = _Descent(model, limits, seed)
    descent.backward()
    return descent.forward()


class _Descent:
    """Linear forms in the places become further coordinates, so that boxes can bound them."""

    def __init__(self, model: Model, limits: Limits, seed: int) -> None:
        """A seed other than 0 shuffles the places, which gives another proof and another count."""
        self._order = order = list(range(len(model.variables)))
        if seed:
            random.Random(seed).shuffle(order)
        self._target = target = tuple(model.variables[place].initial[0] for place in order)
        self._steps = steps = [step.reversed() for step in steps_of(model.net, order) if any(step.effect)]
        self._limits, self._places = limits, len(target)
        self._polytope = Polytope(lattice_coset(target, [step.effect for step in steps]), len(target), limits)
        self._excluded: list[Ceilings] = []

    def backward(self) -> MarkingSet:
        if any(progress := self._progress()):
            self._add_form(ClosedSet([(math.inf,) * self._places], progress))
        while closed := next((each for each in self._closed_sets() if each.form), None):
            self._add_form(closed)
        return MarkingSet(self._polytope, self._excluded, self._target, self._order)

    def forward(self) -> bool:
        """After `backward`, the same in the net itself. Any closed set now holds a reachable marking."""
        self._steps = [step.reversed() for step in self._steps]
        return next(self._closed_sets(), None) is None

    def _progress(self) -> Vector:
        """A form that no step raises, and that each step lowers unless it is part of a T-semiflow."""
        search = ClosedSetSearch(self._steps, self._target, self._polytope, [])
        total = (0,) * self._places
        for step in self._steps:
            point = tuple(map(add, self._target, step.effect))
            if not dot(total, step.effect) and (form := search.separating_form(point)):
                total = tuple(map(add, total, form))
        return total

    def _closed_sets(self) -> Iterator[ClosedSet]:
        """Splits the polytope until all boxes are settled. It cannot go on after a closed set with a form."""
        improvements = ImprovementSearch(self._steps, self._target, self._places, self._limits)
        closed_sets = ClosedSetSearch(self._steps, self._target, self._polytope, self._excluded)
        boxes, improved = [Box.above((0,) * len(self._target))], list[Improvement]()
        while boxes:
            if len(improved) + len(self._excluded) ** 2 > _MOST_BOXES:
                raise Undecided("the reachable markings need too many cases")
            box = boxes.pop()
            if closed_sets.is_known(box.highs) or (point := self._point_in(box)) is None:
                continue
            if top := next((top for top in self._excluded if all(map(le, point, top))), None):
                boxes += box.without(Box.below(top))
                continue
            found = self._explanation(point, box, improvements, closed_sets)
            if isinstance(found, Improvement):
                improved.append(Improvement(box.clipped(found.guard), found.effect))
                boxes += (*box.without(found.guard), *_leading_into(self._excluded, improved[-1:]))
            else:
                yield found
                assert not found.form
                self._exclude(found.tops)
                boxes += (box, *_leading_into(found.tops, improved))

    def _point_in(self, box: Box) -> Vector | None:
        """A solution other than the target."""
        point = self._polytope.point_in(box)
        if point != self._target:
            return point
        return next(filter(None, map(self._polytope.point_in, box.without(Box(point, point)))), None)

    def _explanation(
        self, point: Vector, box: Box, improvements: ImprovementSearch, closed_sets: ClosedSetSearch
    ) -> Improvement | ClosedSet:
        """Looks for the two in turns, with growing effort."""
        for effort in _EFFORTS:
            if found := improvements.find(point, box.lows, closed_sets.is_known, effort):
                return found
            is_first = effort == _EFFORTS[0]
            if is_first and (form := closed_sets.separating_form(point)):
                return ClosedSet([(math.inf,) * len(point)], form)
            if effort == _EFFORTS[1] and (
                half := half_space_around(point, self._target, self._steps, self._limits)
            ):
                return ClosedSet([(math.inf,) * len(point)], *half)
            for top in self._tops(point, [0] if is_first else sorted({0, *point})):
                if closed := closed_sets.around(point, top, _EFFORTS[0] + effort // 32):
                    return closed
        raise Undecided("a solution of the state equation is neither reached nor refuted")

    def _tops(self, point: Vector, caps: Sequence[int]) -> Iterable[Ceilings]:
        """The point, with any number for each value above a cap. A form counts from the target's value."""
        pairs = list(zip(point, (0,) * self._places + self._target[self._places :], strict=True))
        return dict.fromkeys(
            tuple(n if 0 <= n - zero <= cap else math.inf for n, zero in pairs) for cap in caps
        )

    def _exclude(self, tops: list[Ceilings]) -> None:
        for top in tops:
            self._excluded[:] = [*(old for old in self._excluded if not all(map(le, old, top))), top]

    def _add_form(self, closed: ClosedSet) -> None:
        """Excludes a closed set, whose form becomes a coordinate.

        If the set is all where the form is less than at the target, the coordinate starts at 0, and so cuts
        the polytope. Otherwise it starts so high that it is never negative.
        """
        if len(self._target) - self._places >= _MOST_FORMS:
            raise Undecided("the reachable markings need too many inequalities")
        tops, form, most = closed
        start = at_target = dot(form, self._target)
        if most is None:
            start = self._deepest_fall(form, at_target) if any(min(top) < math.inf for top in tops) else 0
            most = start - 1
        self._polytope = self._polytope.extended((*form, start - at_target))
        changes = [dot(form, step.effect) for step in self._steps]
        self._steps = [
            Step.of((*step.needs, 0 if start else max(0, -change)), (*step.effect, change))
            for step, change in zip(self._steps, changes, strict=True)
        ]
        self._target += (start,)
        self._excluded[:] = [(*top, math.inf) for top in self._excluded]
        if start:
            self._exclude([(*top, most) for top in tops])

    def _deepest_fall(self, form: Vector, at_target: int) -> int:
        """A positive number that the form never falls by more than."""
        with_fall, fall = self._polytope.extended((*map(neg, form), at_target)), 1
        while with_fall.may_meet(Box.above((0,) * len(form) + (fall + 1,))):
            if (fall := 2 * fall) > _LARGEST_VALUE:
                raise Undecided("the polyhedron is unbounded")
        return fall


def _leading_into(tops: Sequence[Ceilings], improvements: Sequence[Improvement]) -> list[Box]:
    """The markings whose improvement ends below one of the tops."""
    parts = (
        guard.intersection(Box.below(top).shifted(tuple(map(neg, effect))))
        for guard, effect in improvements
        for top in tops
    )
    return list(filter(None, parts))
