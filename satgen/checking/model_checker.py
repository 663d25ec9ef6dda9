"""Answers one query at a time on a space whose reachable set is known."""

from __future__ import annotations

import logging
from functools import partial
from typing import TYPE_CHECKING, Generic

from satgen.answers.result import Result
from satgen.caching import cached_property
from satgen.checking.ctl import existential
from satgen.checking.lazy import LazyFormulas
from satgen.checking.nets import NetQuestions
from satgen.checking.witnesses import Witnesses, shortest, trace_to
from satgen.errors import InputError
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.model import fairness_of
from satgen.model.queries import (
    Bound,
    Ctl,
    Liveness,
    Ltl,
    QuasiLiveness,
    Query,
    Reachability,
    Reversibility,
    StableMarking,
)
from satgen.spaces.budget import attempt
from satgen.spaces.sets import S
from satgen.spaces.space import NO_INITIAL_STATE, Space
from satgen.traces.replay import abridged, replay
from satgen.traces.trace import Trace

if TYPE_CHECKING:
    from satgen.checking.ltl import RunSearch

NO_FAIR_PATH = "warning: no fair path starts in an initial state, so CTL and LTL verdicts are vacuous"
_PAUSES_FOR_A_WARNING = 200

_log = logging.getLogger(__name__)


class ModelChecker(Generic[S]):
    """An answer that is stopped part way may be asked for again, and then takes up its work."""

    def __init__(self, space: Space[S], warned: set[str] | None = None) -> None:
        """Checkers of one model share `warned`, so that only one of them gives each warning."""
        self.space = space
        self._warned = set() if warned is None else warned
        self.formulas = LazyFormulas(space)
        self._net = NetQuestions(self.formulas)
        if not self.formulas.universe:
            self._warn(NO_INITIAL_STATE)
        self._searches: dict[Expr, RunSearch[S]] = {}  # those under way

    def answer(self, query: Query) -> Result:
        result = self._answer(query)
        return result if self.formulas.universe else result._replace(vacuous=True)

    def _answer(self, query: Query) -> Result:
        match query:
            case Reachability(goal):
                return self._reach(query.name, goal)
            case Bound(number):
                return self._bound(query.name, existential(number))
            case Ctl(formula):
                return self._ctl(query.name, existential(formula))
            case Ltl(formula):
                return self._ltl(query.name, formula)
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
        self._searches.clear()
        self.space.tidy()

    def _warn(self, warning: str) -> None:
        if (cause := warning.partition(";")[0]) not in self._warned:
            self._warned.add(cause)
            _log.warning("%s", warning)

    def _reach(self, name: str, goal: Expr) -> Result:
        space = self.space
        self.formulas.raise_faults(name, goal, self.formulas.universe)
        targets = self.formulas.everywhere(goal)
        if not targets:
            return Result(False)
        return Result(True, partial(trace_to, space, targets, goal), shortest=True)

    def _bound(self, name: str, number: Expr) -> Result:
        self.formulas.raise_faults(name, number, self.formulas.universe)
        if not self.formulas.universe:
            raise InputError(f"{name}: the model has no initial state, so there is no bound")
        return Result(self.formulas.maximum(number, self.formulas.universe))

    @cached_property
    def _fair_starts(self) -> S:
        space, fair = self.space, self.formulas.fixpoints.fair
        if not (starts := space.initial() & fair):
            self._warn(NO_FAIR_PATH)
        elif unfair := self.formulas.universe - fair:
            self._warn(self._about_lost_runs(unfair))
        return starts

    def _about_lost_runs(self, unfair: S) -> str:
        """Whatever goes wrong in such a state, no formula can see it."""
        space, model = self.space, self.space.model
        reason = (
            "fairness rules out every run"
            if model.fairness or model.compassion
            else "every run ends in a deadlock"
        )
        warning = f"warning: {reason} from some reachable states, so CTL and LTL verdicts ignore those"
        found = attempt(
            space.limits, _PAUSES_FOR_A_WARNING, partial(shortest, space, space.initial(), unfair)
        )
        if not found:
            return warning
        trace = replay(model, found[0], space.limits.check)
        return "\n  ".join([f"{warning}; this trace leads to one:", *abridged(trace)])

    @property
    def _starts(self) -> S:
        """The initial states in which a CTL formula must hold."""
        return self._fair_starts if self.space.model.infinite_paths else self.space.initial()

    def _depends_on_paths(self, formula: Expr) -> bool:
        """Fairness has no bearing on a condition on the initial states, unless it selects among those."""
        return formula.temporal or self.space.model.infinite_paths

    def _ctl(self, name: str, formula: Expr) -> Result:
        self.formulas.raise_faults(name, formula, self.formulas.universe)
        vacuous = not self._fair_starts and self._depends_on_paths(formula)
        if self.formulas.somewhere(ex.not_(formula), self._starts, few=True):
            return Result(False, lambda: self._trace(ex.not_(formula)), vacuous=vacuous)
        shown = self._starts and formula.temporal
        return Result(True, (lambda: self._trace(formula)) if shown else None, vacuous=vacuous)

    def _ltl(self, name: str, formula: Expr) -> Result:
        from satgen.checking.ltl import RunSearch

        if formula not in self._searches:
            self._searches[formula] = RunSearch(self.formulas, ex.not_(formula), self._fair_starts, name)
        counterexample = self._searches[formula].find()
        del self._searches[formula]
        return Result(counterexample is None, counterexample, vacuous=not self._fair_starts)

    def _trace(self, formula: Expr) -> Trace | None:
        sources = self.formulas.near(formula, self._starts)
        witness, model = Witnesses(self.formulas).explain(formula, sources), self.space.model
        if witness is None:
            return None
        return replay(
            model, witness.path, self.space.limits.check, witness.goal, witness.loop, fairness_of(model)
        )
