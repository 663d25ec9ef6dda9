"""Answers one property at a time on a space whose reachable set is known."""

from __future__ import annotations

import logging
from functools import cached_property
from typing import Generic

from satgen.checking.conditions import is_temporal
from satgen.checking.ctl import existential, fairness_of
from satgen.checking.lazy import LazyFormulas
from satgen.checking.nets import NetQuestions
from satgen.checking.replay import replay
from satgen.checking.search import Hunt, as_hunt
from satgen.checking.traces import Trace
from satgen.checking.verdicts import Result
from satgen.checking.witnesses import Witnesses
from satgen.errors import InputError
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.model import Property
from satgen.spaces.space import S, Space

_log = logging.getLogger(__name__)


class ModelChecker(Generic[S]):
    """An answer that is stopped part way may be asked for again, and then takes up its work."""

    def __init__(self, space: Space[S]) -> None:
        self.space = space
        self.formulas = LazyFormulas(space)
        self._net = NetQuestions(self.formulas)

    def answer(self, question: Property) -> Result:
        if hunt := as_hunt(self.space.model, question):
            return self._hunt(hunt)
        if question.kind not in ("bound", "ctl"):
            result: Result = getattr(self._net, question.kind)()
            return result
        formula = existential(question.formula)
        self.formulas.raise_faults(question.id, formula, self.formulas.universe)
        if question.kind == "ctl":
            return self._ctl(formula)
        if not self.formulas.universe:
            raise InputError(f"{question.id}: the model has no initial state, so there is no bound")
        return Result(self.formulas.maximum(formula, self.formulas.universe), True)

    def forget(self) -> None:
        """Frees what it can, after an answer ran out of memory."""
        self.formulas.forget()
        self.space.tidy()

    def _hunt(self, hunt: Hunt) -> Result:
        space = self.space
        self.formulas.raise_faults(hunt.name, hunt.goal, self.formulas.universe)
        targets = self.formulas.everywhere(hunt.goal)
        return (
            hunt.met(space, lambda: space.shortest_path(space.initial(), targets))
            if targets
            else hunt.missed()
        )

    @cached_property
    def _starts(self) -> S:
        """The initial states in which a formula must hold."""
        initial, fixpoints = self.space.initial(), self.formulas.fixpoints
        if fixpoints.fairness and not initial & fixpoints.fair:
            _log.warning("warning: no fair path starts in an initial state, so CTL verdicts are vacuous")
        return initial & fixpoints.fair if self.space.model.infinite_paths else initial

    def _ctl(self, formula: Expr) -> Result:
        if self.formulas.somewhere(ex.not_(formula), self._starts, few=True):
            return Result(False, False, None, lambda: self._trace(ex.not_(formula)))
        shown = self._starts and is_temporal(formula)
        return Result(True, True, None, (lambda: self._trace(formula)) if shown else None)

    def _trace(self, formula: Expr) -> Trace | None:
        sources = self.formulas.near(formula, self._starts)
        witness, model = Witnesses(self.formulas).explain(formula, sources), self.space.model
        if witness is None:
            return None
        return replay(
            model, witness.path, self.space.limits.check, witness.goal, witness.loop, fairness_of(model)
        )
