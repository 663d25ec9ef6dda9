"""Automata-theoretic LTL model checking (Vardi and Wolper, 1986), on the fly.

It searches the product of the model and the Büchi automaton of the negated formula for an accepting run.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from itertools import count, islice

import numpy as np

from satgen.answers.result import Result
from satgen.automata.atoms import at_start, operands
from satgen.automata.automaton import Automaton, Edge
from satgen.automata.translation import translate
from satgen.checking.witnesses import Witness
from satgen.descent import recursive
from satgen.errors import ModelFault
from satgen.explicit.compiled_model import CompiledModel, starts_of, words
from satgen.explicit.context import SearchContext, copy_of, seed_of
from satgen.explicit.exploring import take_turns
from satgen.explicit.lassos import Links, Run
from satgen.explicit.paths import path_of
from satgen.explicit.pumped_runs import pumps_along
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.ltl import BAD_PREFIX, CYCLE, EMPTY, STUTTER, Buchi, Product, dive_once, find_run
from satgen.kernels.explicit.successors import LARGEST, NONE
from satgen.kernels.runtime.fiber import SLICE
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.model import fairness_of
from satgen.model.pumps import can_pump
from satgen.model.queries import Ltl, has_one_initial_state
from satgen.scheduling.task import Task
from satgen.structure.boundedness import never_gains_tokens
from satgen.traces.replay import Unconfirmed, replay, replay_run, value_in
from satgen.traces.runs import run_through
from satgen.traces.simulation import Simulation
from satgen.traces.trace import Trace

_MOST_MARKS = 62
_WORK_PER_CHECK = 1 << 6  # of a translation
_WORK_PER_PART = 15  # of a formula, for each step of a run
_MOST_LASSOS = 10  # that it discards for one formula
_SHORT_ENOUGH = 8  # steps, to show or to replay
_MOST_PARTS_SHOWN = 32  # of a condition, to the translation
_DEPTHS = (
    4,
    8,
    16,
    32,
    64,
    128,
    512,
    2048,
)  # of the dives that are searched for pumps; the deeper, the rarer
_WORK_PER_STEP = SLICE >> 4  # of a turn, for each step of such a dive
_LEAST_STEPS = 128  # of such dives in a turn
_SIZE_THAT_HALVES_STEPS = 1000  # variables and events
_LONGEST_GUESS = 1024  # steps of a run that is tried without an automaton


class _Postponed(Exception):
    """A translation has used up its turn."""


def run(task: Task) -> None:
    """It searches as if all fairness to events were weak, and discards a lasso that is not strongly fair."""
    take_turns(task, Ltl, Product, _Search(task).attempt)


class _Search:
    def __init__(self, task: Task) -> None:
        self._task, self._model = task, task.model
        self._only_infinite = bool(fairness_of(task.model))
        self._requirements = [(states, FALSE, events) for states, events in task.model.fairness]
        for events, _ in task.model.event_fairness:
            self._requirements.append((TRUE, ex.not_(ex.or_(*map(ex.enabled, events))), events))
        self._automata: dict[Ltl, tuple[Automaton, int]] = {}  # each with the number of its first state
        self._state_count = 0
        self._lassos: Counter[Ltl] = Counter()
        self._found: dict[Ltl, tuple[int, Callable[[], None]]] = {}  # the cost of a run's replay, and that
        self._chance = random.Random(seed_of(task))
        self._may_pump = can_pump(task.model) and not never_gains_tokens(task.model)

    def attempt(self, rig: SearchContext[Product], query: Ltl, work: int) -> bool:
        """Where only infinite paths count it proves nothing, since it could not tell if that is vacuous."""
        if query in self._found:
            return self._postpones_replay(query, work)
        try:
            automaton, first_state = self._translated(rig, query, work)
        except _Postponed:
            return not self._refutes(query, self._guess(rig, query, work))
        if automaton.all_marks.bit_length() + len(self._requirements) > _MOST_MARKS:
            return False
        self._load_fairness(rig)
        rig.machine.automaton = self._buchi(rig, automaton, first_state)
        found = rig.call(find_run, work, LARGEST)
        if found == EMPTY and not self._only_infinite:
            self._task.answer(query, Result(True))
        elif found in (CYCLE, BAD_PREFIX):
            self._refute(rig, query, found, work)
            return query in self._found and self._postpones_replay(query, work)
        elif found != EMPTY and self._seeks_pumps():
            return not self._refutes(query, self._pumped_run(rig, query, work))
        return found != EMPTY

    def _refutes(self, query: Ltl, trace: Trace | None) -> bool:
        if trace:
            self._task.answer(query, Result(False, lambda: trace))
        return trace is not None

    def _guess(self, rig: SearchContext[Product], query: Ltl, work: int) -> Trace | None:
        """Evaluates the formula on a random run, which needs no automaton."""
        if query.formula.partial:
            return None
        starts, check = copy_of(rig.machine.initial)[::2], self._task.limits.check
        start = path_of(rig.program, words([starts[self._chance.randrange(len(starts))]]))
        simulation = Simulation(self._model, self._chance, start)
        with suppress(ModelFault):  # the searches report it, with the way there
            simulation.run(
                self._chance.randint(0, min(work // self._task.problem.size, _LONGEST_GUESS)), check
            )
            return run_through(self._model, simulation.trace().path, ex.not_(query.formula), check)
        return None

    def _seeks_pumps(self) -> bool:
        return self._may_pump and not self._task.problem.seems_bounded

    def _pumped_run(self, rig: SearchContext[Product], query: Ltl, work: int) -> Trace | None:
        """A counterexample that ends in a pump. The product has no cycle for one, but dives run along it."""
        check, size = self._task.limits.check, self._task.problem.size
        steps = (_LEAST_STEPS + work // _WORK_PER_STEP) / (1 + size / _SIZE_THAT_HALVES_STEPS)
        while steps > 0:
            check()
            depth = self._chance.choices(_DEPTHS, [1 / depth for depth in _DEPTHS])[0]
            steps -= depth
            if (end := rig.call(dive_once, SLICE, depth)) == NONE:
                break
            way = Links(copy_of(rig.machine.links), check).way_to(end)
            way = [link for link in way if link.step != STUTTER]
            path = path_of(rig.program, words([rig.machine.initial.items[0], *(link.step for link in way)]))
            for run in pumps_along(self._model, path, [link.marks for link in way][: len(path.moves)]):
                with suppress(Unconfirmed):
                    return replay_run(self._model, *run, ex.not_(query.formula), check)
        return None

    def _postpones_replay(self, query: Ltl, work: int) -> bool:
        """One that costs far more than a turn waits, so that cheaper answers come first."""
        cost, confirm = self._found[query]
        if cost > max(work, SLICE):
            return True
        del self._found[query]
        confirm()
        self._lassos[query] += 1
        return self._task.is_open(query) and self._lassos[query] < _MOST_LASSOS

    def _translated(self, rig: SearchContext[Product], query: Ltl, work: int) -> tuple[Automaton, int]:
        checks = count()

        def check() -> None:
            self._task.limits.check()
            if next(checks) > work // _WORK_PER_CHECK + 1000:
                raise _Postponed

        if query not in self._automata:
            formula = ex.not_(query.formula)
            if has_one_initial_state(self._model) and not formula.partial:
                start = tuple(rig.program.base.tolist())
                formula = at_start(formula, lambda part: ex.const(value_in(self._model, part, start)))
            automaton = _automaton_of(formula, check)
            self._automata[query] = automaton, self._state_count
            self._state_count += len(automaton.edges)
        return self._automata[query]

    def _load_fairness(self, rig: SearchContext[Product]) -> None:
        product = rig.machine
        if product.event_marks.address:
            return
        marks = np.zeros(len(self._model.events) + 1, np.int64)
        for bit, (_, _, events) in enumerate(self._requirements):
            marks[slice(None) if events is None else list(events)] |= 1 << bit
        product.stutters, product.event_marks = not self._only_infinite, I64.of(marks)
        product.requirement_count = len(self._requirements)
        product.conditions = I64.of(words(rig.terms.number(each[0]) for each in self._requirements))
        product.excuses = I64.of(words(rig.terms.number(each[1]) for each in self._requirements))

    def _buchi(self, rig: SearchContext[Product], automaton: Automaton, first_state: int) -> Buchi:
        rank = {state: index for index, (states, _) in enumerate(automaton.components) for state in states}
        terminal = automaton.terminal

        def promise(edge: Edge) -> tuple[bool, int, int]:
            return edge.target == terminal, rank[edge.target], edge.marks.bit_count()

        edges = [edge for leaving in automaton.edges for edge in sorted(leaving, key=promise, reverse=True)]
        buchi, shift = Buchi(), automaton.all_marks.bit_length()
        buchi.first_state, buchi.initial, buchi.fairness_shift = first_state, automaton.initial, shift
        buchi.terminal = NONE if terminal is None or self._only_infinite else terminal
        buchi.all_marks = automaton.all_marks | ((1 << len(self._requirements)) - 1) << shift
        buchi.edge_starts = I64.of(starts_of(words(map(len, automaton.edges))))
        buchi.guards = I64.of(words(rig.terms.number(edge.guard) for edge in edges))
        buchi.targets = I64.of(words(edge.target for edge in edges))
        buchi.marks = I64.of(words(edge.marks for edge in edges))
        return buchi

    def _refute(self, rig: SearchContext[Product], query: Ltl, found: int, work: int) -> None:
        """After a bad prefix any run will do, and there is one. Only a trace needs it to be found."""
        traced, run = self._task.problem.wants_trace(query), self._run(rig, found)
        if found == BAD_PREFIX and traced:
            rig.machine.automaton.terminal = NONE
            if rig.call(find_run, 4 * max(work, SLICE), LARGEST) == CYCLE:
                found, run = CYCLE, self._run(rig, CYCLE)
            elif self._may_pump and self._refutes(query, self._pumped_run(rig, query, work)):
                return
        while len(run.steps) > _SHORT_ENOUGH and (
            other := rig.call(find_run, max(work // 2, SLICE), len(run.steps) * 2 // 3)
        ):
            if other == EMPTY or len((shorter := self._run(rig, other)).steps) >= len(run.steps):
                break
            found, run = other, shorter
        parts = sum(1 for _ in ex.walk(query.formula))
        cost = len(run.steps) * (parts * _WORK_PER_PART + len(self._model.variables))
        self._found[query] = cost, partial(self._confirm, rig.program, query, found, run)

    def _confirm(self, program: CompiledModel, query: Ltl, found: int, run: Run) -> None:
        task, check = self._task, self._task.limits.check
        traced = task.problem.wants_trace(query)
        path = path_of(program, words(run.steps))
        if found == BAD_PREFIX:
            _confirm_prefix(self._automata[query][0], replay(self._model, path, check), check)
            whole = run_through(self._model, path, ex.not_(query.formula), check) if traced else None
            task.answer(query, Result(False, lambda: whole))
            return
        path, _, loop = (
            Witness(path, loop=run.loop).tightened(self._model) if traced else (path, TRUE, run.loop)
        )
        if loop is not None and not _is_strongly_fair(Trace(self._model, path, loop), check):
            return
        trace = replay_run(self._model, path, loop, ex.not_(query.formula), check)
        task.answer(query, Result(False, lambda: trace))

    def _run(self, rig: SearchContext[Product], found: int) -> Run:
        links, (start, place) = Links(copy_of(rig.machine.links), rig.limits.check), rig.trail().tolist()
        if found == BAD_PREFIX:
            return links.prefix(start, place)
        return links.lasso(start, place, rig.machine.automaton.all_marks)


def _automaton_of(formula: Expr, check: Callable[[], None]) -> Automaton:
    """Each large condition is hidden behind a variable, or the translation would keep reading it."""
    names: dict[Expr, Expr] = {}

    @cache
    @recursive
    def size(part: Expr) -> float:
        """Of a condition, outside its plain parts; infinite for a temporal formula."""
        if part.op in ex.LINEAR:
            return math.inf
        return len(part.args) + sum(size(arg) for arg in part.args if arg.args and not arg.plain)

    @cache
    @recursive
    def hidden(part: Expr) -> Expr:
        if part.plain or size(part) <= _MOST_PARTS_SHOWN:
            return part
        if size(part) == math.inf or part.op is Op.NOT:
            temporal = {arg: None for arg in part.args if arg.args and size(arg) == math.inf}
            return ex.rebuild(part, [hidden(arg) for arg in operands(part, temporal)])
        return names.setdefault(part, ex.var(-1 - len(names)))

    automaton = translate(hidden(formula), check)
    shown = {name: condition for condition, name in names.items()}

    def show(guard: Expr) -> Expr:
        return ex.fold(guard, lambda part, args: Expr(part.op, tuple(args), part.value), shown)

    edges = (tuple(edge._replace(guard=show(edge.guard)) for edge in row) for row in automaton.edges)
    return automaton._replace(edges=tuple(edges)) if names else automaton


def _is_strongly_fair(lasso: Trace, check: Callable[[], None]) -> bool:
    fired = {move.event for move in lasso.path.moves[lasso.loop :]}
    neglected = [
        e
        for events, strong in lasso.model.event_fairness
        if strong and fired.isdisjoint(events)
        for e in events
    ]
    enabled = ex.or_(*map(ex.enabled, neglected))
    for state in islice(lasso.states(), lasso.loop, None) if neglected else ():
        check()
        if value_in(lasso.model, enabled, state):
            return False
    return True


def _confirm_prefix(automaton: Automaton, trace: Trace, check: Callable[[], None]) -> None:
    """That the automaton can read its way to the state that accepts whatever follows."""
    states = list(trace.states())
    current = {automaton.initial}
    for state in states + states[-1:] * (len(automaton.edges) if trace.deadlocked else 0):
        check()
        edges = (edge for source in current for edge in automaton.edges[source])
        current = {edge.target for edge in edges if value_in(trace.model, edge.guard, state)}
    if automaton.terminal not in current:
        raise AssertionError("a fault in satgen: the trace that it found shows nothing")
