"""Paths that show why a formula holds: a step for EX, a shortest path for EU, a lasso for EG."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Generic, NamedTuple

from satgen.checking.fairness import Steps
from satgen.checking.fixpoints import Fixpoints
from satgen.checking.lazy import LazyFormulas
from satgen.descent import Descent, complete
from satgen.model import expressions as ex
from satgen.model.expressions import TEMPORAL, TRUE, Expr, Op
from satgen.model.model import Model, State
from satgen.model.paths import Path, move_between, path_at
from satgen.spaces.sets import S
from satgen.spaces.space import Space
from satgen.traces.replay import replay
from satgen.traces.trace import Trace


class Witness(NamedTuple):
    path: Path
    goal: Expr = TRUE  # what the last state must meet
    loop: int | None = None

    def after(self, prefix: Path) -> Witness:
        loop = None if self.loop is None else self.loop + len(prefix.moves)
        return Witness(prefix.then(self.path), self.goal, loop)

    def tightened(self, model: Model) -> Witness:
        """The same infinite run, with a loop that repeats nothing and starts as early as it can."""
        if self.loop is None:
            return self
        moves, loop = self.path.moves, self.loop
        cycle, states = moves[loop:], list(Trace(model, self.path).states())
        periods = (n for n in range(1, len(cycle) + 1) if states[loop + n] == states[loop])
        period = next(n for n in periods if cycle[n:] + cycle[:n] == cycle)
        while loop and (states[loop - 1], moves[loop - 1]) == (
            states[loop - 1 + period],
            moves[loop - 1 + period],
        ):
            loop -= 1
        return Witness(Path(self.path.start, moves[: loop + period], states[loop]), self.goal, loop)


def shortest(space: Space[S], sources: S, targets: S, within: S | None = None) -> Path:
    """Where a path is known to exist."""
    path = space.shortest_path(sources, targets, within)
    assert path is not None
    return path


def trace_to(space: Space[S], targets: S, goal: Expr = TRUE) -> Trace:
    """A shortest one to reachable targets, all of which meet the goal."""
    return replay(space.model, shortest(space, space.initial(), targets), space.limits.check, goal)


def one_step(space: Space[S], sources: S, targets: S, events: Sequence[int] | None = None) -> Path:
    before = space.pick(space.preimage(targets, sources, events))
    after = space.pick(space.image(space.singleton(before), events) & targets)
    size = len(space.model.variables)  # in a product, the automaton's state follows these
    return Path(before, (move_between(space.model, before[:size], after[:size], events),), after)


def endless_path(fixpoints: Fixpoints[S], sources: S, within: S) -> Witness:
    """From one of the sources, a path that counts and stays `within`, a set that is its own EG."""
    lasso, ending = _lasso(fixpoints, sources, within), _path_to_deadlock(fixpoints, sources, within)
    if ending and not (lasso and len(lasso.path.moves) <= len(ending.moves)):
        return Witness(ending, ex.DEADLOCK)
    assert lasso is not None
    return lasso


def _lasso(fixpoints: Fixpoints[S], sources: S, within: S) -> Witness | None:
    """None if the way down the components ends in a deadlock."""
    space, starts, hull = fixpoints.space, sources, within
    if fixpoints.is_conditional:
        hull = fixpoints.hull(within)
        starts = space.singleton(shortest(space, sources, hull, within).end)
    component = fixpoints.cycles_below(starts, hull)
    if component is None:
        return None
    stem = shortest(space, sources, component, within)
    return Witness(_fair_cycle(fixpoints, stem.end, component), loop=0).after(stem)


def _fair_cycle(fixpoints: Fixpoints[S], start: State, component: S) -> Path:
    """Always goes for the nearest duty that is still open."""
    space, cycle = fixpoints.space, path_at(start)
    duties = [(duty, fixpoints.sources(duty, component)) for duty in fixpoints.duties_in(component)]
    while duties:
        nearest = reduce(or_, (sources for _, sources in duties))
        cycle = cycle.then(shortest(space, space.singleton(cycle.end), nearest, component))
        here = space.singleton(cycle.end)
        duty, _ = duties.pop(next(n for n, (_, sources) in enumerate(duties) if sources & here))
        for states, events, view in duty.steps:
            if (states is None or states & here) and (view or space).preimage(component, here, events):
                cycle = cycle.then(one_step(view or space, here, component, events))
                break
        fired = {move.event for move in cycle.moves}
        duties = [
            each for each in duties if not any(_is_taken(steps, here, fired) for steps in each[0].steps)
        ]
    return cycle.then(shortest(space, space.singleton(cycle.end), space.singleton(start), component))


def _is_taken(steps: Steps[S], left: S, fired: set[int]) -> bool:
    """Whether a path that has left this state, and fired these events, is sure to have taken such a step."""
    states, events, view = steps
    if view is not None or (states is not None and events is not None):
        return False
    return bool(states & left) if states is not None else events is None or not fired.isdisjoint(events)


def _path_to_deadlock(fixpoints: Fixpoints[S], sources: S, within: S) -> Path | None:
    space, ends = fixpoints.space, fixpoints.ends & within
    if ends and (starts := space.backward_closure(ends, within) & sources):
        return shortest(space, starts, ends, within)
    return None


class Witnesses(Generic[S]):
    def __init__(self, formulas: LazyFormulas[S]) -> None:
        self._formulas, self._space = formulas, formulas.space

    def explain(self, formula: Expr, sources: S) -> Witness | None:
        """For sources that all meet the formula; None if no single path bears on it."""
        return complete(self._explain(formula, sources))

    def _explain(self, formula: Expr, sources: S) -> Descent[Witness | None]:
        formulas, space = self._formulas, self._space
        if not formula.temporal:
            return Witness(path_at(space.pick(sources)), formula)
        if formula.op is Op.EG:
            return endless_path(formulas.fixpoints, sources, formulas.everywhere(formula))
        if formula.op not in TEMPORAL:
            return (yield self._explain_junction(formula, sources))
        targets = formulas.everywhere(formula.args[-1]) & formulas.fixpoints.fair
        if formula.op is Op.EX:
            path = one_step(space, sources, targets)
        else:
            within = None if formula.args[0] is TRUE else formulas.everywhere(formula.args[0]) | targets
            path = shortest(space, sources, targets, within)
        rest = yield self._explain(formula.args[-1], space.singleton(path.end))
        return rest.after(path) if rest else Witness(path)

    def _explain_junction(self, formula: Expr, sources: S) -> Descent[Witness | None]:
        """Follows the first temporal operand that holds and has a path."""
        negated = formula.op is Op.NOT
        core = formula.args[0] if negated else formula
        if core.op not in (Op.AND, Op.OR):
            return None
        for operand in (arg for arg in core.args if arg.temporal):
            part = ex.not_(operand) if negated else operand
            holding = self._formulas.near(part, sources)
            if holding and (witness := (yield self._explain(part, holding))):
                return witness
        return None
