"""Answers properties of a multi-valued model with elements of its algebra."""

from __future__ import annotations

import logging
from collections.abc import Callable
from functools import partial
from typing import Generic

from satgen.answers.result import Result
from satgen.caching import cached_property
from satgen.checking.ctl import existential
from satgen.checking.lazy import LazyFormulas
from satgen.checking.model_checker import NO_FAIR_PATH, ModelChecker
from satgen.checking.multivalued.representations import represented
from satgen.checking.multivalued.sets import ValuedSets
from satgen.checking.multivalued.traces import trace_in, trace_of_start
from satgen.checking.multivalued.vectors import Vectors
from satgen.checking.nets import NetQuestions
from satgen.errors import InputError
from satgen.model import expressions as ex
from satgen.model.algebra import BOTTOM, has_cut
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.model import Fairness, Model, fairness_of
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
    places_of,
    transitions_of,
)
from satgen.spaces.sets import S
from satgen.spaces.space import Space
from satgen.traces.trace import Trace

_log = logging.getLogger(__name__)


class Paths(Generic[S]):
    """The sets under one notion of path. Traces and faults are always sought cut by cut."""

    def __init__(self, vectors: Vectors[S], representation: str) -> None:
        self.vectors = vectors
        self.sets: ValuedSets[S] = represented(vectors, representation)


