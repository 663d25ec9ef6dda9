"""With no question, `check` must prove that no event faults; with questions, it says whether it did."""

import random
import threading
from collections import Counter
from dataclasses import replace

import pytest

import satgen
from satgen.errors import MemoryLimit, ModelFault
from satgen.model import expressions as ex
from satgen.model import lowering
from satgen.model.lowering import can_fault
from satgen.model.oracle import explore
from satgen.model.queries import FaultFreedom
from satgen.scheduling.scheduler import Scheduler
from satgen.solving.pipeline import Run
from satgen.structure.interval_analysis import intervals_exclude_faults
from satgen.techniques import saturation
from tests.commands import invoke, json_of, written
from tests.explicit.alone import results_of
from tests.random_models import random_condition, random_event_model, random_net

DEEP_ASSERT = """
parameters: {N: 3000000}
variables: {x: 0}
events:
  step: {when: x < N + 1, assert: x < N, do: {x: x + 1}}
properties:
  - starts: {ltl: F x = 1}
  - moves: {ctl: AF x = 2}
"""
# One step decides the property. What the counter does later differs from case to case.
COUNTER = """
variables: {{x: {x}, y: 0, "a[0..2]": 0}}
events:
  step: {step}
properties:
  - moves: {{reachable: x = 1}}
"""
EARLY = ["--search", "frontier"]
FAULTS = {
    "an assertion fails": ("0", "{when: x < 99, assert: x < 50, do: {x: x + 1}}"),
    "outside its range": ("{range: [0, 50], init: 0}", "{do: {x: x + 1}}"),
    "division by zero": ("0", "{when: x < 99, do: {x: x + 1, y: 1 / (50 - x)}}"),
    "outside its array": ("0", "{when: x < 99, do: {x: x + 1, y: 'a[x / 20]'}}"),
}
# Both are safe. Intervals cannot tell that x stays even.
EVEN = "{when: x < 99, assert: x != 51, do: {x: x + 2}}"
FOR_EVER_EVEN = "{assert: x % 2 = 0, do: {x: x + 2}}"


def counter(folder, step, x="0", goal="x = 1"):
    return written(folder, COUNTER.format(x=x, step=step).replace("x = 1", goal))


@pytest.mark.parametrize("size", [1000, 120_000])
def test_a_deep_assertion_fails_whatever_its_depth(tmp_path, size):
    error = json_of("check", written(tmp_path, DEEP_ASSERT), "-p", f"N={size}", code=2)
    assert "an assertion fails" in error["message"]


@pytest.mark.parametrize("cause", FAULTS)
def test_a_fault_beyond_the_answer_is_found_unless_a_question_was_given(tmp_path, cause):
    model = counter(tmp_path, FAULTS[cause][1], FAULTS[cause][0])
    error = json_of("check", model, *EARLY, code=2)
    assert cause in error["message"] and set(error["trace"]) == {"step"}
    assert json_of("check", model, *EARLY, "--property", "moves")["faults"] == "unchecked"
    assert (
        invoke("check", model, *EARLY, "--reachable", "x = 1")
        .stdout.splitlines()[-1]
        .startswith("faults: unchecked")
    )
    with pytest.raises(satgen.ModelFault, match=cause):
        satgen.load(model).check(search="frontier")
    results = satgen.load(model).check(search="frontier", property="moves")
    assert (bool(results), results.faults) == (True, "unchecked")


@pytest.mark.parametrize("options", [[], EARLY, [*EARLY, "--backend", "bdd"], [*EARLY, "--no-reductions"]])
def test_the_state_space_proves_it(tmp_path, options):
    model = counter(tmp_path, EVEN, goal="x = 2")
    assert json_of("check", model, *options)["faults"] == "none"
    assert invoke("check", model, *options).stdout.endswith("\nfaults: none\n")


@pytest.mark.parametrize("technique", ["saturation", "bdd", "frontier", "forward", "backward", "search"])
def test_a_search_of_all_states_proves_it_unasked(tmp_path, technique):
    asked = ["--invariant", "x != 7", "--technique", technique]
    assert json_of("check", counter(tmp_path, EVEN), *asked)["faults"] == "none"


def test_a_generated_or_saved_set_proves_it(tmp_path):
    model, saved = counter(tmp_path, EVEN, goal="x = 2"), tmp_path / "saved.states"
    assert json_of("check", model, *EARLY, "--reachable", "x = 2", "--save", saved)["faults"] == "none"
    assert json_of("check", model, *EARLY, "--load", saved)["faults"] == "none"
    assert satgen.load(model).generate().check(reachable="x = 2", search="frontier").faults == "none"


def test_intervals_prove_it_of_an_infinite_model(tmp_path):
    step = "{assert: x >= 0, do: {x: x + 1, y: '7 / (x + 1) + a[x % 3]'}}"
    for asked in ([], ["--reachable", "x = 1"]):
        assert json_of("check", counter(tmp_path, step), *EARLY, *asked)["faults"] == "none"


def test_a_counter_that_no_fault_depends_on_is_left_out(tmp_path):
    step = "{assert: y != 1, do: {x: x + 1, y: 2 - y}}"
    assert json_of("check", counter(tmp_path, step), *EARLY)["faults"] == "none"


def test_the_state_equation_proves_it_of_an_unbounded_net(tmp_path):
    text = """
places: {free: 1, busy: {tokens: 0, range: [0, 1]}, jobs: 0}
transitions: {arrive: -> jobs, take: free + jobs -> busy, leave: busy -> free}
properties: [works: {reachable: busy = 1}]
"""
    assert json_of("check", written(tmp_path, text), *EARLY)["faults"] == "none"


