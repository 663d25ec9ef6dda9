"""`satgen check`: the cases that other tools got wrong, its output and its exit codes."""

import json
import subprocess
import sys

import pytest
from click.testing import CliRunner

from satgen.cli.main import main

ONE_STEP = "places: {p: 1, q: 0}\ntransitions: {t: p -> q}"
LASSO = "places: {p: 1, q: 0, r: 0}\ntransitions: {go: p -> q, back: q -> p, out: q -> r}"
SELF_LOOP = "places: {p: 1, q: 0}\ntransitions: {t: p -> q, stay: q -> q}"
UNBOUNDED = "places: {p: 1, q: 0}\ntransitions: {t: p -> p + q}"
COUNTDOWN = "variables: {x: 2}\nevents: {down: {when: x > 0, do: {x: x - 1}}}"
ENDLESS = "variables: {x: 0}\nevents: {up: {do: {x: x + 1}}}"


@pytest.fixture
def run(tmp_path):
    def invoke(text, *arguments):
        path = tmp_path / "model.yaml"
        path.write_text(text)
        return CliRunner().invoke(main, ["check", str(path), *arguments], catch_exceptions=False)

    return invoke


@pytest.fixture
def check(run):
    def results(text, *arguments, code=None):
        outcome = run(text, *arguments, "--json")
        assert code in (None, outcome.exit_code), outcome.output
        return json.loads(outcome.stdout)["results"]

    return results


def values(results):
    return [result["value"] for result in results]


def ctl(*formulas):
    return [word for formula in formulas for word in ("--ctl", formula)]


def test_next_state_operators(check):
    assert values(check(ONE_STEP, *ctl("EX q=1", "AX !(q=1)", "AX !(p=1)"), code=1)) == [True, False, True]


def test_paths_end_at_a_deadlock(check):
    formulas = ("EX EX true", "AX AX false", "EX EG q=1", "EX AF p=1", "EG true")
    assert values(check(ONE_STEP, *ctl(*formulas))) == [False, True, True, False, True]


@pytest.mark.parametrize("search", ["auto", "forward", "frontier", "backward"])
def test_traces_of_length_zero_and_one(check, search):
    at_once, later = check(ONE_STEP, *ctl("AG p=0", "AG q=0"), "--search", search, code=1)
    assert (at_once["value"], at_once["trace"], at_once["steps"]) == (False, [], [{"p": 1, "q": 0}])
    assert (later["value"], later["trace"]) == (False, ["t"])
    assert later["steps"] == [{"p": 1, "q": 0}, {"p": 0, "q": 1}]


def test_lasso_marks_its_loop(check, run):
    (result,) = check(LASSO, *ctl("AF r=1"), code=1)
    assert (result["value"], result["trace"], result["loop"]) == (False, ["go", "back"], 0)
    assert run(LASSO, *ctl("AF r=1")).stdout.splitlines() == [
        "ctl AF r=1: fails",
        "  0  initial  p=1",
        "  -- the loop starts here --",
        "  1  go       p=0, q=1",
        "  2  back     p=1, q=0",
        "  -- back at state 0 --",
    ]


def test_liveness_may_fail_on_a_finite_path(check):
    (result,) = check(ONE_STEP, *ctl("AF q=2"), code=1)
    assert result["trace"] == ["t"] and "loop" not in result


def test_fairness(check):
    net = "places: {p: 1, q: 0, r: 0}\ntransitions: {go: p -> q, back: q -> p, out: q -> r, again: r -> p}"
    check(net, *ctl("AF r=1"), code=1)
    check(net, *ctl("AF r=1"), "--fair", "r=1", code=0)
    check(net, *ctl("AF r=1"), "--fair-event", "out", code=0)
    (either,) = check(net, *ctl("AF r=1"), "--fair-event", "out, back", code=1)
    assert either["trace"] == ["go", "back"]


def test_self_loop_is_no_deadlock(check):
    expected = {"id": "deadlock", "value": False, "passed": True, "technique": "saturation"}
    assert check(SELF_LOOP, code=0) == [expected]
    (found,) = check(ONE_STEP, code=1)
    assert (found["value"], found["passed"], found["trace"]) == (True, False, ["t"])


@pytest.mark.parametrize(("text", "dead"), [("places: {}", True), ("transitions: {t: {}}", False)])
def test_empty_nets(check, text, dead):
    results = check(text, "--deadlock", "--live", "--one-safe", "--reversible", *ctl("EX true"))
    assert values(results) == [dead, True, True, True, not dead]


def test_results_come_in_the_order_asked(check):
    asked = ["--bound", "p+q+r", "--invariant", "p<2", "--quasi-live", "--reachable", "r=1", "--bound", "-p"]
    results = check(LASSO, *asked, code=0)
    assert [r["id"] for r in results] == [
        "bound p+q+r",
        "invariant p<2",
        "quasi_live",
        "reachable r=1",
        "bound -p",
    ]
    assert values(results) == [1, True, True, True, 0]
    assert results[3]["trace"] == ["go", "out"]


def test_properties_of_the_model_are_the_default(check):
    text = LASSO + "\nproperties:\n  safe: {invariant: p + q + r = 1}\n  ends: {ctl: AF r = 1}"
    assert [(r["id"], r["value"]) for r in check(text, code=1)] == [("safe", True), ("ends", False)]
    assert values(check(text, "--one-safe", code=0)) == [True]


