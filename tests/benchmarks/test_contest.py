"""The contest benchmark's scoring, resuming and caps, on a list of two made-up nets."""

import gzip
import sys
import time
from contextlib import closing

import contest
import pytest
from mcc import running
from mcc.journal import Answer, Journal, Repetition, Result, Settings
from mcc.running import Child
from mcc.suites import CATEGORY_OF, FIGURES, Call, Suite, agrees

import satgen

ANSWERS = """instance,examination,question,value,tools
A-PT-1,StateSpace,states,1.2346e+7,tedd
A-PT-1,StateSpace,edges,,tedd
A-PT-1,StateSpace,max_tokens_in_place,3,ITS-Tools
A-PT-1,Liveness,Liveness,true,ITS-Tools Tapaal
A-PT-1,UpperBounds,A-PT-1-UpperBounds-00,inf,ITS-Tools
A-PT-1,UpperBounds,A-PT-1-UpperBounds-01,2,ITS-Tools
B-PT-1,StateSpace,states,inf,tedd
"""
BOUNDS = Call("A-PT-1", "UpperBounds")


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "contest" / "A-PT-1").mkdir(parents=True)
    (tmp_path / "contest" / "answers.csv").write_text(ANSWERS)
    for name in ("scoreboard", "validation"):
        (tmp_path / "contest" / f"{name}.txt").write_text("A-PT-1\nB-PT-1\n")
    ids = "".join(f"<id>A-PT-1-UpperBounds-0{number}</id>" for number in range(3))
    (tmp_path / "contest" / "A-PT-1" / "UpperBounds.xml.gz").write_bytes(gzip.compress(ids.encode()))
    return tmp_path


@pytest.fixture
def benchmark(folder, monkeypatch, capsys):
    """Runs the command with these outputs in place of satgen's; gives its calls, exit code and text."""

    def run(outputs, *words):
        made = []

        def measure(jobs, suite, settings, parallel, retry=False):
            for job in jobs:
                made.append(job)
                call = job.call if isinstance(job, Repetition) else job
                answers = running.answers_in(outputs.get(job, ""))
                yield (
                    job,
                    Result(call, settings, contest.source_digest(), retry, 0.5, "finished", "", answers),
                )

        monkeypatch.setattr(contest, "measure", measure)
        monkeypatch.setattr(contest, "warm_up", lambda *_: None)
        code = contest.main(["--shared", str(folder), "--results", str(folder / "results.jsonl"), *words])
        printed = capsys.readouterr()
        return made, code, printed.out + printed.err

    return run


def lines(keyword, values, technique="WALK"):
    return "".join(
        f"{keyword} {name} {value} TECHNIQUES {technique}\n" for name, value in values.items() if value
    )


def bounds(*values):
    named = {f"A-PT-1-UpperBounds-0{n}": "+inf" if v == "inf" else v for n, v in enumerate(values)}
    return {BOUNDS: lines("FORMULA", named)}


def row(text, title):
    return next(line.removeprefix(title).split() for line in text.splitlines() if line.startswith(title))


@pytest.mark.parametrize(
    ("ours", "published", "right"),
    [
        ("12345678", "1.2346e+7", True),
        ("12345499", "1.2346e+7", False),
        ("12346501", "1.2346e+7", False),
        ("1" + "0" * 5000, "1.0000e+5000", True),
        ("inf", "1.2346e+7", False),
        ("inf", "inf", True),
        ("7", "inf", False),
        ("7", "", True),
        ("true", "false", False),
    ],
    ids=lambda value: str(value)[:12],
)
def test_agreement(ours, published, right):
    assert agrees(ours, published) is right


def test_only_whole_lines_of_the_contest_are_answers():
    output = (
        '{"error": "unbounded", "states": "3"}\n'
        "FORMULA a CANNOT_COMPUTE\n"
        "FORMULA b inf TECHNIQUES PUMP\n"
        "FORMULA OneSafe FALSE TECHNIQUES STATE_EQUATION\n"
        "STATE_SPACE STATES 12 TECHNIQUES DECI"
    )
    assert running.answers_in(output) == {"one_safe": Answer("false", "state-equation")}


