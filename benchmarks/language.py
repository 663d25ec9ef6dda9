"""A protocol written with sets, records and queues counts within 1.5 times the time of one encoded by hand.

    python benchmarks/language.py [FAMILY ...]

Times are CPU seconds of the whole process, reading the model included. paxos and gobackn give their own
variable order; for the other two, and for all that are encoded by hand, satgen finds one.
"""

from __future__ import annotations

import resource
import sys
from functools import partial
from pathlib import Path

from timing import Figures, report, satgen, side_by_side

HAND_ENCODED = Path(__file__).resolve().parents[1] / "tests" / "formats" / "hand_encoded"
SIZES = {
    "twophase": ["N=300"],
    "paxos": ["A=4", "B=3", "V=2"],
    "gobackn": ["W=5", "C=4"],
    "filter": ["N=5"],
}
REPEATS, TARGET = 1, 1.5


def _cpu_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _count(model: object, parameters: list[str]) -> Figures:
    began = _cpu_of_children()
    run = satgen("count", model, *(word for each in parameters for word in ("-p", each)), "--memory", "3G")
    return {"states": run["states"], "cpu": _cpu_of_children() - began}


def _within_target(family: str) -> bool:
    models = (family, HAND_ENCODED / f"{family}.yaml")
    ours, by_hand = side_by_side(REPEATS, *(partial(_count, model, SIZES[family]) for model in models))
    if ours["states"] != by_hand["states"]:
        sys.exit(f"{family} has {ours['states']} states, and {by_hand['states']} when encoded by hand")
    return report(
        f"{family} {' '.join(SIZES[family])} / encoded by hand", ours["cpu"], by_hand["cpu"], TARGET
    )


def main() -> None:
    satgen("count", "gobackn")  # compiles the kernels, if need be
    met = [_within_target(family) for family in sys.argv[1:] or SIZES]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
