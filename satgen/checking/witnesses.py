"""Paths that show why a formula holds: a step for EX, a shortest path for EU, a lasso for EG."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Generic, NamedTuple

from satgen.checking.conditions import is_temporal
from satgen.checking.fixpoints import Fixpoints
from satgen.checking.lazy import LazyFormulas
from satgen.model import expressions as ex
from satgen.model.expressions import TEMPORAL, TRUE, Expr, Op
from satgen.model.paths import Path, move_between, path_at
from satgen.spaces.space import S, Space


class Witness(NamedTuple):
    path: Path
    goal: Expr = TRUE  # what the last state must meet
    loop: int | None = None

    def after(self, prefix: Path) -> Witness:
        loop = None if self.loop is None else self.loop + len(prefix.moves)
        return Witness(prefix.then(self.path), self.goal, loop)


def shortest(space: Space[S], sources: S, targets: S, within: S | None = None) -> Path:
    """Where a path is known to exist."""
    path = space.shortest_path(sources, targets, within)
    assert path is not None
    return path


def one_step(space: Space[S], sources: S, targets: S, events: Sequence[int] | None = None) -> Path:
    before = space.pick(space.preimage(targets, sources, events))
    after = space.pick(space.image(space.singleton(before), events) & targets)
    return Path(before, (move_between(space.model, before, after, events),), after)


def endless_path(fixpoints: Fixpoints[S], sources: S, within: S) -> Witness:
    """From one of the sources, a path that counts and stays `within`, a set that is its own EG."""
    lasso = _lasso(fixpoints, sources, within)
    ending = None if fixpoints.fairness else _path_to_deadlock(fixpoints, sources, within)
    if ending and not (lasso and len(lasso.path.moves) <= len(ending.moves)):
        return Witness(ending, ex.DEADLOCK)
    assert lasso is not None
    return lasso


def _lasso(fixpoints: Fixpoints[S], sources: S, within: S) -> Witness | None:
    """None if the way down the components ends in a deadlock."""
    space, component = fixpoints.space, fixpoints.cycles_below(sources, within)
    if component is None:
        return None
    stem = shortest(space, sources, component, within)
    loop = path_at(stem.end)
    for states, events in fixpoints.fair_steps_in(component):
        loop = loop.then(shortest(space, space.singleton(loop.end), states, component))
        loop = loop.then(one_step(space, space.singleton(loop.end), component, events))
    loop = loop.then(shortest(space, space.singleton(loop.end), space.singleton(stem.end), component))
    return Witness(loop, loop=0).after(stem)


def _path_to_deadlock(fixpoints: Fixpoints[S], sources: S, within: S) -> Path | None:
    space, ends = fixpoints.space, fixpoints.deadlocks & within
    if ends and (starts := space.backward_closure(ends, within) & sources):
        return shortest(space, starts, ends, within)
    return None


class Witnesses(Generic[S]):
    def __init__(self, formulas: LazyFormulas[S]) -> None:
        self._formulas, self._space = formulas, formulas.space

    def explain(self, formula: Expr, sources: S) -> Witness | None:
        """For sources that all meet the formula; None if no single path bears on it."""
        formulas, space = self._formulas, self._space
        if not is_temporal(formula):
            return Witness(path_at(space.pick(sources)), formula)
        if formula.op is Op.EG:
            return endless_path(formulas.fixpoints, sources, formulas.everywhere(formula))
        if formula.op not in TEMPORAL:
            return self._explain_junction(formula, sources)
        targets = formulas.everywhere(formula.args[-1]) & formulas.fixpoints.fair
        if formula.op is Op.EX:
            path = one_step(space, sources, targets)
        else:
            within = None if formula.args[0] is TRUE else formulas.everywhere(formula.args[0]) | targets
            path = shortest(space, sources, targets, within)
        rest = self.explain(formula.args[-1], space.singleton(path.end))
        return rest.after(path) if rest else Witness(path)

    def _explain_junction(self, formula: Expr, sources: S) -> Witness | None:
        """Follows the first temporal operand that holds and has a path."""
        negated = formula.op is Op.NOT
        core = formula.args[0] if negated else formula
        if core.op not in (Op.AND, Op.OR):
            return None
        for operand in filter(is_temporal, core.args):
            part = ex.not_(operand) if negated else operand
            holding = self._formulas.near(part, sources)
            if holding and (witness := self.explain(part, holding)):
                return witness
        return None
