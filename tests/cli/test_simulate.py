"""`satgen simulate`, and its counterparts in the API."""

import json
import os
import pty
import subprocess
import sys
from itertools import pairwise

import pytest

import satgen
from satgen.model import semantics
from tests.commands import invoke, json_of, written

BUFFER = "places: {free: 2, full: 0}\ntransitions: {put: free -> full, get: full -> free}\n"
DICE = """
variables: {x: {range: 0..9, init: [0, 1]}, rolls: 0}
events:
  roll: {when: rolls < 3, do: {x: 1..6, rolls: rolls + 1}}
  cheat: {when: x = 2, do: {x: 6}, priority: 1}
"""


@pytest.mark.parametrize("source", ["kanban", "leader", "german", DICE])
def test_each_step_of_a_random_run_is_one_of_the_model(source):
    model = satgen.load(source)
    for seed in range(5):
        trace = model.simulate(40, seed=seed)
        inner, states = trace._trace.model, list(trace._trace.states())
        assert semantics.is_initial(inner, states[0])
        for name, (before, after) in zip(trace.events, pairwise(states), strict=True):
            assert (inner.event_index[name], after) in semantics.successors(inner, before)
        assert len(trace.events) == 40 or not list(semantics.successors(inner, states[-1]))
        assert model.replay(trace).states == trace.states == model.simulate(40, seed=seed).states
        assert model.replay(trace.events).events == trace.events


def test_random_runs_meet_every_state():
    model = satgen.load(DICE)
    met = {tuple(state.values()) for seed in range(200) for state in model.simulate(seed=seed).states}
    assert met == {tuple(state.values()) for state in model.generate()}


def test_choices_that_are_too_many_to_list():
    model = satgen.build(
        {"variables": {"b[1..60]": {0, 1}}, "events": {"any": {"do": {"b[i in 1..60]": {0, 1}}}}}
    )
    trace = model.simulate(3, seed=1)
    assert len({tuple(state.values()) for state in trace.states}) == 4
    assert model.replay(trace).states == trace.states


def test_the_seed_fixes_the_run(tmp_path):
    runs = [json_of("simulate", "kanban", "--steps", 30, "--seed", seed) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]
    assert (len(runs[0]["trace"]), len(runs[0]["steps"]), runs[0]["deadlock"]) == (30, 31, False)
    file = written(tmp_path, json.dumps(runs[0]), "run.json")
    assert json_of("simulate", "kanban", "--replay", file) == runs[0] | {"followed": True}
    assert json_of("simulate", "kanban", "--replay", file, "--steps", 2)["trace"][:-2] == runs[0]["trace"]


def test_the_traces_of_check_replay(tmp_path):
    questions = ["--reachable", "hasL[0] = 1", "--ctl", "AF hasL[0] = 1", "--deadlock"]
    output = json_of("check", "phils", "-p", "N=3", *questions, code=1)
    file = written(tmp_path, json.dumps(output), "check.json")
    for result in output["results"]:
        again = json_of("simulate", "phils", "-p", "N=3", "--replay", file, "--id", result["id"])
        assert all(again.get(key) == result.get(key) for key in ("trace", "steps", "loop"))
    assert (
        json_of("simulate", "phils", "-p", "N=3", "--replay", file)["trace"] == output["results"][1]["trace"]
    )


@pytest.mark.parametrize(
    ("model", "stored", "followed", "cause"),
    [
        (BUFFER, ["put", "put", "put"], 2, "step 3 of 3: put cannot fire, since free holds 0 tokens"),
        (BUFFER, ["put", "gett"], 1, "step 2 of 2: the model has no event 'gett'; did you mean 'get'?"),
        (BUFFER, {"trace": [], "steps": [{"free": 3}]}, 0, "its start: no initial state has free=3"),
        (BUFFER, {"trace": [], "steps": [{"fre": 2}]}, 0, "its start: unknown name 'fre'"),
        (
            BUFFER,
            {"trace": ["put"], "steps": [{"free": 2, "full": 0}, {"free": 1}]},
            0,
            "full=1, not to full=0",
        ),
        (BUFFER, {"trace": ["put"], "loop": 0}, 1, "the last state is not state 0 again"),
        (DICE, ["roll"] * 4, 3, "step 4 of 4: roll cannot fire"),
        (DICE, {"trace": ["roll"] * 2, "steps": [{}, {"x": 2}, {}]}, 1, "since cheat has priority"),
        (DICE, {"trace": ["roll"], "steps": [{"x": 0}, {"x": 7}]}, 0, "no outcome that changes just x=7"),
    ],
)
def test_it_says_where_a_trace_cannot_be_followed(tmp_path, model, stored, followed, cause):
    arguments = (
        "simulate",
        written(tmp_path, model),
        "--replay",
        written(tmp_path, json.dumps(stored), "t.json"),
    )
    output = json_of(*arguments, code=1)
    assert cause in output["cause"] and not output["followed"] and len(output.get("trace", ())) == followed
    assert cause in invoke(*arguments).stderr
    with pytest.raises(satgen.InputError, match="cannot follow"):
        satgen.load(model).replay(stored)


