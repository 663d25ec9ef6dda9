"""Writes a sweep's tables, plots and HTML report. They can always be made again from the journal."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from satgen.errors import InputError, Location
from satgen.experiments.cells import Cell, Sweep
from satgen.experiments.figures import render
from satgen.experiments.html_report import Figure, to_html
from satgen.experiments.latex import to_latex
from satgen.experiments.plots import plots_of
from satgen.experiments.table import Table, lay_out, notes
from satgen.experiments.text_tables import to_csv, to_markdown, to_terminal
from satgen.formats.file_kinds import PICTURES, starting_with
from satgen.formats.replacing import check_output, replacing

_TABLE = "a table of a sweep"
_KINDS = {
    ".txt": starting_with(_TABLE, r".*\nModel .*\n-+\+"),
    ".csv": starting_with(_TABLE, r"(?s)Model,.*?,Best\n"),
    ".md": starting_with(_TABLE, r"\| Model \|.*\n\| :-- \|( --: \|)+\n"),
    ".tex": starting_with(_TABLE, r"(?:% .*\n)+?% Cells: "),
    ".html": starting_with("a report of a sweep", r"(?s)<!DOCTYPE html>.*?: a satgen sweep</title>"),
    ".pdf": PICTURES["pdf"],
    ".svg": PICTURES["svg"],
}
_PLOTS = "plots"
_LONGEST_NAME = 60  # characters, of up to four bytes


def check_reports(cells: Iterable[Cell], folder: Path) -> None:
    """Raises now if `write_reports` would refuse to replace a table. The names of plots are not known yet."""
    if os.path.lexists(folder / _PLOTS) and not (folder / _PLOTS).is_dir():
        raise InputError(
            "the plots go here, but this is no folder; remove it, or write elsewhere",
            Location(str(folder / _PLOTS)),
        )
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
    _write(folder / "report.html", to_html(sweep, tables, _write_plots(tables, folder)))


def _write_plots(tables: list[Table], folder: Path) -> list[Figure]:
    """Each plot is named after its title. Names differ in more than case, which some systems ignore."""
    figures, taken = [], set()
    for table in tables:
        for plot in plots_of(table):
            title = plot.title if table is tables[0] else f"{table.task} {plot.title}"
            name = stem = "-".join(re.findall(r"\w+", title))[:_LONGEST_NAME]
            number = 1
            while name.casefold() in taken:
                name = f"{stem}-{(number := number + 1)}"
            taken.add(name.casefold())
            (folder / _PLOTS).mkdir(exist_ok=True)
            for form, content in (files := render(plot, ("svg", "pdf"))).items():
                _write(folder / _PLOTS / f"{name}.{form}", content)
            figures.append(Figure(table.task, plot.title, f"{_PLOTS}/{name}", files["svg"].decode()))
    return figures


def _stems(tasks: Iterable[str]) -> dict[str, str]:
    return {task: f"table-{task}" if number else "table" for number, task in enumerate(dict.fromkeys(tasks))}


def _write(path: Path, content: str | bytes) -> None:
    with replacing(path, _KINDS[path.suffix]) as stream:
        stream.write(content.encode() if isinstance(content, str) else content)
