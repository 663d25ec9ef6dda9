"""Writes a sweep's tables and its HTML report. They can always be made again from the journal."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from satgen.experiments.cells import Sweep
from satgen.experiments.html_report import to_html
from satgen.experiments.latex import to_latex
from satgen.experiments.table import lay_out, notes
from satgen.experiments.text_tables import to_csv, to_markdown, to_terminal
from satgen.formats.replacing import replacing


def write_reports(sweep: Sweep, folder: Path) -> None:
    sweep = replace(sweep, resumed=frozenset())  # the files are the same however many runs it took
    tables, sentences = lay_out(sweep), notes(sweep)
    folder.mkdir(exist_ok=True)
    _write(folder / "table.txt", to_terminal(sweep) + "\n")
    for table in tables:
        stem = "table" if table is tables[0] else f"table-{table.task}"
        _write(folder / f"{stem}.csv", to_csv(table))
        _write(folder / f"{stem}.md", to_markdown(table, sentences))
        _write(folder / f"{stem}.tex", to_latex(table, sentences))
    _write(folder / "report.html", to_html(sweep, tables))


def _write(path: Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode())
