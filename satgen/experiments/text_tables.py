"""Tables for the terminal, Markdown and CSV."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence

from satgen.experiments.cells import Sweep
from satgen.experiments.metrics import Metric
from satgen.experiments.table import Column, Entry, Row, Table, lay_out, legend, notes, scientific
from satgen.formats.cell_text import csv_text, printable
from satgen.formats.numerals import IS_NUMBER
from satgen.limits import format_size

_MOST_DIGITS = 30
_GAP = "  "


def short_answer(row: Row) -> str:
    def shown(answer: str) -> str:
        digits, power = scientific(answer, _MOST_DIGITS)
        return digits if power is None else f"{digits}e{power}"

    return "FAILED: " * row.failed + row.answer_text(shown)


def whole_answer(row: Row) -> str:
    return "FAILED: " * row.failed + row.answer_text()


def entry_texts(
    entry: Entry | None, column: Column, mark: Callable[[str], str], escape: Callable[[str], str] = str
) -> list[str]:
    texts = [escape(entry.text(metric)) if entry else "" for metric in column.metrics]
    if entry and entry.stopped:
        texts[0] = entry.stopped
    elif entry and entry.best:
        compared = column.metrics.index(entry.best)
        texts[compared] = mark(texts[compared])
    return texts


def _aligned(lines: Sequence[Sequence[str]], left: int) -> list[str]:
    """Lines of equal length; the first `left` columns are flush left."""
    lines = [list(map(printable, line)) for line in lines]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return [
        _GAP.join(
            text.ljust(width) if index < left else text.rjust(width)
            for index, (text, width) in enumerate(zip(line, widths, strict=True))
        )
        for line in lines
    ]


def to_terminal(sweep: Sweep, width: int | None = None) -> str:
    """Measures and methods that do not fit in `width` go on below, with the row headings again."""
    parts = [f"{_terminal_table(table, width)}\n\n{legend(table, '*')}" for table in lay_out(sweep)]
    return "\n\n".join(parts) + "\n" + "\n".join(map(printable, notes(sweep)))


def _terminal_table(table: Table, width: int | None) -> str:
    heads = [
        table.first_headings,
        *(table.with_answer(row.labels, short_answer(row)) for row in table.rows),
    ]
    left = _block("", _aligned(heads, left=1))
    blocks = [
        _block("", _aligned([[name], *([row.measure_text(name)] for row in table.rows)], left=0))
        for name in table.measures
    ]
    for index, column in enumerate(table.columns):
        lines = [entry_texts(row.entries[index], column, "*{}".format) for row in table.rows]
        headings = [metric.heading for metric in column.metrics]
        blocks.append(_block(column.title, _aligned([headings, *lines], left=0)))
    pages = [left]
    for block in blocks:
        if width and pages[-1] is not left and len(pages[-1][0]) + len(" | ") + len(block[0]) > width:
            pages.append(left)
        joints = [" | ", " | ", "-+-"] + [" | "] * len(table.rows)
        pages[-1] = list(map("".join, zip(pages[-1], joints, block, strict=True)))
    return "\n\n".join("\n".join(line.rstrip() for line in page) for page in pages)


def _block(title: str, lines: list[str]) -> list[str]:
    width = max(len(title), len(lines[0]))
    heading, *body = (line.rjust(width) for line in lines)
    return [printable(title).center(width), heading, "-" * width, *body]


def list_cells(sweep: Sweep) -> str:
    """One line a cell, for a dry run."""
    lines = [("Model", "Task", "Method", "Back end", "Order", "Reductions", "Repeat", "Limits", "Result")]
    for cell, result in sweep.outcomes():
        limits = [f"{cell.timeout:g} s"] if cell.timeout else []
        limits += [format_size(cell.memory)] if cell.memory else []
        settings = cell.method, cell.backend, cell.ordering or "default", "on" if cell.reductions else "off"
        state = "stored" if result else "to run"
        lines.append(
            (cell.instance, cell.task, *settings, str(cell.repeat), ", ".join(limits) or "none", state)
        )
    stored = sum(cell.key in sweep.results for cell in sweep.cells)
    total = f"Cells: {len(lines) - 1 - stored} to run, {stored} stored."
    return "\n".join([*(line.rstrip() for line in _aligned(lines, left=len(lines[0]))), total])


def _flat_headings(table: Table, measures: Sequence[str]) -> list[str]:
    metrics = [f"{column.title} {metric.heading}" for column in table.columns for metric in column.metrics]
    return [*table.first_headings, *measures, *metrics]


def to_markdown(table: Table, sentences: list[str]) -> str:
    headings = list(map(_markdown_text, _flat_headings(table, table.measures)))
    lines = [headings, [":--"] + ["--:"] * (len(headings) - 1)]
    for row in table.rows:
        line = list(map(_markdown_text, table.with_answer(row.labels, short_answer(row))))
        line += [_markdown_text(row.measure_text(name)) for name in table.measures]
        for entry, column in zip(row.entries, table.columns, strict=True):
            line += entry_texts(entry, column, "**{}**".format, _markdown_text)
        lines.append(line)
    caption = _markdown_text(" ".join([legend(table, "bold"), *sentences]))
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) + f"\n{caption}\n"


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$])", r"\\\1", printable(text))


def _csv_label(text: str) -> str:
    """A negative decimal is no formula."""
    return text if IS_NUMBER(text) and text.startswith("-") else csv_text(text)


def _csv_value(entry: Entry, metric: Metric) -> float | str | None:
    if metric.is_text:
        return csv_text(entry.text(metric))
    value = entry.value(metric)
    return None if value is None else round(value, 6)


def to_csv(table: Table) -> str:
    """Counts are whole and metrics unrounded. A measure has both ends of its interval beside it.

    The last column names the best method.
    """
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    measures = [name + part for name in table.measures for part in ("", " lower", " upper")]
    writer.writerow(map(csv_text, [*_flat_headings(table, measures), "Best"]))
    for row in table.rows:
        line: list[object] = list(map(_csv_label, table.with_answer(row.labels, whole_answer(row))))
        for name in table.measures:
            found = row.measurements.get(name)
            line += [_csv_label(row.measure_text(name)), found and found.lower, found and found.upper]
        best = []
        for entry, column in zip(row.entries, table.columns, strict=True):
            first, *others = (_csv_value(entry, metric) if entry else None for metric in column.metrics)
            line += [(entry and entry.stopped) or first, *others]
            best += [column.title] if entry and entry.best else []
        writer.writerow([*line, csv_text(", ".join(best))])
    return output.getvalue()
