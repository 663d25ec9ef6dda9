"""Attractors of the Boolean networks in ../shared/bnet, by satgen and by AEON (`pip install satgen[bench]`).

Each run is a process of its own on one core, and its processor time counts from start to exit. AEON takes
the inputs as parameters, which is its fast way. Every figure is compared with the other tool's and with
answers.csv.
"""

from __future__ import annotations

import argparse
import csv
import json
import statistics
import sys
from pathlib import Path

from timing import SHARED, Figures, processor_run

NETWORKS = SHARED / "bnet"
FIELDS = ("attractors", "attractor_states")
SLOW = 1.0  # seconds; below that, starting the process is much of the time
TARGET = 0.5
AEON = """
import json, sys
from biodivine_aeon import AsynchronousGraph, Attractors, BooleanNetwork
network = BooleanNetwork.from_file(sys.argv[1]).infer_valid_graph()
graph = AsynchronousGraph(network.inline_inputs(infer_inputs=True, repair_graph=True))
found = Attractors.attractors(graph)
copies = 2 ** network.variable_count() // graph.mk_unit_colored_vertices().cardinality()  # idle inputs go
print(json.dumps({"attractors": str(copies * sum(each.colors().cardinality() for each in found)),
                  "attractor_states": str(copies * sum(each.cardinality() for each in found))}))
"""


def timed(seconds: int, *arguments: object) -> Figures:
    """The figures that Python prints with these arguments, with its processor time. None if it is stopped."""
    run = processor_run([sys.executable, *arguments], seconds)
    if run.exit_code not in (0, 3) and run.exit_code > 0:
        sys.exit(f"{arguments[-1]} failed: {run.output}")
    return {} if run.exit_code else {**json.loads(run.output.splitlines()[-1]), "seconds": run.seconds}


def by_aeon(network: Path, seconds: int, store: Path | None) -> Figures:
    kept = store and store / f"{network.stem}-{seconds}s.json"
    if kept and kept.exists():
        return dict(json.loads(kept.read_text()))
    figures = timed(seconds, "-c", AEON, network)
    if kept:
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(json.dumps(figures))
    return figures


def shown(figures: Figures) -> str:
    return f"{figures['seconds']:6.2f} s" if figures else f"{'-':>8}"


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("networks", nargs="*", help="their numbers; all by default")
    parser.add_argument("--seconds", type=int, default=10)
    parser.add_argument("--store", type=Path, help="a folder that keeps AEON's results for the next run")
    options = parser.parse_args()
    with (NETWORKS / "answers.csv").open() as table:
        answers = {row["model"]: row for row in csv.DictReader(table)}
    rows = []
    for name in options.networks or answers:
        network = NETWORKS / f"{name}.bnet"
        theirs = by_aeon(network, options.seconds, options.store)
        ours = timed(options.seconds, "-m", "satgen", "attractors", "--jobs", 1, "--json", network)
        for field in FIELDS:
            if len({each.get(field) for each in (ours, theirs, answers[name])} - {None, ""}) > 1:
                sys.exit(f"{name}: the figures for {field} differ: {ours}, {theirs}, {answers[name]}")
        print(f"{name}  satgen {shown(ours)}  AEON {shown(theirs)}  {ours.get('attractors', '')}", flush=True)
        rows.append((ours.get("seconds"), theirs.get("seconds")))
    finished = [sum(row[side] is not None for row in rows) for side in (0, 1)]
    print(f"of {len(rows)} networks satgen finishes {finished[0]} and AEON {finished[1]}")
    ratios = [(ours or float("inf")) / theirs for ours, theirs in rows if theirs and theirs > SLOW]
    median = statistics.median(ratios or [0])
    print(f"on the {len(ratios)} that take AEON over {SLOW:g} s the median ratio is {median:.2f}")
    return finished[0] >= finished[1] and median <= TARGET


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
