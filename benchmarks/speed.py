"""Times satgen beside the yardstick, a bare C++ saturation, on the same nets in the same orders.

Both get one place a level, and no reductions. A bundled family has its own order, and a contest net that of
`--order annealed`. Nets, orders and times are kept in results/speed/, so an interrupted run resumes; after a
change to satgen, pass `--again satgen`.

The contest nets were drawn before satgen was timed on them in these orders. The candidates were the
place/transition nets of mcc/, and those of the scoreboard that satgen counts in 10 s, with 100,000 states or
more and a file under 500 kB. Their families were shuffled, and each gave its first net, by rising number of
states, on which the yardstick took 1 s or more, unless that was over 4.5 s. These are the first twenty.
"""

from __future__ import annotations

import argparse
import os
import re
import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean, median_low

from timing import (
    SHARED,
    Results,
    export_net,
    report,
    require_same_count,
    run_json,
    satgen,
    side_by_side,
    yardstick,
)

from satgen.limits import Limits
from satgen.loading import load_model
from satgen.structure.ordering.named import named_order
from satgen.structure.ordering.order_file import format_order

MB = 2**20
FAMILIES = {"kanban": (200, 0.5), "phils": (10000, 0.7)}  # size and target
MEAN_TARGET = 0.5
CONTEST_NETS = (
    "contest/AutonomousCar-PT-07a",
    "contest/BusinessProcesses-PT-09",
    "contest/CloudDeployment-PT-5a",
    "mcc/CloudReconfiguration-PT-306",
    "mcc/DatabaseWithMutex-PT-04",
    "mcc/DiscoveryGPU-PT-13a",
    "mcc/FlexibleBarrier-PT-12a",
    "contest/HirschbergSinclair-PT-35",
    "mcc/LamportFastMutEx-PT-4",
    "mcc/LeafsetExtension-PT-S08C3",
    "mcc/Raft-PT-06",
    "contest/RefineWMG-PT-025026",
    "mcc/SatelliteMemory-PT-X01000Y0032",
    "mcc/SharedMemory-PT-000020",
    "contest/ShieldPPPs-PT-002B",
    "mcc/ShieldRVs-PT-010A",
    "mcc/StigmergyCommit-PT-02b",
    "mcc/SwimmingPool-PT-06",
    "mcc/TCPcondis-PT-10",
    "mcc/Vasy2003-PT-none",
)


def net_and_order(case: str, folder: Path) -> tuple[Path, Path]:
    if case in FAMILIES:
        return export_net(case, {"N": FAMILIES[case][0]}, folder)
    net, order = SHARED / case / "model.pnml.gz", folder / f"{Path(case).name}.order"
    if not order.exists():
        model = load_model(net)
        order.write_text(format_order(named_order(model, "annealed", Limits()), model))
    return net, order


def seconds_of_both(case: str, folder: Path, results: Results, repeats: int) -> tuple[float, float]:
    """The median times of satgen and of the yardstick, which run in turns."""
    net, order = net_and_order(case, folder)
    ours, theirs = [], []
    for run in range(repeats):
        ours.append(results.of("satgen", f"{case} {run}", partial(satgen, "count", net, "--order", order)))
        theirs.append(results.of("yardstick", f"{case} {run}", partial(yardstick, net, order)))
        require_same_count(ours[-1], theirs[-1])
    return median_low(run["seconds"] for run in ours), median_low(run["seconds"] for run in theirs)


def beside_yardstick(cases: list[str], folder: Path, results: Results, repeats: int) -> list[bool]:
    met, ratios = [], {}
    for case in cases:
        ours, theirs = seconds_of_both(case, folder, results, repeats)
        size, target = FAMILIES.get(case, ("", 1))
        name = f"{Path(case).name} {size}".strip()
        met.append(report(name, ours, theirs, target))
        ratios[name] = ours / theirs
    worst = max(ratios, key=ratios.__getitem__)
    mean = geometric_mean(ratios.values())
    print(f"worst: {worst}, {ratios[worst]:.2f}")
    print(f"geometric mean: {mean:.3f}  target {MEAN_TARGET}  {'met' if mean <= MEAN_TARGET else 'MISSED'}")
    return [*met, mean <= MEAN_TARGET]


def growth(repeats: int) -> list[bool]:
    small, large = side_by_side(
        repeats,
        *(lambda n=n: satgen("count", "phils", "-p", f"N={n}", "--no-reductions") for n in (1000, 10000)),
    )
    return [
        report("phils 10000 / 1000: whole process", large["wall"], small["wall"], 13),
        report("phils 10000 / 1000: reading to count", large["total_seconds"], small["total_seconds"], 13),
        report("phils 10000 / 1000: peak memory", large["peak_rss"] / MB, small["peak_rss"] / MB, 13, "MB"),
    ]


def start_up(folder: Path, repeats: int) -> list[bool]:
    tiny, numba = side_by_side(
        repeats,
        lambda: satgen("count", "kanban", "-p", "N=1"),
        lambda: run_json(sys.executable, "-c", "import numba"),
    )
    os.environ["SATGEN_CACHE_DIR"] = str(folder / "empty-cache")
    first = satgen("count", "kanban", "-p", "N=1")
    return [
        report("tiny net, warm / import numba", tiny["wall"], numba["wall"], 2.5),
        report("tiny net, first run / 30 s", first["wall"], 30, 1),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--repeats", type=int, default=5, help="runs of each")
    add("--only", help="a pattern that the nets must match; leaves out memory, growth and start-up")
    add("--again", action="append", default=[], choices=("satgen", "yardstick"), help="time this tool anew")
    add("--results", type=Path, default=Path("results/speed"), help="a folder")
    options = parser.parse_args()
    cases = [case for case in (*FAMILIES, *CONTEST_NETS) if re.search(options.only or "", case)]
    if not cases:
        parser.error("no net matches --only")
    options.results.mkdir(parents=True, exist_ok=True)
    results = Results(options.results / "times.jsonl", options.again)
    met = beside_yardstick(cases, options.results, results, options.repeats)
    if options.only is None:
        peak = satgen("count", "kanban", "-p", "N=200", "--no-reductions")["peak_rss"] / MB
        met += [report("kanban 200: peak memory / 500 MB", peak, 500, 1, "MB"), *growth(options.repeats)]
        with tempfile.TemporaryDirectory() as folder:
            met += start_up(Path(folder), options.repeats)
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
