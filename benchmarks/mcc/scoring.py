"""The score of stored results against the published answers, and its report."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from mcc.journal import Answer, Answers, Journal, Result, open_questions
from mcc.second_check import STATUSES, second_answers, status_of
from mcc.suites import (
    CATEGORIES,
    CATEGORY_OF,
    LISTS,
    Call,
    Questions,
    Suite,
    agrees,
)


class Finding(NamedTuple):
    call: Call
    question: str
    answer: Answer
    published: str | None

    def __str__(self) -> str:
        question = (
            self.question if self.question.startswith(self.call.net) else f"{self.call.net} {self.question}"
        )
        against = "" if self.published is None else f", published {_brief(self.published)}"
        return f"{question}: {_brief(self.answer.value)} by {self.answer.technique}{against}"


def _brief(value: str) -> str:
    return value if len(value) <= 40 else f"{value[:20]}...{value[-10:]} ({len(value)} digits)"


@dataclass
class Score:
    asked: int = 0
    published: int = 0  # the answers of all tools together
    winner: int = 0
    right: int = 0
    wrong: list[Finding] = field(default_factory=list)
    unpublished: list[Finding] = field(default_factory=list)
    techniques: Counter[str] = field(default_factory=Counter)

    def add(self, call: Call, questions: Questions, answers: Answers) -> None:
        for name, published in questions.items():
            self.asked += 1
            self.published += published is not None
            self.winner += bool(published and published.by_winner)
            if (answer := answers.get(name)) is None:
                continue
            if published is None:
                self.unpublished.append(Finding(call, name, answer, None))
            elif agrees(answer.value, published.value):
                self.right += 1
                self.techniques[answer.technique] += 1
            else:
                self.wrong.append(Finding(call, name, answer, published.value))

    @property
    def share(self) -> str:
        return f"{self.right / self.published:.1%}" if self.published else "-"


def scores(asked: dict[Call, Questions], answers: dict[Call, Answers]) -> dict[str, Score]:
    """By the title of a row, in the table's order."""
    contest = [category.title for category in CATEGORIES.values() if category.scored]
    others = [category.title for category in CATEGORIES.values() if not category.scored]
    rows = {title: Score() for title in ("StateSpace counts", *contest, "all", *others)}
    for call, questions in asked.items():
        category, found = CATEGORY_OF[call.examination], answers.get(call, {})
        rows[category.title].add(call, questions, found)
        if category.scored:
            rows["all"].add(call, questions, found)
        if call.examination == "StateSpace":
            rows["StateSpace counts"].add(call, {"states": questions["states"]}, found)
    return {title: score for title, score in rows.items() if score.asked}


def report(suite: Suite, asked: dict[Call, Questions], journal: Journal) -> tuple[list[str], bool]:
    """The lines to print, and whether nothing was wrong, was contradicted or crashed."""
    measured = {call: questions for call, questions in asked.items() if journal.results(call)}
    results = [result for call in measured for result in journal.results(call)]
    run = scores(measured, {call: result.answers for call, result in journal.run.items()})
    merged = scores(measured, {call: journal.merged(call) for call in measured})
    wrong = dict.fromkeys(found for score in (*run.values(), *merged.values()) for found in score.wrong)
    unpublished = dict.fromkeys(found for score in merged.values() for found in score.unpublished)
    latest = [journal.results(call)[-1] for call in measured]
    repeated = [result for call in measured for _, result in journal.repetitions[call]]
    crashes = [result for result in latest + repeated if result.ending == "crashed"]
    seconds = {found: second_answers(journal, *found[:3]) for found in unpublished}
    statuses = {found: status_of(found.answer, others) for found, others in seconds.items()}
    contradicted = [found for found, status in statuses.items() if status == "contradicted"]

    lines = [f"WRONG {finding}" for finding in wrong] or ["No wrong answer."]
    lines += [f"CONTRADICTED {_with_second(found, seconds[found])}" for found in contradicted]
    if not suite.hides_failures:
        lines += [f"CRASHED {' '.join(result.call)}: {result.message}" for result in crashes]
    lines += ["", *_provenance(suite, asked, results), ""]
    lines += _table(suite, run, merged if any(result.retry for result in results) else None)
    lines += _section("Right answers by technique", _techniques(merged))
    lines += _section("How the calls ended", _endings(latest))
    lines += _section("Nets counted", _counting_times([r for r in results if not r.retry], measured))
    if repeated:
        lines += _section("Second check of the unpublished answers", _second_checks(merged, statuses))
    if not suite.hides_failures:
        listed = (f"{statuses[found]}: {_with_second(found, others)}" for found, others in seconds.items())
        lines += _section("Unpublished, and so not in the score", listed)
    return lines, not (wrong or contradicted or crashes)


