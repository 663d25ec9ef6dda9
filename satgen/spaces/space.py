"""The small interface that every back end implements, and the fixpoints written against it."""

from __future__ import annotations

import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Generic

from satgen.errors import InputError, ModelFault
from satgen.kernels.runtime.roots import Finalised
from satgen.limits import Limits, SpaceObserver, clock
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.expressions import Expr
from satgen.model.lowering import defined, lower, starts_everywhere
from satgen.model.model import Levels, Model, State
from satgen.spaces.sets import S

if TYPE_CHECKING:
    from satgen.kernels.runtime.census import Usage
    from satgen.model.paths import Path

NO_INITIAL_STATE = "warning: the model has no initial state, so nothing is reachable"
_PAUSES_FOR_A_FAULT = 200  # a second or two


class Space(ABC, Generic[S], Finalised):
    """Sets of states of one model in one variable order.

    Domains are open-ended, so there is no set of all states: complements and backward steps are
    taken within a given set. `events` are indices into `lowered.rules`; None means the model's events.
    """

    _finalise: Callable[[], object] = object  # a call that does nothing

    def __init__(self, model: Model, levels: Levels, limits: Limits) -> None:
        self.model = model
        self.levels = levels
        self.order_origin = ""  # the heuristic that made the order, if it won a race
        self.limits = limits
        self.lowered = lower(model)
        self.seconds = 0.0  # spent on relations and the reachable set
        self.unions: int | None = None
        self.may_generate = True  # false if a caller's own algorithm is to find the reachable set
        self._initial: S | None = None
        self._reachable: S | None = None
        if limits.observer:
            limits.observer.opened(self)
            self._finalise = partial(_report_closing, limits.observer, weakref.ref(self))

    @property
    def is_generated(self) -> bool:
        return self._reachable is not None

    @property
    @abstractmethod
    def work(self) -> int:
        """The steps of the kernels so far, which are the same on every run. A step visits about one edge."""

    @abstractmethod
    def empty(self) -> S: ...

    @abstractmethod
    def product(self, values: Sequence[Sequence[int]]) -> S:
        """The states in which each variable has one of its listed values."""

    @abstractmethod
    def select(self, states: S, condition: Expr) -> S:
        """Those that meet a plain condition, read as a rule's is: nothing faults."""

    @abstractmethod
    def image(self, states: S, events: Sequence[int] | None = None) -> S: ...

    @abstractmethod
    def preimage(self, targets: S, within: S, events: Sequence[int] | None = None) -> S:
        """The states of `within` that have a successor in `targets`."""

    @abstractmethod
    def count(self, states: S) -> int: ...

    @abstractmethod
    def pick(self, states: S) -> State:
        """One state of a set that is not empty."""

    @abstractmethod
    def representatives(self, states: S, variables: frozenset[int]) -> S:
        """One of the states for each valuation that they give these variables, which fill whole levels."""

    @abstractmethod
    def agreeing(self, states: S, others: S, variables: frozenset[int]) -> S:
        """The states that agree with one of the others on these variables, which fill whole levels."""

    @abstractmethod
    def node_count(self, states: S) -> int: ...

    @abstractmethod
    def usage(self) -> Usage: ...

    def singleton(self, state: State) -> S:
        return self.product([(value,) for value in state])

    def contains(self, states: S, state: State) -> bool:
        return bool(states & self.singleton(state))

    def closure(self, states: S) -> S:
        """All that can be reached from the states."""
        frontier = states
        while frontier:
            frontier = self.image(frontier) - states
            states |= frontier
        return states

    def forward_closure(self, sources: S, within: S, events: Sequence[int] | None = None) -> S:
        """The sources, and all that they reach by steps into `within`."""
        frontier = sources
        while frontier:
            self.limits.check()
            frontier = (self.image(frontier, events) & within) - sources
            sources |= frontier
        return sources

    def backward_closure(self, targets: S, within: S, events: Sequence[int] | None = None) -> S:
        """E[within U targets]: the targets, and the states that reach one through `within`."""
        frontier = targets
        while frontier:
            self.limits.check()
            frontier = self.preimage(frontier, within, events) - targets
            targets |= frontier
        return targets

    def stuck(self, states: S, events: Sequence[int] | None = None) -> S:
        """Those in which none of the events can fire."""
        conditions, filtered = [], []
        for event in range(len(self.model.events)) if events is None else events:
            condition = self.enabling(event)
            if condition is None:
                filtered.append(event)
            else:
                conditions.append(condition)
        states -= self.select_any(states, conditions)
        if filtered and states:
            states -= self.preimage(self.image(states, filtered), states, filtered)
        return states

    def enabling(self, event: int) -> Expr | None:
        """Where the event can fire, as a plain condition; None if that depends on a constraint."""
        rule = self.lowered.rules[event]
        if not all(update.options for update in rule.updates):
            return ex.FALSE
        return rule.enabling if rule.constraint is ex.TRUE else None

    def fireable(self, states: S) -> list[bool]:
        """For each event, whether it can fire in one of the states."""
        return [self.stuck(states, [event]) != states for event in range(len(self.model.events))]

    def shortest_path(
        self, sources: S, targets: S, within: S | None = None, events: Sequence[int] | None = None
    ) -> Path | None:
        """From a source to a target, by steps into `within`."""
        from satgen.spaces.breadth_first import BreadthFirst

        return BreadthFirst(self, sources, within, events).path_to(targets)

    def tidy(self) -> None:
        """Frees the memory of dropped sets, after a step that ran out of it."""

    def maximum(self, states: S, number: Expr) -> int:
        """The largest value of a plain expression over a set that is not empty."""
        best, stride = semantics.evaluate(number, self.pick(states)), 1
        while stride:
            larger = self.select(states, ex.le(ex.const(best + stride), number))
            if larger:
                states, best = larger, semantics.evaluate(number, self.pick(larger))
            stride = 2 * stride if larger else stride // 2
        return best

    def initial(self) -> S:
        if self._initial is None:
            states = self.product([variable.initial for variable in self.model.variables])
            if self.model.initially is not ex.TRUE:
                if faulty := self.select(states, ex.not_(defined(self.model.initially, self.model))):
                    semantics.is_initial(self.model, self.pick(faulty))
                states = self.select(states, self.model.initially)
            self._initial = states
        return self._initial

    def reachable(self) -> S:
        """Computed once. Raises `ModelFault` if an event faults in a reachable state."""
        if self._reachable is None:
            if not self.may_generate:
                raise InputError(
                    "this call needs the reachable set, which the algorithm has not yet returned"
                )
            began = clock()
            states = self.initial() if starts_everywhere(self.model) else self.closure(self.initial())
            self.seconds += clock() - began
            self.adopt_reachable(states)
            return states
        return self._reachable

    def adopt_reachable(self, states: S) -> None:
        """Takes the reachable set as computed some other way."""
        began = clock()
        self.raise_faults(states)
        self.seconds += clock() - began
        self._reachable = states

    def raise_faults(self, states: S) -> None:
        faulty = self.select_any(states, self.lowered.faults) if self.lowered.faults else self.empty()
        probes = range(len(self.model.events), len(self.lowered.rules))
        if probes and (after := self.image(states, probes)):
            faulty |= self.preimage(after, states, probes)
        if faulty:
            raise self.first_fault(faulty, lambda state: list(semantics.successors(self.model, state)))

    def select_any(self, states: S, conditions: Iterable[Expr]) -> S:
        return self.select(states, ex.or_(*conditions))

    def first_fault(self, faulty: S, provoke: Callable[[State], object]) -> ModelFault:
        """What `provoke` raises in one of these states, with the means to find the nearest of them."""
        from satgen.model.faults import FaultPath, ReachedFault
        from satgen.spaces.budget import attempt

        def fault_in(state: State) -> ModelFault:
            try:
                provoke(state)
            except ModelFault as fault:
                return fault.with_traceback(None)
            raise AssertionError(f"nothing faults in {self.model.describe(state)}")

        def find_path() -> FaultPath | None:
            search = partial(self.shortest_path, self.initial(), faulty)
            (path,) = attempt(self.limits, _PAUSES_FOR_A_FAULT, search) or (None,)
            return path and FaultPath(fault_in(path.end), self.model, path)

        return ReachedFault(fault_in(self.pick(faulty)), find_path)


def _report_closing(observer: SpaceObserver, reference: Callable[[], object]) -> None:
    if (space := reference()) is not None:  # in a reference cycle it is gone already
        observer.closing(space)
