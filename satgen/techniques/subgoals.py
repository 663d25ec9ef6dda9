"""Quasi-liveness, stable markings and the refutation of liveness, as one goal for each transition or place.

Walks that head for events not yet enabled settle most goals. The rest become queries for all techniques.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from satgen.answers.result import Result
from satgen.explicit.compiled_model import CompiledModel
from satgen.explicit.dead_events import DeadEvents
from satgen.explicit.paths import trace_to
from satgen.explicit.walking import Walks
from satgen.kernels.explicit.component import array_of
from satgen.kernels.explicit.walks import DEAD_GROUP, UNFINISHED
from satgen.kernels.runtime.arrays import words
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.paths import path_at
from satgen.model.queries import (
    Groups,
    Liveness,
    QuasiLiveness,
    Query,
    Reachability,
    Reversibility,
    StableMarking,
    places_of,
    tokens_in,
    transitions_of,
)
from satgen.scheduling.explicit_searches import walks_for
from satgen.scheduling.progress import Phase
from satgen.scheduling.task import Task
from satgen.traces.replay import replay

_MOST_ASKED_AT_ONCE = 500
_MOST_ASKED_FOR_NAMES = 32  # once the value is known
_SLICES_BEFORE_ASKING = 8


@dataclass(frozen=True)
class _ProxyQuery(Query):
    """The query that the subgoals serve in place of the user's, so that they can be cancelled without it."""

    serving: Query


class _Family(ABC):
    """Goals of one kind, by name. Goal `goals[i]` is met once event `events[i]` has been enabled."""

    def __init__(self, task: Task, groups: Groups, goals: NDArray[np.int64], events: ArrayLike) -> None:
        self.task, self.names, self.members = task, list(groups), list(groups.values())
        self.goals, self.events = goals, np.asarray(events)
        self.is_open = np.ones(len(groups), bool)
        self.unreachable: list[int] = []
        self.asked: dict[int, Query] = {}

    @abstractmethod
    def served(self) -> list[Query]: ...

    @abstractmethod
    def goal(self, members: Sequence[int]) -> Expr: ...

    @abstractmethod
    def conclude(self, names: tuple[str, ...], whole: bool, technique: str) -> None:
        """Answers the served queries, given the names whose goals are unreachable; all such, if `whole`."""

    def note_coverage(self, covered: ArrayLike) -> None:
        """Closes the goals of the events that the walks have seen enabled."""
        problem, met = self.task.problem, np.zeros(len(self.names), bool)
        met[self.goals[np.asarray(covered)[self.events] > 0]] = True
        with problem.transaction():
            self.is_open &= ~met
            for subgoal in [self.asked.pop(number) for number in list(self.asked) if met[number]]:
                if not problem.wants_trace(subgoal):
                    self.task.answer(subgoal, Result(True))
            if not self.is_open.any():
                self.publish(self.task.technique.name)

    def ask(self) -> None:
        """Opens a batch of the goals that are left as reachability queries for all techniques."""
        problem = self.task.problem
        for query in self.served():
            problem.ask(_ProxyQuery(query), query, lambda _: None)
        served = [query for query in self.served() if not problem.is_closed(query)]
        waiting = [n for n in np.flatnonzero(self.is_open).tolist() if n not in self.asked]
        spread = len(waiting) // _MOST_ASKED_AT_ONCE + 1  # neighbours tend to have the same answer
        for number in waiting[::spread] if 2 * len(self.asked) < _MOST_ASKED_AT_ONCE else ():
            self.task.limits.check()
            subgoal = Reachability(self.goal(self.members[number]), name=self.names[number])
            with problem.transaction():
                self.asked[number] = subgoal
                for query in served:
                    problem.ask(subgoal, _ProxyQuery(query), partial(self._on_subgoal_answer, number))
        with problem.transaction():
            self.publish(self.task.technique.name)

    def publish(self, technique: str) -> None:
        whole = not self.is_open.any()
        if whole or self.unreachable:
            self.conclude(tuple(self.names[number] for number in sorted(self.unreachable)), whole, technique)
        if self.unreachable and self.is_open.sum() > _MOST_ASKED_FOR_NAMES:
            for query in self.served():
                if not self.task.problem.is_closed(query):
                    self.task.problem.abandon(_ProxyQuery(query))

    def _on_subgoal_answer(self, number: int, result: Result) -> None:
        self.asked.pop(number, None)
        if self.is_open[number]:
            self.is_open[number] = False
            self.unreachable += [] if result.value else [number]
            if not self.asked or (len(self.unreachable) == 1 and not result.value):
                self.publish(result.technique)


class _Transitions(_Family):
    """For each transition the goal that it is enabled. It is dead if that is unreachable."""

    def __init__(self, task: Task, queries: list[Query], start: tuple[int, ...]) -> None:
        groups = transitions_of(task.model)
        goals = np.repeat(np.arange(len(groups)), words(map(len, groups.values())))
        super().__init__(task, groups, goals, words(chain.from_iterable(groups.values())))
        self._queries, self._start = queries, start

    def served(self) -> list[Query]:
        return self._queries

    def goal(self, members: Sequence[int]) -> Expr:
        return ex.or_(*map(ex.enabled, members))

    def conclude(self, names: tuple[str, ...], whole: bool, technique: str) -> None:
        result = Result(not names, names=names, partial=not whole, technique=technique)
        if QuasiLiveness() in self._queries:
            self.task.problem.answer(QuasiLiveness(), result, final=whole)
        if Liveness() in self._queries and names:
            witness = partial(replay, self.task.model, path_at(self._start), lambda: None)
            self.task.problem.answer(Liveness(), result._replace(witness=witness, shortest=True), final=whole)


