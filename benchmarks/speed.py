"""Times satgen beside the yardstick, a bare C++ saturation, on the same nets in the same orders."""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
from pathlib import Path
from statistics import median_low

from timing import export_net, report, require_same_count, run_json, satgen, side_by_side, yardstick

MB = 2**20


def beside_yardstick(family: str, size: int, target: float, folder: Path, repeats: int) -> bool:
    net, order = export_net(family, {"N": size}, folder)
    ours, theirs = side_by_side(
        repeats,
        lambda: satgen("count", net, "--order", order),
        lambda: yardstick(net, order),
        keep=median_low,
    )
    require_same_count(ours, theirs)
    return report(f"{family} {size}: generation / yardstick", ours["seconds"], theirs["seconds"], target)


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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="runs of each")
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        peak = satgen("count", "kanban", "-p", "N=200", "--no-reductions")["peak_rss"] / MB
        met = [
            beside_yardstick("kanban", 200, 0.5, folder, repeats),
            beside_yardstick("phils", 10000, 0.9, folder, repeats),
            report("kanban 200: peak memory / 500 MB", peak, 500, 1, "MB"),
            *growth(repeats),
            *start_up(folder, repeats),
        ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
