"""What makes a sweep fail: answers that differ from each other or from the expected, and faults."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from satgen.experiments.cells import FAULTS, Cell, Sweep
from satgen.experiments.expectations import meets
from satgen.experiments.tasks import TASKS

_WRONG_ANSWER, _BAD_INPUT = 1, 2
_MOST_DIGITS_SHOWN = 100


class Failure(NamedTuple):
    message: str
    exit_code: int
    doubted: frozenset[str] = frozenset()  # keys of the cells whose answer cannot be trusted


def find_failures(sweep: Sweep) -> list[Failure]:
    sources: dict[tuple[str, str, str], dict[str, list[Cell]]] = defaultdict(lambda: defaultdict(list))
    faults: dict[str, Failure] = {}
    for cell, result in sweep.outcomes():
        for question, answer in TASKS[cell.task].answers(result).items():
            sources[cell.task, cell.instance, question][answer].append(cell)
        if result.get("error") in FAULTS:
            code = _BAD_INPUT if result["error"] == "input" else _WRONG_ANSWER
            failure = Failure(f"{cell.instance}, {cell.way}: {result['message']}", code)
            faults.setdefault(f"{cell.instance}: {result['message']}", failure)
    wrong = [
        failure
        for (_, instance, question), by_answer in sources.items()
        for failure in _wrong_answers(instance, question, by_answer)
    ]
    return [*wrong, *faults.values()]


def _wrong_answers(instance: str, question: str, sources: dict[str, list[Cell]]) -> Iterator[Failure]:
    def failure(cause: str, cells: list[Cell]) -> Failure:
        return Failure(f"{instance}: {cause}", _WRONG_ANSWER, frozenset(cell.key for cell in cells))

    if len(sources) > 1:
        claims = "; ".join(_claim(answer, cells) for answer, cells in sources.items())
        everyone = [cell for cells in sources.values() for cell in cells]
        yield failure(f"the methods disagree on {question}: {claims}", everyone)
    for answer, cells in sources.items():
        for expected in dict.fromkeys(cell.expected[question] for cell in cells if question in cell.expected):
            if not meets(answer, expected):
                yield failure(
                    f"expected {question} = {_cut(expected)}, but got {_claim(answer, cells)}", cells
                )


def _claim(answer: str, cells: list[Cell]) -> str:
    return f"{_cut(answer)} from {', '.join(dict.fromkeys(cell.way for cell in cells))}"


def _cut(answer: str) -> str:
    if len(answer) <= _MOST_DIGITS_SHOWN:
        return answer
    return f"{answer[:20]}...{answer[-20:]} ({len(answer):,} digits)"