def _with_second(finding: Finding, seconds: list[Answer]) -> str:
    return ", ".join([str(finding), *(f"then {_brief(each.value)} by {each.technique}" for each in seconds)])


def _second_checks(rows: dict[str, Score], statuses: dict[Finding, str]) -> Iterator[str]:
    for title, score in rows.items():
        if counts := Counter(statuses[finding] for finding in score.unpublished):
            yield f"{title:<19}" + ", ".join(f"{status} {counts[status]}" for status in STATUSES)


def _provenance(suite: Suite, asked: dict[Call, Questions], results: list[Result]) -> Iterator[str]:
    run = [result for result in results if not result.retry]
    ways = Counter((result.source, result.settings) for result in run)
    if len(run) < len(asked):
        status = f"INCOMPLETE, {len(run)} of {len(asked)} calls"
    else:
        status = "one full run" if len(ways) == 1 else "MIXED from several runs"
    yield f"{suite.name}, {len({call.net for call in asked})} of {len(suite.nets)} nets: {status}"
    for (source, settings), calls in ways.items():
        yield f"  {calls} calls: {settings}; source {source}"
    retries = Counter((result.source, result.settings) for result in results if result.retry)
    for (source, settings), calls in retries.items():
        yield f"  {calls} retries: {settings}; source {source}"


def _table(suite: Suite, run: dict[str, Score], merged: dict[str, Score] | None) -> Iterator[str]:
    winners = {category.title: category.winner for category in CATEGORIES.values()}
    winners["StateSpace counts"] = CATEGORIES["statespace"].winner
    row = "{:<19}{:>7}{:>7}{:>12}{:>8}{:>10}{:>8}{:>8} {:<10}"
    heading = row.format("", "asked", "wrong", "unpublished", "right", "all tools", "score", "winner", "")
    yield heading + (f"{'with retries':>17}" if merged else "")
    for title, score in run.items():
        winner = (score.winner, winners.get(title, "")) if LISTS[suite.name] == "contest" else ("", "")
        counts = score.asked, len(score.wrong), len(score.unpublished), score.right, score.published
        line = row.format(title, *counts, score.share, *winner)
        yield line + (f"{merged[title].right:>9}{merged[title].share:>8}" if merged else "")


def _section(heading: str, lines: Iterable[str]) -> list[str]:
    body = [f"  {line}" for line in lines]
    return ["", heading, *body] if body else []


def _tally(title: str, counts: Counter[str]) -> str:
    return f"{title:<19}" + ", ".join(f"{name} {count}" for name, count in counts.most_common())


def _techniques(rows: dict[str, Score]) -> Iterator[str]:
    return (_tally(title, score.techniques) for title, score in rows.items() if score.right)


def _endings(results: list[Result]) -> Iterator[str]:
    for category in CATEGORIES.values():
        endings = Counter(
            result.ending for result in results if CATEGORY_OF[result.call.examination] == category
        )
        if endings:
            yield _tally(category.title, endings)


def _counting_times(results: list[Result], asked: dict[Call, Questions]) -> Iterator[str]:
    for examination, title in (("StateSpace", "count --all"), ("Count", "count"), ("Yardstick", "yardstick")):
        tried = [result for result in results if result.call.examination == examination]
        times = [result.seconds for result in tried if not open_questions(asked[result.call], result.answers)]
        if tried:
            quick = sum(seconds <= 1 for seconds in times)
            yield f"{title:<19}{len(times)} of {len(tried)}, and {quick} within one second"


def open_by_net(asked: dict[Call, Questions], journal: Journal) -> Iterator[str]:
    by_net = defaultdict(list)
    for call, questions in asked.items():
        if names := open_questions(questions, journal.merged(call)):
            results = journal.results(call)
            prefix = f"{call.net}-{call.examination}-"
            shown = (name.removeprefix(prefix) + ("" if questions[name] else "*") for name in names)
            ending = results[-1].ending if results else "not run"
            by_net[call.net].append(f"{call.examination} ({ending}): {' '.join(shown)}")
    for net, lines in by_net.items():
        yield from _section(net, lines)
