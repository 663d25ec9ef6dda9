"""A table as a LaTeX `tabular` that needs no package."""

from __future__ import annotations

from itertools import groupby

from satgen.experiments.table import Column, Entry, Row, Table, legend, scientific
from satgen.experiments.text_tables import entry_texts
from satgen.formats.cell_text import printable

_MOST_DIGITS = 5
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    # After the `\\` that ends a row, a bracket or a star would be read as its option.
    | {character: f"{{{character}}}" for character in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': "''",
    }
)


def to_latex(table: Table, sentences: list[str]) -> str:
    headings = [*table.first_headings, *table.measures]
    heads = len(headings)
    shape = "|".join(["l", *"r" * (heads - 1), *("r" * len(column.metrics) for column in table.columns)])
    lines = [f"% {printable(sentence)}" for sentence in (legend(table, "bold"), *sentences)]
    lines += [rf"\begin{{tabular}}{{|{shape}|}}", r"\hline"]
    blank = [""] * heads
    if any(column.band for column in table.columns):
        bands = groupby(table.columns, lambda column: column.band)
        lines.append(_line(blank + [_spanning(_text(band), *columns) for band, columns in bands]))
    lines.append(_line(blank + [_spanning(_text(column.title), column) for column in table.columns]))
    metrics = [metric.heading for column in table.columns for metric in column.metrics]
    lines.append(_line(list(map(_text, headings + metrics))))
    for model, rows in groupby(table.rows, lambda row: row.labels[0]):
        lines.append(r"\hline")
        for number, row in enumerate(rows):
            name = "" if number else rf"\textit{{{_text(model)}}}"
            texts = table.with_answer([name, *map(_text, row.labels[1:])], _answer(row))
            texts += [_text(row.measure_text(measure)) for measure in table.measures]
            lines.append(_line(texts + list(map(_entry, row.entries, table.columns))))
    return "\n".join([*lines, r"\hline", r"\end{tabular}", ""])


def _text(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def _line(texts: list[str]) -> str:
    return " & ".join(texts) + r" \\"


def _spanning(text: str, *columns: Column) -> str:
    return rf"\multicolumn{{{sum(len(column.metrics) for column in columns)}}}{{c|}}{{{text}}}"


def _answer(row: Row) -> str:
    def shown(answer: str) -> str:
        digits, power = scientific(answer, _MOST_DIGITS)
        return _text(digits) if power is None else rf"${digits} \cdot 10^{{{power}}}$"

    return r"\textbf{FAILED:} " * row.failed + row.answer_text(shown, _text)


def _entry(entry: Entry | None, column: Column) -> str:
    if entry and entry.stopped:
        return _spanning(_text(entry.stopped), column)
    return " & ".join(entry_texts(entry, column, lambda text: rf"\textbf{{{text}}}", _text))
