"""What checking costs beside counting, in the time of the whole process."""

from __future__ import annotations

import sys

from timing import report, satgen, side_by_side

REPEATS = 5
TARGET = 5


def philosophers(size: int = 1000) -> bool:
    model = ("phils", "-p", f"N={size}")
    check, count = side_by_side(REPEATS, lambda: _deadlock(model, 2 * size), lambda: satgen("count", *model))
    return report(f"deadlock of {size} philosophers, with its trace", check["wall"], count["wall"], TARGET)


def _deadlock(model: tuple[str, ...], steps: int) -> dict[str, float]:
    output = satgen("check", *model, "--deadlock")
    if len(output["results"][0]["trace"]) != steps:
        sys.exit(f"the shortest trace has {steps} steps")
    return {"wall": output["wall"]}


def kanban(size: int = 50) -> bool:
    model = ("kanban", "-p", f"N={size}")
    tokens = {"kan": size, "m": 0, "back": 0, "out": 0}
    marking = " and ".join(f"{name}[{cell}] = {n}" for cell in range(1, 5) for name, n in tokens.items())
    check, count = side_by_side(
        REPEATS, lambda: _holds(model, f"AG EF ({marking})"), lambda: satgen("count", *model)
    )
    return report(f"AG EF of the initial marking, kanban {size}", check["wall"], count["wall"], TARGET)


def _holds(model: tuple[str, ...], formula: str) -> dict[str, float]:
    output = satgen("check", *model, "--ctl", formula)
    if output["results"][0]["value"] is not True:
        sys.exit("kanban is reversible")
    return {"wall": output["wall"]}


if __name__ == "__main__":
    sys.exit(0 if all([philosophers(), kanban()]) else 1)
