"""Proves goals unreachable, and bounds maxima from above, by the state equation."""

from __future__ import annotations

import heapq
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import count

from satgen.answers.result import Result
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import lower
from satgen.model.model import Model
from satgen.model.queries import (
    Bound,
    FaultFreedom,
    Maximum,
    MaxTokensInPlace,
    MaxTokensPerMarking,
    Metric,
    Query,
    Reachability,
)
from satgen.scheduling.hints import ParikhHints
from satgen.scheduling.progress import after_probe
from satgen.scheduling.proving import Proving, is_subgoal
from satgen.scheduling.task import Task
from satgen.structure.linear.prover import Check, Depth, Prover
from satgen.transforms.folding import Folding, can_fold
from satgen.transforms.transformed import Precision, Transformed

_FIRST_TURN = 0.03  # seconds
_TURN_GROWTH = 3
_MANY_CASES = 100
_MOST_PLACES_UNFOLDED = 500  # beyond which the skeleton is tried too
_SHARE_BESIDE_COUNT = 0.2
_REST_BESIDE_COUNT = 0.7  # seconds, in which most counts finish

_Form = tuple[Mapping[int, int], int]  # the factor of each place, and a constant


@dataclass(order=True)
class _Attempt:
    """The next try at a query. Those that may take least go first."""

    seconds: float
    number: int
    query: Query = field(compare=False)
    depth: Depth = field(default=Depth.INVARIANTS, compare=False)


@dataclass
class _Queue:
    attempts: list[_Attempt] = field(default_factory=list)
    seconds: float = 0.0


class _Agenda:
    """It outlasts the task, which starts again when queries arrive."""

    def __init__(self, model: Model) -> None:
        self.seen: set[Query] = set()
        self.queues = _Queue(), _Queue()  # subgoals may be very many, and get half the time
        self.numbers = count()
        self.is_solver_slow = False  # it has overrun a turn in which nothing else was at work


def run(task: Task) -> None:
    problem = task.problem
    if task.open(Metric) and task.runs_beside("saturation"):
        task.share = _SHARE_BESIDE_COUNT
        after_probe(task)
        task.rest_until(_REST_BESIDE_COUNT)
    proving: Proving = problem.shared(Proving)
    agenda: _Agenda = problem.shared(_Agenda)
    if not (proving.applies or task.open(FaultFreedom)):
        return
    if not agenda.seen and len(task.model.variables) > _MOST_PLACES_UNFOLDED:
        _try_without_colours(task)
    _admit(task, agenda)
    while queues := [queue for queue in agenda.queues if queue.attempts]:
        queue, began = min(queues, key=lambda queue: queue.seconds), time.thread_time()
        attempt = heapq.heappop(queue.attempts)
        try:
            if task.is_open(attempt.query) and _take_turn(task, proving, agenda, attempt):
                heapq.heappush(queue.attempts, attempt)
        finally:
            queue.seconds += time.thread_time() - began
        if not task.is_open(attempt.query):
            agenda.seen.discard(attempt.query)
        if problem.arrivals_for(task.technique) != task.arrivals:
            _admit(task, agenda)


def _try_without_colours(task: Task) -> None:
    """The equation of a coloured net's skeleton is tiny, and has the invariants that sum over colours."""
    if not can_fold(task.model):
        return
    from satgen.techniques.skeleton import weakened

    folding = Folding(task.model)
    images: dict[Query, Query] = {query: query for query in task.open(MaxTokensPerMarking)}
    for query in task.open(Query):
        task.limits.check()
        if (
            isinstance(query, Bound)
            and query.number.plain
            and not query.number.partial
            and (number := folding.image(query.number))
        ):
            images[query] = Bound(number)
        if (
            isinstance(query, Reachability)
            and not query.goal.partial
            and (goal := folding.image(weakened(query.goal)))
        ):
            images[query] = Reachability(goal)
    task.problem.derive(Transformed(folding.model, images, None, Precision.ABOVE), [task.technique])


def _admit(task: Task, agenda: _Agenda) -> None:
    for query in task.open(Query):
        if query not in agenda.seen:
            agenda.seen.add(query)
            queue = agenda.queues[is_subgoal(task, query)]
            heapq.heappush(queue.attempts, _Attempt(_FIRST_TURN / _TURN_GROWTH, next(agenda.numbers), query))


def _take_turn(task: Task, proving: Proving, agenda: _Agenda, attempt: _Attempt) -> bool:
    """True if another may achieve more."""
    query, depth, seconds = attempt.query, attempt.depth, attempt.seconds
    attempt.seconds *= _TURN_GROWTH
    is_broad = isinstance(query, MaxTokensInPlace) or (
        isinstance(query, Reachability) and _is_broad(query.goal)
    )
    wants_semiflows = is_broad or agenda.is_solver_slow
    with proving.turn(task, seconds, partial(task.is_open, query), wants_semiflows) as check:
        search = _Search(task, proving.prover, query, depth, check)
        if isinstance(query, Reachability):
            search.reach(query)
        elif isinstance(query, Maximum):
            search.bound(query)
        elif isinstance(query, FaultFreedom):
            search.exclude_faults()
        if depth is max(Depth):
            return False
        attempt.depth = Depth(depth + 1)
    was_cut_short = attempt.depth is depth and task.is_open(query)
    agenda.is_solver_slow |= was_cut_short and depth is Depth.REALS
    return True


