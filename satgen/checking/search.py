"""Properties that one state settles, and the breadth-first searches that stop when they meet it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Generic, NamedTuple

from satgen.checking.conditions import Conditions, is_temporal
from satgen.checking.ctl import fairness_of
from satgen.checking.nets import unsafe
from satgen.checking.replay import replay
from satgen.checking.traces import Trace
from satgen.checking.verdicts import Result
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import range_of
from satgen.model.model import Kind, Model, Property
from satgen.model.paths import Path
from satgen.spaces.breadth_first import Backward, BreadthFirst
from satgen.spaces.space import S, Space

SEARCHES = ("auto", "forward", "frontier", "backward")
_MOST_LOCAL_STATES = 4096  # of one level, for declared ranges to serve as a backward search's universe


class Hunt(NamedTuple):
    """A property whose value and passing depend only on whether a state that meets `goal` is reachable."""

    name: str
    goal: Expr
    value: bool  # if there is such a state
    passed: bool

    def missed(self) -> Result:
        return Result(not self.value, not self.passed)

    def met(self, space: Space[Any], path: Callable[[], Path | None]) -> Result:
        def witness() -> Trace:
            found = path()
            assert found is not None
            return replay(space.model, found, space.limits.check, self.goal)

        return Result(self.value, self.passed, None, witness)


def as_hunt(model: Model, question: Property) -> Hunt | None:
    kind, formula = question.kind, question.formula
    if kind == "ctl" and formula.op in (Op.AG, Op.EF) and not fairness_of(model):
        if is_temporal(formula.args[0]):
            return None
        if formula.op is Op.AG:
            kind, formula = Kind.INVARIANT, formula.args[0]
        elif model.initially is ex.TRUE and all(len(variable.initial) == 1 for variable in model.variables):
            kind, formula = Kind.REACHABLE, formula.args[0]
    match kind:
        case "deadlock":
            return Hunt(question.id, ex.DEADLOCK, True, False)
        case "invariant":
            return Hunt(question.id, ex.not_(formula), False, False)
        case "reachable":
            return Hunt(question.id, formula, True, True)
        case "one_safe":
            return Hunt(question.id, unsafe(model), False, False)
    return None


class ForwardSearch(Generic[S]):
    """Serves many hunts at once, and needs no reachable set, so the model may be infinite."""

    def __init__(
        self,
        space: Space[S],
        hunts: dict[int, Hunt],
        report: Callable[[int, Result], None],
        frontier: bool = True,
    ) -> None:
        self.hunts = dict(hunts)  # those still open
        self._space, self._report = space, report
        self._search = BreadthFirst(space, space.initial(), frontier=frontier)
        self._examined = 0

    def advance(self) -> None:
        """Examines one more layer. If it is stopped part way, the next call takes up the same one."""
        space, search = self._space, self._search
        if self._examined == len(search.layers):
            space.raise_faults(search.layers[-1])
            if not search.advance():
                while self.hunts:
                    number, hunt = self.hunts.popitem()
                    self._report(number, hunt.missed())
                return
        conditions, layer = Conditions(space), search.layers[-1]
        for number, hunt in list(self.hunts.items()):
            conditions.raise_faults(hunt.name, hunt.goal, layer)
            if met := conditions.where(hunt.goal, layer):
                space.raise_faults(layer)
                path = partial(search.path_through, space.pick(met), self._examined)
                self._report(number, hunt.met(space, path))
                del self.hunts[number]
        self._examined += 1


def search_backward(space: Space[S], hunt: Hunt) -> Result:
    """Within the declared ranges if they are small and nothing can fault; else within the reachable set."""
    ranges = None if hunt.goal.partial else _declared_ranges(space)
    universe = space.reachable() if ranges is None else space.product(ranges)
    conditions = Conditions(space)
    conditions.raise_faults(hunt.name, hunt.goal, universe)
    path = Backward(space, conditions.where(hunt.goal, universe), universe).path_to(space.initial())
    return hunt.missed() if path is None else hunt.met(space, lambda: path)


def _declared_ranges(space: Space[S]) -> list[Sequence[int]] | None:
    model = space.model
    if space.lowered.faults or len(space.lowered.rules) > len(model.events):
        return None
    bounds = [range_of(variable) for variable in model.variables]
    sizes = (math.prod(bounds[i][1] - bounds[i][0] + 1 for i in level) for level in space.levels)
    if any(size > _MOST_LOCAL_STATES for size in sizes):
        return None
    return [
        [number for number, _ in variable.symbols] or range(int(low), int(high) + 1)
        for variable, (low, high) in zip(model.variables, bounds, strict=True)
    ]