def test_a_limit_keeps_the_verdicts_and_exits_with_3(tmp_path, monkeypatch):
    def out_of_time(run, pose=Run.pose_fault_freedom):
        run._limits.timeout = 0
        pose(run)

    monkeypatch.setattr(Run, "pose_fault_freedom", out_of_time)
    model = counter(tmp_path, FOR_EVER_EVEN, goal="x = 2")
    output = json_of("check", model, *EARLY, code=3)
    assert (output["error"], output["faults"]) == ("timeout", "unchecked")
    assert [(result["id"], result["passed"]) for result in output["results"]] == [("moves", True)]
    assert invoke("check", model, *EARLY).stdout.endswith("\nfaults: unchecked (timeout)\n")
    results = satgen.load(model).check(search="frontier")
    assert (results["moves"].passed, results.faults) == (True, "unchecked")
    with pytest.raises(satgen.TimeLimit):
        bool(results)


def test_the_saturation_that_is_running_goes_on_with_the_proof(tmp_path, monkeypatch):
    """The walk decides the property while the states are being generated."""
    is_posed, generated = threading.Event(), []

    def pose(run, original=Run.pose_fault_freedom):
        original(run)
        is_posed.set()

    def generate(task, original=saturation._generate):
        generated.append(task)
        with task.cores.lent():
            assert is_posed.wait(60)
        return original(task)

    monkeypatch.setattr(Run, "pose_fault_freedom", pose)
    monkeypatch.setattr(saturation, "_generate", generate)
    monkeypatch.setattr(Scheduler, "_cancel_needless", lambda *_: None)  # it may look between the two queries
    model = counter(tmp_path, EVEN, goal="x = 2")
    output = json_of("check", model, "--no-traces", "--technique", "saturation", "--technique", "walk")
    assert (output["results"][0]["technique"], output["faults"], len(generated)) == ("walk", "none", 1)


def test_each_of_several_files_has_its_own_proof(tmp_path):
    net = written(tmp_path, "places: {p: 1}\ntransitions: {t: p -> p}", "net.yaml")
    model = counter(tmp_path, FOR_EVER_EVEN, goal="x = 2")
    files = json_of("check", net, model, *EARLY, "--technique", "subgoals", code=3)["files"]
    assert [(each["faults"], each.get("error")) for each in files] == [
        ("none", None),
        ("unchecked", "undecided"),
    ]


def test_a_failed_property_does_not_wait_for_the_proof(tmp_path):
    text = COUNTER.format(x="0", step=FOR_EVER_EVEN).replace("reachable: x = 1", "invariant: x < 4")
    output = json_of("check", written(tmp_path, text), code=1)
    assert output["faults"] == "unchecked" and "error" not in output


def test_smv_and_multivalued_models_owe_the_proof_too(tmp_path):
    smv = "MODULE main\nVAR x : 0..50;\nASSIGN init(x) := 0; next(x) := x + 1;\nLTLSPEC X x = 1\n"
    assert "51" in json_of("check", written(tmp_path, smv, "m.smv"), code=2)["message"]
    valued = "algebra: 3\n" + COUNTER.format(x="0", step=FAULTS["an assertion fails"][1])
    assert "an assertion fails" in json_of("check", written(tmp_path, valued), code=2)["message"]
    valued = "algebra: 3\n" + COUNTER.format(x="0", step=EVEN).replace("x = 1", "x = 2")
    assert json_of("check", written(tmp_path, valued))["faults"] == "none"


def test_a_plain_net_needs_no_proof(monkeypatch):
    output = invoke("check", "kanban", "-p", "N=1", "--json").stdout
    assert '"faults": "none"' in output and "faults" not in invoke("check", "kanban", "-p", "N=1").stdout
    monkeypatch.setattr(lowering, "lower", None)
    assert not can_fault(random_net(random.Random(0)))


def random_models(count):
    """Small models that are not plainly safe, each with whether an event faults in a reachable state."""
    for seed in range(count):
        rng = random.Random(seed)
        model = random_net(rng, extended=True) if seed % 4 == 0 else random_event_model(rng, faults=True)
        if model.is_net:
            places = (
                place._replace(high=rng.choice([None, max(place.initial) + 1])) for place in model.variables
            )
            model = replace(model, variables=tuple(places))
        elif seed % 8 == 1:
            initially = random_condition(rng, len(model.variables), 1, ex.var, faults=True)
            model = replace(model, initially=initially)
        try:
            if can_fault(model) and explore(model, 200):
                yield seed, model, False
        except ModelFault:
            yield seed, model, True
        except MemoryLimit:
            continue


def test_intervals_never_hide_a_fault():
    outcomes = Counter(
        (intervals_exclude_faults(model, lambda: None), faults) for _, model, faults in random_models(600)
    )
    assert not outcomes[True, True]
    assert min(outcomes[True, False], outcomes[False, True]) > 40


@pytest.mark.parametrize(
    ("technique", "proves", "finds"),
    [
        ("search", True, True),
        ("frontier", True, True),
        ("walk", False, True),
        ("state-equation", True, False),
    ],
)
def test_each_technique_agrees_with_the_explicit_search(technique, proves, finds):
    outcomes = Counter()
    for seed, model, faults in random_models(120):
        try:
            (result,) = results_of(
                technique, model, [FaultFreedom()], pauses=3 if technique == "walk" else 500
            )
        except ModelFault:
            assert faults, seed
            outcomes["found"] += 1
        else:
            assert not (result and faults), seed
            outcomes["proved"] += bool(result)
    assert (outcomes["proved"] > 2, outcomes["found"] > 2) == (proves, finds)