def _is_broad(goal: Expr) -> bool:
    return goal.op is Op.OR and len(goal.args) > _MANY_CASES and goal.plain


class _Search:
    def __init__(self, task: Task, prover: Prover, query: Query, depth: Depth, check: Check) -> None:
        self._task, self._prover, self._query, self._depth, self._check = task, prover, query, depth, check
        self._literals, self._equation = prover.literals, prover.literals.equation

    def reach(self, query: Reachability) -> None:
        if not query.goal.partial and self._refutes(self._literals.of(query.goal)):
            self._task.answer(query, Result(False))

    def exclude_faults(self) -> None:
        """The first fault of a run occurs in a state that is reached without one, so the equation holds."""
        model = self._task.model
        rules, faults = self._task.problem.shared(lower)
        on_states_alone = len(rules) == len(model.events) and not model.initially.partial
        if on_states_alone and self._refutes(self._literals.any_of(map(self._literals.of, faults))):
            self._task.prove_fault_freedom()

    def bound(self, query: Maximum) -> None:
        """The value above what has been reached; failing that, the optimum over the reals, and bisection."""
        task, forms = self._task, self._forms(query)
        known = partial(task.problem.range_of, query)
        if not forms:
            return
        initial = self._equation.initial
        least: float = max(offset + sum(n * initial[p] for p, n in form.items()) for form, offset in forms)
        if task.problem.shared(Proving).has_one_start:
            task.narrow(query, least=least)

        def excludes(value: float) -> bool:
            """Whether the maximum is below the value."""
            cases = (self._literals.at_least(factors, int(value) - constant) for factors, constant in forms)
            if value > known()[1]:
                return True
            if refuted := self._refutes(self._literals.any_of(cases)):
                task.narrow(query, most=int(value) - 1)
            return refuted

        least = max(least, known()[0])
        if self._depth is Depth.REALS:
            is_sum = len(forms[0][0]) > 1  # which the primal simplex maximises sooner than the dual refutes
            if (is_sum or not excludes(least + 1)) and (most := self._optimum(forms, least)) < math.inf:
                excludes(most + 1)
        elif self._depth is Depth.INVARIANTS:
            if (most := max(map(self._ceiling, forms))) < math.inf:
                excludes(most + 1)
        elif not excludes(least + 1) and known()[1] < math.inf and excludes(known()[1]):
            _bisect(least + 1, lambda: known()[1], excludes)

    def _forms(self, query: Maximum) -> list[_Form]:
        """The maximum is the largest of these."""
        if isinstance(query, Bound):
            form = None if query.number.partial else self._literals.linear(query.number)
            return [form] if form else []
        places = range(self._equation.places)
        if self._equation.signed or not self._task.model.is_net:
            return []
        if isinstance(query, MaxTokensInPlace):
            return [({place: 1}, 0) for place in places]
        return [(dict.fromkeys(places, 1), 0)]

    def _ceiling(self, form: _Form) -> float:
        factors, constant = form
        return constant + sum(n * self._prover.ceiling(place) for place, n in factors.items() if n > 0)

    def _optimum(self, forms: list[_Form], most: float) -> float:
        """A guess. The invariant that bounds one place mostly bounds many, which then need no solver."""
        for form in sorted(forms, key=self._ceiling, reverse=True):
            factors, constant = form
            if self._ceiling(form) <= most:
                continue
            if len(forms) > 1 and self._refutes(self._literals.at_least(factors, int(most) + 1 - constant)):
                continue
            if (found := self._prover.optimum(factors, self._check)) is None:
                return math.inf
            most = max(most, constant + found[0])
            self._hint(found[1])
        return most

    def _refutes(self, goal: int) -> bool:
        proof, counts = self._prover.refute(goal, self._depth, self._check)
        if counts:
            self._hint(counts)
        return proof is not None

    def _hint(self, counts: Mapping[int, float]) -> None:
        """Events of equal effect stand in for each other, so each gets the whole count."""
        self._task.problem.shared(ParikhHints).counts[self._query] = {
            event: math.ceil(round(times, 5))
            for column, times in counts.items()
            for event in self._equation.events(column)
        }


def _bisect(standing: float, most: Callable[[], float], excludes: Callable[[float], bool]) -> None:
    while standing < most():
        if not excludes(middle := (standing + most() + 1) // 2):
            standing = middle