class MultivaluedChecker(ModelChecker[S]):
    """A verdict asks, cut by cut, whether some initial state has a formula or its negation."""

    def __init__(self, space: Space[S], representation: str = "vector") -> None:
        super().__init__(space)
        self._all = Paths(Vectors(space, ()), representation)
        self._representation, self._algebra = representation, self._all.vectors.algebra
        self._fair: Paths[S] | None = None

    def _answer(self, query: Query) -> Result:
        match query:
            case Reachability(goal):
                return self._sought(query.name, goal)
            case Bound(number):
                return self._bound(query.name, number)
            case Ctl(formula):
                return self._ctl_value(query.name, existential(formula))
            case Ltl():
                raise InputError(f"{query.name}: LTL cannot be checked on a multi-valued model; use CTL")
            case Liveness():
                return self._live()
            case QuasiLiveness():
                return self._quasi_live()
            case StableMarking():
                return self._stable_marking()
            case Reversibility():
                lost = self._sought(query.name, ex.not_(_eventually(_is_initial(self.space.model))))
                return lost._replace(value=self._algebra.negate(lost.value))
        raise InputError(f"{query.name}: this cannot be checked on a multi-valued model")

    def forget(self) -> None:
        for paths in filter(None, (self._all, self._fair)):
            paths.sets.forget()
            paths.vectors.forget()
        super().forget()

    @property
    def fair_paths(self) -> Paths[S]:
        if self.space.model.event_fairness or self.space.model.compassion:
            raise InputError("a multi-valued model takes no weak or strong fairness, and no compassion")
        if self._fair is None:
            fairness = [self._two_valued(constraint) for constraint in fairness_of(self.space.model)]
            self._fair = Paths(Vectors(self.space, fairness), self._representation) if fairness else self._all
        return self._fair

    def _two_valued(self, constraint: Fairness) -> Fairness:
        vectors = self._all.vectors
        self._raise_faults(self._all, "a fairness constraint", constraint.states)
        first, *others = (vectors.cut(constraint.states, cut) for cut in self._algebra.cuts)
        if any(other != first for other in others):
            from satgen.formats.expressions.printer import show_expression

            shown = show_expression(constraint.states, self.space.model)[:200]
            raise InputError(f"a fairness constraint must be true or false in each state, and {shown} is not")
        translation = vectors.translation
        return constraint._replace(states=translation.portable(translation.of(constraint.states, 0)))

    @cached_property
    def _initial(self) -> list[S]:
        vectors, states = self._all.vectors, self.space.initial()
        tests = (vectors.translation.of(vectors.valuation.initial, cut) for cut in self._algebra.cuts)
        return [states if test is TRUE else self.space.select(states, test) for test in tests]

    def _raise_faults(self, paths: Paths[S], name: str, formula: Expr) -> None:
        vectors = paths.vectors
        for cut in self._algebra.cuts:
            vectors.formulas(cut).raise_faults(name, vectors.translation.of(formula, cut), vectors.universe)

    def _element(self, holds: Callable[[int], bool]) -> int:
        """That with the cuts that pass. An element has all that is below it, so one pass settles several."""
        element = BOTTOM
        for cut in reversed(self._algebra.cuts):
            if not has_cut(element, cut) and holds(cut):
                element |= self._algebra.irreducibles[cut]
        return element

    def _somewhere(self, paths: Paths[S], formula: Expr, starts: list[S]) -> int:
        return self._element(lambda cut: paths.sets.somewhere(formula, cut, starts[cut]))

    def _way_to(self, goal: Expr, value: int) -> Callable[[], Trace | None] | None:
        """Within the highest cut of the value, where the evidence is strongest."""
        cut = value.bit_length() - 1
        return (
            partial(trace_in, self._all.vectors, _eventually(goal), cut, self._initial[cut])
            if value
            else None
        )

    def _sought(self, name: str, goal: Expr) -> Result:
        self._raise_faults(self._all, name, goal)
        value = self._somewhere(self._all, _eventually(goal), self._initial)
        return Result(value, self._way_to(goal, value))

    @cached_property
    def _fair_starts_by_cut(self) -> list[S]:
        paths, initial = self.fair_paths, self._initial
        if not paths.sets.fairness:
            return initial
        fair = [states & paths.sets.cut(Expr(Op.EG, (TRUE,)), cut) for cut, states in enumerate(initial)]
        if not any(fair):
            _log.warning(NO_FAIR_PATH)
        return fair

    @property
    def _ctl_starts(self) -> list[S]:
        return self._fair_starts_by_cut if self.space.model.infinite_paths else self._initial

    def _ctl_value(self, name: str, formula: Expr) -> Result:
        self._raise_faults(self.fair_paths, name, formula)
        against = self._somewhere(self.fair_paths, ex.not_(formula), self._ctl_starts)
        shown = against or formula.temporal
        witness = partial(self._ctl_trace, formula, against) if shown else None
        vacuous = not any(self._fair_starts_by_cut) and self._depends_on_paths(formula)
        return Result(self._algebra.negate(against), witness, vacuous=vacuous)

    def _ctl_trace(self, formula: Expr, against: int) -> Trace | None:
        """A path against the formula if there is one, else one for it from a state where it is in doubt."""
        vectors, starts, value = self.fair_paths.vectors, self._ctl_starts, self._algebra.negate(against)
        denial, strongest, best = ex.not_(formula), against.bit_length() - 1, value.bit_length() - 1
        if against and (trace := trace_in(vectors, denial, strongest, starts[strongest])):
            return trace
        if value == BOTTOM:
            return None
        sources = starts[best]
        if against:
            doubted = vectors.translation.of(denial, strongest)
            sources &= vectors.formulas(strongest).near(doubted, starts[strongest])
        trace = trace_in(vectors, formula, best, sources)
        return (
            trace_of_start(vectors, denial, strongest, starts[strongest]) if against and not trace else trace
        )

    def _reached(self, cut: int) -> S:
        view, starts = self._all.vectors.formulas(cut).space, self._initial[cut]
        return (
            view.reachable() if starts == view.initial() else view.forward_closure(starts, view.reachable())
        )

    def _net_in(self, cut: int) -> NetQuestions[S]:
        """About what the cut reaches. Only its values and names hold, not its traces."""
        formulas = LazyFormulas(self._all.vectors.formulas(cut).space)
        formulas.universe = self._reached(cut)
        return NetQuestions(formulas)

    def _quasi_live(self) -> Result:
        """Names the transitions that are not sure to fire."""
        dead = [set(self._net_in(cut).quasi_live().names or ()) for cut in self._algebra.cuts]
        names = tuple(name for name in transitions_of(self.space.model) if any(name in each for each in dead))
        return Result(self._element(lambda cut: not dead[cut]), names=names)

    def _stable_marking(self) -> Result:
        """Names the places that are sure to be stable."""
        stable = [set(self._net_in(cut).stable_marking().names or ()) for cut in self._algebra.cuts]
        names = tuple(name for name in places_of(self.space.model) if all(name in each for each in stable))
        return Result(self._element(lambda cut: bool(stable[self._algebra.duals[cut]])), names=names)

    def _live(self) -> Result:
        """A cut with the steps of its dual is an ordinary net, for which there is a faster way."""
        groups = transitions_of(self.space.model).values()
        dead = [ex.not_(_eventually(ex.or_(*map(ex.enabled, events)))) for events in groups]
        goal, events = ex.or_(*[ex.DEADLOCK] * bool(dead), *dead), self._all.vectors.translation.events

        def is_broken(cut: int) -> bool:
            if events[cut] == events[self._algebra.duals[cut]] and self._initial[cut]:
                return not self._net_in(cut).live().value
            return self._all.sets.somewhere(_eventually(goal), cut, self._initial[cut])

        broken = self._element(is_broken)
        result = Result(self._algebra.negate(broken), self._way_to(goal, broken))
        return result._replace(names=self._quasi_live().names if broken else ())

    def _bound(self, name: str, number: Expr) -> Result:
        """Over all that is reached above the bottom, so that it is safe however the doubts are settled."""
        self._raise_faults(self._all, name, number)
        reached = {cut: states for cut in self._algebra.cuts if (states := self._reached(cut))}
        if not reached:
            raise InputError(f"{name}: the model has no initial state, so there is no bound")
        bounds = {cut: self.formulas.maximum(number, states) for cut, states in reached.items()}
        most = max(bounds.values())
        value = self._element(lambda cut: bounds.get(cut) == most)
        if value != self._algebra.top:
            _log.warning("warning: %s: reaching %s has the value %s", name, most, self._algebra.names[value])
        return Result(most)


def _eventually(goal: Expr) -> Expr:
    return Expr(Op.EU, (TRUE, goal))


def _is_initial(model: Model) -> Expr:
    assert model.valuation is not None
    starts = (
        ex.or_(*(ex.eq(ex.var(index), ex.const(value)) for value in variable.initial))
        for index, variable in enumerate(model.variables)
    )
    return ex.and_(*starts, model.initially, model.valuation.initial)
