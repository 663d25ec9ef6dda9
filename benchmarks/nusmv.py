"""Checks LTL beside NuSMV, on the SMV files below a folder, such as NuSMV's `examples`.

NuSMV comes from the wheel of `pynusmv`, which needs a Python 3.6 of its own. Few of its examples have an
LTLSPEC, so `--from-ctl` also takes each SPEC that has no E operator, and drops its path quantifiers.
Both tools get a copy of the file with only those specifications, with no variable order, and neither
makes counterexamples. The figure is the processor time of the whole process, on one core.
"""

from __future__ import annotations

import argparse
import json
import re
import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from timing import report

from satgen.formats.smv.tokens import BOUNDARIES

_SECTION = re.compile(rf"(?<![\w$#.-])(?=(?:{'|'.join(BOUNDARIES - {'end'})})(?![\w$#-]))")
_OTHER_SPECIFICATIONS = ("SPEC", "CTLSPEC", "INVARSPEC", "PSLSPEC", "COMPUTE")
_UNTIL = re.compile(r"\bA\s*\[([^\]]*)\bU\b([^\]]*)\]")
_NOT_UNIVERSAL = re.compile(r"\b(E[XFG]|[EA]B[FG]|BU)\b|\bE\s*\[|\bA\s*\[[^\]]*\[")


class Run(NamedTuple):
    verdicts: list[bool] | None  # None if it did not finish
    seconds: float


def with_only_ltl(text: str, from_ctl: bool) -> str:
    sections = []
    for section in _SECTION.split(re.sub(r"--.*", "", text)):
        if not section.startswith(_OTHER_SPECIFICATIONS):
            sections.append(section)
        elif from_ctl and section.startswith(("SPEC", "CTLSPEC")) and not _NOT_UNIVERSAL.search(section):
            formula = _UNTIL.sub(r"((\1) U (\2))", section.partition("SPEC")[2])
            sections.append("LTLSPEC" + re.sub(r"\bA([XFG])\b", r"\1", formula))
    return "".join(sections)


def timed(command: list[str | Path], timeout: int) -> tuple[str, float]:
    def used() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    def limit() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (timeout, timeout))

    before = used()
    output = subprocess.run(command, capture_output=True, text=True, check=False, preexec_fn=limit).stdout
    return output, used() - before


def nusmv(python: str, file: Path, timeout: int) -> Run:
    output, seconds = timed([python, Path(__file__).with_name("nusmv_verdicts.py"), file], timeout)
    return Run((json.loads(output or "null") or {}).get("ltl"), seconds)


def satgen(file: Path, timeout: int, options: list[str]) -> Run:
    command = [sys.executable, "-m", "satgen", "check", str(file), "--json", "--no-traces", "--jobs", "1"]
    output, seconds = timed([*command, *options], timeout)
    values = [result["value"] for result in json.loads(output or "{}").get("results", [])]
    return Run(values if values and None not in values else None, seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="a Python that has pynusmv")
    parser.add_argument("paths", nargs="+", type=Path, help="SMV files, or folders of them")
    parser.add_argument("--from-ctl", action="store_true")
    parser.add_argument("--timeout", type=int, default=10, help="seconds of processor time for a run")
    arguments, options = parser.parse_known_args()
    files = [file for path in arguments.paths for file in (sorted(path.rglob("*.smv")) or [path])]
    texts = {with_only_ltl(file.read_text("latin-1"), arguments.from_ctl): file for file in files}
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for text, file in texts.items():
            if "LTLSPEC" in text and not file.name.endswith(".m4.smv"):
                (copy := Path(folder, file.name)).write_text(text)
                ours = satgen(copy, arguments.timeout, options)
                theirs = nusmv(arguments.python, copy, arguments.timeout)
                runs.append((ours, theirs))
                figures = (f"{run.seconds:7.2f} s{' ' if run.verdicts else '?'}" for run in (ours, theirs))
                print(f"{file.parent.name + '/' + file.name:<40}", *figures, flush=True)
                if ours.verdicts and theirs.verdicts and ours.verdicts != theirs.verdicts:
                    sys.exit(f"satgen says {ours.verdicts}, and NuSMV {theirs.verdicts}")
    finished = [sum(bool(pair[side].verdicts) for pair in runs) for side in (0, 1)]
    print(f"of {len(runs)}, satgen finished {finished[0]} and NuSMV {finished[1]}; ? marks the others")
    if hard := [pair for pair in runs if pair[1].seconds > 1]:
        medians = (statistics.median(pair[side].seconds for pair in hard) for side in (0, 1))
        report(f"median of the {len(hard)} that take NuSMV over a second", *medians, 0.5)


if __name__ == "__main__":
    main()
