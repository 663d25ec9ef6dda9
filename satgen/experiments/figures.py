"""Draws a plot with matplotlib, as SVG for the report and as SVG or PDF for a paper."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from statistics import median
from typing import Any, NamedTuple

from satgen.formats.cell_text import printable

_MARKERS = "os^vD<>PXp*h"
_DASHES = ("-", "--", ":", "-.", (0, (6, 2, 1, 2, 1, 2)), (0, (8, 4)))
_COLOURS = 10
_MOST_MARKED_POINTS = 30
_MOST_LABEL_CHARACTERS = 44
_LABELS_IN_A_COLUMN, _MOST_LABELS = 14, 56
_WIDE_RANGE = 100  # the ratio of largest to smallest value from which an axis may be logarithmic
_FLAT = 1e-6  # a line that varies less than this is drawn flat, since the rest is the solver's error
# Lengths in inches.
_HEIGHT, _AXES_WIDTH, _LEFT_OF_AXES, _RIGHT_MARGIN, _BELOW_AXES, _ABOVE_AXES = 3.2, 3.3, 0.8, 0.15, 0.5, 0.2
_BESIDE_A_LABEL = 0.7  # its sample of the line, and the gaps
_STYLE = {
    "text.parse_math": False,  # names are text, never formulas
    "font.size": 9,
    "axes.formatter.useoffset": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "satgen",  # equal plots give equal files, as they do without the dates in `_METADATA`
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
}
_METADATA = {"svg": dict.fromkeys(("Creator", "Date", "Format", "Type")), "pdf": {"CreationDate": None}}


class Line(NamedTuple):
    label: str
    points: list[tuple[float, float]]
    colour: int
    dashes: int = 0
    bars: Sequence[tuple[float, float, float]] = ()  # each an x, and the ends of an interval


class Panel(NamedTuple):
    x_label: str
    y_label: str
    lines: list[Line]
    is_cost: bool = False  # then the y axis is logarithmic
    total: int = 0  # if not 0, the lines are steps that count up to it, against a time


class Plot(NamedTuple):
    """Panels side by side, with one legend. The title is left to a caption."""

    title: str
    panels: list[Panel]


def render(plot: Plot, formats: Sequence[str]) -> dict[str, bytes]:
    """The plot's file in each of the formats, which are `svg` and `pdf`."""
    files = {}
    with _own_style():
        figure = _figure(plot)
        for form in formats:
            figure.savefig(output := io.BytesIO(), format=form, metadata=_METADATA[form])
            files[form] = output.getvalue()
    return files


@contextmanager
def _own_style() -> Iterator[None]:
    """The same whatever style a notebook has set."""
    import matplotlib.style

    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a browser draws the text of an SVG, in its own fonts
        yield


def _figure(plot: Plot) -> Any:
    """The layout is computed here, since matplotlib's own would draw each figure twice."""
    import matplotlib.figure

    shown = [
        number
        for number, lines in enumerate(zip(*(panel.lines for panel in plot.panels), strict=True))
        if lines[0].label and any(line.points or line.bars or plot.panels[0].total for line in lines)
    ][:_MOST_LABELS]
    labels = [_cut(plot.panels[0].lines[number].label) for number in shown]
    columns = math.ceil(len(labels) / _LABELS_IN_A_COLUMN)
    legend_width = columns * (_BESIDE_A_LABEL + max(map(_width_of, labels), default=0))
    panels_width = len(plot.panels) * (_LEFT_OF_AXES + _AXES_WIDTH) + _RIGHT_MARGIN
    width = panels_width + legend_width
    figure = matplotlib.figure.Figure(figsize=(width, _HEIGHT))
    handles = []
    for number, panel in enumerate(plot.panels):
        left = _LEFT_OF_AXES + number * (_LEFT_OF_AXES + _AXES_WIDTH)
        height = _HEIGHT - _BELOW_AXES - _ABOVE_AXES
        axes = figure.add_axes((left / width, _BELOW_AXES / _HEIGHT, _AXES_WIDTH / width, height / _HEIGHT))
        handles = [_draw_line(axes, line, is_steps=bool(panel.total)) for line in panel.lines]
        _set_axes(axes, panel)
    if labels:
        place: dict[str, Any] = {
            "loc": "center left",
            "bbox_to_anchor": (panels_width / width, 0.5),
            "borderaxespad": 0,
        }
        figure.legend(
            [handles[n] for n in shown], labels, ncols=columns, frameon=False, handlelength=3, **place
        )
    return figure


def _width_of(text: str) -> float:
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    return text_to_path.get_text_width_height_descent(text, FontProperties(), ismath=False)[0] / 72


def _cut(label: str) -> str:
    label = printable(label)
    return label if len(label) <= _MOST_LABEL_CHARACTERS else label[: _MOST_LABEL_CHARACTERS - 1] + "…"


def _draw_line(axes: Any, line: Line, is_steps: bool) -> Any:
    """Markers and dashes differ too, for print without colour."""
    colour = f"C{line.colour % _COLOURS}"
    (drawn,) = axes.plot(
        [x for x, _ in line.points],
        [y for _, y in line.points],
        color=colour,
        linestyle=_DASHES[line.dashes % len(_DASHES)],
        linewidth=1.2,
        marker=_MARKERS[line.colour % len(_MARKERS)],
        markersize=4,
        markerfacecolor="white" if line.dashes % 2 else colour,
        markevery=1 + len(line.points) // _MOST_MARKED_POINTS,
        drawstyle="steps-post" if is_steps else "default",
    )
    if line.bars:
        axes.vlines(*zip(*line.bars, strict=True), color=colour, linewidth=2)
    return drawn


def _set_axes(axes: Any, panel: Panel) -> None:
    axes.set(xlabel=_cut(panel.x_label), ylabel=_cut(panel.y_label))
    axes.grid(alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    xs = {point[0] for line in panel.lines for point in (*line.points, *line.bars)}
    ys = {y for line in panel.lines for point in (*line.points, *line.bars) for y in point[1:]}
    if panel.total or _is_geometric(xs):
        _logarithmic(axes.xaxis, axes.set_xscale)
    else:
        axes.xaxis.get_major_locator().set_params(integer=all(x.is_integer() for x in xs), nbins=6)
        if len(xs) == 1:
            axes.set_xticks(list(xs))
    if panel.total:
        axes.set_ylim(0, panel.total * 1.05)
        axes.yaxis.get_major_locator().set_params(integer=True)
    elif panel.is_cost or _is_geometric(ys):
        _logarithmic(axes.yaxis, axes.set_yscale)
    elif max(ys) - min(ys) < _FLAT * abs(middle := median(ys)):
        axes.set_ylim(sorted((0.9 * middle, 1.1 * middle)))


def _is_geometric(values: set[float]) -> bool:
    """Whether the values are so spread that most would crowd at one end of a linear axis."""
    return 0 < _WIDE_RANGE * min(values) <= max(values) and median(values) <= max(values) / 10


def _logarithmic(axis: Any, set_scale: Any) -> None:
    from matplotlib import ticker

    set_scale("log")
    low, high = axis.get_view_interval()
    steps = (1,) if high > 300 * low else (1, 2, 5) if high > 5 * low else None
    axis.set_major_locator(ticker.LogLocator(subs=steps) if steps else ticker.MaxNLocator(5))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())
