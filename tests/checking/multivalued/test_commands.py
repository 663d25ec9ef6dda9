"""Multi-valued models on the command line, in the manual and in a sweep."""

import doctest
import json
import re

import pytest
from click.testing import CliRunner

from satgen.cli.main import main
from tests import test_manual

LINK = re.search(
    r"```yaml\n(.*?)```", (test_manual.ROOT / "docs/papers/multivalued.md").read_text(), re.DOTALL
)[1]


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "link.yaml").write_text(LINK)
    return lambda *arguments: CliRunner().invoke(main, arguments, catch_exceptions=False)


def test_the_manual_shows_real_output(tmp_path, monkeypatch):
    test_manual.test_sessions_show_real_output("docs/papers/multivalued.md", tmp_path)
    monkeypatch.chdir(tmp_path)
    text = re.sub(r"(?m)^```", "\n", (test_manual.ROOT / "docs/papers/multivalued.md").read_text())
    failed, tried = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, "manual", None, 0)
    )
    assert (failed, tried) == (0, 3)


@pytest.mark.parametrize("backend", ["mdd", "bdd"])
@pytest.mark.parametrize("representation", ["vector", "multi-terminal"])
def test_json_has_the_element_and_the_values_along_the_trace(run, backend, representation):
    way = ("--backend", backend, "--representation", representation)
    outcome = run("check", "link.yaml", "--invariant", "message != lost", "--json", *way)
    (result,) = json.loads(outcome.stdout)["results"]
    assert outcome.exit_code == 1
    assert (result["value"], result["trace"]) == ("M", ["send", "lose"])
    assert (result["values"], result["end_value"]) == (["T", "T", "M"], "T")


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["--ctl", "EF message = received"], 0),
        (["--ctl", "EF message = lost"], 1),
        (["--ctl", "AG AF message = received", "--fair-event", "deliver"], 0),
        (["--deadlock"], 1),
        (["--ctl", "EF Q"], 2),
        (["--backend", "tbd", "--representation", "multi-terminal"], 2),
    ],
)
def test_only_the_top_passes(run, arguments, code):
    assert run("check", "link.yaml", *arguments).exit_code == code


@pytest.mark.parametrize(
    "command",
    [["count"], ["export", "-", "--format", "csv"], ["draw", "--diagram"]],
    ids=lambda words: words[0],
)
def test_an_output_with_no_place_for_values_says_so(run, caplog, command):
    outcome = run(command[0], "link.yaml", *command[1:])
    assert outcome.exit_code == 0
    assert "values of events are left out" in outcome.stderr + caplog.text


@pytest.mark.parametrize("command", [["export", "-", "--format", "aut"], ["draw"], ["draw", "--graph"]])
def test_a_label_shows_its_value(run, command):
    assert "lose [M]" in run(command[0], "link.yaml", *command[1:]).stdout


@pytest.mark.parametrize("ending", ["pnml", "net"])
def test_a_format_without_values_is_refused(run, tmp_path, ending):
    (tmp_path / "net.yaml").write_text("algebra: 3\nplaces: {p: 1}\ntransitions: {t: {in: p, value: M}}")
    assert run("convert", "net.yaml", f"out.{ending}").exit_code == 2
    assert not (tmp_path / f"out.{ending}").exists()


def test_a_sweep_compares_the_four_representations(run, tmp_path):
    (tmp_path / "atom.yaml").write_text(
        "algebra: 3\nvariables: {x: {range: 0..3, init: any}}\nproperties: {p: {ctl: x = 3 or (x = 0 and M)}}"
    )
    (tmp_path / "sweep.yaml").write_text("task: representations\nbackends: [mdd, bdd]\nmodels: [atom.yaml]")
    cells = json.loads(run("run", "sweep.yaml", "--json").stdout)["cells"]
    assert [cell["verdicts"] for cell in cells] == [{"p": "F"}] * 4
    # A node for each cut; one node and the terminal M; then the same over two bits, where x = 3 is shared.
    assert {(cell["method"], cell["backend"]): cell["set_nodes"] for cell in cells} == {
        ("vector", "mdd"): 2,
        ("multi-terminal", "mdd"): 2,
        ("vector", "bdd"): 3,
        ("multi-terminal", "bdd"): 4,
    }
