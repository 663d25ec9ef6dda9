"""Lays a sweep out like Table 1 of Wan and Ciardo: a row a model, a group of columns a method."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import NamedTuple

from satgen.experiments.agreement import find_failures
from satgen.experiments.cells import FAULTS, Cell, Result, Sweep
from satgen.experiments.machine import describe_machine
from satgen.experiments.tasks import TASKS, Figure, Task
from satgen.limits import format_size

_MOST_PARAMETER_COLUMNS = 3


class Entry(NamedTuple):
    """What one method made of one row: of several repeats, the median run."""

    cell: Cell
    result: Result
    best: bool = False

    @property
    def stopped(self) -> str:
        """The word that stands in place of the figures, if there are none."""
        error = self.result.get("error", "") if self.result else "not run"
        return "error" if error in FAULTS else str(error)

    def value(self, figure: Figure) -> float | None:
        value = None if self.stopped else self.result.get(figure.field)
        return value / figure.unit if figure.unit and value is not None else value

    def text(self, figure: Figure) -> str:
        value = self.value(figure)
        if value is None or not figure.unit:
            return "" if value is None else str(value)
        decimals = sum(value < bound for bound in (99.95, 9.995, 0.9995, 0.00995))  # about three digits
        return f"{value:.{decimals}f}"


class Column(NamedTuple):
    title: str
    figures: tuple[Figure, ...]
    band: str  # the heading above neighbouring methods, if any


class Row(NamedTuple):
    labels: tuple[str, ...]
    answers: tuple[str, ...]  # for each question; rival answers are joined by " / "
    failed: bool
    entries: tuple[Entry | None, ...]  # for each column


class Table(NamedTuple):
    task: str
    headings: tuple[str, ...]  # of the labels
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]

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
    grid: dict[tuple[str, ...], dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
    by_title: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        grid[tuple(label(entry.cell) for _, label in labels)][title(entry.cell)].append(entry)
        by_title[title(entry.cell)].append(entry)
    columns = [_column(heading, members, task) for heading, members in by_title.items()]
    if len({column.band for column in columns} - {""}) < 2:
        columns = [column._replace(band="") for column in columns]
    rows = [
        _row(head, [runs.get(heading, []) for heading in by_title], task, doubted)
        for head, runs in grid.items()
    ]
    return Table(name, tuple(heading for heading, _ in labels), tuple(columns), tuple(rows))


Label = Callable[[Cell], str]


def _axes(cells: list[Cell]) -> tuple[list[tuple[str, Label]], Label]:
    """What heads the rows and the columns. Orders head the columns only where methods do not vary."""
    labels: list[tuple[str, Label]] = [("Model", lambda cell: cell.model)]
    names = list(dict.fromkeys(name for cell in cells for name in cell.parameters))
    if len(names) > _MOST_PARAMETER_COLUMNS:
        labels.append(("Parameters", lambda cell: cell.assignments))
    else:
        labels += [(name, _parameter(name)) for name in names]
    choices: list[tuple[str, Label]] = [
        ("Order", lambda cell: cell.ordering or "default"),
        ("Reductions", lambda cell: "reduced" if cell.reductions else "unreduced"),
    ]
    compared = [(heading, label) for heading, label in choices if _varies_within_a_model(cells, label)]
    if compared and len({(cell.method, cell.backend) for cell in cells}) == 1:
        return labels, lambda cell: " ".join(label(cell) for _, label in compared)
    if all(cell.backend == "mdd" for cell in cells):
        return labels + compared, lambda cell: cell.method
    return labels + compared, lambda cell: f"{cell.backend} {cell.method}".removesuffix(" default")


def _parameter(name: str) -> Label:
    return lambda cell: str(cell.parameters.get(name, ""))


def _varies_within_a_model(cells: list[Cell], label: Label) -> bool:
    return len({(cell.instance, label(cell)) for cell in cells}) > len({cell.instance for cell in cells})


def _column(title: str, entries: list[Entry], task: Task) -> Column:
    first, *others = task.figures
    known = [figure for figure in others if any(entry.value(figure) for entry in entries)]
    algorithm = title.partition("-")[0]
    band = (
        "Breadth-first" if algorithm in ("B", "CV", "CE") else "Saturation" if algorithm in ("V", "E") else ""
    )
    return Column(title, (first, *known), band)


def _row(labels: tuple[str, ...], repeats: list[list[Entry]], task: Task, doubted: set[str]) -> Row:
    def cost(entry: Entry | None) -> float:
        value = entry.value(task.figures[0]) if entry else None
        return math.inf if value is None else value

    def median(runs: list[Entry]) -> Entry | None:
        finished = sorted((run for run in runs if run.result), key=cost) or runs
        return finished[(len(finished) - 1) // 2] if finished else None

    entries = list(map(median, repeats))
    everything = [run for runs in repeats for run in runs]
    failed = any(run.cell.key in doubted for run in everything)
    least = min(map(cost, entries))
    if not failed and least < math.inf and sum(map(bool, repeats)) > 1:
        entries = [
            entry._replace(best=True) if entry and cost(entry) == least else entry for entry in entries
        ]
    answers: dict[str, dict[str, None]] = defaultdict(dict)
    for run in everything:
        for question in run.result.get("verdicts", ()):
            answers.setdefault(question, {})
        for question, answer in task.answers(run.result).items():
            answers[question][answer] = None
    return Row(labels, tuple(" / ".join(given) or "?" for given in answers.values()), failed, tuple(entries))


def scientific(answer: str, most_digits: int) -> tuple[str, int | None]:
    """A longer count as its first three digits, cut as in the paper, and the power of ten."""
    if answer.isdigit() and len(answer) > most_digits:
        return f"{answer[0]}.{answer[1:3]}", len(answer) - 1
    return answer, None


def notes(sweep: Sweep) -> list[str]:
    """How the figures were measured, as sentences for a caption."""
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
        sentences.append(f"Each entry is the median run of up to {repeats}.")
    if not any(cell.reductions for cell in sweep.cells):
        sentences.append("Structural reductions are off.")
    if mixed := _with_mixed_orders(sweep):
        sentences.append(f"The methods did not all use the same order on {mixed}.")
    tally = Counter(Entry(cell, result).stopped or "finished" for cell, result in sweep.outcomes())
    resumed = sum(cell.key in sweep.resumed for cell in sweep.cells)
    counts = ", ".join(f"{number} {word}" for word, number in tally.items())
    return [*sentences, f"Cells: {counts}{f' ({resumed} resumed)' if resumed else ''}."]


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
    figures = dict.fromkeys(figure for column in table.columns for figure in column.figures)
    parts = [f"{figure.heading}: {figure.meaning}" for figure in figures]
    if len(table.columns) > 1:
        parts.append(f"{best}: best of its row")
    return "; ".join(parts) + "."
