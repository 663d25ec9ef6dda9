"""Specifications that speak of inputs and of next values."""

import pytest

from satgen.limits import Limits
from satgen.model.model import Kind, Property
from satgen.solving.check import check_model
from satgen.spaces.settings import Settings
from tests.commands import invoke, json_of, written
from tests.smv_texts import smv, states, verdicts

COUNTER = "VAR n: 0..3; ASSIGN init(n) := 0; next(n) := (n + 1) mod 4;"
BUTTON = (
    "IVAR up: boolean; idle: boolean; VAR n: 0..2; ASSIGN init(n) := 0; next(n) := up & n < 2 ? n + 1 : n;"
)
WORKERS = "VAR p: process flip; q: process flip;"
FLIP = " MODULE flip VAR b: boolean; ASSIGN init(b) := FALSE; next(b) := !b;"


@pytest.mark.parametrize(
    ("text", "count", "expected"),
    [
        (COUNTER + "INVARSPEC next(n) != n SPEC AG EF n = 0 INVARSPEC next(n) > n", 4, "TTF"),
        (
            COUNTER + "LTLSPEC G F next(n) < n LTLSPEC G (next(n) = 2 -> X n = 2) LTLSPEC next(n) = 2",
            4,
            "TTF",
        ),
        ("VAR n: 0..2; TRANS next(n) >= n INVARSPEC next(n) >= n INVARSPEC next(n) <= n + 1", 3, "TF"),
        (BUTTON + "LTLSPEC G F up -> F n = 2 LTLSPEC F n = 2 LTLSPEC G (n = 2 -> !up)", 3, "TFF"),
        (BUTTON + "INVARSPEC up | next(n) = n INVARSPEC !idle LTLSPEC G (n = 1 -> O up)", 3, "TFT"),
        (WORKERS + "LTLSPEC G F p.running -> G F p.b LTLSPEC G F p.b" + FLIP, 4, "TF"),
        (WORKERS + "COMPASSION (!p.b, p.running) LTLSPEC G F p.b LTLSPEC G F q.b" + FLIP, 4, "TF"),
    ],
)
@pytest.mark.parametrize("backend", ["mdd", "bdd"])
def test_verdicts_and_counts(text, count, expected, backend):
    model = smv(text)
    assert (states(model), verdicts(model, backend)) == (count, expected)


def test_a_trace_ends_with_the_offending_step_and_shows_only_the_files_variables(tmp_path):
    file = written(tmp_path, f"MODULE main {COUNTER} INVARSPEC next(n) > n", "model.smv")
    (result,) = json_of("check", file, code=1)["results"]
    assert result["steps"] == [{"n": n} for n in (0, 1, 2, 3, 0)]


def test_a_question_about_every_variable_does_not_see_the_observers():
    model = smv(COUNTER + "INVARSPEC next(n) != n")
    verdicts = check_model(model, [*model.properties, Property("r", Kind.REVERSIBLE)], Settings(), Limits())
    assert [verdict.value for verdict in verdicts] == [True, True]


def test_an_order_file_need_not_know_the_observers_and_yaml_cannot_hold_them(tmp_path):
    file = written(tmp_path, f"MODULE main {COUNTER} INVARSPEC next(n) != n", "model.smv")
    assert json_of("check", file, "--order", written(tmp_path, "n", "order"))["results"][0]["value"] is True
    assert "next values" in invoke("convert", file, tmp_path / "model.yaml").stderr
