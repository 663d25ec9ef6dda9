"""`--mcc`, on nets whose figures are counted by hand."""

import pytest

from satgen.counting.count import PartialCount
from satgen.errors import TimeLimit
from tests.commands import invoke, written

WORDS = ("STATES", "TRANSITIONS", "MAX_TOKEN_IN_PLACE", "MAX_TOKEN_PER_MARKING")
BUFFER = "pl free (2)\ntr put free -> full\ntr get full -> free\n"
SOURCE = "pl s (1)\ntr t s -> s a\n"


@pytest.mark.parametrize("options", [[], ["--backend", "bdd"], ["--save", "set"]])
def test_an_unbounded_net_has_four_infinite_figures(options, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = invoke("count", written(tmp_path, SOURCE, "m.net"), "--mcc", *options)
    assert outcome.exit_code == 3
    assert outcome.stdout.splitlines() == [f"STATE_SPACE {word} +inf TECHNIQUES PUMP" for word in WORDS]


@pytest.mark.parametrize(
    ("technique", "name"),
    [
        ("saturation", "DECISION_DIAGRAMS"),
        ("enumeration", "ENUMERATION"),
        ("reduced-saturation", "REDUCED_SATURATION"),
    ],
)
def test_a_figure_names_its_technique(technique, name, tmp_path):
    outcome = invoke("count", written(tmp_path, BUFFER, "m.net"), "--mcc", "--technique", technique)
    assert outcome.stdout.splitlines() == [
        f"STATE_SPACE {word} {value} TECHNIQUES {name}"
        for word, value in zip(WORDS, (3, 4, 2, 2), strict=True)
    ]


def test_an_infinite_bound_has_a_line_and_an_open_question_has_none(tmp_path):
    questions = ["--bound", "a", "--deadlock", "--technique", "pump"]
    outcome = invoke("check", written(tmp_path, SOURCE, "m.net"), *questions, "--mcc")
    assert (outcome.exit_code, outcome.stdout) == (3, "FORMULA bound_a +inf TECHNIQUES PUMP\n")


def test_a_stopped_count_prints_only_what_is_proven(monkeypatch):
    partial = PartialCount(TimeLimit("late"), {"max_tokens_in_place": 1}, {"max_tokens_in_place": "walk"})
    monkeypatch.setattr("satgen.solving.count.try_count", lambda *_: partial)
    outcome = invoke("count", "phils", "--mcc")
    assert (outcome.exit_code, outcome.stdout) == (3, "STATE_SPACE MAX_TOKEN_IN_PLACE 1 TECHNIQUES WALK\n")
