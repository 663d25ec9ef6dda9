"""`satgen run` and `satgen report`, with the real engines."""

import csv
import json
import socket
from math import comb
from pathlib import Path

import pytest
from click.testing import CliRunner

from satgen import __version__
from satgen.cli.main import main
from satgen.experiments.config import read_config
from satgen.model.digits import to_decimal
from tests.experiments.samples import POOL, divide_cell
from tests.solving.test_fault_freedom import DEEP_ASSERT

TWO_SIZES = "models: [{model: pool.yaml, parameters: {N: [1, 5]}}]\n"


def cells_of(run):
    return json.loads(run.stdout)["cells"]


def report(*arguments):
    return CliRunner().invoke(main, ["report", *map(str, arguments)], catch_exceptions=False)


def test_the_kanban_config_expects_the_closed_form():
    for request in read_config(Path(__file__).parents[2] / "configs" / "kanban.yaml"):
        n = request.cell.parameters["N"]
        states = comb(n + 3, 3) ** 2 * (3 * n**5 + 30 * n**4 + 115 * n**3 + 210 * n**2 + 182 * n + 60) // 60
        assert list(request.cell.expected.values()) == [str(states)]


def files_in(folder):
    return {str(path.relative_to(folder)): path.read_text("latin-1") for path in folder.rglob("*.*")}


def test_a_run_is_stored_resumed_and_reported(desk):
    first = desk.run(TWO_SIZES, "--json")
    assert first.exit_code == 0
    assert [
        (c["model"], c["parameters"], c["method"], c["states"], "resumed" in c) for c in cells_of(first)
    ] == [
        ("pool", {"N": 1}, "default", "2", False),
        ("pool", {"N": 5}, "default", "6", False),
    ]
    for stored in desk.stored():
        assert (stored["format"], stored["satgen"], len(stored["model_hash"])) == (1, __version__, 64)
        assert {"machine", "order", "seconds", "total_seconds", "peak_bytes", "peak_rss"} <= stored.keys()
    files = files_in(desk.results)
    tables = {f"table.{ending}" for ending in ("txt", "csv", "md", "tex")}
    plots = {
        f"plots/{name}.{end}" for name in ("Solved-against-time", "pool-against-N") for end in ("pdf", "svg")
    }
    assert files.keys() == {"results.jsonl", "report.html", *tables, *plots}
    assert not any(str(desk.folder) in text or f'"{socket.gethostname()}"' in text for text in files.values())

    desk.write("pool.yaml", f"# Only a comment is new.\n{POOL}")
    assert cells_of(desk.run(TWO_SIZES, "--json")) == [cell | {"resumed": True} for cell in cells_of(first)]
    for name in files.keys() - {"results.jsonl"}:
        (desk.results / name).unlink()
    assert files["table.txt"] in report(desk.results.parent).stdout
    assert files_in(desk.results) == files


def test_a_changed_model_runs_again_and_the_earlier_table_stays(desk, caplog):
    desk.run(TWO_SIZES)
    desk.write("pool.yaml", POOL.replace("full: 0", "full: 1"))
    assert [cell["states"] for cell in cells_of(desk.run(TWO_SIZES, "--json"))] == ["3", "7"]
    assert "2 earlier results do not apply" in caplog.text
    assert [cell["states"] for cell in cells_of(report(desk.results, "--revision", 1, "--json"))] == [
        "2",
        "6",
    ]
    assert (desk.results / "revision-1" / "table.csv").exists()
    assert not any("resumed" in cell for cell in cells_of(desk.run(TWO_SIZES, "--json", "--fresh")))
    assert len(desk.stored()) == 6


def test_a_dry_run_lists_the_cells_and_writes_nothing(desk):
    lines = desk.run(TWO_SIZES + "methods: [default, V]\ntimeout: 9", "--dry-run").stdout.splitlines()
    assert " ".join(lines[2].split()) == "pool N=1 count V-EQFI mdd default off 1 9 s to run"
    assert lines[5:] == ["Cells: 4 to run, 0 stored."]
    assert not desk.results.parent.exists()


def test_every_model_is_checked_before_the_first_cell(desk):
    desk.write("broken.yaml", POOL.replace("in: [free]", "in: [fre]"))
    desk.write("wrong.order", "free\nempty\n")
    desk.write("other.yaml", POOL)
    run = desk.run("""\
models:
  - pool.yaml
  - broken.yaml
  - {model: pool.yaml, parameters: {M: 1}}
  - {model: other.yaml, orders: [wrong.order]}
  - {model: endless.yaml, expected: many}
""")
    assert run.exit_code == 2
    faults = run.stderr.splitlines()
    assert [fault.split("sweep.yaml:")[1][0] for fault in faults] == ["3", "4", "5", "6"]
    for fault, cause in zip(faults, (" broken.yaml:5", "'M'", " wrong.order:2", "'many'"), strict=True):
        assert cause in fault
    assert not desk.results.parent.exists()


def test_limits_are_entries_and_the_rest_go_on(desk):
    desk.write("growing.yaml", "places: {p: 1, q: 0}\ntransitions: {t: {in: [p], out: [p, q]}}")
    desk.write("upside.order", "full\nfree\n")
    run = desk.run(
        """\
models:
  - {model: endless.yaml, timeout: 0.3}
  - {model: endless.yaml, name: cramped, memory: 1M}
  - {model: growing.yaml, expected: unbounded}
  - {model: pool.yaml, orders: [upside.order], reductions: false}
""",
        *("--json", "--jobs", "2"),
    )
    assert run.exit_code == 0
    outcomes = [(cell.get("error"), cell.get("states")) for cell in cells_of(run)]
    assert outcomes == [("timeout", None), ("memory", None), ("unbounded", None), (None, "4")]
    assert [stored["order"] for stored in desk.stored() if "order" in stored] == [[["full"], ["free"]]]


