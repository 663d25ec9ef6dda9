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

from satgen.answers.result import Result
from satgen.automata.atoms import at_start, operands
from satgen.automata.automaton import Automaton
from satgen.automata.translation import translate
from satgen.checking.witnesses import Witness
from satgen.descent import recursive
from satgen.errors import ModelFault
from satgen.explicit.compiled_model import CompiledModel
from satgen.explicit.lassos import Run
from satgen.explicit.ltl import MOST_MARKS, ProductSearch, requirements_of
from satgen.explicit.paths import path_of
from satgen.explicit.pumped_runs import pumps_along
from satgen.kernels.explicit.ltl import BAD_PREFIX, CYCLE, EMPTY
from satgen.kernels.runtime.fiber import SLICE
from satgen.model import expressions as ex
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.model import fairness_of
from satgen.model.pumps import can_pump
from satgen.model.queries import Ltl, has_one_initial_state
from satgen.scheduling.explicit_searches import search_in_turns, seed_of
from satgen.scheduling.task import Task
from satgen.structure.boundedness import never_gains_tokens
from satgen.traces.replay import Unconfirmed, replay, replay_run, value_in
from satgen.traces.runs import run_through
from satgen.traces.simulation import Simulation
from satgen.traces.trace import Trace

_WORK_PER_CHECK = 1 << 6  # of a translation
_WORK_PER_PART = 15  # of a formula, for each step of a run
_LEAST_STEP_COST = 200  # of a replay, beside one for each variable
_MOST_LASSOS = 10  # that it discards for one formula
_SHORT_ENOUGH = 8  # steps, to show or to replay
_MOST_PARTS_SHOWN = 32  # of a condition, to the translation
# Of the paths through the product that are searched for pumps; the deeper, the rarer.
_DEPTHS = (4, 8, 16, 32, 64, 128, 512, 2048)
_WORK_PER_STEP = SLICE >> 4  # of a turn, for each step of such a path
_LEAST_STEPS = 128  # of such paths in a turn
_SIZE_THAT_HALVES_STEPS = 1000  # variables and events
_LONGEST_RANDOM_RUN = 1024  # steps of a run that is tried without an automaton


class _Postponed(Exception):
    """A translation has used up its turn."""


def run(task: Task) -> None:
    """It searches as if all fairness to events were weak, and discards a lasso that is not strongly fair."""
    search_in_turns(task, Ltl, ProductSearch, _Search(task).attempt)


