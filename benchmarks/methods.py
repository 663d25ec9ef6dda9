"""Times the default and V-EQFI beside the yardstick, and the default beside the paper's eleven methods."""

from __future__ import annotations

import argparse
import math
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from timing import Figures, export_net, report, require_same_count, satgen, side_by_side, yardstick

from satgen.errors import MemoryLimit, TimeLimit
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.model import Model
from satgen.spaces.backends import open_space
from satgen.spaces.settings import PAPER_METHODS, Settings, split_method

MB = 2**20
V_EQFI = ("--algorithm", "V", "--reduction", "EQFI")

# At these sizes the yardstick, or else the best of the eleven, takes over 0.1 s.
PLAIN_NETS = {"fms": 120, "kanban": 150, "phils": 10000, "polling": 300, "robin": 3000, "slot": 50}
FAMILIES = {
    "bitshift": 600, "bittoggle": 5000, "bqueue": 80, "bubsort": 13, "dme": 80, "fms": 120,
    "ftolerant": 40, "intshift": 100, "kanban": 150, "knight": 7, "leader": 9, "phils": 4000,
    "polling": 200, "queen": 12, "rips": 30, "robin": 2000, "slot": 80, "swapper": 500,
}  # fmt: skip


def beside_yardstick(family: str, size: int, folder: Path, repeats: int) -> list[bool]:
    net, order = export_net(family, {"N": size}, folder)
    count = partial(satgen, "count", net, "--order", order)
    default, extensible, base = side_by_side(
        repeats, count, partial(count, *V_EQFI), partial(yardstick, net, order)
    )
    require_same_count(default, base)
    require_same_count(extensible, base)
    return [
        report(f"{family} {size}: default / yardstick", default["seconds"], base["seconds"], 1),
        report(f"{family} {size}: V-EQFI / yardstick", extensible["seconds"], base["seconds"], 4),
    ]


def generation(model: Model, method: str, timeout: float | None = None) -> Figures:
    """In the model's own order and without structural reductions, as in a row of the table."""
    assert model.order is not None
    space = open_space(model, model.order, Settings(*split_method(method)), Limits())
    space.limits.timeout = timeout
    space.limits.restart()
    began = time.process_time()
    try:
        reachable = space.reachable()
    except (TimeLimit, MemoryLimit):
        return {"seconds": math.inf}
    processor, space.limits.timeout = time.process_time() - began, None
    counts = {"work": space.forest.work, "unions": space.unions or 0, "peak_bytes": space.usage().peak_bytes}
    return {"seconds": space.seconds, "processor": processor, "states": space.count(reachable)} | counts


def beside_the_eleven(family: str, size: int, repeats: int) -> bool:
    """A method that takes twice as long as V-EQFI is stopped, and drops out."""
    model = load_model(family, {"N": size})
    timeout = 2 * generation(model, "V-EQFI")["seconds"]
    methods = [m for m in PAPER_METHODS if m == "V-EQFI" or "states" in generation(model, m, timeout)]
    default, *others = side_by_side(repeats, *(partial(generation, model, m) for m in ("default", *methods)))
    if any(other["states"] != default["states"] for other in others):
        sys.exit(f"the methods disagree on {family} {size}")
    seconds, best = min(zip((other["seconds"] for other in others), methods, strict=True))
    return report(f"{family} {size}: default / {best}", default["seconds"], seconds, 1.1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES), help="default: all")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each; the fastest counts")
    arguments = parser.parse_args()
    if unknown := set(arguments.families) - FAMILIES.keys():
        parser.error(f"unknown family {min(unknown)!r}; choose from {', '.join(FAMILIES)}")
    met = []
    with tempfile.TemporaryDirectory() as folder:
        for family in arguments.families:
            if family in PLAIN_NETS:
                met += beside_yardstick(family, PLAIN_NETS[family], Path(folder), arguments.repeats)
            met.append(beside_the_eleven(family, FAMILIES[family], arguments.repeats))
    if "kanban" in arguments.families:
        peak = satgen("count", "kanban", "-p", "N=50", *V_EQFI)["peak_bytes"] / MB
        met.append(report("kanban 50: V-EQFI peak_bytes / 100 MB", peak, 100, 1, "MB"))
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
