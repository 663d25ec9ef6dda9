"""Runs satgen beside NuSMV on the SMV files below a folder, such as NuSMV's `examples`, and compares answers.

NuSMV comes from the wheel of `pynusmv`, which needs a Python 3.6 of its own. The tasks are `count` (the
reachable states), `ctl` (every SPEC) and `ltl` (every LTLSPEC). Few examples have an LTLSPEC, so
`--from-ctl` also takes each SPEC that has no E operator, and drops its path quantifiers.

Both tools get a copy of the file with only those specifications, with no variable order, and neither
makes counterexamples. The figure is the processor time of the whole process, pinned to one core (on Linux).
With `--results`, each run is kept on disk and is not made again.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import math
import os
import re
import resource
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

from timing import report

from satgen.formats.smv.tokens import BOUNDARIES

_SECTION = re.compile(rf"(?<![\w$#.-])(?=(?:{'|'.join(BOUNDARIES - {'end'})})(?![\w$#-]))")
_WALL_TIME_FACTOR = 3  # a run that hangs uses no processor time
_CTL = ("SPEC", "CTLSPEC")
_SPECIFICATIONS = (*_CTL, "LTLSPEC", "INVARSPEC", "PSLSPEC", "COMPUTE")
_KEPT = {"ltl": ("LTLSPEC",), "ctl": _CTL, "count": ()}
_UNTIL = re.compile(r"\bA\s*\[([^\]]*)\bU\b([^\]]*)\]")
_NOT_UNIVERSAL = re.compile(r"\b(E[XFG]|[EA]B[FG]|BU)\b|\bE\s*\[|\bA\s*\[[^\]]*\[")


class Job(NamedTuple):
    tool: str
    name: str
    text: str
    key: str  # a digest of all that bears on the run, but for the tool's version


class Run(NamedTuple):
    answer: Any  # a count, or a list of verdicts; None if it did not finish
    seconds: float

    def __str__(self) -> str:
        return f"{self.seconds:7.2f} s{'?' if self.answer is None else ' '}"


def text_for(task: str, text: str, from_ctl: bool) -> str:
    """Without comments, and with only the task's specifications."""
    sections = []
    for section in _SECTION.split(re.sub(r"--.*", "", text)):
        if section.startswith(_KEPT[task]) or not section.startswith(_SPECIFICATIONS):
            sections.append(section)
        elif from_ctl and section.startswith(_CTL) and not _NOT_UNIVERSAL.search(section):
            formula = _UNTIL.sub(r"((\1) U (\2))", section.partition("SPEC")[2])
            sections.append("LTLSPEC" + re.sub(r"\bA([XFG])\b", r"\1", formula))
    return "".join(sections)


def pairs_of_jobs(arguments: argparse.Namespace, options: list[str]) -> list[tuple[Job, Job]]:
    """For satgen and NuSMV. Of files that differ only in layout and comments, the first stands for all."""
    files = [file for path in arguments.paths for file in (sorted(path.rglob("*.smv")) or [path])]
    pairs: dict[str, tuple[Job, Job]] = {}
    for file in files:
        text = text_for(arguments.task, file.read_text("latin-1"), arguments.from_ctl)
        if not file.name.endswith(".m4.smv") and (arguments.task == "count" or "SPEC" in text):
            words = f"{arguments.task} {arguments.timeout} {' '.join(text.split())}"
            name, digest = f"{file.parent.name}/{file.name}", hashlib.sha256(words.encode()).hexdigest()[:16]
            ours = Job("satgen", name, text, " ".join(["satgen", digest, *options]))
            pairs.setdefault(digest, (ours, Job("nusmv", name, text, f"nusmv {digest}")))
    return list(pairs.values())


def timed(command: list[str | Path], timeout: int, core: int) -> tuple[dict[str, Any], float]:
    """The command's JSON output, empty if it ran out of time, and its processor time."""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        os.sched_setaffinity(process.pid, [core])
        resource.prlimit(process.pid, resource.RLIMIT_CPU, (timeout, timeout))
        assert process.stdout is not None
        watchdog = threading.Timer(_WALL_TIME_FACTOR * timeout, process.kill)
        watchdog.start()
        output = process.stdout.read()
        watchdog.cancel()
        usage = os.wait4(process.pid, 0)[2]
    return json.loads(output or "{}") or {}, usage.ru_utime + usage.ru_stime


def nusmv(file: Path, arguments: argparse.Namespace, core: int) -> Run:
    command = [arguments.python, Path(__file__).with_name("nusmv_verdicts.py"), file]
    output, seconds = timed(command + ["--count"] * (arguments.task == "count"), arguments.timeout, core)
    return Run(output.get("states" if arguments.task == "count" else arguments.task) or None, seconds)


