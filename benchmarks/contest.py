"""Scores satgen on nets of the Model Checking Contest, beside the winners. See docs/internals/contest.md.

Words after `--` go to satgen, as in `-- --backend tbd`.
"""

from __future__ import annotations

import argparse
import compileall
import csv
import fnmatch
import gzip
import hashlib
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict, deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal, localcontext
from pathlib import Path
from typing import IO, Any, NamedTuple

import psutil

ROOT = Path(__file__).resolve().parents[1]
FORMAT = 1
GRACE_SECONDS = 1.0  # satgen's own clock leaves out starting Python and printing
COMPILING_SECONDS = 900.0
MOST_COMPILATIONS = 10  # for one call
POLL_SECONDS = 0.01
MEMORY_POLL_SECONDS = 0.1
MEMORY_SHARE = 0.9  # satgen is told less than the cap, so that it can stop and keep its answers

FIGURES = ("states", "edges", "max_tokens_in_place", "max_tokens_per_marking")
FIGURE_WORDS = ("STATES", "TRANSITIONS", "MAX_TOKEN_IN_PLACE", "MAX_TOKEN_PER_MARKING")
YARDSTICK_FIGURE = "states_mod_2_64"
GLOBAL_PROPERTIES = {
    "ReachabilityDeadlock": "deadlock",
    "Liveness": "live",
    "QuasiLiveness": "quasi_live",
    "OneSafe": "one_safe",
    "StableMarking": "stable_marking",
}
GLOBAL_OPTIONS = [f"--{name.replace('_', '-')}" for name in GLOBAL_PROPERTIES.values()]
QUESTION_OF = dict(zip(FIGURE_WORDS, FIGURES, strict=True)) | GLOBAL_PROPERTIES
# A line that a kill cut short has no end, and so does not count.
ANSWER_LINE = re.compile(
    r"^(?:STATE_SPACE|FORMULA) (\S+) (TRUE|FALSE|[0-9]+|\+inf) TECHNIQUES (\S.*)\n", re.MULTILINE
)
LIMITS = {"time limit": "timeout", "is unbounded": "unbounded", "memory": "memory"}  # by words of the message
FIXED_QUESTIONS = {
    "StateSpace": FIGURES,
    "GlobalProperties": tuple(GLOBAL_PROPERTIES.values()),
    "Count": ("states",),
    "Yardstick": (YARDSTICK_FIGURE,),
}


class Category(NamedTuple):
    title: str
    winner: str  # as answers.csv spells it
    examinations: tuple[str, ...]
    scored: bool = True


CATEGORIES = {
    "statespace": Category("StateSpace figures", "tedd", ("StateSpace",)),
    "reachability": Category(
        "reachability", "Tapaal", ("ReachabilityCardinality", "ReachabilityFireability")
    ),
    "bounds": Category("upper bounds", "ITS-Tools", ("UpperBounds",)),
    "global": Category("global properties", "ITS-Tools", ("GlobalProperties",)),
    "ctl": Category("CTL", "Tapaal", ("CTLCardinality", "CTLFireability")),
    "ltl": Category("LTL", "Tapaal", ("LTLCardinality", "LTLFireability")),
    "count": Category("plain count", "tedd", ("Count",), scored=False),
    "yardstick": Category("yardstick", "tedd", ("Yardstick",), scored=False),
}
CATEGORY_OF = {name: category for category in CATEGORIES.values() for name in category.examinations}


# The questions and their published answers


class Call(NamedTuple):
    """One process: an examination of a net."""

    net: str
    examination: str


class Published(NamedTuple):
    value: str  # exact, rounded, `inf`, or empty where the table lost it
    by_winner: bool


Questions = dict[str, Published | None]  # None for a question that nobody has answered