class _Search:
    def __init__(self, task: Task) -> None:
        self._task, self._model = task, task.model
        self._only_infinite = bool(fairness_of(task.model))
        self._requirements = requirements_of(task.model)
        self._automata: dict[Ltl, tuple[Automaton, int]] = {}  # each with the number of its first state
        self._state_count = 0
        self._lassos: Counter[Ltl] = Counter()
        self._found: dict[Ltl, tuple[int, Callable[[], None]]] = {}  # a run's replay, after its cost
        self._random = random.Random(seed_of(task))
        self._may_pump = can_pump(task.model) and not never_gains_tokens(task.model)

    def attempt(self, product: ProductSearch, query: Ltl, work: int) -> bool:
        """One turn at a query; True if it should get another.

        Where only infinite paths count, an empty product gives no answer, since the formula might hold
        vacuously.
        """
        if query in self._found:
            return self._postpones_replay(query, work)
        try:
            automaton, first_state = self._translated(product, query, work)
        except _Postponed:
            return not self._refutes(query, self._random_counterexample(product, query, work))
        if automaton.all_marks.bit_length() + len(self._requirements) > MOST_MARKS:
            return False
        product.load(automaton, first_state, self._requirements)
        found = product.find(work)
        if found == EMPTY and not self._only_infinite:
            self._task.answer(query, Result(True))
        elif found in (CYCLE, BAD_PREFIX) and not self._is_replayed(product, query):
            self._task.answer(query, Result(False))
            return False
        elif found in (CYCLE, BAD_PREFIX):
            self._refute(product, query, found, work)
            return query in self._found and self._postpones_replay(query, work)
        elif found != EMPTY and self._seeks_pumps():
            return not self._refutes(query, self._pumped_counterexample(product, query, work))
        return found != EMPTY

    def _is_replayed(self, product: ProductSearch, query: Ltl) -> bool:
        """A long run through a large model is replayed only for its trace, or to test its strong fairness."""
        model = self._model
        is_needed = self._task.problem.wants_trace(query) or any(strong for _, strong in model.event_fairness)
        return is_needed or product.open_nodes * (_LEAST_STEP_COST + len(model.variables)) <= SLICE

    def _refutes(self, query: Ltl, trace: Trace | None) -> bool:
        if trace:
            self._task.answer(query, Result(False, lambda: trace))
        return trace is not None

    def _random_counterexample(self, product: ProductSearch, query: Ltl, work: int) -> Trace | None:
        """Evaluates the formula on a random run, which needs no automaton."""
        if query.formula.partial:
            return None
        starts, check = product.initial_steps(), self._task.limits.check
        start = path_of(product.context.compiled, [self._random.choice(starts)])
        simulation = Simulation(self._model, self._random, start)
        with suppress(ModelFault):  # the searches report it, with the way there
            simulation.run(
                self._random.randint(0, min(work // self._task.problem.size, _LONGEST_RANDOM_RUN)), check
            )
            return run_through(self._model, simulation.trace().path, ex.not_(query.formula), check)
        return None

    def _seeks_pumps(self) -> bool:
        return self._may_pump and not self._task.problem.seems_bounded

    def _pumped_counterexample(self, product: ProductSearch, query: Ltl, work: int) -> Trace | None:
        """A counterexample that ends in a pump: a firing sequence that repeats for ever while tokens pile up.

        It is no cycle of the product, so it is sought along random paths through that.
        """
        check, size = self._task.limits.check, self._task.problem.size
        steps = (_LEAST_STEPS + work // _WORK_PER_STEP) / (1 + size / _SIZE_THAT_HALVES_STEPS)
        while steps > 0:
            check()
            depth = self._random.choices(_DEPTHS, [1 / depth for depth in _DEPTHS])[0]
            steps -= depth
            if not (sample := product.sample(depth)):
                break
            path = path_of(product.context.compiled, sample[0])
            for run in pumps_along(self._model, path, sample[1][: len(path.moves)]):
                with suppress(Unconfirmed):
                    return replay_run(self._model, *run, ex.not_(query.formula), check)
        return None

    def _postpones_replay(self, query: Ltl, work: int) -> bool:
        """Replays the run found, unless that costs far more than this turn. True if the query goes on."""
        cost, confirm = self._found[query]
        if cost > max(work, SLICE):
            return True
        del self._found[query]
        confirm()
        self._lassos[query] += 1
        return self._task.is_open(query) and self._lassos[query] < _MOST_LASSOS

    def _translated(self, product: ProductSearch, query: Ltl, work: int) -> tuple[Automaton, int]:
        checks = count()

        def check() -> None:
            self._task.limits.check()
            if next(checks) > work // _WORK_PER_CHECK + 1000:
                raise _Postponed

        if query not in self._automata:
            formula = ex.not_(query.formula)
            if has_one_initial_state(self._model) and not formula.partial:
                start = tuple(product.context.compiled.base.tolist())
                formula = at_start(formula, lambda part: ex.const(value_in(self._model, part, start)))
            automaton = _automaton_of(formula, check)
            self._automata[query] = automaton, self._state_count
            self._state_count += len(automaton.edges)
        return self._automata[query]

    def _refute(self, product: ProductSearch, query: Ltl, found: int, work: int) -> None:
        """Shortens the accepted run that was found, and stores it for its replay.

        Every continuation of a bad prefix violates the formula, so one is sought only if a trace is wanted.
        """
        traced, run = self._task.problem.wants_trace(query), product.run(found)
        if found == BAD_PREFIX and traced:
            product.ignore_bad_prefixes()
            if product.find(4 * max(work, SLICE)) == CYCLE:
                found, run = CYCLE, product.run(CYCLE)
            elif self._may_pump and self._refutes(query, self._pumped_counterexample(product, query, work)):
                return
        while len(run.steps) > _SHORT_ENOUGH and (
            other := product.find(max(work // 2, SLICE), len(run.steps) * 2 // 3)
        ):
            if other == EMPTY or len((shorter := product.run(other)).steps) >= len(run.steps):
                break
            found, run = other, shorter
        parts = sum(1 for _ in ex.walk(query.formula))
        cost = len(run.steps) * (parts * _WORK_PER_PART + len(self._model.variables))
        self._found[query] = cost, partial(self._confirm, product.context.compiled, query, found, run)

    def _confirm(self, compiled: CompiledModel, query: Ltl, found: int, run: Run) -> None:
        task, check = self._task, self._task.limits.check
        traced = task.problem.wants_trace(query)
        path = path_of(compiled, run.steps)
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
