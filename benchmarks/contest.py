"""Scores satgen on nets of the Model Checking Contest, beside all its tools. See docs/internals/contest.md.

Words after `--` go to satgen, as in `-- --backend tbd`.
"""

from __future__ import annotations

import argparse
import fnmatch
import re
import signal
import sys
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from mcc.journal import Journal, Settings, open_questions
from mcc.running import ROOT, measure, source_digest, usable_cores, warm_up
from mcc.scoring import Score, open_by_net, report
from mcc.second_check import due_repetitions
from mcc.suites import (
    CATEGORIES,
    LISTS,
    Call,
    Questions,
    Suite,
)

TIME_FACTOR_TO_CONFIRM = 2  # the second way is seldom the quickest


def parse_options(words: list[str]) -> argparse.Namespace:
    split = words.index("--") if "--" in words else len(words)
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("nets", nargs="*", help="parts of names, or patterns such as 'Kanban-*'; default: the whole list")
    add("--list", choices=LISTS, default="scoreboard")
    add("--first", type=int, metavar="N", help="only the first N nets of the list")
    add("--category", action="append", choices=CATEGORIES, help="repeatable; default: the contest's six")
    add("--open", action="store_true", help="retry only the calls that have a question still open")
    add("--confirm", action="store_true", help="then ask each unpublished answer again in another way")
    add("--again", action="store_true", help="measure again what has a stored result")
    add("--report", action="store_true", help="run nothing, and print the stored results")
    add("--show-open", action="store_true", help="run nothing, and print the open questions by net")
    add("--results", type=Path, metavar="FILE", help="default: results/contest-LIST.jsonl")
    add("--timeout", type=float, default=Settings.timeout, help="seconds for a call (default %(default)g)")
    add("--jobs", type=int, default=Settings.jobs, help="cores for a call (default %(default)d)")
    add("--memory", type=float, default=Settings.gigabytes, help="GB for a call (default %(default)g)")
    add("--parallel", type=int, default=1, help="calls at a time (default %(default)d)")
    add("--shared", type=Path, default=ROOT.parent / "shared", metavar="DIR", help="default: ../shared")
    options = parser.parse_intermixed_args(words[:split])
    options.settings = Settings(options.timeout, options.jobs, options.memory, tuple(words[split + 1 :]))
    for name in ("first", "timeout", "jobs", "memory", "parallel"):
        if getattr(options, name) is not None and not getattr(options, name) > 0:
            parser.error(f"--{name} must be above 0")
    if options.jobs * options.parallel > len(usable_cores()):
        parser.error(f"--jobs times --parallel is more than the {len(usable_cores())} cores here")
    if options.list == "validation" and (options.nets or options.show_open):
        parser.error("the validation list gives totals only: it takes neither names nor --show-open")
    return options


def results_file(options: argparse.Namespace) -> Path:
    """Other settings get a file of their own, but a retry belongs to the run that it adds to."""
    name = f"contest {options.list}"
    if options.settings != Settings() and not options.open:
        name += f" {options.settings}"
    return options.results or ROOT / "results" / (re.sub(r"[^\w.]+", "-", name) + ".jsonl")


def chosen_calls(suite: Suite, options: argparse.Namespace) -> list[Call]:
    nets = suite.nets[: options.first]
    matches = {part: fnmatch.filter(nets, f"*{part}*") for part in options.nets}
    for part, found in matches.items():
        if not found:
            sys.exit(f"no net of {suite.name} matches {part!r}")
    if matches:
        nets = [net for net in nets if any(net in found for found in matches.values())]
    usual = ["count"] if suite.has_only_counts else [name for name, each in CATEGORIES.items() if each.scored]
    examinations = [
        examination
        for name, category in CATEGORIES.items()
        if name in (options.category or usual)
        for examination in category.examinations
    ]
    return list(
        filter(suite.offers, (Call(net, examination) for net in nets for examination in examinations))
    )


def due_calls(asked: dict[Call, Questions], journal: Journal, options: argparse.Namespace) -> list[Call]:
    if not options.open:
        return [
            call
            for call in asked
            if call not in journal.run or journal.run[call].settings != options.settings
        ]
    way = source_digest(), options.settings
    return [
        call
        for call, questions in asked.items()
        if open_questions(questions, journal.merged(call))
        and (
            options.again or all((result.source, result.settings) != way for result in journal.results(call))
        )
    ]


def run_calls(
    suite: Suite, asked: dict[Call, Questions], journal: Journal, options: argparse.Namespace
) -> None:
    if options.again and not options.open:
        journal.forget(list(asked))
    due = due_calls(asked, journal, options)
    if due:
        warm_up(due, suite)
    with closing(measure(due, suite, options.settings, options.parallel, options.open)) as results:
        for done, (_, result) in enumerate(results, 1):
            journal.record(result)
            score = Score()
            score.add(result.call, asked[result.call], result.answers)
            line = f"{done:>5}/{len(due)}"
            if not suite.hides_failures:
                answered = f"{score.right + len(score.unpublished):>3}/{score.asked:<3}"
                line += f"  {' '.join(result.call):<66}{answered}{result.seconds:6.2f} s  {result.ending}"
                if result.ending in ("input", "crashed"):
                    line += f": {result.message}"
            print(line, *(f"WRONG {finding}" for finding in score.wrong), sep="\n", file=sys.stderr)


def run_repetitions(
    suite: Suite, asked: dict[Call, Questions], journal: Journal, options: argparse.Namespace
) -> None:
    settings = replace(options.settings, timeout=TIME_FACTOR_TO_CONFIRM * options.timeout)
    while due := due_repetitions(asked, journal):
        with closing(measure(due, suite, settings, options.parallel)) as results:
            for done, (repetition, result) in enumerate(results, 1):
                journal.record_repetition(repetition, result)
                print(f"{done:>5}/{len(due)}  second check", file=sys.stderr)


def main(words: list[str]) -> int:
    options = parse_options(words)
    try:
        suite = Suite(options.shared.resolve(), options.list)
    except FileNotFoundError as error:
        sys.exit(f"{error.filename} is missing; --shared names the folder that holds the lists")
    asked = {call: suite.questions(call) for call in chosen_calls(suite, options)}
    journal = Journal(results_file(options), suite.name)
    if options.show_open:
        print(
            "Open questions; * marks those that nobody has answered.", *open_by_net(asked, journal), sep="\n"
        )
        return 0
    interrupted = False
    if not options.report:
        try:
            run_calls(suite, asked, journal, options)
            if options.confirm:
                run_repetitions(suite, asked, journal, options)
        except KeyboardInterrupt:
            interrupted = True
    lines, sound = report(suite, asked, journal)
    print(*lines, sep="\n")
    return 130 if interrupted else 0 if sound else 1


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main(sys.argv[1:]))
