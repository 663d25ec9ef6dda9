"""What a sweep costs beyond its cells, and what a second job gains. Run it on an idle machine."""

from __future__ import annotations

import argparse
import sys
import tempfile
from pathlib import Path

from timing import Figures, report, satgen, side_by_side

TINY_CELLS = 200
TINY_MODEL = "parameters: {N: 1}\nplaces: {p: N, q: 0}\ntransitions: {t: {in: [p], out: [q]}}\n"
TINY = f"models: [{{model: tiny.yaml, parameters: {{N: 1..{TINY_CELLS}}}}}]"
HEAVY = "models: [{model: kanban, parameters: {N: 350}}]\nrepeats: 8"


def sweep(folder: Path, config: str, *options: object) -> Figures:
    """The time of the whole command, reports included, and the part of it that the cells account for."""
    path = folder / "sweep.yaml"
    path.write_text(config)
    run = satgen("run", path, "--out", tempfile.mkdtemp(dir=folder), *options)
    if run["failures"] or any("error" in cell for cell in run["cells"]):
        sys.exit("a cell of the benchmark failed")
    return {"wall": run["wall"], "work": sum(cell["total_seconds"] for cell in run["cells"])}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=1)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "tiny.yaml").write_text(TINY_MODEL)
        sweep(folder, "models: [kanban, tiny.yaml]")  # compiles the kernels, if need be
        (tiny,) = side_by_side(repeats, lambda: sweep(folder, TINY))
        overhead = (tiny["wall"] - tiny["work"]) / TINY_CELLS * 1000
        cheap = report(f"{TINY_CELLS} tiny cells: cost of each / allowed", overhead, 100, 1, "ms")
        one, two = side_by_side(repeats, *(lambda n=n: sweep(folder, HEAVY, "--jobs", n) for n in (1, 2)))
        parallel = report("heavy cells: 1.7 x two jobs / one job", 1.7 * two["wall"], one["wall"], 1)
    sys.exit(not (cheap and parallel))


if __name__ == "__main__":
    main()