class Suite:
    """A list of nets, with their questions."""

    def __init__(self, shared: Path, name: str) -> None:
        self.name = name
        self.yardstick = shared / "yardstick" / "yardstick"
        self.folder = shared / ("mcc" if name == "mcc" else "contest")
        self.hides_failures = name == "validation"
        self._published: dict[Call, dict[str, Published]] = defaultdict(dict)
        if name == "mcc":
            self.nets = [row["instance"] for row in self._table("answers.csv")]
            self._read_mcc()
        else:
            self.nets = (self.folder / f"{name}.txt").read_text().split()
            self._read_contest()

    def _table(self, name: str) -> list[dict[str, str]]:
        with (self.folder / name).open(newline="") as file:
            return list(csv.DictReader(file))

    def _read_contest(self) -> None:
        for row in self._table("answers.csv"):
            examination, question = row["examination"], row["question"]
            if examination in GLOBAL_PROPERTIES:
                examination, question = "GlobalProperties", GLOBAL_PROPERTIES[examination]
            by_winner = CATEGORY_OF[examination].winner in row["tools"].split()
            self._published[Call(row["instance"], examination)][question] = Published(row["value"], by_winner)

    def _read_mcc(self) -> None:
        """These tables name no tools, so every answer stands for the winner's."""
        for row in self._table("answers.csv"):
            for examination in ("StateSpace", "GlobalProperties"):
                self._published[Call(row["instance"], examination)] = {
                    name: Published(row[name], True) for name in FIXED_QUESTIONS[examination] if row[name]
                }
        for row in self._table("formulas.csv"):
            self._published[Call(row["instance"], row["file"])][row["id"]] = Published(row["value"], True)

    def model(self, net: str) -> Path:
        return self.folder / net / "model.pnml.gz"

    def formulas(self, call: Call) -> Path:
        return self.folder / call.net / f"{call.examination}.xml.gz"

    def offers(self, call: Call) -> bool:
        if call.examination == "Yardstick":
            return "-PT-" in call.net
        return call.examination in FIXED_QUESTIONS or self.formulas(call).exists()

    def questions(self, call: Call) -> Questions:
        states = self._published[Call(call.net, "StateSpace")].get("states")
        if call.examination == "Count":
            return {"states": states}
        if call.examination == "Yardstick":
            return {YARDSTICK_FIGURE: states and states._replace(value=_modulo_word(states.value))}
        names = FIXED_QUESTIONS.get(call.examination) or _formula_ids(self.formulas(call))
        return {name: self._published[call].get(name) for name in names}


def _formula_ids(file: Path) -> list[str]:
    text = gzip.decompress(file.read_bytes())
    return [name.decode().strip() for name in re.findall(rb"<id>([^<]*)</id>", text)]


def _modulo_word(count: str) -> str:
    """Empty unless the count is exact. Decimal has no limit on digits, as `int` has."""
    with localcontext(prec=len(count) + 20):
        return str(Decimal(count) % 2**64) if count.isdigit() else ""


def agrees(ours: str, published: str) -> bool:
    if "e+" in published and ours.isdigit():
        rounded = Decimal(published)
        half_a_digit = Decimal(5).scaleb(int(rounded.as_tuple().exponent) - 1)
        return rounded - half_a_digit <= Decimal(ours) <= rounded + half_a_digit
    return published in (ours, "")


# Results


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


def answers_in(output: str) -> Answers:
    """Those in the contest's lines. Nothing else that satgen prints is scored."""
    return {
        QUESTION_OF.get(name, name): Answer(value.lower().lstrip("+"), technique.lower().replace("_", "-"))
        for name, value, technique in ANSWER_LINE.findall(output)
    }


def counts_in(output: dict[str, Any]) -> Answers:
    """For the two examinations outside the score: the JSON of a plain `count`, or of the yardstick."""
    figures = {"states": "inf"} if output.get("error") == "unbounded" else output
    return {
        name: Answer(str(figures[name]), output.get("technique") or "unknown")
        for name in ("states", YARDSTICK_FIGURE)
        if figures.get(name) is not None
    }


class Journal:
    """The results of one list, in a file whose lines are only added."""

    def __init__(self, path: Path, suite: str) -> None:
        self.path = path
        self.suite = suite
        self.run: dict[Call, Result] = {}
        self.retries: dict[Call, list[Result]] = defaultdict(list)
        for line in path.read_text().splitlines() if path.exists() else ():
            with suppress(json.JSONDecodeError):  # a line cut short by a kill
                self._apply(json.loads(line))

    def _apply(self, line: dict[str, Any]) -> None:
        if line["format"] != FORMAT or line["list"] != self.suite:
            return
        for call in line.get("forget", ()):
            self.run.pop(Call(*call), None)
            self.retries.pop(Call(*call), None)
        if "result" in line:
            result = Result.from_json(line["result"])
            if result.retry:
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


# Running


def source_digest() -> str:
    digest = hashlib.sha256()
    for file in sorted((ROOT / "satgen").rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:8]


def command_for(call: Call, suite: Suite, settings: Settings) -> list[str]:
    model = suite.model(call.net)
    words: list[object]
    match call.examination:
        case "Yardstick":
            return [sys.executable, str(suite.yardstick), str(model), "-", str(settings.timeout)]
        case "Count":
            words = ["count", model]
        case "StateSpace":
            words = ["count", model, "--all"]
        case "GlobalProperties":
            words = ["check", model, *GLOBAL_OPTIONS, "--no-traces"]
        case _:
            words = ["check", model, "--formulas", suite.formulas(call)]
    memory = f"{settings.gigabytes * 1024 * MEMORY_SHARE:.0f}M"
    words.append("--mcc" if CATEGORY_OF[call.examination].scored else "--json")
    words += ["--timeout", settings.timeout, "--jobs", settings.jobs, "--memory", memory]
    return [sys.executable, "-m", "satgen", *map(str, words), *settings.extra]