@pytest.mark.parametrize(
    ("family", "cause"),
    [("gobackn", "leads to expected={seq: "), ("paxos", "its guard fails where ")],
)
def test_a_replay_with_sets_records_and_queues(tmp_path, family, cause):
    """The trace of a planted fault replays with the fault, and not without."""
    found = invoke("check", family, "-p", "BUG=true", "--json").stdout
    (stored := tmp_path / "trace.json").write_text(found)
    again = json.loads(invoke("simulate", family, "-p", "BUG=true", "--replay", stored, "--json").stdout)
    assert again["followed"] and again["steps"] == json.loads(found)["results"][0]["steps"]
    mended = json.loads(invoke("simulate", family, "--replay", stored, "--json").stdout)
    assert not mended["followed"] and cause in mended["cause"] and len(mended["cause"]) < 400


def test_names_alone_find_the_choices_that_fit():
    assert satgen.load(DICE).replay(["roll", "cheat", "roll", "cheat"]).states[3] == {"x": 2, "rolls": 2}


@pytest.mark.parametrize(
    "text",
    ["", "{", "3", "{}", "[1]", '{"trace": ["put"], "steps": [{}]}', '{"trace": [], "loop": 0}', "[" * 10**5],
    ids=lambda text: text[:12],
)
def test_a_file_that_is_no_trace(tmp_path, text):
    output = json_of(
        "simulate", written(tmp_path, BUFFER), "--replay", written(tmp_path, text, "t.json"), code=2
    )
    assert output["error"] == "input" and "t.json" in output["message"]


def test_a_fault_comes_with_the_run_so_far(tmp_path):
    model = written(tmp_path, "variables: {x: {range: 0..2, init: 0}}\nevents: {up: {do: {x: x + 1}}}")
    output = json_of("simulate", model, code=2)
    assert output["trace"] == ["up", "up"] and "outside" in output["message"]


def test_a_long_trace_is_readable():
    lines = invoke("simulate", "phils", "-p", "N=30", "--steps", 25).stdout.splitlines()
    assert max(map(len, lines)) <= 100 and lines[1].startswith(" " * 10)
    last = " ".join(lines[next(n for n, line in enumerate(lines) if line.split()[0] == "last") :])
    state = satgen.load("phils", N=30).simulate(25, seed=0).states[-1]
    assert last.replace(",", "").split()[1:] == [f"{name}={n}" for name, n in state.items() if n]


def test_stepping_by_hand_at_a_terminal(tmp_path):
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "satgen", "simulate", written(tmp_path, BUFFER), "-i", "--json"]
    with subprocess.Popen(command, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE) as process:
        os.close(theirs)

        def answer_to(line):
            os.write(ours, line.encode())
            shown = b""
            while not shown.endswith(b"\n> "):
                shown += os.read(ours, 4096)
            return shown.decode()

        assert "1  put  free=1, full=1" in answer_to("")
        assert "get cannot fire, since full holds 0 tokens" in answer_to("get\n")
        assert "no step to undo" in answer_to("u\n")
        assert "state 1: free=1, full=1" in answer_to("1\n")
        assert "state 2: full=2" in answer_to("put\n")
        assert "no step '7'" in answer_to("7\n")
        assert "state 3: free=1, full=1" in answer_to("r\n")
        assert "state 2: full=2" in answer_to("u\n")
        os.write(ours, b"\x04")
        assert json.loads(process.stdout.read())["trace"] == ["put", "put"]
    os.close(ours)
    assert process.returncode == 0
