"""Fairness as users meet it: what it proves, and what is said when it hides runs."""

from pathlib import Path

import pytest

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
    (result,) = json_of("check", model, *question, "--fair", "false")["results"]
    assert (result["value"], result["vacuous"]) == (True, True)
    assert "vacuous" in invoke("check", model, *question, "--fair", "false").stdout
    assert "vacuous" not in json_of("check", model, *question, "--fair", "on", code=1)["results"][0]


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
