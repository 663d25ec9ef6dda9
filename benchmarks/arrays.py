"""States and edges as arrays, beside the time that numpy needs to fill arrays of the same size."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

import numpy as np
from timing import report

import satgen

REPEATS = 3
TARGET = 10


def processor_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def compare(family: str, size: int, backend: str) -> bool:
    space = satgen.load(family, N=size).generate(backend=backend)
    rows, edges = space.to_numpy().shape, len(space.edges()[0])
    name = f"{family} {size} on {backend}"
    states_met = report(
        f"{name}: {rows[0]:,} states",
        processor_seconds(space.to_numpy),
        processor_seconds(lambda: np.full(rows, 1, np.int64)),
        TARGET,
    )
    edges_met = report(
        f"{name}: {edges:,} edges",
        processor_seconds(space.edges),
        processor_seconds(lambda: [np.full(edges, 1, np.int64) for _ in range(3)]),
        TARGET,
    )
    return states_met and edges_met


if __name__ == "__main__":
    cases = [("kanban", 5, "mdd"), ("kanban", 5, "bdd"), ("phils", 10, "mdd"), ("bubsort", 9, "mdd")]
    results = [compare(*case) for case in cases]
    sys.exit(0 if all(results) else 1)
