"""Plots of a table, as SVG: each metric against a parameter, and models solved against time."""

from __future__ import annotations

import io
import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle
from typing import Any, NamedTuple

from satgen.experiments.metrics import SECONDS, TOTAL_SECONDS, Metric
from satgen.experiments.table import Row, Table
from satgen.formats.cell_text import printable

_AXIS_LABELS = {
    "total_seconds": "whole time (s)",
    "seconds": "time (s)",
    "peak_bytes": "peak memory (MB)",
    "peak_rss": "peak memory of the process (MB)",
}
_MOST_CURVE_PLOTS = 40
_MARKERS = "os^vD<>PXph*"
# Names are text, never formulas; and the salt makes equal plots equal files.
_STYLE = {"text.parse_math": False, "svg.fonttype": "none", "svg.hashsalt": "satgen", "font.size": 9}

Points = list[tuple[float, float]]


class Plot(NamedTuple):
    title: str
    svg: str


def draw_plots(table: Table) -> list[Plot]:
    import matplotlib

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph")  # the browser draws the text, in its own fonts
        curves = list(_curves(table))[:_MOST_CURVE_PLOTS]
        plots = [_solved_against_time(table), *(_against_parameter(table, *curve) for curve in curves)]
    return [plot for plot in plots if plot]


def _solved_against_time(table: Table) -> Plot | None:
    series = []
    seconds = TOTAL_SECONDS if TOTAL_SECONDS in table.metrics else SECONDS
    for index in range(len(table.columns)):
        entries = [row.entries[index] for row in table.rows if not row.failed]
        times = sorted(time for entry in entries if entry and (time := entry.value(seconds)) is not None)
        series.append([(max(time, 1e-6), float(solved)) for solved, time in enumerate(times, 1)])
    if not any(series):
        return None
    canvas, (axes,) = _canvas(1)
    _draw(axes, table, series, drawstyle="steps-post")
    axes.set(
        xlabel="time for each (s)", ylabel=f"solved, of {len(table.rows)}", ylim=(0, len(table.rows) * 1.05)
    )
    _logarithmic(axes.xaxis, axes.set_xscale)
    axes.yaxis.get_major_locator().set_params(integer=True)
    return _finished(canvas, "Solved against time")


def _curves(table: Table) -> Iterator[tuple[str, str, list[tuple[int, Row]]]]:
    """The rows of each model that differ only in its parameter of most values, `N` among equals."""
    by_model: dict[str, list[tuple[dict[str, int | str], Row]]] = defaultdict(list)
    for row in table.rows:
        by_model[row.labels[0]].append((next(entry.cell.parameters for entry in row.entries if entry), row))
    for model, rows in by_model.items():
        numeric = [name for name in rows[0][0] if all(isinstance(given.get(name), int) for given, _ in rows)]
        if not numeric:
            continue
        name = max(numeric, key=lambda name: (len({given[name] for given, _ in rows}), name == "N"))
        curves: dict[str, list[tuple[int, Row]]] = defaultdict(list)
        for given, row in rows:
            others = [f"{other}={value}" for other, value in given.items() if other != name]
            labels = zip(table.headings, row.labels, strict=True)
            others += [label for heading, label in labels if heading in ("Order", "Reductions")]
            curves[", ".join([model, *others])].append((int(given[name]), row))
        for title, points in curves.items():
            yield title, name, sorted(points, key=lambda point: point[0])


def _against_parameter(table: Table, title: str, name: str, rows: list[tuple[int, Row]]) -> Plot | None:
    def series(metric: Metric) -> list[Points]:
        return [
            [(x, y) for x, row in rows if (entry := row.entries[index]) and (y := entry.value(metric))]
            for index in range(len(table.columns))
        ]

    # Of two times, only the whole one is drawn.
    drawn = [metric for metric in table.metrics if metric != SECONDS or TOTAL_SECONDS not in table.metrics]
    panels = {metric: lines for metric in drawn[:2] if any(lines := series(metric))}
    if not panels or (len(rows) < 2 and len(table.rows) > 1):
        return None
    canvas, all_axes = _canvas(len(panels))
    for axes, (metric, lines) in zip(all_axes, panels.items(), strict=True):
        _draw(axes, table, lines)
        axes.set(xlabel=printable(name), ylabel=_AXIS_LABELS.get(metric.field, metric.heading))
        _logarithmic(axes.yaxis, axes.set_yscale)
        axes.xaxis.get_major_locator().set_params(integer=True, nbins=6)
    return _finished(canvas, f"{title}: against {name}")


def _canvas(panels: int) -> tuple[Any, list[Any]]:
    import matplotlib.figure

    canvas = matplotlib.figure.Figure(figsize=(9, 3.2))
    margins = {"left": 0.08, "right": 0.84, "bottom": 0.15, "top": 0.96, "wspace": 0.27}
    return canvas, list(canvas.subplots(1, panels, squeeze=False, gridspec_kw=margins)[0])


def _draw(axes: Any, table: Table, series: list[Points], **style: str) -> None:
    """A method has the same colour and marker in every plot."""
    for index, (column, points, marker) in enumerate(
        zip(table.columns, series, cycle(_MARKERS), strict=False)
    ):
        xs, ys = [x for x, _ in points], [y for _, y in points]
        dashes = "-" if index < 10 else "--"
        axes.plot(xs, ys, dashes, color=f"C{index}", marker=marker, ms=4, lw=1.2, label=column.title, **style)
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)


def _logarithmic(axis: Any, set_scale: Any) -> None:
    from matplotlib import ticker

    set_scale("log")
    low, high = axis.get_view_interval()
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 5 * low else None
    axis.set_major_locator(ticker.LogLocator(subs=steps) if steps else ticker.MaxNLocator(5))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def _finished(canvas: Any, title: str) -> Plot:
    lines = canvas.axes[0].get_lines()
    canvas.legend(lines, [printable(line.get_label()) for line in lines], loc="center right", frameon=False)
    output = io.StringIO()
    canvas.savefig(output, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    text = output.getvalue()
    return Plot(title, text[text.index("<svg") :])