def test_dead_transitions_and_stable_places_are_named(check):
    net = "places: {p: 1, q: 0, s: 0}\ntransitions: {t: p -> q, spin: q -> q, never: s -> p}"
    quasi_live, stable = check(net, "--quasi-live", "--stable-marking", code=1)
    assert (quasi_live["dead_transitions"], stable["stable_places"]) == (["never"], ["s"])
    (live,) = check(SELF_LOOP, "--live", code=1)
    assert (live["dead_transitions"], live["trace"]) == (["t"], ["t"])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (ctl("EF ghost=1"), "ghost"),
        (["--fair-event", "dwn", *ctl("EG true")], "'dwn'; did you mean 'down'"),
        (["--invariant", "4 / x > 0"], "division by zero when x = 0"),
        (["--invariant", "4 / x > 0", "--search", "frontier"], "division by zero when x = 0"),
        (["--bound", "4 / x"], "division by zero when x = 0"),
        (ctl("x = 2 or EX 4 / x > 0"), "division by zero when x = 0"),
        ([*ctl("EG true"), "--fair", "4 / x > 0"], "division by zero when x = 0"),
    ],
)
def test_bad_formulas_are_errors(run, arguments, words):
    outcome = run(COUNTDOWN, *arguments, "--json")
    output = json.loads(outcome.stdout)
    assert (outcome.exit_code, output["error"]) == (2, "input") and words in output["message"]


def test_a_guarded_division_is_no_fault(check):
    check(COUNTDOWN, "--invariant", "deadlock or 4 / x > 0", *ctl("AG (EX true -> 4 / x > 0)"), code=0)


@pytest.mark.parametrize("search", ["auto", "frontier"])
@pytest.mark.parametrize(("text", "name"), [(UNBOUNDED, "q"), (ENDLESS, "x")])
def test_invariant_fails_early_on_an_infinite_model(check, text, name, search):
    (result,) = check(text, "--invariant", f"{name} < 40", "--search", search, "--timeout", "60", code=1)
    assert len(result["trace"]) == 40


def test_unbounded_net_keeps_what_was_found(run):
    outcome = run(UNBOUNDED, "--invariant", "q * q != 2", "--reachable", "q = 2", "--json")
    output = json.loads(outcome.stdout)
    assert (outcome.exit_code, output["error"], output["place"]) == (3, "unbounded", "q")
    assert [(r["value"], r.get("error"), r.get("trace")) for r in output["results"]] == [
        (None, "unbounded", None),
        (True, None, ["t", "t"]),
    ]


def test_timeout_keeps_finished_results(tmp_path):
    (tmp_path / "m.yaml").write_text(ENDLESS)
    asked = [
        "--invariant",
        "x >= 0",
        "--reachable",
        "x = 3",
        "--search",
        "frontier",
        "--timeout",
        "2",
        "--json",
    ]
    command = [sys.executable, "-m", "satgen", "check", str(tmp_path / "m.yaml"), *asked]
    outcome = subprocess.run(command, capture_output=True, text=True, timeout=240)
    output = json.loads(outcome.stdout)
    assert (outcome.returncode, output["error"], values(output["results"])) == (3, "timeout", [None, True])
    assert output["results"][1]["trace"] == ["up"] * 3


def test_traces_show_variables_outside_the_cone(check):
    text = "variables: {x: 0, y: 0}\nevents: {flip: {do: {x: 1 - x, y: (y + 1) % 3}}}"
    (result,) = check(text, *ctl("AF x = 2"), code=1)
    assert (len(result["trace"]), result["loop"], result["steps"][1]) == (6, 0, {"x": 1, "y": 1})


def test_long_shortest_trace():
    outcome = CliRunner().invoke(main, ["check", "phils", "-p", "N=300", "--json"])
    assert len(json.loads(outcome.stdout)["results"][0]["trace"]) == 600


@pytest.mark.parametrize("command", ["count", "check"])
def test_a_model_without_initial_states_gets_a_warning(command, tmp_path, caplog):
    (tmp_path / "void.smv").write_text("MODULE main\nVAR x: boolean;\nINIT x & !x\n")
    CliRunner().invoke(main, [command, str(tmp_path / "void.smv")], catch_exceptions=False)
    assert "no initial state" in caplog.text


def test_several_models_are_checked_each_by_itself(tmp_path):
    for name, text in (("loop", SELF_LOOP), ("down", COUNTDOWN), ("bad", "places: 3")):
        (tmp_path / f"{name}.yaml").write_text(text)
    loop, down, bad = (str(tmp_path / f"{name}.yaml") for name in ("loop", "down", "bad"))
    outcome = CliRunner().invoke(main, ["check", loop, down, "--json"])
    found = [(each["file"], each["results"][0]["value"]) for each in json.loads(outcome.stdout)["files"]]
    assert (outcome.exit_code, found) == (1, [(loop, False), (down, True)])
    outcome = CliRunner().invoke(main, ["check", bad, loop])
    assert (outcome.exit_code, outcome.stdout) == (2, f"== {bad}\n== {loop}\ndeadlock: none\n")


def test_the_contests_lines(run):
    lines = run(SELF_LOOP, "--deadlock", "--one-safe", "--bounds", "--mcc").stdout.splitlines()
    assert sorted(line.removesuffix(" TECHNIQUES SATURATION") for line in lines) == [
        "FORMULA OneSafe TRUE",
        "FORMULA ReachabilityDeadlock FALSE",
        "FORMULA bound_p 1",
        "FORMULA bound_q 1",
    ]


def test_an_unknown_technique_is_refused(run):
    outcome = run(SELF_LOOP, "--technique", "guess")
    assert outcome.exit_code == 2 and "choose from saturation" in outcome.stderr
