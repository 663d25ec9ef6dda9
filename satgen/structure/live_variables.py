"""Live variable analysis on a control flow that is reconstructed from the arcs (van de Pol and Timmer, 2009).

A *control variable* has a few values, and arcs test it, as they do a program counter or a round number. The
events make a graph on the values of one or two of them. A variable is *dead* in a state if each event that
reads it needs values that such a graph reaches only by overwriting the variable, or not at all.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import cache
from itertools import combinations, groupby, product
from math import prod

from satgen.limits import Limits, paced
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.lowering import Rule, range_of
from satgen.model.model import Event, Model
from satgen.model.net import Arc

Point = tuple[int, ...]  # a value for each of some control variables
_MOST_POINTS = 128
_MOST_PAIRED = 4  # control variables of one event


class LiveVariables:
    """The initial values must lie in their ranges."""

    def __init__(self, model: Model, limits: Limits) -> None:
        self._events, self._limits = model.events, limits
        ranges = {index: range_of(model.variables[index]) for index in set(model.net.places)}
        self._values = {  # of the control variables
            index: range(int(low), int(high) + 1)
            for index, (low, high) in ranges.items()
            if high - low < _MOST_POINTS and model.variables[index].kind != "boolean"
        }
        self._readers: dict[int, dict[tuple[Arc, ...], None]] = defaultdict(dict)  # their control arcs
        self._overwriters: dict[int, set[int]] = defaultdict(set)
        self._writers: dict[int, set[int]] = defaultdict(set)
        for number, event in paced(enumerate(model.events), limits):
            self._add_event(number, event)
        self._blocked, self._sources = cache(self._blocked_if), cache(self._sources_of)

    def dead_if(self, variable: int) -> Expr:
        """A condition on the control variables."""
        conditions, overwriters = [], self._overwriters[variable]
        for arcs in self._readers[variable]:
            reasons = []
            for tested in self._groups([arc for arc in arcs if arc.variable != variable]):
                avoided = frozenset(
                    each for arc in tested for each in overwriters & self._writers[arc.variable]
                )
                reasons.append(self._blocked(tested, avoided))
            conditions.append(ex.or_(*reasons))
            if conditions[-1] is FALSE:
                break
        return ex.and_(*conditions)

    def _groups(self, arcs: Sequence[Arc]) -> list[tuple[Arc, ...]]:
        """The pairs that have few points, and the arcs that are in none of those."""
        pairs = combinations(arcs if len(arcs) <= _MOST_PAIRED else (), 2)
        small = [
            pair for pair in pairs if prod(len(self._values[arc.variable]) for arc in pair) <= _MOST_POINTS
        ]
        return [*small, *((arc,) for arc in arcs if not any(arc in pair for pair in small))]

    def _add_event(self, number: int, event: Event) -> None:
        """An update is no read of the variable that it writes."""
        read = ex.variables_of(event.guard, event.constraint).union(arc.variable for arc in event.arcs)
        for index, options in event.updates:
            sources = ex.variables_of(*options)
            read |= sources - {index}
            if index not in sources:
                self._overwriters[index].add(number)
        tests = tuple(arc._replace(delta=0) for arc in event.arcs if arc.variable in self._values)
        for index in read:
            self._readers[index][tests] = None
        for index in Rule(event.arcs, updates=event.updates).written():
            self._writers[index].add(number)

    def _sources_of(self, controls: tuple[int, ...]) -> dict[Point, list[tuple[Point, int]]]:
        """For each point, those from which an event leads to it, each with that event."""
        sources = defaultdict(list)
        for number in set[int]().union(*(self._writers[control] for control in controls)):
            self._limits.check()
            for steps in product(*(self._steps(self._events[number], control) for control in controls)):
                before, after = zip(*steps, strict=True)
                sources[after].append((before, number))
        return sources

    def _steps(self, event: Event, control: int) -> list[tuple[int, int]]:
        """Pairs of the variable's values before and after the event."""
        values, held = self._values[control], ex.var(control)
        arc = next((arc for arc in event.arcs if arc.variable == control), None)
        branches = set(ex.branches_of(*dict(event.updates).get(control, (held,))))
        assigned = branches - {held}
        targets = (
            [each.value for each in assigned] if all(each.op is Op.CONST for each in assigned) else values
        )
        starts, delta = (self._meeting(arc), arc.delta) if arc else (values, 0)
        return [*product(starts, targets), *((start, start + delta) for start in starts if held in branches)]

    def _meeting(self, arc: Arc) -> list[int]:
        values = self._values[arc.variable]
        return [value for value in values if arc.low <= value and (arc.high is None or value <= arc.high)]

    def _blocked_if(self, arcs: tuple[Arc, ...], avoided: frozenset[int]) -> Expr:
        """That the arcs' variables cannot come to meet them, but by one of these events.

        The condition is the same in whichever order the arcs are, so that it keeps the model's symmetries.
        """
        controls = tuple(arc.variable for arc in arcs)
        sources, live = self._sources(controls), list(product(*map(self._meeting, arcs)))
        blocked = set(product(*(self._values[control] for control in controls))).difference(live)
        for point in live:
            new = blocked.intersection(before for before, event in sources[point] if event not in avoided)
            blocked -= new
            live += new
        if len(controls) == 1:
            return self._among(controls[0], {value for (value,) in blocked})
        transposed = _rectangles(point[::-1] for point in blocked)
        boxes = _rectangles(blocked) | {(rows, columns) for columns, rows in transposed}
        return ex.or_(*(ex.and_(*map(self._among, controls, box)) for box in sorted(boxes)))

    def _among(self, control: int, chosen: Collection[int]) -> Expr:
        values, held = self._values[control], ex.var(control)
        runs = (list(run) for is_chosen, run in groupby(values, chosen.__contains__) if is_chosen)
        return ex.or_(
            *(
                ex.and_(
                    ex.le(ex.const(run[0]), held) if run[0] > values[0] else TRUE,
                    ex.le(held, ex.const(run[-1])) if run[-1] < values[-1] else TRUE,
                )
                for run in runs
            )
        )


def _rectangles(points: Iterable[Point]) -> set[tuple[Point, Point]]:
    """Rows and columns that cover the points: for each row its columns, with all the rows that have those."""
    columns_of = defaultdict(set)
    for row, column in sorted(points):
        columns_of[row].add(column)
    return {
        (tuple(row for row, others in columns_of.items() if others >= columns), tuple(sorted(columns)))
        for columns in columns_of.values()
    }
