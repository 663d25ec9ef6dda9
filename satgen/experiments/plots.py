"""What a table's plots show: measures and metrics against a parameter, and models solved against time."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, islice, product
from typing import NamedTuple

from satgen.experiments.figures import Line, Panel, Plot
from satgen.experiments.measures import interval_of
from satgen.experiments.metrics import SECONDS, TOTAL_SECONDS, Metric
from satgen.experiments.table import Row, Table
from satgen.formats.numerals import rational

_AXIS_LABELS = {
    "total_seconds": "whole time (s)",
    "seconds": "time (s)",
    "peak_bytes": "peak memory (MB)",
    "peak_rss": "peak memory of the process (MB)",
    "work": "work (millions of steps)",
}
_MOST_CURVE_PLOTS = 40
_SHORTEST_TIME = 1e-6  # for a logarithmic axis


class _Series(NamedTuple):
    """One method in one order. It has the same style in every plot."""

    label: str
    column: int
    variant: str
    colour: int
    dashes: int

    def line(self, points: list[tuple[float, float]]) -> Line:
        return Line(self.label, points, self.colour, self.dashes)


class _Family(NamedTuple):
    """The rows of one model, by the parameters other than the one on the x axis."""

    model: str
    parameter: str
    curves: dict[str, list[tuple[float, Row]]]


def plots_of(table: Table) -> list[Plot]:
    """A table of measures gets plots of what they cost only if it compares ways to solve them."""
    series, families = _series(table), list(_families(table))
    plots = chain.from_iterable(_measures_against_parameter(table, family) for family in families)
    if table.measures and len(series) == 1:
        return list(islice(plots, _MOST_CURVE_PLOTS))
    plots = chain(plots, *(_metrics_against_parameter(table, series, family) for family in families))
    return [*_solved_against_time(table, series), *islice(plots, _MOST_CURVE_PLOTS)]


def _series(table: Table) -> list[_Series]:
    """The colour tells the method, and the dashes the order."""
    variants = list(dict.fromkeys(row.variant for row in table.rows))
    used = {(index, row.variant) for row in table.rows for index, entry in enumerate(row.entries) if entry}
    return [
        _Series(", ".join(filter(None, (column.title, variant))), index, variant, index, dashes)
        for (index, column), (dashes, variant) in product(enumerate(table.columns), enumerate(variants))
        if (index, variant) in used
    ]


def _time_among(table: Table, rows: Sequence[Row]) -> Metric:
    """The time by which these rows compare fairly with each other."""
    is_whole = any(row.searched or row.compared == TOTAL_SECONDS for row in rows)
    return TOTAL_SECONDS if is_whole and TOTAL_SECONDS in table.metrics else SECONDS


def _solved_against_time(table: Table, series: list[_Series]) -> Iterator[Plot]:
    instances: dict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        instances[row.cell.instance].append(row)
    timed = [(row, _time_among(table, rows)) for rows in instances.values() for row in rows if not row.failed]
    lines = []
    for each in series:
        entries = ((row.entries[each.column], time) for row, time in timed if row.variant == each.variant)
        times = sorted(found for entry, time in entries if entry and (found := entry.value(time)) is not None)
        lines.append(each.line([(max(time, _SHORTEST_TIME), solved) for solved, time in enumerate(times, 1)]))
    if any(line.points for line in lines):
        label = f"solved, of {len(instances)}"
        yield Plot("Solved against time", [Panel("time for each (s)", label, lines, total=len(instances))])


def _families(table: Table) -> Iterator[_Family]:
    """The x axis has the numeric parameter of most values, and `N` among equals."""
    by_model: dict[str, list[Row]] = defaultdict(list)
    for row in table.rows:
        by_model[row.cell.model].append(row)
    for model, rows in by_model.items():
        values = {
            name: [rational(str(row.cell.parameters.get(name))) for row in rows]
            for name in rows[0].cell.parameters
        }
        numeric = [name for name in values if None not in values[name]]
        if not numeric:
            continue
        name = max(numeric, key=lambda name: (len(set(values[name])), name == "N"))
        curves: dict[str, list[tuple[float, Row]]] = defaultdict(list)
        for x, row in sorted(zip(values[name], rows, strict=True), key=lambda point: point[0] or 0):
            others = (f"{other}={value}" for other, value in row.cell.parameters.items() if other != name)
            curves[", ".join(others)].append((float(x or 0), row))
        yield _Family(model, name, curves)


def _metrics_against_parameter(table: Table, series: list[_Series], family: _Family) -> Iterator[Plot]:
    is_lone = len({row.cell.instance for row in table.rows}) == 1
    for others, points in family.curves.items():
        if len({x for x, _ in points}) < 2 and not is_lone:
            continue
        time = _time_among(table, [row for _, row in points])
        left_out = TOTAL_SECONDS if time == SECONDS else SECONDS  # of two times, one is drawn
        metrics = [metric for metric in table.metrics if metric != left_out or time not in table.metrics]
        panels = [_panel(family.parameter, metric, series, points) for metric in metrics[:2]]
        if panels := [panel for panel in panels if any(line.points for line in panel.lines)]:
            title = ", ".join(filter(None, (family.model, others)))
            yield Plot(f"{title}: against {family.parameter}", panels)


def _panel(parameter: str, metric: Metric, series: list[_Series], points: list[tuple[float, Row]]) -> Panel:
    sound = [(x, row) for x, row in points if not row.failed]

    def line(each: _Series) -> Line:
        entries = ((x, row.entries[each.column]) for x, row in sound if row.variant == each.variant)
        return each.line([(x, y) for x, entry in entries if entry and (y := entry.value(metric))])

    label = _AXIS_LABELS.get(metric.field, metric.heading)
    return Panel(parameter, label, list(map(line, series)), is_cost=True)


def _measures_against_parameter(table: Table, family: _Family) -> Iterator[Plot]:
    """A line for each combination of the other parameters. An interval that stayed wide is a bar."""
    for name in table.measures:
        lines = []
        for number, (others, rows) in enumerate(family.curves.items()):
            found = {
                x: row.measurements[name] for x, row in rows if name in row.measurements and not row.failed
            }
            intervals = {x: ends for x in found if all(map(math.isfinite, ends := interval_of(found[x])))}
            points = [(x, low / 2 + high / 2) for x, (low, high) in intervals.items() if not found[x].error]
            bars = [(x, *ends) for x, ends in intervals.items() if found[x].error]
            lines.append(Line(others, points, number, bars=bars))
        if any(len(line.points) + len(line.bars) > 1 for line in lines):
            title = f"{family.model}: {name} against {family.parameter}"
            yield Plot(title, [Panel(family.parameter, name, lines)])
