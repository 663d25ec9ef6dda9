"""A fault in a reachable state comes with a shortest trace to it."""

import pytest

from tests.commands import invoke, json_of, written

MODEL = """
variables: {x: {range: [0, 4], init: 0}, aside: 0}
events:
  up: {do: {x: x + 1, aside: 1 - aside}}
  leap: {when: x = 0, do: {x: 3}}
"""
GUARDED = MODEL.replace("up: {", "up: {when: x < 4, ")


@pytest.mark.parametrize(
    "command",
    [
        ["count"],
        ["count", "--backend", "bdd"],
        ["check", "--invariant", "x >= 0"],
        ["check", "--invariant", "x >= 0", "--search", "frontier"],
        ["check", "--ltl", "G F x = 0"],
    ],
)
def test_an_event_that_leaves_a_range(tmp_path, command):
    error = json_of(command[0], written(tmp_path, MODEL), *command[1:], code=2)
    assert "sets x to 5" in error["message"]
    assert error["trace"] == ["leap", "up"]
    assert error["steps"] == [{"x": 0, "aside": 0}, {"x": 3}, {"x": 4, "aside": 1}]


@pytest.mark.parametrize("question", [["--invariant", "6 / (3 - x) != 0"], ["--ltl", "G 6 / (3 - x) != 0"]])
def test_a_formula_that_divides_by_zero(tmp_path, question):
    run = invoke("check", written(tmp_path, GUARDED), *question)
    assert run.exit_code == 2
    assert "division by zero when x = 3, at the end of this trace:" in run.stderr
    assert run.stderr.splitlines()[-1].split() == ["1", "leap", "x=3"]
