"""Sweeps of Markov chains: their questions, tables and plots, and when an interval meets what is expected."""

import csv
import math
from fractions import Fraction
from pathlib import Path

import pytest

import satgen
from satgen.errors import InputError
from satgen.experiments.agreement import find_failures
from satgen.experiments.config import read_config
from satgen.experiments.latex import to_latex
from satgen.experiments.plots import plots_of
from satgen.experiments.table import lay_out
from satgen.experiments.text_tables import to_csv, to_markdown, to_terminal
from tests.experiments.samples import sweep_of
from tests.experiments.test_run import cells_of, report
from tests.test_manual import BLOCK

ROOT = Path(__file__).parents[2]
# It is off at first, and on at time t with the probability that `on_at` gives.
SWITCH = """\
name: switch
parameters: {up: 1.5, down: 2}
places: {dark: 1, lit: 0}
transitions:
  light: {in: dark, out: lit, rate: up}
  darken: {in: lit, out: dark, rate: down}
"""
ASKING = "task: measure\nmodels: [switch.yaml]\n"


def on_at(time, up=1.5, down=2):
    return up / (up + down) * (1 - math.exp(-(up + down) * time))


@pytest.fixture(autouse=True)
def switch(desk):
    desk.write("switch.yaml", SWITCH)


def table_of(desk):
    return list(csv.DictReader((desk.results / "table.csv").read_text().splitlines()))


def test_a_measure_against_a_rate(desk):
    config = """\
task: measure
query: {share: 'S=? [ lit = 1 ]', often: 'S>0.3 [ lit = 1 ]'}
models:
  - model: switch.yaml
    parameters: {up: [1/3, 0.5..1.5 step 0.5]}
    expected: {1/3: {share: 1/7}, up=1/2: {share: 0.2, often: false}, 1.5: {share: 0.4286, often: true}}
"""
    run = desk.run(config)
    assert run.exit_code == 0, run.output
    rows = table_of(desk)
    assert [row["up"] for row in rows] == ["1/3", "0.5", "1", "1.5"]
    for row in rows:
        share = Fraction(row["up"]) / (Fraction(row["up"]) + 2)
        assert float(row["share lower"]) <= share <= float(row["share upper"])
        assert abs(Fraction(row["share"]) - share) <= Fraction(1, 2 * 10 ** (len(row["share"]) - 2))
        assert (row["often"], row["States"]) == ("holds" if share > 0.3 else "fails", "2")
    assert sorted(path.name for path in (desk.results / "plots").iterdir()) == [
        f"switch-share-against-up.{ending}" for ending in ("pdf", "svg")
    ]
    assert report(desk.results).stdout == run.stdout


def test_a_measure_of_a_file_against_a_time_is_measured_again_when_its_meaning_changes(desk, monkeypatch):
    def measured(rates=SWITCH, question="P=? [ F=T lit = 1 ]", precision=None, dry_run=True):
        desk.write("switch.yaml", rates)
        desk.write("switch.props", f'const double T;\n"on": {question};\n"other": S=? [ dark = 1 ];\n')
        config = {"task": "measure", "models": "switch.yaml", "properties": Path("switch.props")}
        config |= {"property": "on", "parameters": {"T": [0.25, 1]}, "precision": precision}
        return satgen.sweep(config, dry_run=dry_run)

    monkeypatch.chdir(desk.folder)
    results = measured(dry_run=False)
    assert [cell["parameters"] for cell in results] == [{"T": 0.25}, {"T": 1}]
    for cell in results:
        (found,) = cell["results"]
        assert found["id"] == "on" and found["lower"] <= on_at(cell["parameters"]["T"]) <= found["upper"]
    assert measured(rates=SWITCH + "# A comment.")[0]["resumed"]
    other_rate = SWITCH.replace("rate: up", "rate: 2 * up")
    for change in ({"rates": other_rate}, {"question": "P=? [ F<=T lit = 1 ]"}, {"precision": 1e-9}):
        assert "resumed" not in measured(**change)[0]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("query: 'S=? [ lid = 1 ]'", r"lid"),
        ("query: 'S=? [ lit = 1 ]'\nparameters: {T: 1}", "unknown parameter 'T'"),
        ("properties: none.props", "sweep.yaml:3.*no such file"),
        ("precision: 2", "sweep.yaml:3.*between 0 and 1"),
        ("parameters: {up: 0.1..0.5}", "sweep.yaml:3.*needs a step"),
        ("parameters: {up: 0.5..0.1 step 0.1}", "sweep.yaml:3.*is empty"),
        ("parameters: {up: 0..1 step 1e-9}", "sweep.yaml:3.*limit of 100,000"),
    ],
)
def test_a_wrong_question_is_refused_before_any_cell_runs(desk, lines, cause):
    desk.config.write_text(ASKING + lines)
    with pytest.raises(InputError, match=cause):
        satgen.sweep(desk.config, out=desk.results.parent)
    assert not desk.results.exists()


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ("models: [switch.yaml]\nquery: 'S=? [ lit = 1 ]'", "sweep.yaml:2:1: query needs `task: measure`"),
        ("task: measure\nmodels: [pool.yaml]", "gives no rates"),
        ("task: measure\nmodels: [{model: switch.yaml, expected: {mean(lit): much}}]", "not like 0.125"),
    ],
)
def test_a_config_that_cannot_be_measured_says_why(desk, config, cause):
    run = desk.run(config)
    assert run.exit_code == 2 and cause in run.stderr


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0.1..0.3 step 0.1", ["0.1", "0.2", "0.3"]),
        ("0..1 step 1/3", [0, "1/3", "2/3", 1]),
        ("-0.5..1 step 0.75", ["-0.5", "0.25", 1]),
        ("1e-3..2e-3 step 5e-4", ["0.001", "0.0015", "0.002"]),
    ],
)
def test_a_range_of_reals_is_exact(desk, text, values):
    requests = read_config(desk.write("c.yaml", f"{ASKING}parameters: {{up: {text}}}"))
    assert [request.cell.parameters["up"] for request in requests] == values


