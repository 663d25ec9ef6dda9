"""The results of the contest benchmark, and the file that keeps them."""

from __future__ import annotations

import json
from collections import defaultdict
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from mcc.suites import (
    Call,
    Questions,
    agrees,
)

FORMAT = 1


class Answer(NamedTuple):
    value: str
    technique: str


Answers = dict[str, Answer]  # by question


@dataclass(frozen=True)
class Settings:
    timeout: float = 10.0
    jobs: int = 1
    gigabytes: float = 6.0
    extra: tuple[str, ...] = ()

    def __str__(self) -> str:
        cores = "1 core" if self.jobs == 1 else f"{self.jobs} cores"
        return f"{self.timeout:g} s, {cores}, {self.gigabytes:g} GB {' '.join(self.extra)}".rstrip()


class Repetition(NamedTuple):
    """Some questions of a call, asked again in another way than that which answered them."""

    call: Call
    questions: tuple[str, ...]
    options: tuple[str, ...]  # of satgen, which rule out the first way


@dataclass
class Result:
    call: Call
    settings: Settings
    source: str  # a digest of satgen's source
    retry: bool  # measured under --open
    seconds: float
    ending: str  # `finished`, `input`, the limit, `killed at the time cap`, `crashed`, ...
    message: str
    answers: Answers

    @classmethod
    def from_json(cls, row: dict[str, Any]) -> Result:
        settings = Settings(**row["settings"] | {"extra": tuple(row["settings"]["extra"])})
        answers = {question: Answer(*answer) for question, answer in row["answers"].items()}
        return replace(cls(**row), call=Call(*row["call"]), settings=settings, answers=answers)


class Journal:
    """The results of one list, in a file whose lines are only added."""

    def __init__(self, path: Path, suite: str) -> None:
        self.path = path
        self.suite = suite
        self.run: dict[Call, Result] = {}
        self.retries: dict[Call, list[Result]] = defaultdict(list)
        self.repetitions: dict[Call, list[tuple[Repetition, Result]]] = defaultdict(list)
        for line in path.read_text().splitlines() if path.exists() else ():
            with suppress(json.JSONDecodeError):  # a line cut short by a kill
                self._apply(json.loads(line))

    def _apply(self, line: dict[str, Any]) -> None:
        if line["format"] != FORMAT or line["list"] != self.suite:
            return
        for call in line.get("forget", ()):
            self.run.pop(Call(*call), None)
            self.retries.pop(Call(*call), None)
            self.repetitions.pop(Call(*call), None)
        if "result" in line:
            result = Result.from_json(line["result"])
            if "repeats" in line:
                repetition = Repetition(result.call, *map(tuple, line["repeats"]))
                self.repetitions[result.call].append((repetition, result))
            elif result.retry:
                self.retries[result.call].append(result)
            else:
                self.run[result.call] = result
                self.retries.pop(result.call, None)

    def _append(self, **fields: Any) -> None:
        line = {"format": FORMAT, "list": self.suite, **fields}
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("a+b") as file:
            file.seek(max(file.tell() - 1, 0))
            start = "" if file.read() in (b"", b"\n") else "\n"
            file.write(f"{start}{json.dumps(line)}\n".encode())
        self._apply(line)

    def record(self, result: Result) -> None:
        self._append(result=asdict(result))

    def record_repetition(self, repetition: Repetition, result: Result) -> None:
        self._append(result=asdict(result), repeats=repetition[1:])

    def forget(self, calls: list[Call]) -> None:
        """All at once, so that a run that starts over can be resumed like any other."""
        self._append(forget=calls)

    def results(self, call: Call) -> list[Result]:
        return ([self.run[call]] if call in self.run else []) + self.retries[call]

    def merged(self, call: Call) -> Answers:
        """The latest answer to each question."""
        return {name: answer for result in self.results(call) for name, answer in result.answers.items()}


def open_questions(questions: Questions, answers: Answers) -> list[str]:
    """Those with no answer, or a wrong one."""
    return [
        name
        for name, published in questions.items()
        if name not in answers or (published and not agrees(answers[name].value, published.value))
    ]
