"""A list of answers that can also be indexed by id."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import ClassVar, Protocol, TypeVar, overload

from satgen.formats.text import did_you_mean


class _Identified(Protocol):
    @property
    def id(self) -> str: ...


Answer = TypeVar("Answer", bound=_Identified)


class AnswerList(Sequence[Answer]):
    """Answers in the order asked, by position or by id."""

    _ASKED: ClassVar[str]  # what an id names, for the error

    def __init__(self, answers: Iterable[Answer]) -> None:
        self._answers = list(answers)

    @overload
    def __getitem__(self, key: int | str) -> Answer: ...
    @overload
    def __getitem__(self, key: slice) -> Sequence[Answer]: ...
    def __getitem__(self, key: int | str | slice) -> Answer | Sequence[Answer]:
        if not isinstance(key, str):
            return self._answers[key]
        for answer in self:
            if answer.id == key:
                return answer
        raise KeyError(f"no {self._ASKED} is called {key!r}{did_you_mean(key, [each.id for each in self])}")

    def __iter__(self) -> Iterator[Answer]:
        return iter(self._answers)

    def __len__(self) -> int:
        return len(self._answers)
