"""What a table shows and compares, and which cells are repeated."""

import csv
import errno
import json
import os

import pytest

from satgen.errors import InputError, TimeLimit
from satgen.experiments.config import read_config
from satgen.experiments.journal import FILE_NAME, read_sweep
from satgen.experiments.latex import to_latex
from satgen.experiments.table import lay_out
from satgen.experiments.text_tables import to_csv, to_markdown, to_terminal
from satgen.experiments.work import inspect_model
from satgen.limits import Limits
from tests.experiments.samples import CELL, POOL, counted, sweep_of
from tests.experiments.test_journal import fill
from tests.experiments.test_run import cells_of, report


def lines_of(sweep):
    return list(csv.reader(to_csv(*lay_out(sweep)).splitlines()))


@pytest.mark.parametrize("columns", [[], ["seconds"], ["seconds", "total_seconds"]])
@pytest.mark.parametrize("stored", [{"searched": True}, {}], ids=["new", "from the first release"])
def test_a_search_for_an_order_is_shown_and_compared(columns, stored):
    sweep = sweep_of(
        ({"ordering": "auto", "columns": columns}, counted(4, 0.0, total_seconds=3.0, **stored)),
        ({"ordering": "declared", "columns": columns}, counted(4, 1.0, total_seconds=2.0)),
    )
    headings, row = lines_of(sweep)
    assert (headings[3:5], row[3:5], row[-1]) == (["auto total", "auto sec"], ["3.0", "0.0"], "declared")
    assert "the search for an order" in to_terminal(sweep)
    assert "*: least total of its row" in to_terminal(sweep)


def test_in_a_given_order_generation_is_compared():
    sweep = sweep_of(
        ({"method": "B-FR"}, counted(4, 1.0, total_seconds=9.0, searched=False)),
        ({"method": "V-FR"}, counted(4, 2.0, total_seconds=3.0, searched=False)),
    )
    headings, row = lines_of(sweep)
    assert (headings[3], row[-1]) == ("B-FR sec", "B-FR")


def test_a_text_column_is_escaped():
    sweep = sweep_of(({"columns": ["seconds", "technique"]}, counted(4, technique="=a_b")))
    (table,) = lay_out(sweep)
    assert lines_of(sweep)[1][4] == "'=a_b"
    assert r"=a\_b" in to_markdown(table, [])
    assert r"=a\_b" in to_latex(table, [])


def test_named_orders_and_chosen_columns_come_back_in_a_report(desk):
    config = "models: [pool.yaml]\norders: [sloan, force]\ncolumns: [final_nodes, levels]"
    assert [(cell["states"], cell["searched"]) for cell in cells_of(desk.run(config, "--json"))] == [
        ("4", True)
    ] * 2
    (desk.results / "table.csv").unlink()
    report(desk.results)
    assert (desk.results / "table.csv").read_text().splitlines() == [
        "Model,States,sloan final nodes,sloan levels,force final nodes,force levels,Best",
        'pool,4,5,2,5,2,"sloan, force"',  # a root, and a node for each of its four values
    ]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("columns: [peak_node]", "unknown column 'peak_node'.*peak_nodes"),
        ("columns: [technique, seconds]", "technique is no number"),
        ("orders: [slaon]", "sloan"),
    ],
)
def test_a_wrong_column_or_order_has_its_line(desk, line, cause):
    with pytest.raises(InputError, match=f"c.yaml:2.*{cause}"):
        read_config(desk.write("c.yaml", f"models: [pool.yaml]\n{line}"))


def test_only_quick_cells_are_repeated(desk):
    config = """\
models:
  - {model: pool.yaml, name: quick, repeat_under: 1h}
  - {model: pool.yaml, name: slow, repeat_under: 0.000000001}
  - {model: endless.yaml, timeout: 0.1, repeat_under: 1h}
repeats: 2
"""
    for _ in ("run", "resume"):
        cells = cells_of(desk.run(config, "--json"))
        assert [cell["model"] for cell in cells] == ["quick", "quick", "slow", "endless"]
        assert len(desk.stored()) == 4
    assert "not run" not in (desk.results / "table.txt").read_text()


@pytest.mark.parametrize(
    "damage",
    [{"states": "many"}, {"states": 4.5}, {"states": "\u00b2"}, {"seconds": "1"}, {"peak_bytes": -1}],
)
def test_a_stored_number_that_is_none_is_refused(tmp_path, damage):
    fill(tmp_path)
    *others, last = (tmp_path / FILE_NAME).read_text().splitlines()
    (tmp_path / FILE_NAME).write_text("\n".join([*others, json.dumps(json.loads(last) | damage)]))
    with pytest.raises(InputError, match=f"{FILE_NAME}:3: .* not a .*number"):
        read_sweep(tmp_path)


def test_a_failed_write_names_its_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=f"{FILE_NAME}: cannot write the file: No space"):
        fill(tmp_path)


def test_the_time_limit_covers_reading(desk):
    with pytest.raises(TimeLimit):
        inspect_model(CELL, [desk.write("pool.yaml", POOL)], Limits(1e-9))
