"""Fairness as users meet it: what it proves, and what is said when it hides runs."""

from pathlib import Path

import pytest

import satgen
from satgen.model.queries import Ctl, Ltl
from satgen.solving.portfolio import TECHNIQUES
from tests.commands import invoke, json_of, written

LOST_ABORT = Path(__file__).parent / "cases" / "lost-abort.yaml"
FILTER = Path(__file__).parents[1] / "formats" / "hand_encoded" / "filter.yaml"
SERVED = "all(G (pc[i] = setlevel -> F pc[i] = cs) for i in 1..N)"
EACH_PROCESS = [f"--weak-fair=lev[{i}],vic[{i}],pass[{i}],up[{i}],exit[{i}]" for i in (1, 2, 3)]
SWITCH = "variables: {on: false}\nevents: {flip: {do: {on: not on}}}\n"


def test_the_filter_lock_starves_nobody_only_if_each_process_is_treated_fairly():
    assert json_of("check", FILTER, "--ltl", SERVED, *EACH_PROCESS)["results"][0]["value"] is True
    (result,) = json_of("check", FILTER, "--ltl", SERVED, *EACH_PROCESS[:2], code=1)["results"]
    assert not any(event.endswith("[3]") for event in result["trace"][result["loop"] :])


def test_fairness_that_hides_the_lost_abort_is_reported_with_a_trace(caplog):
    run = invoke("check", LOST_ABORT)
    assert (run.exit_code, run.stdout) == (0, "decided: holds\nabortSeen: holds\n")
    assert "fairness rules out every run from some reachable states" in caplog.text
    assert "1  RMChooseToAbort" in caplog.text


def test_weak_fairness_finds_the_lost_abort(tmp_path):
    model = written(tmp_path, LOST_ABORT.read_text().replace("    events: [", "    weak: ["))
    assert [result["value"] for result in json_of("check", model, code=1)["results"]] == [False, False]


@pytest.mark.parametrize("question", [["--ltl", "G on"], ["--ctl", "AG on"]])
def test_a_vacuous_verdict_says_so(tmp_path, question):
    model = written(tmp_path, SWITCH)
    (result,) = json_of("check", model, *question, "--fair", "false", code=1)["results"]
    assert (result["value"], result["vacuous"], result["passed"]) == (True, True, False)
    assert "vacuous" in invoke("check", model, *question, "--fair", "false").stdout
    assert "vacuous" not in json_of("check", model, *question, "--fair", "on", code=1)["results"][0]


IMPOSSIBLE = """
variables: {x: 0}
events: {inc: {when: x < 3, do: {x: x + 1}}}
fairness: [{states: x = 9}]
properties:
  - bad: {ltl: G x = 42}
  - worse: {ctl: AG x = 42}
"""
ENDLESS = IMPOSSIBLE.replace("when: x < 3, do: {x: x + 1}}", "do: {x: 1 - x}}, never: {when: x = 9}")
SMV = "MODULE main\nVAR x : 0..3;\nINIT x = 0\n{}\nLTLSPEC G x = 2\nCTLSPEC AG x = 2\nCTLSPEC x = 2\n"
WITHOUT_FAIR_PATH = {
    "states.yaml": IMPOSSIBLE,
    "events.yaml": ENDLESS.replace("states: x = 9", "events: [never]"),
    "compassion.yaml": ENDLESS.replace("states: x = 9", "request: x = 0, response: x = 9"),
    "infinite.yaml": IMPOSSIBLE.replace("fairness: [{states: x = 9}]", "infinite_paths: true"),
    "valued.yaml": "algebra: 3" + IMPOSSIBLE.replace("  - bad: {ltl: G x = 42}\n", ""),
    "fairness.smv": SMV.format("TRANS next(x) = x\nFAIRNESS x = 3"),
    "compassion.smv": SMV.format("TRANS next(x) = x\nCOMPASSION (x = 0, x = 3)"),
    "deadlock.smv": SMV.format("TRANS next(x) = x + 1"),
}


@pytest.mark.parametrize("name", WITHOUT_FAIR_PATH)
def test_a_verdict_without_a_fair_path_has_not_passed(tmp_path, name):
    model = written(tmp_path, WITHOUT_FAIR_PATH[name], name)
    for result in json_of("check", model, code=1)["results"]:
        assert result["value"] in (True, "T") and (result["passed"], result["vacuous"]) == (False, True)
    for results in (satgen.load(model).check(), satgen.load(model).generate().check()):
        assert not results and not any(results) and all(verdict.vacuous for verdict in results)


@pytest.mark.parametrize(
    "technique", [each.name for each in TECHNIQUES if Ltl in each.queries or Ctl in each.queries]
)
def test_no_technique_passes_a_verdict_without_a_fair_path(tmp_path, technique):
    net = written(tmp_path, "places: {p: 1, q: 0, r: 0}\ntransitions: {t: p -> q, u: q -> p, v: r -> r}")
    for fairness in ({"fair": "r = 1"}, {"fair_events": "v"}):
        results = satgen.load(net).check(ltl="G p = 1", ctl="AG p = 1", technique=technique, **fairness)
        assert {verdict.passed for verdict in results} == {
            False if technique in ("saturation", "bdd") else None
        }


def test_a_condition_on_the_initial_state_does_not_rest_on_fairness(tmp_path):
    asked = ["--ctl", "x = 0", "--invariant", "x <= 3"]
    assert all(
        result["passed"] for result in json_of("check", written(tmp_path, IMPOSSIBLE), *asked)["results"]
    )


@pytest.mark.parametrize("search", ["auto", "frontier", "forward", "backward"])
def test_nothing_passes_without_an_initial_state(tmp_path, search):
    model = written(tmp_path, "MODULE main\nVAR a : 0..3; b : 0..3;\nINIT a * b = 5\n", "m.smv")
    asked = [
        "--deadlock",
        "--invariant",
        "false",
        "--live",
        "--reversible",
        "--ctl",
        "false",
        "--ltl",
        "false",
    ]
    results = json_of("check", model, *asked, "--search", search, code=1)["results"]
    assert [(result["passed"], result["vacuous"]) for result in results] == [(False, True)] * 6


def test_a_dead_state_repeats_for_ever_in_ltl(tmp_path):
    model = written(tmp_path, "variables: {n: 0}\nevents: {up: {when: n < 2, do: {n: n + 1}}}")
    asked = ["--ltl", "X X X n = 2", "--ltl", "F G deadlock", "--ltl", "G F n < 2", "--weak-fair", "up"]
    results = json_of("check", model, *asked, code=1)["results"]
    assert [result["value"] for result in results] == [True, True, False]
    assert results[2]["trace"] == ["up", "up"]


def test_many_assumptions_in_a_formula_cost_no_large_automaton(tmp_path):
    text = "variables: {n: 0}\nevents: {up: {do: {n: (n + 1) % 40}}, wait: {}}"
    formula = "all(G F n = i for i in 1..39) -> G F n = 0"
    assert json_of("check", written(tmp_path, text), "--ltl", formula)["results"][0]["value"] is True


@pytest.mark.parametrize(
    ("question", "words"), [(["--ltl", "G on"], "LTL"), (["--ctl", "AF on", "--weak-fair", "flip"], "weak")]
)
def test_a_multivalued_model_refuses_what_it_cannot_check(tmp_path, question, words):
    error = json_of("check", written(tmp_path, "algebra: 3\n" + SWITCH), *question, code=2)
    assert words in error["message"]
    assert "multi-valued" in error["message"]