def test_satgen_is_scored_by_what_it_prints(folder):
    suite = Suite(folder, "scoreboard")
    satgen.load("pl s (1)\ntr t s -> s a\n").convert(suite.model("A-PT-1"))
    calls = [Call("A-PT-1", name) for name in ("StateSpace", "GlobalProperties", "Count")]
    found = {}
    for call in calls:
        command = running.command_for(call, suite, Settings(600))
        ending, _, answers = outcome_of(command, Settings(600), CATEGORY_OF[call.examination].scored)
        found[call.examination] = ending, {name: answer.value for name, answer in answers.items()}
    assert found["StateSpace"] == ("unbounded", dict.fromkeys(FIGURES, "inf"))
    assert found["Count"] == ("unbounded", {"states": "inf"})
    assert found["GlobalProperties"][1].items() >= {("deadlock", "false"), ("one_safe", "false")}


def test_the_score_is_right_answers_over_those_of_all_tools(benchmark):
    outputs = bounds("inf", 3, 5) | {
        Call("A-PT-1", "StateSpace"): lines(
            "STATE_SPACE", {"STATES": 12345678, "TRANSITIONS": 9, "MAX_TOKEN_IN_PLACE": 3}
        ),
        Call("A-PT-1", "GlobalProperties"): lines("FORMULA", {"Liveness": "TRUE"}),
        Call("B-PT-1", "StateSpace"): lines("STATE_SPACE", dict.fromkeys(running.FIGURE_WORDS, "+inf")),
    }
    _, code, text = benchmark(outputs)
    assert code == 1
    assert text.startswith("WRONG A-PT-1-UpperBounds-01: 3 by walk, published 2\n")
    assert "2 of 2 nets: one full run" in text
    assert row(text, "StateSpace counts") == ["2", "0", "0", "2", "2", "100.0%", "2", "tedd"]
    assert row(text, "StateSpace figures") == ["8", "0", "3", "4", "4", "100.0%", "3", "tedd"]
    assert row(text, "upper bounds") == ["3", "1", "1", "1", "2", "50.0%", "2", "ITS-Tools"]
    assert row(text, "all") == ["21", "1", "4", "6", "7", "85.7%", "6"]
    assert row(text, "  upper bounds") == ["walk", "1"]
    assert "  unconfirmed: A-PT-1-UpperBounds-02: 5 by walk\n" in text


def test_a_run_resumes(benchmark, folder):
    assert {call.net for call in benchmark({}, "--first", "1")[0]} == {"A-PT-1"}
    assert "INCOMPLETE, 3 of 5 calls" in benchmark({}, "--report")[2]
    with (folder / "results.jsonl").open("a") as file:
        file.write('{"format": 1, "cut short')
    assert [call.net for call in benchmark({})[0]] == ["B-PT-1"] * 2
    assert benchmark({})[0] == []
    assert benchmark({}, "--again", "--category", "bounds")[0] == [BOUNDS]
    benchmark({}, "B-PT", "--timeout", "5")
    assert "MIXED" in benchmark({}, "--report")[2]


def test_retries_merge_and_leave_the_score_alone(benchmark):
    benchmark(bounds("inf", None, None), "--category", "bounds")
    assert "UpperBounds (finished): 01 02*" in benchmark({}, "--show-open")[2]
    retry = ("--category", "bounds", "--open", "--", "--seed", "2")
    made, _, text = benchmark(bounds(None, 2, None), *retry)
    assert made == [BOUNDS]
    assert row(text, "upper bounds")[-5:] == ["50.0%", "2", "ITS-Tools", "2", "100.0%"]
    assert benchmark({}, *retry)[0] == []
    assert "with retries" not in benchmark({}, "--again")[2]


UNPUBLISHED = "A-PT-1-UpperBounds-02"
WITHOUT_WALK = Repetition(BOUNDS, (UNPUBLISHED,), ("--without", "walk"))


