"""The state equation of Petri nets (Murata, 1989), with traps: refutes goals, and bounds maxima from above.

Each query is tried at growing depths of reasoning, from known invariants to integer programming. A solution
of the equation proves nothing, but its firing counts guide the walks.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial

from satgen.answers.result import Result
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import lower
from satgen.model.model import Model
from satgen.model.queries import (
    Bound,
    FaultFreedom,
    Maximum,
    MaxTokensInPlace,
    MaxTokensPerMarking,
    Query,
    Reachability,
    has_one_initial_state,
)
from satgen.scheduling.proving import ProofQueue, prover_turn
from satgen.scheduling.task import Task
from satgen.structure.linear.prover import Check, Depth, Prover
from satgen.structure.regression import Regression
from satgen.traces.replay import value_in
from satgen.transforms.folding import Folding, can_fold
from satgen.transforms.transformed import Precision, Transformed

_MANY_CASES = 100
_MOST_PLACES_UNFOLDED = 500  # beyond which the skeleton is tried too
# At each of these depths: the most steps of an induction, and the depth at which each is tried.
_INDUCTION = {Depth.INTEGERS: (1, Depth.TRAPS), Depth.DEAD_TRANSITIONS: (4, Depth.INTEGERS)}

_Form = tuple[Mapping[int, int], int]  # the factor of each place, and a constant


class _SolverSpeed:
    """It outlasts the task, which starts again when queries arrive."""

    def __init__(self, _: Model) -> None:
        self.is_slow = False  # a linear program has overrun its turn, so semiflows are worth computing


def run(task: Task) -> None:
    queue = task.problem.shared(ProofQueue)
    if not queue.depths and len(task.model.variables) > _MOST_PLACES_UNFOLDED:
        _try_without_colours(task)
    queue.serve(task, partial(_attempt, task))


def _try_without_colours(task: Task) -> None:
    """The equation of a coloured net's skeleton is tiny, and has the invariants that sum over colours."""
    if not can_fold(task.model):
        return
    from satgen.transforms.skeleton import weakened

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


def _attempt(task: Task, query: Query, depth: Depth, seconds: float) -> Depth | None:
    """The depth of the next attempt: the same if the time ran out, and None after the greatest."""
    solver = task.problem.shared(_SolverSpeed)
    is_broad = isinstance(query, MaxTokensInPlace) or (
        isinstance(query, Reachability) and _is_broad(query.goal)
    )
    with prover_turn(task, seconds, partial(task.is_open, query), is_broad or solver.is_slow) as turn:
        prover, check = turn
        search = _Search(task, prover, query, depth, check)
        if isinstance(query, Reachability):
            search.reach(query)
        elif isinstance(query, Maximum):
            search.bound(query)
        elif isinstance(query, FaultFreedom):
            search.exclude_faults()
        return None if depth is max(Depth) else Depth(depth + 1)
    solver.is_slow |= depth is Depth.REALS and task.is_open(query)
    return depth


def _is_broad(goal: Expr) -> bool:
    return goal.op is Op.OR and len(goal.args) > _MANY_CASES and goal.plain


class _Search:
    def __init__(self, task: Task, prover: Prover, query: Query, depth: Depth, check: Check) -> None:
        self._task, self._prover, self._query, self._depth, self._check = task, prover, query, depth, check
        self._literals, self._equation = prover.literals, prover.literals.equation

    def reach(self, query: Reachability) -> None:
        goal = query.goal
        if not goal.partial and (self._refutes(self._literals.of(goal)) or self._refutes_by_induction(goal)):
            self._task.answer(query, Result(False))

    def exclude_faults(self) -> None:
        """The first fault of a run occurs in a state that is reached without one, so the equation holds."""
        model = self._task.model
        rules, faults = lower(model)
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
        if task.problem.shared(has_one_initial_state):
            task.narrow(query, least=least)

        def excludes(value: float) -> bool:
            """Whether the maximum is below the value."""
            cases = (self._literals.at_least(factors, int(value) - constant) for factors, constant in forms)
            if value > known()[1]:
                return True
            refuted = self._refutes(self._literals.any_of(cases))
            if not refuted and isinstance(query, Bound):
                refuted = self._refutes_by_induction(ex.le(ex.const(int(value)), query.number))
            if refuted:
                task.narrow(query, most=int(value) - 1)
            return refuted

        least = max(least, known()[0])
        if self._depth is Depth.REALS:
            is_sum = len(forms[0][0]) > 1  # which the primal simplex maximises sooner than the dual refutes
            if not (is_sum or least) and excludes(2):  # far cheaper than a run that marks the place
                excludes(1)
            elif (is_sum or not excludes(least + 1)) and (most := self._optimum(forms, least)) < math.inf:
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

    def _refutes_by_induction(self, goal: Expr) -> bool:
        """k-induction: no run meets the goal in its first steps, and the equation excludes its last ones."""
        model, (steps, depth) = self._task.model, _INDUCTION.get(self._depth, (0, self._depth))
        for _ in range(steps):
            earlier = self._task.problem.shared(Regression).last_step_to(goal)
            if earlier is None or value_in(model, goal, tuple(v.initial[0] for v in model.variables)):
                return False
            if self._prover.refute(self._literals.of(earlier), depth, self._check).proof:
                return True
            goal = earlier
        return False

    def _hint(self, counts: Mapping[int, float]) -> None:
        """Events of equal effect stand in for each other, so each gets the whole count."""
        self._task.problem.parikh_hints[self._query] = {
            event: math.ceil(round(times, 5))
            for column, times in counts.items()
            for event in self._equation.events(column)
        }


def _bisect(reached: float, most: Callable[[], float], excludes: Callable[[float], bool]) -> None:
    while reached < most():
        if not excludes(middle := (reached + most() + 1) // 2):
            reached = middle
