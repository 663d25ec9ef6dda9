"""Counts of the BEEM models in ../shared/beem, by satgen and by SPIN (Debian's `spin`, with `gcc`).

Each tool gets one core and so many seconds of processor time. SPIN's time is that of generating, compiling
and running its verifier; only the run is limited. Where that run is slow, the compiled search is also timed
alone. Every count is compared with answers.csv. Results are kept as they come, and the same command resumes.
"""

from __future__ import annotations

import argparse
import csv
import gzip
import json
import math
import os
import re
import signal
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median
from typing import NamedTuple

from timing import SHARED, Figures, Results, processor_run

MODELS = SHARED / "beem"
SLOW = 2.0  # seconds of SPIN's run, from which its rate is compared
ALONE = "--technique", "compiled-search"
TOOLS = "satgen", "search", "two-cores", "spin"
AT_A_LIMIT = 3, -signal.SIGKILL, -signal.SIGXCPU  # exit codes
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


def by_satgen(name: str, seconds: int, *options: str, jobs: int = 1) -> Figures:
    command = [sys.executable, "-m", "satgen", "count", MODELS / f"{name}.dve", "--jobs", jobs, "--json"]
    run = processor_run([*command, "--memory", "6G", "--timeout", seconds, *options], jobs * seconds)
    if run.exit_code not in (0, *AT_A_LIMIT):
        sys.exit(f"{name} failed with exit code {run.exit_code}: {run.output}")
    if run.exit_code:
        return {}
    count = json.loads(run.output)
    figures = {"states": count["states"], "technique": count["technique"], "own": count["total_seconds"]}
    return figures | {"seconds": run.seconds, "wall": run.wall, "rss": run.bytes}


class Row(NamedTuple):
    name: str
    ours: Figures
    alone: Figures
    theirs: Figures


def compare(name: str, published: str, results: Results, options: argparse.Namespace) -> Row:
    seconds = options.seconds
    theirs = {} if options.without_spin else results.of("spin", name, partial(by_spin, name, seconds))
    ours, alone = results.of("satgen", name, partial(by_satgen, name, seconds)), {}
    if theirs.get("run", 0) > SLOW:
        alone = results.of("search", name, partial(by_satgen, name, seconds, *ALONE))
    if len({str(each.get("states", "")) for each in (ours, alone, theirs, {"states": published})} - {""}) > 1:
        sys.exit(f"{name}: the counts differ: {ours}, {alone}, {theirs}, {published}")
    times = [
        f"{each['seconds']:6.2f} s" if "states" in each else f"{'-':>8}" for each in (ours, alone, theirs)
    ]
    columns = f"satgen {times[0]} {ours.get('technique', ''):<16} search alone {times[1]}  SPIN {times[2]}"
    print(f"{name:<22} {columns}\n", end="", flush=True)
    return Row(name, ours, alone, theirs)


def summarise(rows: list[Row]) -> None:
    both = [row for row in rows if "states" in row.theirs]
    print(
        f"of {len(rows)} models satgen counts {sum('states' in row.ours for row in rows)}, SPIN {len(both)}"
    )
    if ratios := {row.name: row.ours.get("seconds", math.inf) / row.theirs["seconds"] for row in both}:
        slower = " ".join(name for name, ratio in ratios.items() if ratio > 1) or "none"
        print(f"time over SPIN's: {median(ratios.values()):.2f} in the median; above 1 on {slower}")
    if slow := [row for row in rows if row.alone]:
        rate = median(row.theirs["run"] / row.alone.get("seconds", math.inf) for row in slow)
        memory = median(row.alone.get("rss", math.inf) / row.theirs["rss"] for row in slow)
        print(
            f"the search alone, on {len(slow)}: {rate:.1f} times SPIN's rate, in {memory:.2f} of its memory"
        )


def compare_cores(rows: list[Row], results: Results, seconds: int) -> None:
    """By wall time: satgen's own, which includes reading and compiling, and that of the whole process."""
    pairs = []
    for name, _, alone, _ in rows:
        if "states" in alone:
            on_two = results.of("two-cores", name, partial(by_satgen, name, seconds, *ALONE, jobs=2))
            if on_two.get("states") != alone["states"]:
                sys.exit(f"{name}: the counts differ: {on_two}, {alone}")
            pairs.append((alone, on_two))
    if pairs:
        own, whole = (median(one[clock] / two[clock] for one, two in pairs) for clock in ("own", "wall"))
        print(f"the search alone, on two cores: {own:.2f} times its rate on one; {whole:.2f} with start-up")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add, cores = parser.add_argument, sorted(os.sched_getaffinity(0))
    add("models", nargs="*", help="their names; all by default")
    add("--every", type=int, default=1, help="take only every n-th model")
    add("--seconds", type=int, default=10)
    add("--parallel", type=int, default=1, choices=range(1, len(cores) + 1), help="models at a time")
    add("--without-spin", action="store_true")
    add("--two-cores", action="store_true", help="afterwards, time the search alone on two cores")
    add("--again", action="append", default=[], choices=TOOLS, help="measure this tool anew")
    add("--results", type=Path, help="by default a file in results/")
    options = parser.parse_args()
    with (MODELS / "answers.csv").open() as table:
        answers = {row["model"]: row["states"] for row in csv.DictReader(table)}
    if unknown := set(options.models) - answers.keys():
        parser.error(f"no such model: {min(unknown)}")
    names = (options.models or list(answers))[:: options.every]
    results = Results(options.results or Path(f"results/spin-{options.seconds}s.jsonl"), options.again)
    # On Linux each thread has an affinity of its own, which its child processes inherit.
    with ThreadPoolExecutor(
        options.parallel, initializer=lambda: os.sched_setaffinity(0, {cores.pop()})
    ) as pool:
        rows = list(pool.map(lambda name: compare(name, answers[name], results, options), names))
    summarise(rows)
    if options.two_cores:
        compare_cores(rows, results, options.seconds)


if __name__ == "__main__":
    main()
