"""Answers one query at a time on a space whose reachable set is known."""

from __future__ import annotations

import logging
from functools import cached_property
from typing import Generic

from satgen.checking.conditions import is_temporal
from satgen.checking.ctl import existential, fairness_of
from satgen.checking.lazy import LazyFormulas
from satgen.checking.nets import NetQuestions
from satgen.checking.replay import replay
from satgen.checking.results import Result
from satgen.checking.traces import Trace
from satgen.checking.witnesses import Witnesses, shortest
from satgen.errors import InputError
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.queries import (
    Bound,
    Ctl,
    Liveness,
    QuasiLiveness,
    Query,
    Reachability,
    Reversibility,
    StableMarking,
)
from satgen.spaces.space import S, Space

_log = logging.getLogger(__name__)


class ModelChecker(Generic[S]):
    """An answer that is stopped part way may be asked for again, and then takes up its work."""

    def __init__(self, space: Space[S]) -> None:
        self.space = space
        self.formulas = LazyFormulas(space)
        self._net = NetQuestions(self.formulas)

    def answer(self, query: Query) -> Result:
        match query:
            case Reachability(goal):
                return self._reach(query.name, goal)
            case Bound(number):
                return self._bound(query.name, existential(number))
            case Ctl(formula):
                return self._ctl(query.name, existential(formula))
            case Liveness():
                return self._net.live()
            case QuasiLiveness():
                return self._net.quasi_live()
            case StableMarking():
                return self._net.stable_marking()
            case Reversibility():
                return self._net.reversible()
        raise InputError(f"{query.name}: this cannot be checked on a state space")

    def forget(self) -> None:
        """Frees what it can, after an answer ran out of memory."""
        self.formulas.forget()
        self.space.tidy()

    def _reach(self, name: str, goal: Expr) -> Result:
        space = self.space
        self.formulas.raise_faults(name, goal, self.formulas.universe)
        targets = self.formulas.everywhere(goal)

        def witness() -> Trace:
            return replay(space.model, shortest(space, space.initial(), targets), space.limits.check, goal)

        return Result(True, witness, shortest=True) if targets else Result(False)

    def _bound(self, name: str, number: Expr) -> Result:
        self.formulas.raise_faults(name, number, self.formulas.universe)
        if not self.formulas.universe:
            raise InputError(f"{name}: the model has no initial state, so there is no bound")
        return Result(self.formulas.maximum(number, self.formulas.universe))

    @cached_property
    def _starts(self) -> S:
        """The initial states in which a formula must hold."""
        initial, fixpoints = self.space.initial(), self.formulas.fixpoints
        if fixpoints.fairness and not initial & fixpoints.fair:
            _log.warning("warning: no fair path starts in an initial state, so CTL verdicts are vacuous")
        return initial & fixpoints.fair if self.space.model.infinite_paths else initial

    def _ctl(self, name: str, formula: Expr) -> Result:
        self.formulas.raise_faults(name, formula, self.formulas.universe)
        if self.formulas.somewhere(ex.not_(formula), self._starts, few=True):
            return Result(False, lambda: self._trace(ex.not_(formula)))
        shown = self._starts and is_temporal(formula)
        return Result(True, (lambda: self._trace(formula)) if shown else None)

    def _trace(self, formula: Expr) -> Trace | None:
        sources = self.formulas.near(formula, self._starts)
        witness, model = Witnesses(self.formulas).explain(formula, sources), self.space.model
        if witness is None:
            return None
        return replay(
            model, witness.path, self.space.limits.check, witness.goal, witness.loop, fairness_of(model)
        )
