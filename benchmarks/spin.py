"""Counts of the BEEM models in ../shared/beem, by satgen and by SPIN (Debian's `spin`, with `gcc`).

Each tool gets one core and so many seconds of processor time. SPIN's time is that of generating, compiling
and running its verifier; only the run is limited. Every count is compared with answers.csv.
"""

from __future__ import annotations

import argparse
import csv
import gzip
import json
import re
import statistics
import sys
import tempfile
from pathlib import Path

from timing import SHARED, Figures, processor_run

MODELS = SHARED / "beem"
SLOW = 2.0  # seconds of SPIN's run, from which its rate is compared
BUILD = "spin -o1 -o2 -o3 -a model.pml && gcc -O2 -w -DSAFETY -DNOREDUCE -DNOCLAIM -DNOFAIR -DMEMLIM=6000"


def by_spin(name: str, seconds: int) -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.pml").write_bytes(gzip.decompress((MODELS / f"{name}.pml.gz").read_bytes()))
        built = processor_run(["sh", "-c", f"{BUILD} -DVECTORSZ=4096 -o pan pan.c"], 120, folder)
        if built.exit_code:
            return {}
        run = processor_run(["./pan", "-E", "-n", "-m10000000", "-w25"], seconds, folder)
    stored = re.search(r"(\d+) states, stored", run.output)
    if not stored or re.search("depth too small|not completed", run.output):
        return {}
    return {"states": stored[1], "seconds": built.seconds + run.seconds, "run": run.seconds, "rss": run.bytes}


def by_satgen(name: str, seconds: int, *options: str) -> Figures:
    command = [sys.executable, "-m", "satgen", "count", MODELS / f"{name}.dve", "--jobs", 1, "--json"]
    run = processor_run([*command, "--memory", "6G", *options], seconds)
    if run.exit_code > 0 and run.exit_code != 3:
        sys.exit(f"{name} failed: {run.output}")
    if run.exit_code:
        return {}
    return {"states": json.loads(run.output)["states"], "seconds": run.seconds, "rss": run.bytes}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", help="their names; all by default")
    parser.add_argument("--every", type=int, default=1, help="take only every n-th model")
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--without-spin", action="store_true")
    options = parser.parse_args()
    with (MODELS / "answers.csv").open() as table:
        answers = {row["model"]: row["states"] for row in csv.DictReader(table)}
    rows = []
    for name in (options.models or list(answers))[:: options.every]:
        theirs = {} if options.without_spin else by_spin(name, options.seconds)
        ours = by_satgen(name, options.seconds)
        is_slow = theirs.get("run", 0) > SLOW
        alone = by_satgen(name, options.seconds, "--technique", "compiled-search") if is_slow else {}
        if len({each.get("states") for each in (ours, theirs, alone)} - {None} | {answers[name]} - {""}) > 1:
            sys.exit(f"{name}: the counts differ: {ours}, {alone}, {theirs}, {answers[name]}")
        times = [f"{each['seconds']:6.2f} s" if each else f"{'-':>8}" for each in (ours, alone, theirs)]
        print(f"{name:<22} satgen {times[0]}  search alone {times[1]}  SPIN {times[2]}", flush=True)
        rows.append((ours, alone, theirs))
    summarise(rows)


def summarise(rows: list[tuple[Figures, Figures, Figures]]) -> None:
    counted = [sum(bool(row[side]) for row in rows) for side in (0, 2)]
    print(f"of {len(rows)} models satgen counts {counted[0]} and SPIN {counted[1]}")
    never = float("inf")
    if ratios := [ours.get("seconds", never) / theirs["seconds"] for ours, _, theirs in rows if theirs]:
        slower = sum(ratio > 1 for ratio in ratios)
        print(f"time over SPIN's: {statistics.median(ratios):.2f} in the median, and above 1 on {slower}")
    if slow := [(alone, theirs) for _, alone, theirs in rows if theirs.get("run", 0) > SLOW]:
        rate = statistics.median(theirs["run"] / alone.get("seconds", never) for alone, theirs in slow)
        memory = statistics.median(alone.get("rss", never) / theirs["rss"] for alone, theirs in slow)
        print(
            f"the search alone, on {len(slow)}: {rate:.1f} times SPIN's rate, in {memory:.2f} of its memory"
        )


if __name__ == "__main__":
    main()
