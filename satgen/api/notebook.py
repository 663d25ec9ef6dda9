"""HTML for notebooks. All text passes through here, and is escaped."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from itertools import islice

from satgen.formats.cell_text import printable, spelt
from satgen.formats.valuations import Valuation
from satgen.model.labels import shown_place
from satgen.model.model import Model

_MOST_ROWS, _MOST_COLUMNS = 10, 30  # of a set
_MOST_CHARACTERS = 400  # in one cell
_LEFT = ' style="text-align:left"'


def table(caption: str, headings: Sequence[str], rows: Iterable[Iterable[object]], most: int) -> str:
    """Shows at most so many rows, and marks where it stops short."""
    lines = [_row("td", row) for row in islice(rows, most + 1)]
    if len(lines) > most:
        lines[-1] = _row("td", ["…"] * len(headings))
    title = f"<p><b>{_text(caption)}</b></p>" if caption else ""
    if not (lines and headings):
        return title
    return f"{title}<table><thead>{_row('th', headings)}</thead><tbody>{''.join(lines)}</tbody></table>"


def valuations(caption: str, model: Model, states: Iterable[Valuation]) -> str:
    """The first few of a set, which is iterated twice."""
    all_names = list(next(iter(states), ()))
    names, more = all_names[:_MOST_COLUMNS], ["…"] * (len(all_names) > _MOST_COLUMNS)
    rows = ([*(spelt(state[name]) for name in names), *more] for state in states)
    return table(caption, [shown_place(model, name) for name in names] + more, rows, _MOST_ROWS)


def folded(summary: str, html: str) -> str:
    return f"<details><summary>{_text(summary)}</summary>{html}</details>"


def valuation(values: Mapping[str, int | bool | str]) -> str:
    return ", ".join(f"{name}={spelt(value)}" for name, value in values.items())


def _row(tag: str, cells: Iterable[object]) -> str:
    return "<tr>" + "".join(f"<{tag}{_LEFT}>{_text(cell)}</{tag}>" for cell in cells) + "</tr>"


def _text(value: object) -> str:
    text = spelt(value) if isinstance(value, bool) else str(value)
    text = text if len(text) <= _MOST_CHARACTERS else text[:_MOST_CHARACTERS] + "…"
    # Notebooks typeset what stands between two dollar signs, unless a tag parts them.
    return escape(printable(text)).replace("$", "<span>$</span>")