def test_a_missed_expected_value_fails_the_run_and_its_report(desk):
    for run in (desk.run("models: [{model: pool.yaml, expected: 5}]"), report(desk.results)):
        assert run.exit_code == 1
        assert "FAILED: pool: expected states = 5, but got 4 from default" in run.stderr
    assert "This sweep failed" in (desk.results / "report.html").read_text()


def test_an_odd_name_and_a_count_of_5000_digits_come_through_whole(desk):
    rings = 5000  # of 9 tokens on two places: ten states each
    places = "".join(f"  a{i}: 9\n  b{i}: 0\n" for i in range(rings))
    moves = "".join(f"  t{i}: {{in: [a{i}], out: [b{i}]}}\n" for i in range(rings))
    desk.write("wide.yaml", f"name: '=1+1 <b>&_%'\nplaces:\n{places}transitions:\n{moves}")
    states = to_decimal(10**rings)
    assert desk.run(f"models: [{{model: wide.yaml, orders: declared, expected: {states}}}]").exit_code == 0
    assert [(stored["model"], stored["states"]) for stored in desk.stored()] == [("=1+1 <b>&_%", states)]
    assert list(csv.reader((desk.results / "table.csv").read_text().splitlines()))[1][:2] == [
        "'=1+1 <b>&_%",
        states,
    ]


def test_the_methods_of_a_row_share_one_order(desk):
    desk.write(
        "ring.yaml", POOL.replace("full: 0", "idle: 0, full: 0") + "  rest: {in: [free], out: [idle]}\n"
    )
    cells = cells_of(desk.run("models: [ring.yaml]\nmethods: [default, B-FR, V-EQFI]", "--json"))
    assert [(cell["states"], cell["reductions"]) for cell in cells] == [("10", False)] * 3
    assert "unions" in cells[2]
    assert len({json.dumps(stored["order"]) for stored in desk.stored()}) == 1


@pytest.mark.parametrize(("drains", "exit_code"), [("false", 0), ("true", 1)])
def test_the_check_task_compares_verdicts(desk, drains, exit_code):
    desk.write("pool.yaml", POOL + "properties:\n  most: {bound: full}\n  drains: {ctl: AF AG free = 0}\n")
    run = desk.run(
        f"task: check\nmodels: [{{model: pool.yaml, expected: {{most: 3, drains: {drains}}}}}]", "--json"
    )
    assert cells_of(run)[0]["verdicts"] == {"most": 3, "drains": False}
    assert run.exit_code == exit_code


def test_a_vacuous_verdict_confirms_nothing(desk):
    desk.write("pool.yaml", POOL + "fairness: [states: full = 9]\nproperties: [bad: {ltl: G full = 42}]\n")
    run = desk.run("task: check\nmodels: [{model: pool.yaml, expected: true}]", "--json")
    assert (cells_of(run)[0]["verdicts"], cells_of(run)[0]["vacuous"]) == ({"bad": True}, ["bad"])
    assert run.exit_code == 1 and "expected bad = true, but got vacuous" in run.stderr


def test_the_check_task_finds_a_fault_beyond_its_verdicts(desk):
    desk.write(
        "deep.yaml", DEEP_ASSERT.replace("{ltl: F x", "{reachable: x").replace("{ctl: AF x", "{reachable: x")
    )
    run = desk.run("task: check\nmodels: [pool.yaml, {model: deep.yaml, parameters: {N: 120000}}]", "--json")
    safe, faulty = cells_of(run)
    assert run.exit_code == 2 and safe["faults"] == "none" and "an assertion fails" in faulty["message"]


def test_an_unconfirmed_answer_fails_the_run_its_resumption_and_its_report(desk):
    config = "models: [pool.yaml, {model: endless.yaml, timeout: 0.1, expected: 1000000000001}]"
    for run in (desk.run(config), desk.run(config), report(desk.results)):
        assert run.exit_code == 3
        assert "endless: expected states = 1000000000001, but no cell confirmed it" in run.stderr
    assert len(desk.stored()) == 2


@pytest.mark.parametrize("phase", ["planning.inspect_model", "sweep.run_cell"])
def test_an_internal_error_in_a_cell_exits_with_70(desk, phase, monkeypatch):
    monkeypatch.setattr(f"satgen.experiments.{phase}", divide_cell)
    run = desk.run("models: [{model: pool.yaml, expected: 4}]")
    assert run.exit_code == 70
    assert "ZeroDivisionError at" in run.stderr
    if desk.stored():
        assert report(desk.results).exit_code == 70


@pytest.mark.parametrize(
    "name", ["results.jsonl", "table.txt", "table.csv", "table.md", "table-check.tex", "report.html"]
)
def test_a_sweep_keeps_a_file_of_another_kind_and_runs_no_cell(desk, name):
    config = f"models: [pool.yaml, {{model: results/sweep/{name}, task: check}}]"
    model = desk.write(f"results/sweep/{name}", POOL)
    run = desk.run(config)
    assert run.exit_code == 2 and f"{name}: this file is not" in run.stderr
    assert list(desk.results.iterdir()) == [model] and model.read_text() == POOL


def test_a_report_replaces_only_its_own_files(desk):
    assert desk.run("models: [pool.yaml, {model: pool.yaml, task: check}]").exit_code == 0
    assert report(desk.results).exit_code == 0
    text = "% mine\n\\begin{tabular}{l}\n"
    table = desk.write("results/sweep/table.tex", text)
    assert (report(desk.results).exit_code, table.read_text()) == (2, text)
