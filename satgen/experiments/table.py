"""Lays a sweep out like Table 1 of Wan and Ciardo: a row a model, a group of columns a method."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from satgen.answers.measurement import Measurement
from satgen.experiments.agreement import find_failures
from satgen.experiments.cells import FAULTS, Cell, Result, Sweep
from satgen.experiments.machine import describe_machine
from satgen.experiments.measures import measurements_in, narrowest
from satgen.experiments.metrics import SECONDS, TOTAL_SECONDS, Metric
from satgen.experiments.tasks import TASKS
from satgen.limits import format_size
from satgen.spaces.settings import PAPER_METHODS

_MOST_PARAMETER_COLUMNS = 3


class Entry(NamedTuple):
    """What one method made of one row: of several repeats, the median run."""

    cell: Cell
    result: Result
    best: Metric | None = None  # what it has least of in its row, if it is the best there

    @property
    def stopped(self) -> str:
        """The word that stands in place of the metrics, if there are none."""
        error = self.result.get("error", "") if self.result else "not run"
        return "error" if error in FAULTS else str(error)

    @property
    def searched(self) -> bool:
        """Whether satgen looked for an order or reductions. It may have, if an old result does not say."""
        may_have = self.cell.ordering in (None, "auto") and TOTAL_SECONDS.field in self.result
        return bool(self.result.get("searched", may_have))

    def value(self, metric: Metric) -> float | None:
        value = None if self.stopped or metric.is_text else self.result.get(metric.field)
        return value / metric.unit if metric.unit and value is not None else value

    def text(self, metric: Metric) -> str:
        if metric.is_text and not self.stopped:
            return str(self.result.get(metric.field) or "")
        value = self.value(metric)
        if value is None or not metric.unit:
            return "" if value is None else str(value)
        decimals = sum(value < bound for bound in (99.95, 9.995, 0.9995, 0.00995))  # about three digits
        return f"{value:.{decimals}f}"


class Column(NamedTuple):
    title: str
    metrics: tuple[Metric, ...]
    band: str  # the heading above neighbouring methods, if any


class Row(NamedTuple):
    labels: tuple[str, ...]
    variant: str  # those of the labels that name an order or reductions
    answers: dict[str, list[str]]  # by question, or under "" for a count; several are rivals
    measurements: dict[str, Measurement]  # by id, the narrowest of any cell
    failed: bool
    entries: tuple[Entry | None, ...]  # for each column
    searched: bool  # whether any of its cells looked for an order
    compared: Metric  # the least value of this marks the best cell

    @property
    def cell(self) -> Cell:
        """One of its cells, which all have the same model and parameters."""
        return next(entry.cell for entry in self.entries if entry)

    def answer_text(self, shown: Callable[[str], str] = str, named: Callable[[str], str] = str) -> str:
        return ", ".join(
            (f"{named(question)}: " if question else "") + (" / ".join(map(shown, rivals)) or "?")
            for question, rivals in self.answers.items()
        )

    def measure_text(self, name: str) -> str:
        """Only digits that are proven."""
        return self.measurements[name].answer if name in self.measurements else ""


class Table(NamedTuple):
    task: str
    headings: tuple[str, ...]  # of the labels
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    metrics: tuple[Metric, ...]  # of all columns
    measures: tuple[str, ...]  # the ids of those that any row has, each of which gets a column

    def with_answer(self, labels: Iterable[str], answer: str) -> list[str]:
        """The start of a line. A task without answers has no column for them."""
        return [*labels, answer] if TASKS[self.task].heading else list(labels)

    @property
    def first_headings(self) -> list[str]:
        return self.with_answer(self.headings, TASKS[self.task].heading)


def lay_out(sweep: Sweep) -> list[Table]:
    """One table for each task."""
    doubted = {key for failure in find_failures(sweep) for key in failure.doubted}
    by_task: dict[str, list[Entry]] = defaultdict(list)
    for cell, result in sweep.outcomes():
        by_task[cell.task].append(Entry(cell, result))
    return [_table(name, entries, doubted) for name, entries in by_task.items()]


def _table(name: str, entries: list[Entry], doubted: set[str]) -> Table:
    task, cells = TASKS[name], [entry.cell for entry in entries]
    labels, title = _axes(cells)
    chosen = [task.columns[name] for cell in cells for name in cell.columns] or list(task.metrics)
    metrics = _with_whole_time(chosen, entries)
    grid: dict[tuple[str, ...], dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    by_title: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        grid[tuple(label(entry.cell) for _, label in labels)][title(entry.cell)].append(entry)
        by_title[title(entry.cell)].append(entry)
    columns = [_column(heading, members, metrics, chosen[0]) for heading, members in by_title.items()]
    if len({column.band for column in columns} - {""}) < 2:
        columns = [column._replace(band="") for column in columns]
    variants = len([heading for heading, label in labels if (heading, label) in _CHOICES])
    rows = [
        _row(
            head,
            head[len(head) - variants :],
            [runs.get(heading, []) for heading in by_title],
            chosen,
            doubted,
        )
        for head, runs in grid.items()
    ]
    measures = tuple(dict.fromkeys(name for row in rows for name in row.measurements))
    return Table(
        name, tuple(heading for heading, _ in labels), tuple(columns), tuple(rows), metrics, measures
    )


def _with_whole_time(chosen: list[Metric], entries: list[Entry]) -> tuple[Metric, ...]:
    """The time of generation alone never comes first if it hides a search in one of the entries."""
    if SECONDS in chosen and any(entry.searched for entry in entries):
        at = chosen.index(SECONDS)
        chosen = [*chosen[:at], TOTAL_SECONDS, *chosen[at:]]
    return tuple(dict.fromkeys(chosen))


Label = Callable[[Cell], str]
_CHOICES: list[tuple[str, Label]] = [
    ("Order", lambda cell: cell.ordering or "default"),
    ("Reductions", lambda cell: "reduced" if cell.reductions else "unreduced"),
]


def _axes(cells: list[Cell]) -> tuple[list[tuple[str, Label]], Label]:
    """What heads the rows and the columns. Orders head the columns only where methods do not vary."""
    labels: list[tuple[str, Label]] = [("Model", lambda cell: cell.model)]
    names = list(dict.fromkeys(name for cell in cells for name in cell.parameters))
    if len(names) > _MOST_PARAMETER_COLUMNS:
        labels.append(("Parameters", lambda cell: cell.assignments))
    else:
        labels += [(name, _parameter(name)) for name in names]
    compared = [(heading, label) for heading, label in _CHOICES if _varies_within_a_model(cells, label)]
    if compared and len({(cell.method, cell.backend) for cell in cells}) == 1:
        return labels, lambda cell: " ".join(label(cell) for _, label in compared)
    # Beside the paper's methods, which are all on MDDs, only the other back ends need naming.
    if any(cell.method in PAPER_METHODS for cell in cells) or all(cell.backend == "mdd" for cell in cells):
        return labels + compared, lambda cell: _with_backend(cell) if cell.backend != "mdd" else cell.method
    return labels + compared, _with_backend


def _with_backend(cell: Cell) -> str:
    return f"{cell.backend} {cell.method}".removesuffix(" default")


def _parameter(name: str) -> Label:
    return lambda cell: str(cell.parameters.get(name, ""))


def _varies_within_a_model(cells: list[Cell], label: Label) -> bool:
    return len({(cell.instance, label(cell)) for cell in cells}) > len({cell.instance for cell in cells})


def _column(title: str, entries: list[Entry], metrics: tuple[Metric, ...], compared: Metric) -> Column:
    """It leaves out the metrics that none of its entries has, unless a row may be compared by them."""
    first, *others = metrics
    known = [m for m in others if m == compared or any(entry.text(m).strip("0") for entry in entries)]
    algorithm = title.partition("-")[0]
    band = (
        "Breadth-first" if algorithm in ("B", "CV", "CE") else "Saturation" if algorithm in ("V", "E") else ""
    )
    return Column(title, (first, *known), band)


def _row(
    labels: tuple[str, ...],
    variant: tuple[str, ...],
    repeats: list[list[Entry]],
    chosen: list[Metric],
    doubted: set[str],
) -> Row:
    """What a row compares depends on its own cells alone."""
    everything = [run for runs in repeats for run in runs]
    compared = _with_whole_time(chosen, everything)[0]

    def cost(entry: Entry | None) -> float:
        value = entry.value(compared) if entry else None
        return math.inf if value is None else value

    def median(runs: list[Entry]) -> Entry | None:
        finished = sorted((run for run in runs if run.result), key=cost) or runs
        return finished[(len(finished) - 1) // 2] if finished else None

    entries = list(map(median, repeats))
    failed = any(run.cell.key in doubted for run in everything)
    least = min(map(cost, entries))
    if not failed and least < math.inf and sum(map(bool, repeats)) > 1:
        entries = [
            entry._replace(best=compared) if entry and cost(entry) == least else entry for entry in entries
        ]
    searched = any(run.searched for run in everything)
    answers, measurements = _answers(everything), _measurements(everything)
    return Row(labels, " ".join(variant), answers, measurements, failed, tuple(entries), searched, compared)


def _answers(runs: list[Entry]) -> dict[str, list[str]]:
    answers: dict[str, dict[str, None]] = {}
    for run in runs:
        properties = run.result.get("verdicts", ())
        for question in properties:
            answers.setdefault(question, {})
        for question, answer in TASKS[run.cell.task].answers(run.result).items():
            answers.setdefault(question if properties else "", {})[answer] = None
    return {question: list(rivals) for question, rivals in answers.items()}


def _measurements(runs: list[Entry]) -> dict[str, Measurement]:
    by_id: dict[str, list[Measurement]] = defaultdict(list)
    for run in runs:
        for measurement in measurements_in(run.result):
            by_id[measurement.id].append(measurement)
    return {name: narrowest(found) for name, found in by_id.items()}


def scientific(answer: str, most_digits: int) -> tuple[str, int | None]:
    """A longer count as its first three digits, cut as in the paper, and the power of ten."""
    if answer.isdigit() and len(answer) > most_digits:
        return f"{answer[0]}.{answer[1:3]}", len(answer) - 1
    return answer, None


def notes(sweep: Sweep) -> list[str]:
    """How the metrics were measured, as sentences for a caption."""
    results = [result for _, result in sweep.outcomes() if result]
    sentences = [
        f"satgen {version} on {machine}."
        for version, machine in dict.fromkeys(
            (result["satgen"], describe_machine(result["machine"]))
            for result in results
            if "machine" in result
        )
    ]
    timeouts = _listed(f"{cell.timeout:g} s" for cell in sweep.cells if cell.timeout)
    memories = _listed(
        format_size(result["memory_allowed"]) for result in results if "memory_allowed" in result
    )
    if timeouts or memories:
        sentences.append(f"Limits for each cell: {'; '.join(filter(None, (timeouts, memories)))}.")
    if (repeats := max((cell.repeat for cell in sweep.cells), default=1)) > 1:
        bounds = _listed(f"{cell.repeat_under:g} s" for cell in sweep.cells if cell.repeat_under)
        only = f"; a cell is repeated if it takes under {bounds}" if bounds else ""
        sentences.append(f"Each entry is the median run of up to {repeats}{only}.")
    if orders := _fixed_orders(sweep.cells):
        sentences.append(f"Orders: {orders}.")
    if not any(cell.reductions for cell in sweep.cells):
        sentences.append("Structural reductions are off.")
    if mixed := _with_mixed_orders(sweep):
        sentences.append(f"The methods did not all use the same order on {mixed}.")
    tally = Counter(Entry(cell, result).stopped or "finished" for cell, result in sweep.outcomes())
    resumed = sum(cell.key in sweep.resumed for cell in sweep.cells)
    counts = ", ".join(f"{number} {word}" for word, number in tally.items())
    return [*sentences, f"Cells: {counts}{f' ({resumed} resumed)' if resumed else ''}."]


def _fixed_orders(cells: list[Cell]) -> str:
    """Those that the config gives, unless the table compares orders and so shows them."""
    if _varies_within_a_model(cells, lambda cell: cell.ordering or ""):
        return ""
    if len(used := {cell.ordering for cell in cells}) == 1:
        return used.pop() or ""
    return _listed(f"{cell.ordering} for {cell.model}" for cell in cells if cell.ordering)


def _with_mixed_orders(sweep: Sweep) -> str:
    first: dict[tuple[str, str | None], list[list[str]]] = {}
    mixed = []
    for cell, result in sweep.outcomes():
        if "order" in result and cell.backend == "mdd" and not cell.reductions:
            order = list(map(list, result["order"]))
            if first.setdefault((cell.instance, cell.ordering), order) != order:
                mixed.append(cell.instance)
    return _listed(mixed)


def _listed(words: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(words))


def legend(table: Table, best: str) -> str:
    metrics = dict.fromkeys(metric for column in table.columns for metric in column.metrics)
    parts = [f"{metric.heading}: {metric.meaning}" for metric in metrics]
    if table.measures:
        parts.insert(0, "A measure shows only proven digits")
    if len(table.columns) > 1:
        first, *others = (m.heading for m in table.metrics if any(row.compared == m for row in table.rows))
        otherwise = "".join(f", or least {heading} where the row's order is given" for heading in others)
        parts.append(f"{best}: least {first} of its row{otherwise}")
    return "; ".join(parts) + "."
