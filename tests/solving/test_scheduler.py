"""The scheduler and the problems, with techniques made for the test."""

import gc
import math
import re
import sys
import threading
import traceback
import weakref
from itertools import count

import pytest

import satgen
from satgen.answers.result import Result
from satgen.errors import InputError, MemoryLimit, TimeLimit
from satgen.limits import Limits, Progress
from satgen.model import expressions as ex
from satgen.model.queries import Bound, Reachability
from satgen.scheduling.problem import Problem
from satgen.scheduling.task import in_parallel
from satgen.scheduling.technique import Technique
from satgen.solving.pipeline import Run, solve
from satgen.solving.portfolio import POLICY
from satgen.spaces.mdd.space import MddSpace
from satgen.spaces.settings import Settings
from satgen.structure.ordering.order_file import declared_order
from satgen.transforms.transformed import Precision, Transformed
from tests.nets import net
from tests.policies import only
from tests.threads import await_tasks

MODEL = net("p > q", p=1)
GOAL, OTHER, BOUND = Reachability(ex.var(0)), Reachability(ex.var(1)), Bound(ex.var(0))


def run(queries, jobs=1, **functions):
    techniques = (Technique(name, function, (Reachability, Bound)) for name, function in functions.items())
    return solve(MODEL, queries, Settings(jobs=jobs), Limits(), policy=only(*techniques))


def for_ever(task):
    while True:
        task.limits.check()


def answers(task):
    for query in task.open(Reachability):
        task.answer(query, Result(True))


def test_a_technique_that_never_ends_starves_no_other_and_is_stopped():
    outcome = run([GOAL], endless=for_ever, quick=answers)[GOAL]
    assert (outcome.value, outcome.technique) == (True, "quick")
    await_tasks()


def test_the_trace_of_a_task_that_is_being_stopped_is_still_made():
    is_stopped, is_made = threading.Event(), threading.Event()

    def answers_and_lingers(task):
        task.answer(GOAL, Result(True, witness=task.limits.check))
        try:
            for_ever(task)
        finally:
            is_stopped.set()
            is_made.wait()

    policy = only(Technique("lingering", answers_and_lingers, (Reachability,)))
    checking = Run(MODEL, [GOAL], Settings(jobs=1), Limits(), traced=[GOAL], policy=policy)
    checking.until(lambda: checking.result(GOAL) is not None)
    is_stopped.wait()
    try:
        assert checking.result(GOAL).witness() is None
    finally:
        is_made.set()


def test_a_technique_that_ignores_its_limits_holds_up_no_answer():
    returned = threading.Event()

    def deaf(task):
        answers(task)
        returned.wait()

    outcome = run([GOAL], deaf=deaf)[GOAL]
    returned.set()
    assert outcome.value is True


def test_one_core_runs_one_task_at_a_time():
    running, most = set(), []

    def counted(task):
        while task.seconds < 0.1:
            running.add(task)
            most.append(len(running))
            running.remove(task)
            task.limits.check()

    assert run([GOAL], a=counted, b=counted, c=counted)[GOAL].kind == "undecided"
    assert max(most) == 1


def test_a_finished_technique_is_started_again_for_a_subgoal():
    def knows_other(task):
        if OTHER in task.open(Reachability):
            task.answer(OTHER, Result(False))

    def asks(task):
        while task.seconds < 0.05:
            task.limits.check()
        task.problem.ask(OTHER, GOAL, lambda result: task.answer(GOAL, Result(not result.value)))

    assert run([GOAL], knows=knows_other, asks=asks)[GOAL].value is True


def test_two_techniques_close_a_range_from_both_ends():
    outcome = run([BOUND], low=lambda t: t.narrow(BOUND, least=4), high=lambda t: t.narrow(BOUND, most=4))
    assert outcome[BOUND].value == 4


def test_a_full_memory_ends_one_task_and_bad_input_ends_all():
    def raises(error):
        def technique(_):
            raise error

        return technique

    assert run([GOAL], full=raises(MemoryLimit("full")), quick=answers)[GOAL].value is True
    assert run([GOAL], full=raises(MemoryLimit("full")))[GOAL].kind == "memory"
    with pytest.raises(InputError):
        run([GOAL], endless=for_ever, bad=raises(InputError("bad")))


@pytest.mark.parametrize("moment", range(16))
def test_an_alarm_at_any_moment_leaves_no_task_blocked(moment):
    """A signal's handler runs, and raises, where a call into C returns."""
    resting, returns = threading.Event(), count()

    def rests(task):
        resting.set()
        task.rest_until(3600)
        for_ever(task)

    def ring(frame, event, _):
        callers = {each.f_code.co_name for each, _ in traceback.walk_stack(frame)}
        is_due = event == "c_return" and resting.is_set() and callers & {"wait", "wake"}
        if is_due and "start" not in callers and next(returns) == moment:
            raise TimeLimit("late")

    sys.setprofile(ring)
    try:
        outcome = run([GOAL], rests=rests)[GOAL]
    finally:
        sys.setprofile(None)
    await_tasks()
    assert outcome.kind == "timeout"


