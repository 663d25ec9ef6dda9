"""What makes a sweep fail: answers that differ, expected ones that no cell confirms, and faults."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from satgen.answers.measurement import Measurement
from satgen.errors import InputError, InternalError, LimitReached
from satgen.experiments.cells import FAULTS, Cell, Sweep
from satgen.experiments.expectations import admits, meets
from satgen.experiments.functions import FunctionFailed
from satgen.experiments.measures import contradict, is_known, measurements_in
from satgen.experiments.tasks import TASKS

_WRONG_ANSWER = 1
_GRAVEST_FIRST = (InternalError.exit_code, _WRONG_ANSWER, InputError.exit_code, LimitReached.exit_code)
_MOST_DIGITS_SHOWN = 100


class Failure(NamedTuple):
    message: str
    exit_code: int
    doubted: frozenset[str] = frozenset()  # keys of the cells whose answer cannot be trusted


def find_failures(sweep: Sweep) -> list[Failure]:
    sources: dict[tuple[str, str, str], dict[str, list[Cell]]] = defaultdict(lambda: defaultdict(list))
    measured: dict[tuple[str, str, str], list[tuple[Cell, Measurement]]] = defaultdict(list)
    faults: dict[str, Failure] = {}
    for cell, result in sweep.outcomes():
        for question, answer in TASKS[cell.task].answers(result).items():
            sources[cell.task, cell.instance, question][answer].append(cell)
        for measurement in filter(is_known, measurements_in(result)):
            measured[cell.task, cell.instance, measurement.id].append((cell, measurement))
        if result.get("error") in FAULTS:
            is_callers = result["error"] in (InputError.kind, FunctionFailed.kind)
            code = (InputError if is_callers else InternalError).exit_code
            failure = Failure(f"{cell.instance}, {cell.way}: {result['message']}", code)
            faults.setdefault(f"{cell.instance}: {result['message']}", failure)
    wrong = [
        failure
        for (_, instance, question), by_answer in sources.items()
        for failure in _wrong_answers(instance, question, by_answer)
    ]
    wrong += [failure for found in measured.values() for failure in _wrong_intervals(found)]
    closed = {key for key, found in measured.items() if any(not each.error for _, each in found)}
    unproved = (*_unconfirmed(sweep.cells, closed | sources.keys()), *_faults_unchecked(sweep))
    return [*wrong, *faults.values(), *dict.fromkeys(unproved)]


def exit_code_of(failures: Iterable[Failure]) -> int:
    return min((failure.exit_code for failure in failures), key=_GRAVEST_FIRST.index, default=0)


def _unconfirmed(cells: list[Cell], answered: Container[tuple[str, str, str]]) -> Iterator[Failure]:
    """An expected answer has no name if the model could not be read within the limits."""
    for cell in cells:
        for question, expected in cell.expected.items():
            if (cell.task, cell.instance, question) not in answered:
                cause = f"expected {question or 'the answer'} = {_cut(expected)}, but no cell confirmed it"
                yield Failure(f"{cell.instance}: {cause}", LimitReached.exit_code)


def _faults_unchecked(sweep: Sweep) -> Iterator[Failure]:
    """Expected verdicts count only if some cell has also finished the proof that no event faults."""
    checks = [(cell, result) for cell, result in sweep.outcomes() if "faults" in result]
    settled = {
        cell.instance for cell, result in checks if result["faults"] == "none" or "error" not in result
    }
    for cell, _ in checks:
        if cell.expected and cell.instance not in settled:
            cause = "no cell proved that no assertion or range can fail"
            yield Failure(f"{cell.instance}: {cause}", LimitReached.exit_code)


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


def _wrong_intervals(found: list[tuple[Cell, Measurement]]) -> Iterator[Failure]:
    """Of one question on one model. An interval that is too wide confirms nothing, but it can refute."""

    def failure(cause: str, claims: list[tuple[Cell, Measurement]]) -> Failure:
        told = "; ".join(dict.fromkeys(_claim(each.interval, [cell]) for cell, each in claims))
        keys = frozenset(cell.key for cell, _ in claims)
        return Failure(f"{found[0][0].instance}: {cause} {told}", _WRONG_ANSWER, keys)

    name = found[0][1].id
    if contradict([measurement for _, measurement in found]):
        yield failure(f"the methods disagree on {name}:", found)
    for expected in dict.fromkeys(cell.expected[name] for cell, _ in found if name in cell.expected):
        if missing := [(cell, each) for cell, each in found if not admits(each, expected)]:
            yield failure(f"expected {name} = {_cut(expected)}, but got", missing)


def _claim(answer: str, cells: list[Cell]) -> str:
    return f"{_cut(answer)} from {', '.join(dict.fromkeys(cell.way for cell in cells))}"


def _cut(answer: str) -> str:
    if len(answer) <= _MOST_DIGITS_SHOWN:
        return answer
    return f"{answer[:20]}...{answer[-20:]} ({len(answer):,} digits)"
