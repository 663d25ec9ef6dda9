"""Writes a sweep's tables and its HTML report. They can always be made again from the journal."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from satgen.experiments.cells import Cell, Sweep
from satgen.experiments.html_report import to_html
from satgen.experiments.latex import to_latex
from satgen.experiments.table import lay_out, notes
from satgen.experiments.text_tables import to_csv, to_markdown, to_terminal
from satgen.formats.file_kinds import starting_with
from satgen.formats.replacing import check_output, replacing

_TABLE = "a table of a sweep"
_KINDS = {
    ".txt": starting_with(_TABLE, r".*\nModel .*\n-+\+"),
    ".csv": starting_with(_TABLE, r"(?s)Model,.*?,Best\n"),
    ".md": starting_with(_TABLE, r"\| Model \|.*\n\| :-- \|( --: \|)+\n"),
    ".tex": starting_with(_TABLE, r"(?:% .*\n)+?% Cells: "),
    ".html": starting_with("a report of a sweep", r"(?s)<!DOCTYPE html>.*?: a satgen sweep</title>"),
}


def check_reports(cells: Iterable[Cell], folder: Path) -> None:
    """Raises now if `write_reports` would refuse to replace a file."""
    stems = _stems(cell.task for cell in cells).values()
    tables = [stem + ending for stem in stems for ending in (".csv", ".md", ".tex")]
    for name in ("table.txt", *tables, "report.html") if folder.is_dir() else ():
        check_output(path := folder / name, _KINDS[path.suffix])


def write_reports(sweep: Sweep, folder: Path) -> None:
    sweep = replace(sweep, resumed=frozenset())  # the files are the same however many runs it took
    tables, sentences = lay_out(sweep), notes(sweep)
    stems = _stems(table.task for table in tables)
    folder.mkdir(exist_ok=True)
    _write(folder / "table.txt", to_terminal(sweep) + "\n")
    for table in tables:
        stem = stems[table.task]
        _write(folder / f"{stem}.csv", to_csv(table))
        _write(folder / f"{stem}.md", to_markdown(table, sentences))
        _write(folder / f"{stem}.tex", to_latex(table, sentences))
    _write(folder / "report.html", to_html(sweep, tables))


def _stems(tasks: Iterable[str]) -> dict[str, str]:
    return {task: f"table-{task}" if number else "table" for number, task in enumerate(dict.fromkeys(tasks))}


def _write(path: Path, text: str) -> None:
    with replacing(path, _KINDS[path.suffix]) as stream:
        stream.write(text.encode())