@pytest.mark.parametrize("cores", [1, 2, 3])
def test_a_task_that_runs_out_of_memory_frees_it_without_the_cycle_collector(cores):
    spaces = weakref.WeakSet()

    def fill(task):
        space = MddSpace(task.model, declared_order(task.model), task.limits)
        spaces.add(space)
        raise MemoryLimit("full")

    def fills(task):
        in_parallel(task.limits, cores, lambda: fill(task))

    gc.disable()
    try:
        assert run([GOAL], jobs=cores, full=fills)[GOAL].kind == "memory"
        assert not spaces
    finally:
        gc.enable()


@pytest.mark.parametrize(
    ("precision", "lifted", "ends"),
    [
        (Precision.EXACT, [False, True], (3, 3)),
        (Precision.ABOVE, [False], (-math.inf, 3)),
        (Precision.BELOW, [True], (3, math.inf)),
    ],
)
def test_an_approximation_lifts_only_what_it_proves(precision, lifted, ends):
    problem, heard = Problem(MODEL, Settings(), (), POLICY), []
    for query in (GOAL, OTHER):
        problem.pose(query, lambda result: heard.append(result.value))
    problem.pose(BOUND, lambda _: None)
    child = problem.derive(Transformed(MODEL, {q: q for q in (GOAL, OTHER, BOUND)}, None, precision))
    for query, value in ((GOAL, False), (OTHER, True), (BOUND, 3)):
        child.answer(query, Result(value))
    assert heard == lifted
    assert (
        problem.result(BOUND).value == 3 if precision is Precision.EXACT else problem.range_of(BOUND) == ends
    )


def test_hidden_queries_that_need_each_other_give_the_error_of_their_images():
    problem, error = Problem(MODEL, Settings(), (), POLICY), MemoryLimit("full")
    for query in (GOAL, OTHER):
        problem.pose(query, lambda _: None)
    problem.ask(OTHER, GOAL, lambda _: None)
    problem.ask(GOAL, OTHER, lambda _: None)
    same = Transformed(MODEL, {GOAL: GOAL, OTHER: OTHER}, None, Precision.EXACT)
    child = problem.derive(same, takes_over=True)
    assert problem.error_of(GOAL) is None
    child.abandon(GOAL, error)
    assert problem.error_of(GOAL) is error


def test_a_rough_trace_stays_open_for_exhaustive_techniques_only():
    rough, exhaustive = (Technique("", "", (Reachability,), exhaustive=flag) for flag in (False, True))
    problem = Problem(MODEL, Settings(), (), POLICY)
    problem.pose(GOAL, lambda _: None, traced=True)
    problem.answer(GOAL, Result(True, lambda: None))
    assert (problem.open_for(rough), problem.open_for(exhaustive)) == ([], [GOAL])
    with pytest.raises(AssertionError, match="disagree"):
        problem.answer(GOAL, Result(False), final=True)
    problem.answer(GOAL, Result(True, lambda: None, shortest=True), final=True)
    assert problem.is_closed(GOAL) and problem.result(GOAL).shortest


def test_the_task_with_least_to_set_up_goes_first_and_a_needless_one_never_begins():
    begun = []

    def answer(task):
        begun.append(task.technique.name)
        answers(task)
        for_ever(task)

    heavy, light = (
        Technique("heavy", answer, (Reachability,), set_up=1e12),
        Technique("light", answer, (Reachability,)),
    )
    assert (
        solve(MODEL, [GOAL], Settings(jobs=1), Limits(), policy=only(heavy, light))[GOAL].technique == "light"
    )
    await_tasks()
    assert begun == ["light"]


@pytest.mark.parametrize(
    ("definition", "growth"),
    [
        ({"places": {"q": 1, "p": 1}, "transitions": {"t": "q -> 2 q"}}, r"q has reached [\d,]{5,}"),
        (
            {"variables": {"n": 0, "on": 0}, "events": {"up": {"do": {"n": "n - 1"}}}},
            r"n has had more than [\d,]{5,} values",
        ),
    ],
)
def test_a_limit_names_the_variable_that_grew(definition, growth):
    reports = []
    model = satgen.build(definition)._model
    space = MddSpace(model, declared_order(model), Limits(on_progress=reports.append), memory=16 << 20)
    with pytest.raises(MemoryLimit):
        space.reachable()
    assert re.fullmatch(growth, reports[-1].growth)


def test_the_message_at_a_limit_says_how_far_each_technique_got():
    def fills_memory(task):
        task.limits.on_progress(Progress(1234, 0, "q has reached 99"))
        raise MemoryLimit("full")

    assert str(run([GOAL], hungry=fills_memory)[GOAL]) == "full (hungry: 1,234 nodes, q has reached 99)"
