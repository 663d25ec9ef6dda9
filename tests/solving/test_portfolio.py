"""The portfolio holds the policy, and the techniques hold none of it."""

import ast
import math
import threading
from pathlib import Path

import pytest

import satgen.techniques
from satgen.answers.result import Result
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.queries import METRICS, Reachability, StateCount
from satgen.scheduling.cores import Cores
from satgen.scheduling.problem import Problem
from satgen.scheduling.progress import Derived, Explored, Phase, Saturated
from satgen.scheduling.task import Task
from satgen.scheduling.technique import Technique
from satgen.solving.pipeline import solve
from satgen.solving.portfolio import COLOURED, POLICY, TECHNIQUES, named, techniques_for
from satgen.spaces.settings import Settings
from tests.nets import net
from tests.policies import only

FILES = sorted(Path(satgen.techniques.__file__).parent.glob("[a-z]*.py"))
NAMES = {technique.name for technique in (*TECHNIQUES, *COLOURED)}
SCHEDULING = {"share", "rest_until", "sleep", "wake", "age", "cores", "lock", "runs", "pacing"}
MODEL, GOAL = net("p > q", p=1), Reachability(ex.var(1))


def test_each_technique_is_one_file_and_one_entry():
    assert {file.stem.replace("_", "-") for file in FILES} == NAMES
    assert {technique.partner for technique in TECHNIQUES} <= {"", *NAMES}


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)
def test_a_technique_neither_schedules_itself_nor_names_another(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        match node:
            case ast.Attribute(attr=name):
                assert name not in SCHEDULING
            case ast.Constant(value=str(text)):
                assert text not in NAMES - {file.stem}
            case ast.ImportFrom(module=name) | ast.alias(name=name):
                assert name not in ("time", "threading")


def test_a_technique_joins_the_usual_ones_through_the_policy():
    mine = Technique("mine", lambda task: task.answer(GOAL, Result(True)), (Reachability,))
    policy = only(*named(["pump", "subgoals"]), mine)
    assert solve(MODEL, [GOAL], Settings(), Limits(), policy=policy)[GOAL].technique == "mine"


def test_a_technique_that_does_not_apply_is_not_even_imported():
    absent = Technique("absent", "no.such.module", (Reachability,), applies=lambda _: False)
    policy = only(absent)
    assert solve(MODEL, [GOAL], Settings(), Limits(), policy=policy)[GOAL].kind == "undecided"


def test_shared_data_is_made_once_however_many_ask_at_once():
    problem, made, second_asks = Problem(MODEL, Settings(), (), POLICY), [], threading.Event()

    def make(_):
        made.append(object())
        second_asks.wait()
        second.join(0.05)
        return made[-1]

    first = threading.Thread(target=problem.shared, args=(make,))
    second = threading.Thread(target=problem.shared, args=(make,))
    first.start()
    second.start()
    second_asks.set()
    first.join()
    second.join()
    assert made == [problem.shared(make)]


def counting_task(name, states_found=0.0):
    problem = Problem(MODEL, Settings(), techniques_for(MODEL, Settings()), POLICY)
    for query in METRICS:
        problem.pose(query, lambda _: None)
    problem.count_progress.note(states_found)
    problem.count_progress.end_probe()
    return Task(*named([name]), problem, Limits(), Cores(1, POLICY.time_slice))


def shares_after(task, *reports):
    return [task.report(report) or task.share for report in reports]


def test_enumeration_goes_first_for_few_markings_and_gives_way_as_they_grow():
    reports = (Phase.START, Explored(1000, 10), Explored(10**6, 10**6), Explored(10**7, 10**7))
    assert shares_after(counting_task("enumeration", 22), *reports[2:]) == pytest.approx([1, 0.5])
    assert shares_after(counting_task("enumeration"), *reports) == pytest.approx([20, 20, 1, 1])
    assert shares_after(counting_task("enumeration", 27), Phase.START, Explored(9, 9)) == [0.5, 0.05]


@pytest.mark.parametrize(
    ("seen_by_saturation", "queued", "share"),
    [(15, 0.01, 5), (15, 0.5, 1), (23, 0.01, 5), (24, 0.01, 1), (23, 0.5, (0.45 / 2) ** 2), (30, 0.01, 0.05)],
)
def test_the_compiled_search_goes_on_while_its_end_is_near_or_saturation_lags(
    seen_by_saturation, queued, share
):
    task = counting_task("compiled-search", seen_by_saturation)
    task.seconds = 2.0
    assert shares_after(task, Explored(int(1e7 * (1 + queued)), 10**7)) == pytest.approx([share])


@pytest.mark.parametrize(("count", "top", "applies"), [(20, 1, True), (20, 2, False), (5, 1, False)])
def test_bdds_join_on_asynchronous_models_of_many_boolean_variables(count, top, applies):
    variables = tuple(Variable(f"x{i}", (0,), "integer", 0, top) for i in range(count))
    events = (Event(f"copy{i}", updates=(Update(i, (ex.var((i + 1) % count),)),)) for i in range(count))
    problem = Problem(Model("ring", variables, tuple(events)), Settings(), (), POLICY)
    assert named(["bdd"])[0].applies(problem) == applies


def test_saturation_gives_way_once_another_order_has_found_far_more():
    task = counting_task("saturation", 20)
    assert shares_after(task, Saturated(math.inf), Saturated(19), Saturated(18)) == [4, 4, 0.3]


def test_walks_take_little_time_until_the_states_are_counted():
    task = counting_task("walk")
    assert shares_after(task, Phase.START, Phase.STEP) == [1, 0.05]
    task.problem.answer(StateCount(), Result(2))
    assert shares_after(task, Phase.STEP) == [1]


@pytest.mark.parametrize(("queries", "share"), [(16, 1), (8, 0.5), (1, 0.25)])
def test_a_reduced_net_gets_time_in_proportion_to_its_queries(queries, share):
    task = counting_task("reduction")
    reduced = Problem(MODEL, Settings(), (), POLICY, task.problem)
    task.report(Derived(reduced, queries, 16))
    assert reduced.share == share
