"""The second check of answers that nobody has published.

Each is asked again without the technique that gave it. One from a decision diagram or a polytope may also be
confirmed by the same technique in another variable order.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

from mcc.journal import Answer, Journal, Repetition
from mcc.suites import (
    Call,
    Questions,
)

STATUSES = ("confirmed", "contradicted", "unconfirmed")
_WITH_AN_ORDER = ("saturation", "reduced-saturation", "lattice-points")
_OTHER_ORDER = ("--seed", "1")  # which exchanges some levels in every order that satgen chooses


def _other_ways(answer: Answer) -> list[tuple[str, ...]]:
    """The options that rule out how the answer was found. The likeliest to answer come first."""
    technique = "saturation" if answer.technique == "decision-diagrams" else answer.technique
    without = ("--without", technique)
    return [_OTHER_ORDER, without] if technique in _WITH_AN_ORDER else [without]


def _tries(journal: Journal, call: Call, question: str) -> Iterator[tuple[tuple[str, ...], Answer | None]]:
    for repetition, result in journal.repetitions[call]:
        if question in repetition.questions:
            yield repetition.options, result.answers.get(question)


def second_answers(journal: Journal, call: Call, question: str, first: Answer) -> list[Answer]:
    """Those that were found in another way. Any that differs counts, however it was found."""
    ways = _other_ways(first)
    return [
        answer
        for options, answer in _tries(journal, call, question)
        if answer
        and (
            answer.value != first.value
            or (options in ways and (options == _OTHER_ORDER or answer.technique != first.technique))
        )
    ]


def status_of(first: Answer, seconds: list[Answer]) -> str:
    if not seconds:
        return "unconfirmed"
    return "confirmed" if all(answer.value == first.value for answer in seconds) else "contradicted"


def due_repetitions(asked: dict[Call, Questions], journal: Journal) -> list[Repetition]:
    """The next way for each unconfirmed answer. Questions that share a call and a way are asked together."""
    groups = defaultdict(list)
    for call, questions in asked.items():
        for question, answer in journal.merged(call).items():
            if questions.get(question) or second_answers(journal, call, question, answer):
                continue
            tried = {options for options, _ in _tries(journal, call, question)}
            if ways := [options for options in _other_ways(answer) if options not in tried]:
                groups[call, ways[0]].append(question)
    return [Repetition(call, tuple(questions), options) for (call, options), questions in groups.items()]