@pytest.mark.parametrize(
    ("value", "technique", "tally", "code"),
    [
        (5, "SEARCH", "confirmed 1, contradicted 0, unconfirmed 0", 0),
        (6, "SEARCH", "confirmed 0, contradicted 1, unconfirmed 0", 1),
        (5, "WALK", "confirmed 0, contradicted 0, unconfirmed 1", 0),
        (None, "", "confirmed 0, contradicted 0, unconfirmed 1", 0),
    ],
)
def test_only_unpublished_answers_are_asked_again(benchmark, value, technique, tally, code):
    outputs = bounds("inf", 2, 5) | {WITHOUT_WALK: lines("FORMULA", {UNPUBLISHED: value}, technique)}
    made, exit_code, text = benchmark(outputs, "--category", "bounds", "--confirm")
    assert (made, exit_code) == ([BOUNDS, WITHOUT_WALK], code)
    assert f"upper bounds       {tally}\n" in text
    assert (f"CONTRADICTED {UNPUBLISHED}: 5 by walk, then 6 by search" in text) == bool(code)
    assert benchmark({}, "--category", "bounds", "--confirm")[:2] == ([], code)


def test_a_diagram_is_confirmed_in_another_order_or_else_by_another_technique(benchmark):
    outputs = {BOUNDS: lines("FORMULA", {UNPUBLISHED: 5}, "SATURATION")}
    made = benchmark(outputs, "--category", "bounds", "--confirm")[0]
    assert [job.options[0] for job in made[1:]] == ["--seed", "--without"]
    outputs[made[1]] = outputs[BOUNDS]
    again, _, text = benchmark(outputs, "--category", "bounds", "--confirm", "--again")
    assert again == made[:2]
    assert "confirmed 1," in text


def test_a_repetition_asks_only_its_questions_in_its_way(folder):
    suite = Suite(folder, "scoreboard")
    satgen.load("pl a (1)\ntr t a -> b\n").convert(suite.model("A-PT-1"))
    job = Repetition(Call("A-PT-1", "GlobalProperties"), ("deadlock",), ("--without", "saturation"))
    ((question, answer),) = outcome_of(running.command_for(job, suite, Settings(600)), Settings(600))[
        2
    ].items()
    assert (question, answer.value) == ("deadlock", "true")
    assert answer.technique != "saturation"


def test_validation_names_only_the_nets_of_wrong_answers(benchmark):
    _, _, text = benchmark(bounds("inf", 3, 5), "--list", "validation")
    assert all(line.startswith("WRONG") for line in text.splitlines() if "-PT-" in line)
    with pytest.raises(SystemExit):
        benchmark({}, "--list", "validation", "--show-open")


def test_lists_do_not_share_results(benchmark, folder):
    benchmark({})
    assert not Journal(folder / "results.jsonl", "validation").run


def test_the_yardstick_is_compared_modulo_a_word(folder):
    (folder / "contest" / "answers.csv").write_text(ANSWERS.replace("1.2346e+7", str(2**200 + 5)))
    questions = Suite(folder, "scoreboard").questions(Call("A-PT-1", "Yardstick"))
    assert questions["states_mod_2_64"].value == "5"


@pytest.mark.parametrize(
    ("program", "settings", "ending"),
    [
        (
            "import time; time.sleep(600); print('FORMULA a 1 TECHNIQUES B')",
            Settings(0.01),
            "killed at the time cap",
        ),
        ("import time; time.sleep(600)", Settings(600, gigabytes=0.001), "killed at the memory cap"),
        ("raise KeyError", Settings(600), "crashed"),
        ("exit(70)", Settings(600), "crashed"),
        ("exit(2)", Settings(600), "input"),
        ("import sys; print('at the time limit', file=sys.stderr); exit(3)", Settings(600), "timeout"),
    ],
)
def test_a_child_that_passes_a_cap_or_crashes_has_no_answer(program, settings, ending, monkeypatch):
    monkeypatch.setattr(running, "GRACE_SECONDS", 0)
    assert outcome_of([sys.executable, "-c", program], settings)[::2] == (ending, {})


def outcome_of(command, settings, scored=True):
    with closing(Child(command, settings, contest.usable_cores()[-1:])) as child:
        while not child.has_ended():
            time.sleep(running.POLL_SECONDS)
        return child.outcome(scored)