class _Places(_Family):
    """For each place the goal that its tokens change. It is stable if that is unreachable."""

    def __init__(self, task: Task, compiled: CompiledModel) -> None:
        model, groups = task.model, places_of(task.model)
        group_of = np.full(len(model.variables), len(groups))
        sizes = words(map(len, groups.values()))
        group_of[list(chain.from_iterable(groups.values()))] = np.repeat(np.arange(len(groups)), sizes)
        pairs, pair_of = np.unique(
            compiled.arc_events.astype(np.int64) * (len(groups) + 1) + group_of[compiled.places],
            return_inverse=True,
        )
        sums = np.zeros(len(pairs), np.int64)
        np.add.at(sums, pair_of, compiled.deltas)
        events, goals = np.divmod(pairs[sums != 0], len(groups) + 1)
        assigned = group_of[
            [update.variable for event in model.general_events.values() for update in event.updates]
        ]
        sure = (goals < len(groups)) & ~np.isin(goals, assigned)
        super().__init__(task, groups, goals[sure], events[sure])
        if np.abs(compiled.deltas.astype(float)).sum() < 2**62:  # so that no sum has wrapped round to 0
            self.is_open &= np.isin(np.arange(len(groups)), np.concatenate((goals, assigned)))
            self.unreachable = np.flatnonzero(~self.is_open).tolist()

    def served(self) -> list[Query]:
        return [StableMarking()]

    def goal(self, members: Sequence[int]) -> Expr:
        model, tokens = self.task.model, tokens_in(members)
        initial = sum(model.variables[member].initial[0] for member in members)
        return ex.le(ex.TRUE, tokens) if initial == 0 and model.is_net else ex.ne(tokens, ex.const(initial))

    def conclude(self, names: tuple[str, ...], whole: bool, technique: str) -> None:
        result = Result(bool(names), names=names, partial=not whole, technique=technique)
        self.task.problem.answer(StableMarking(), result, final=whole)


def run(task: Task) -> None:
    if task.open(Liveness):
        _ask_if_quasi_live_and_reversible(task)
    queries = task.open(Query)
    walks, families = walks_for(task), list[_Family]()
    walker, compiled, coverage = walks.walker, walks.context.compiled, walks.walker.monitor.coverage
    walker.seeks_coverage = 1
    if about_transitions := [query for query in queries if query != StableMarking()]:
        families.append(_Transitions(task, about_transitions, tuple(compiled.base)))
    if StableMarking() in queries:
        families.append(_Places(task, compiled))
    if Liveness() in queries and families[0].names:
        _ask_for_deadlock(task, tuple(families[0].names))
        walks.restart(traced=task.problem.wants_trace(Liveness()))
        if compiled.tables.arcs_only:
            walks.set_groups(families[0].members)
    slices, covered_before, outcome = 0, -1, UNFINISHED
    while outcome in (UNFINISHED, DEAD_GROUP):
        if walker.group_count and not task.is_open(Liveness()):
            walks.set_groups(())
        families = [family for family in families if any(map(task.is_open, family.served()))]
        if not (walker.group_count or any(family.is_open.any() for family in families) or slices == 0):
            return
        outcome, slices = walks.advance(), slices + 1
        if outcome == DEAD_GROUP:
            _refute_liveness(task, walks)
        stalled = coverage.count == covered_before and slices % _SLICES_BEFORE_ASKING == 0
        for family in families:
            if coverage.count != covered_before:
                family.note_coverage(array_of(coverage.covered))
            if stalled or outcome not in (UNFINISHED, DEAD_GROUP):
                family.ask()
                if len(family.asked) == family.is_open.sum():
                    task.report(Phase.FALLBACK)
        covered_before = coverage.count


def _ask_if_quasi_live_and_reversible(task: Task) -> None:
    """Then the net is live: every marking leads to the initial one, and that to each transition."""
    problem = task.problem

    def on_reversible(result: Result) -> None:
        if result.value:
            problem.answer(Liveness(), Result(True, names=(), technique=result.technique))

    def on_quasi_live(result: Result) -> None:
        if result.value:
            problem.ask(Reversibility(), Liveness(), on_reversible)

    problem.ask(QuasiLiveness(), Liveness(), on_quasi_live)


def _ask_for_deadlock(task: Task, names: tuple[str, ...]) -> None:
    """A deadlock refutes liveness. If that is asked for its own sake too, liveness refutes it."""
    problem, deadlock = task.problem, Reachability(ex.DEADLOCK, name="deadlock")

    def on_answer(result: Result) -> None:
        if result.value:
            problem.answer(Liveness(), result._replace(value=False, names=names))

    def on_liveness(result: Result) -> None:
        if result.value:
            problem.answer(deadlock, Result(False, technique=result.technique))

    problem.ask(deadlock, Liveness(), on_answer, problem.wants_trace(Liveness()))
    if not problem.is_closed(Liveness()) and not problem.is_subgoal(deadlock):
        problem.ask(Liveness(), deadlock, on_liveness)


def _refute_liveness(task: Task, walks: Walks) -> None:
    dead = DeadEvents(walks.context)
    names = tuple(
        name for name, events in transitions_of(task.model).items() if dead.events.issuperset(events)
    )
    steps = walks.trace()
    witness = None if steps is None else partial(trace_to, walks.context.compiled, steps, dead.condition())
    task.answer(Liveness(), Result(False, witness, names))
