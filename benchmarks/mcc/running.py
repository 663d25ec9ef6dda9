"""Runs satgen for each call of the contest benchmark, held to its cores, time and memory."""

from __future__ import annotations

import compileall
import hashlib
import json
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter, deque
from collections.abc import Generator
from contextlib import closing, suppress
from pathlib import Path
from typing import IO, Any, TypeVar

import psutil

from mcc.journal import Answer, Answers, Repetition, Result, Settings
from mcc.suites import (
    CATEGORY_OF,
    FIGURES,
    GLOBAL_PROPERTIES,
    YARDSTICK_FIGURE,
    Call,
    Suite,
)

ROOT = Path(__file__).resolve().parents[2]
GRACE_SECONDS = 1.0  # satgen's own clock leaves out starting Python and printing
COMPILING_SECONDS = 900.0
MOST_COMPILATIONS = 10  # for one call
POLL_SECONDS = 0.01
MEMORY_POLL_SECONDS = 0.1
MEMORY_SHARE = 0.9  # satgen is told less than the cap, so that it can stop and keep its answers

FIGURE_WORDS = ("STATES", "TRANSITIONS", "MAX_TOKEN_IN_PLACE", "MAX_TOKEN_PER_MARKING")
GLOBAL_OPTIONS = {name: f"--{name.replace('_', '-')}" for name in GLOBAL_PROPERTIES.values()}
QUESTION_OF = dict(zip(FIGURE_WORDS, FIGURES, strict=True)) | GLOBAL_PROPERTIES
# A line that a kill cut short has no end, and so does not count.
ANSWER_LINE = re.compile(
    r"^(?:STATE_SPACE|FORMULA) (\S+) (TRUE|FALSE|[0-9]+|\+inf) TECHNIQUES (\S.*)\n", re.MULTILINE
)
LIMITS = {"time limit": "timeout", "is unbounded": "unbounded", "memory": "memory"}  # by words of the message

Job = TypeVar("Job", Call, Repetition)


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


def source_digest() -> str:
    digest = hashlib.sha256()
    for file in sorted((ROOT / "satgen").rglob("*.py")):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:8]


def command_for(job: Call | Repetition, suite: Suite, settings: Settings) -> list[str]:
    call, questions, options = job if isinstance(job, Repetition) else (job, (), ())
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
            words = ["check", model, *map(GLOBAL_OPTIONS.get, questions or GLOBAL_OPTIONS), "--no-traces"]
        case _:
            words = ["check", model, "--formulas", suite.formulas(call)]
            words += [f"--property={question}" for question in questions]
    memory = f"{settings.gigabytes * 1024 * MEMORY_SHARE:.0f}M"
    words.append("--mcc" if CATEGORY_OF[call.examination].scored else "--json")
    words += ["--timeout", settings.timeout, "--jobs", settings.jobs, "--memory", memory]
    return [sys.executable, "-m", "satgen", *map(str, words), *settings.extra, *options]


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
    check = [
        sys.executable,
        "-m",
        "satgen",
        "check",
        "phils",
        *GLOBAL_OPTIONS.values(),
        "--ctl",
        "AG EF initial",
    ]
    yardstick = [command_for(call, suite, Settings(0.1)) for call in calls if call.examination == "Yardstick"]
    for command in (count, check, *yardstick[:1]):
        subprocess.run(command, cwd=ROOT, stdout=subprocess.DEVNULL, check=False)


def measure(
    jobs: list[Job], suite: Suite, settings: Settings, parallel: int, retry: bool = False
) -> Generator[tuple[Job, Result], None, None]:
    cores = usable_cores()
    waiting = deque(jobs)
    compilations = Counter[Job]()
    running: dict[int, tuple[Job, str, Child]] = {}
    try:
        while waiting or running:
            for slot in range(parallel):
                if slot not in running and waiting:
                    job = waiting.popleft()
                    own_cores = cores[slot * settings.jobs : (slot + 1) * settings.jobs]
                    command = command_for(job, suite, settings)
                    running[slot] = job, source_digest(), Child(command, settings, own_cores)
            time.sleep(POLL_SECONDS)
            for slot, (job, source, child) in list(running.items()):
                if not child.has_ended():
                    continue
                call = job.call if isinstance(job, Repetition) else job
                with closing(running.pop(slot)[2]):
                    compiled, outcome = child.compiled(), child.outcome(CATEGORY_OF[call.examination].scored)
                if not compiled:
                    yield job, Result(call, settings, source, retry, round(child.seconds, 2), *outcome)
                    continue
                compilations[job] += 1
                if compilations[job] > MOST_COMPILATIONS:
                    sys.exit("satgen compiles its kernels again and again; is its cache writable?")
                waiting.appendleft(job)
    finally:
        for _, _, child in running.values():
            child.close()
