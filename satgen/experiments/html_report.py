"""One HTML page with everything in it: tables that sort, plots, and what went wrong."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable
from importlib.resources import files
from string import Template
from typing import NamedTuple

from satgen.experiments.agreement import find_failures
from satgen.experiments.cells import Sweep
from satgen.experiments.table import Column, Entry, Row, Table, lay_out, legend, notes
from satgen.experiments.text_tables import entry_texts, short_answer, whole_answer
from satgen.formats.cell_text import printable
from satgen.formats.numerals import rational


class Figure(NamedTuple):
    """A plot that has been saved."""

    task: str
    title: str
    file: str  # from the report's folder, without an ending
    svg: str


def to_fragment(sweep: Sweep) -> str:
    """The tables alone, for a notebook."""
    parts = [f"{_table(table)}<p>{_text(legend(table, 'bold'))}</p>" for table in lay_out(sweep)]
    return "".join(parts) + _items(f"FAILED: {failure.message}" for failure in find_failures(sweep))


def to_html(sweep: Sweep, tables: list[Table], figures: list[Figure]) -> str:
    parts = [f"<h1>{_text(sweep.name)}</h1>", f"<p class='note'>{_text(' '.join(notes(sweep)))}</p>"]
    if failures := find_failures(sweep):
        listed = _items(failure.message for failure in failures)
        parts.append(f"<section class='failed' role='alert'><h2>This sweep failed</h2>{listed}</section>")
    for table in tables:
        parts += [f"<h2>{_text(table.task.capitalize())}</h2>", _table(table)]
        parts.append(f"<p class='note'>{_text(legend(table, 'bold'))} Click a heading to sort.</p>")
        parts += [_figure(figure) for figure in figures if figure.task == table.task]
    stopped = [
        f"{cell.instance}, {cell.way}: {result['message']}"
        for cell, result in sweep.outcomes()
        if "error" in result
    ]
    if stopped:
        parts.append(f"<details><summary>Cells that stopped early</summary>{_items(stopped)}</details>")
    page = Template(files(__package__).joinpath("report_page.html").read_text(encoding="utf-8"))
    return page.substitute(title=_text(sweep.name), body="\n".join(parts))


def _figure(figure: Figure) -> str:
    caption = f"{_text(figure.title)} <span class='note'>{_text(figure.file)}.pdf, .svg</span>"
    return f"<figure><figcaption>{caption}</figcaption>{figure.svg[figure.svg.index('<svg') :]}</figure>"


def _text(text: str) -> str:
    return html.escape(printable(text))


def _items(texts: Iterable[str]) -> str:
    return f"<ul>{''.join(f'<li>{_text(text)}</li>' for text in dict.fromkeys(texts))}</ul>"


def _table(table: Table) -> str:
    heads = [*table.first_headings, *table.measures]
    titles = [f"<td colspan='{len(heads)}'></td>"]
    sorters = list(map(_sorter, heads))
    for column in table.columns:
        titles.append(f"<th class='first' colspan='{len(column.metrics)}'>{_text(column.title)}</th>")
        sorters += [_sorter(metric.heading, first=not index) for index, metric in enumerate(column.metrics)]
    body = "\n".join(_row(row, table) for row in table.rows)
    head = f"<thead><tr>{''.join(titles)}</tr>\n<tr>{''.join(sorters)}</tr></thead>"
    return f"<div class='scroll'><table>{head}\n<tbody>{body}</tbody></table></div>"


def _sorter(heading: str, first: bool = False) -> str:
    return f"<th scope='col' class='{'first' * first}'><button>{_text(heading)}</button></th>"


def _row(row: Row, table: Table) -> str:
    whole = whole_answer(row)
    size = math.log10(float(f"0.{whole[:15]}") or 0.01) + len(whole) if whole.isdigit() else None
    cells = [
        _cell(label, None if (value := rational(label)) is None else float(value)) for label in row.labels
    ]
    cells = table.with_answer(cells, _cell(short_answer(row), size, tip=whole))
    for name in table.measures:
        found = row.measurements.get(name)
        middle = None if found is None or found.error or found.value is None else float(found.value)
        cells.append(_cell(row.measure_text(name), middle, tip=str(found.error or "") if found else ""))
    for entry, column in zip(row.entries, table.columns, strict=True):
        cells += _entry_cells(entry, column)
    return f"<tr class='{'failed' * row.failed}'>{''.join(cells)}</tr>"


def _entry_cells(entry: Entry | None, column: Column) -> list[str]:
    state = "stopped" if entry and entry.stopped else "best" if entry and entry.best else ""
    tip = entry.result.get("message", "") if entry else ""
    return [
        _cell(
            text,
            entry.value(metric) if entry else None,
            f"{'' if index else 'first'} {state} {'compared' if entry and entry.best == metric else ''}",
            tip,
        )
        for index, (text, metric) in enumerate(
            zip(entry_texts(entry, column, str), column.metrics, strict=True)
        )
    ]


def _cell(text: str, value: float | None, style: str = "", tip: str = "") -> str:
    attributes = {"class": style.strip(), "data-value": "" if value is None else str(value), "title": tip}
    given = "".join(f' {name}="{_text(content)}"' for name, content in attributes.items() if content)
    return f"<td{given}>{_text(text)}</td>"