def test_the_manual_goes_from_a_net_to_a_plot(desk):
    for block in BLOCK.finditer((ROOT / "docs" / "guide" / "measuring.md").read_text()):
        if block["file"]:
            desk.write(block["file"], block["text"])
    for cell in cells_of(desk.run((desk.folder / "mechanic.yaml").read_text(), "--json")):
        repair = Fraction(cell["parameters"]["repair"])
        weights = [math.perm(3, down) / (10 * repair) ** down for down in range(4)]
        profit = sum(w * (10 * (3 - down) - 25 * repair * (down > 0)) for down, w in enumerate(weights))
        assert cell["results"][0]["lower"] <= profit / sum(weights) <= cell["results"][0]["upper"]
    assert len(list((desk.results / "plots").glob("*.pdf"))) == 1


def found(lower, upper, expected=None, error=None, **changes):
    fields = {"id": "m", "value": None, "lower": lower, "upper": upper}
    fields |= {"error": error, "message": ""} if error else {}
    cell = {"task": "measure", "expected": {"m": expected} if expected else {}} | changes
    return cell, {"results": [fields], "states": "2", "seconds": 1.0}


@pytest.mark.parametrize(
    ("outcomes", "codes"),
    [
        ([found(0.3333333, 0.3333334, "1/3")], []),
        ([found(0.3333333, 0.3333334, "0.333")], []),
        ([found(0.3333333, 0.3333334, "0.334")], [1]),
        ([found(0.52, 0.52, "0.5")], [1]),
        ([found(100.2, 100.2, "100")], [1]),
        ([found("inf", "inf", "inf")], []),
        ([found("inf", "inf", "7")], [1]),
        ([found(7, 7, "inf")], [1]),
        ([found(1, 1, "true")], [1]),
        ([found(0, 1, "0.5", "timeout")], [3]),
        ([found(None, None, "0.5", "timeout")], [3]),
        ([found(0.6, 1, "0.5", "timeout")], [1, 3]),
        ([found(0, 1, "0.5", "timeout"), found(0.5, 0.5, backend="bdd")], []),
        ([found(0.1, 0.2), found(0.2, 0.3, backend="bdd")], []),
        ([found(0.1, 0.2), found(0.21, 0.3, error="timeout", backend="bdd")], [1]),
    ],
)
def test_intervals_must_hold_what_is_expected_and_overlap(outcomes, codes):
    sweep = sweep_of(*outcomes)
    assert [failure.exit_code for failure in find_failures(sweep)] == codes
    assert ("FAILED" in to_terminal(sweep)) == (1 in codes)


def test_every_table_shows_only_proven_digits_and_a_wide_interval_as_such():
    sweep = sweep_of(
        found(-0.123451, -0.123449, parameters={"T": "-0.5"}),
        found(0.25, 0.75, error="timeout", parameters={"T": 2}),
    )
    (table,) = lay_out(sweep)
    for text in (to_terminal(sweep), to_markdown(table, []), to_latex(table, [])):
        assert "-0.12345 " in text and "between 0.25 and 0.75 (timeout)" in text
    assert to_csv(table).splitlines()[:2] == [
        "Model,T,States,m,m lower,m upper,default sec,Best",
        "pool,-0.5,2,-0.12345,-0.123451,-0.123449,1.0,",
    ]
    (line,) = plots_of(table)[0].panels[0].lines
    assert (line.points, line.bars) == ([(-0.5, pytest.approx(-0.12345))], [(2, 0.25, 0.75)])


def test_other_parameters_give_the_lines_of_one_plot():
    outcomes = (found(n * t, n * t, parameters={"N": n, "T": t}) for n in (1, 2) for t in (3, 1, 2))
    (plot,) = plots_of(*lay_out(sweep_of(*outcomes)))
    assert plot.title == "pool: m against T"
    assert [line[:2] for line in plot.panels[0].lines] == [
        (f"N={n}", [(t, n * t) for t in (1, 2, 3)]) for n in (1, 2)
    ]