class Child:
    """A process that is held to its cores, and killed at its caps with all that it started."""

    def __init__(self, command: list[str], settings: Settings, cores: list[int]) -> None:
        self._settings = settings
        self._stdout = tempfile.TemporaryFile()  # noqa: SIM115
        self._stderr = tempfile.TemporaryFile()  # noqa: SIM115
        self._killed = ""
        self._memory_polled = 0.0
        self._began = time.monotonic()
        self._process = subprocess.Popen(
            command,
            cwd=ROOT,
            stdin=subprocess.DEVNULL,
            stdout=self._stdout,
            stderr=self._stderr,
            start_new_session=True,
        )
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(self._process.pid, cores)
        self.seconds = 0.0

    def has_ended(self) -> bool:
        self.seconds = time.monotonic() - self._began
        if self._process.poll() is not None:
            return True
        late = self.seconds - self._settings.timeout - GRACE_SECONDS
        if late > 0 and (late > COMPILING_SECONDS or not self.compiled()):
            self._killed = "killed at the time cap"
        elif self.seconds - self._memory_polled > MEMORY_POLL_SECONDS:
            self._memory_polled = self.seconds
            if self._resident_bytes() > self._settings.gigabytes * 2**30:
                self._killed = "killed at the memory cap"
        if self._killed:
            self._kill()
        return bool(self._killed)

    def compiled(self) -> bool:
        """Whether it met a kernel that was not in the cache, which spoils its time."""
        return "compiling kernels" in _text_of(self._stderr)

    def _resident_bytes(self) -> int:
        total = 0
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(self._process.pid)
            for member in (process, *process.children(recursive=True)):
                total += member.memory_info().rss
        return total

    def _kill(self) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()

    def outcome(self, scored: bool = True) -> tuple[str, str, Answers]:
        """How it ended, its message, and the answers that it printed before any kill."""
        output, errors, code = _text_of(self._stdout), _text_of(self._stderr), self._process.returncode
        message = errors.strip().rpartition("\n")[2].removeprefix("satgen: ")
        answers = answers_in(output)
        if not scored:
            with suppress(json.JSONDecodeError):
                fields = json.loads(output)
                answers = counts_in(fields)
                if code in range(4):
                    return fields.get("error", "finished"), fields.get("message", ""), answers
        if self._killed:
            return self._killed, message, answers
        if code not in range(4) or "Traceback (most recent call last)" in errors:
            return "crashed", f"signal {-code}" if code < 0 else message or f"exit code {code}", answers
        if code == 3:
            return (
                next((kind for words, kind in LIMITS.items() if words in message), "limit"),
                message,
                answers,
            )
        return ("input", message, answers) if code == 2 else ("finished", "", answers)

    def close(self) -> None:
        if self._process.returncode is None:
            self._kill()
        self._stdout.close()
        self._stderr.close()


def _text_of(file: IO[bytes]) -> str:
    """Leaves the file's position alone, since the child writes there."""
    return os.pread(file.fileno(), os.fstat(file.fileno()).st_size, 0).decode(errors="replace")