def satgen(file: Path, arguments: argparse.Namespace, core: int, options: list[str]) -> Run:
    verb = ["count"] if arguments.task == "count" else ["check", "--no-traces"]
    command = [sys.executable, "-m", "satgen", *verb, file, "--json", "--jobs", "1", *options]
    output, seconds = timed(command, arguments.timeout, core)
    if arguments.task == "count":
        return Run(int(output["states"]) if output.get("states") else None, seconds)
    verdicts = [result["value"] for result in output.get("results", [])]
    return Run(verdicts if verdicts and None not in verdicts else None, seconds)


def measure(jobs: list[Job], arguments: argparse.Namespace, options: list[str], runs: dict[str, Run]) -> None:
    """Adds to the runs and to the file of results, until the jobs or the seconds are used up."""
    waiting, deadline = iter(jobs), time.monotonic() + arguments.seconds

    def work(core: int) -> None:
        with tempfile.TemporaryDirectory() as folder, open(arguments.results or os.devnull, "a") as results:
            file = Path(folder, "model.smv")
            while time.monotonic() < deadline and (job := next(waiting, None)):
                file.write_text(job.text)
                is_ours = job.tool == "satgen"
                run = satgen(file, arguments, core, options) if is_ours else nusmv(file, arguments, core)
                runs[job.key] = run
                row = {"key": job.key, "task": arguments.task, "file": job.name, **run._asdict()}
                print(json.dumps(row), file=results, flush=True)

    with ThreadPoolExecutor(arguments.parallel) as pool:
        list(pool.map(work, sorted(os.sched_getaffinity(0))[: arguments.parallel]))


def stored_runs(results: Path | None) -> dict[str, Run]:
    rows = map(json.loads, results.read_text().splitlines()) if results and results.exists() else ()
    return {row["key"]: Run(row["answer"], row["seconds"]) for row in rows}


def forget(results: Path, keys: set[str]) -> None:
    lines = results.read_text().splitlines(keepends=True)
    results.write_text("".join(line for line in lines if json.loads(line)["key"] not in keys))


def differ(ours: Any, theirs: Any) -> bool:
    """NuSMV counts in floating point."""
    if ours is None or theirs is None:
        return False
    return not math.isclose(ours, theirs, rel_tol=1e-12) if isinstance(ours, int) else ours != theirs


def summarise(pairs: dict[str, tuple[Run, Run]]) -> None:
    for name, (ours, theirs) in pairs.items():
        print(f"{name:<40}", ours, theirs)
    finished = [sum(pair[side].answer is not None for pair in pairs.values()) for side in (0, 1)]
    print(f"of {len(pairs)}, satgen finished {finished[0]} and NuSMV {finished[1]}; ? marks the others")
    hard = {name: pair for name, pair in pairs.items() if pair[1].seconds > 1}
    done = {name: pair for name, pair in hard.items() if pair[1].answer is not None}
    for chosen, what in ((hard, "take NuSMV over a second"), (done, "it also finishes")):
        if chosen:
            medians = (statistics.median(pair[side].seconds for pair in chosen.values()) for side in (0, 1))
            report(f"median of the {len(chosen)} that {what}", *medians, 0.5)
    if slower := [name for name, (ours, theirs) in done.items() if ours.seconds > theirs.seconds]:
        print("of those, satgen is slower on", ", ".join(slower))
    if wrong := [name for name, (ours, theirs) in pairs.items() if differ(ours.answer, theirs.answer)]:
        sys.exit(f"the answers differ on {', '.join(wrong)}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    add = parser.add_argument
    add("python", help="a Python that has pynusmv")
    add("paths", nargs="+", type=Path, help="SMV files, or folders of them")
    add("--task", choices=_KEPT, default="ltl")
    add("--from-ctl", action="store_true")
    add("--timeout", type=int, default=10, help="seconds of processor time for a run")
    add("--parallel", type=int, default=1, help="runs at a time, each on a core of its own")
    add("--results", type=Path, help="a file that keeps the runs")
    add("--seconds", type=float, default=math.inf, help="start no run after so long")
    add("--again", action="store_true", help="forget satgen's runs first, and keep NuSMV's")
    arguments, options = parser.parse_known_args()
    pairs = pairs_of_jobs(arguments, options)
    if arguments.again and stored_runs(arguments.results):
        forget(arguments.results, {ours.key for ours, _ in pairs})
    runs = stored_runs(arguments.results)
    measure([job for pair in pairs for job in pair if job.key not in runs], arguments, options, runs)
    whole = [pair for pair in pairs if all(job.key in runs for job in pair)]
    summarise({ours.name: (runs[ours.key], runs[theirs.key]) for ours, theirs in whole})
    if len(whole) < len(pairs):
        print(f"{len(pairs) - len(whole)} files are left; run it again to go on")


if __name__ == "__main__":
    main()