def usable_cores() -> list[int]:
    return sorted(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def warm_up(calls: list[Call], suite: Suite) -> None:
    """Compiles the bytecode and the common kernels. A call that has to compile another is measured again."""
    compileall.compile_dir(ROOT / "satgen", quiet=1)  # as an install does, also under PYTHONDONTWRITEBYTECODE
    count = [sys.executable, "-m", "satgen", "count", "phils", "--all"]
    check = [sys.executable, "-m", "satgen", "check", "phils", *GLOBAL_OPTIONS, "--ctl", "AG EF initial"]
    yardstick = [command_for(call, suite, Settings(0.1)) for call in calls if call.examination == "Yardstick"]
    for command in (count, check, *yardstick[:1]):
        subprocess.run(command, cwd=ROOT, stdout=subprocess.DEVNULL, check=False)


def measure(
    calls: list[Call], suite: Suite, settings: Settings, parallel: int, retry: bool
) -> Generator[Result, None, None]:
    cores = usable_cores()
    waiting = deque(calls)
    compilations = Counter[Call]()
    running: dict[int, tuple[Call, str, Child]] = {}
    try:
        while waiting or running:
            for slot in range(parallel):
                if slot not in running and waiting:
                    call = waiting.popleft()
                    own_cores = cores[slot * settings.jobs : (slot + 1) * settings.jobs]
                    command = command_for(call, suite, settings)
                    running[slot] = call, source_digest(), Child(command, settings, own_cores)
            time.sleep(POLL_SECONDS)
            for slot, (call, source, child) in list(running.items()):
                if not child.has_ended():
                    continue
                with closing(running.pop(slot)[2]):
                    compiled, outcome = child.compiled(), child.outcome(CATEGORY_OF[call.examination].scored)
                if not compiled:
                    yield Result(call, settings, source, retry, round(child.seconds, 2), *outcome)
                    continue
                compilations[call] += 1
                if compilations[call] > MOST_COMPILATIONS:
                    sys.exit("satgen compiles its kernels again and again; is its cache writable?")
                waiting.appendleft(call)
    finally:
        for _, _, child in running.values():
            child.close()


# Scoring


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
    winner: int = 0
    right: int = 0
    wrong: list[Finding] = field(default_factory=list)
    unpublished: list[Finding] = field(default_factory=list)
    techniques: Counter[str] = field(default_factory=Counter)

    def add(self, call: Call, questions: Questions, answers: Answers) -> None:
        for name, published in questions.items():
            self.asked += 1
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
        return f"{self.right / self.winner:.1%}" if self.winner else "-"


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
    """The lines to print, and whether nothing was wrong and nothing crashed."""
    measured = {call: questions for call, questions in asked.items() if journal.results(call)}
    results = [result for call in measured for result in journal.results(call)]
    run = scores(measured, {call: result.answers for call, result in journal.run.items()})
    merged = scores(measured, {call: journal.merged(call) for call in measured})
    wrong = dict.fromkeys(found for score in (*run.values(), *merged.values()) for found in score.wrong)
    unpublished = dict.fromkeys(found for score in merged.values() for found in score.unpublished)
    latest = [journal.results(call)[-1] for call in measured]
    crashes = [result for result in latest if result.ending == "crashed"]

    lines = [f"WRONG {finding}" for finding in wrong] or ["No wrong answer."]
    if not suite.hides_failures:
        lines += [f"CRASHED {' '.join(result.call)}: {result.message}" for result in crashes]
    lines += ["", *_provenance(suite, asked, results), ""]
    lines += _table(suite, run, merged if any(result.retry for result in results) else None)
    lines += _section("Right answers by technique", _techniques(merged))
    lines += _section("How the calls ended", _endings(latest))
    lines += _section("Nets counted", _counting_times([r for r in results if not r.retry], measured))
    if not suite.hides_failures:
        lines += _section("Unpublished, and so not in the score", map(str, unpublished))
    return lines, not wrong and not crashes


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
    row = "{:<19}{:>7}{:>7}{:>12}{:>8}{:>8}  {:<10}{:>7}"
    heading = row.format("", "asked", "wrong", "unpublished", "right", "winner", "", "score")
    yield heading + (f"{'with retries':>17}" if merged else "")
    for title, score in run.items():
        winner = "published" if suite.name == "mcc" else winners.get(title, "")
        counts = score.asked, len(score.wrong), len(score.unpublished), score.right, score.winner
        line = row.format(title, *counts, winner, score.share)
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


# The command


def parse_options(words: list[str]) -> argparse.Namespace:
    split = words.index("--") if "--" in words else len(words)
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("nets", nargs="*", help="parts of names, or patterns such as 'Kanban-*'; default: the whole list")
    add("--list", choices=("scoreboard", "validation", "mcc"), default="scoreboard")
    add("--first", type=int, metavar="N", help="only the first N nets of the list")
    add("--category", action="append", choices=CATEGORIES, help="repeatable; default: the contest's six")
    add("--open", action="store_true", help="retry only the calls that have a question still open")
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
    examinations = [
        examination
        for name, category in CATEGORIES.items()
        if (name in options.category if options.category else category.scored)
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
        for done, result in enumerate(results, 1):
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


def main(words: list[str]) -> int:
    options = parse_options(words)
    try:
        suite = Suite(options.shared.resolve(), options.list)
    except FileNotFoundError as error:
        sys.exit(f"{error.filename} is missing; --shared names the folder that holds contest/ and mcc/")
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
        except KeyboardInterrupt:
            interrupted = True
    lines, sound = report(suite, asked, journal)
    print(*lines, sep="\n")
    return 130 if interrupted else 0 if sound else 1


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(main(sys.argv[1:]))
