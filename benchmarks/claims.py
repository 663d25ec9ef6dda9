"""Judges the paper's claims on each family of Table 1, at its smaller size.

    python benchmarks/claims.py [FAMILY ...]

A family has a line for the paper's levels, and one for its own if they differ. Or and work are counts,
and do not depend on the machine. Work is the kernels' steps; processor time includes Python's share.
"relations" is the share of V-QFI's work that goes to growing its relations: all that EQFI could save.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from methods import generation
from timing import Figures, side_by_side

from satgen.experiments.config import read_config
from satgen.kernels.mdd.relations import NEVER
from satgen.kernels.mdd.setup import install
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.model import Model
from satgen.racing.order_sources import order_from
from satgen.spaces.backends import open_space
from satgen.spaces.settings import Settings

CONFIGS = Path(__file__).resolve().parents[1] / "configs"
OTHER_LEVELS = {"kanban": {"cells": "levels/kanban-cells.yaml"}}
RATIOS = (
    ("V-EQFI", "V-QFI"),
    ("V-QFI", "V-FR"),
    ("V-QFI", "E-QFI"),
    ("CV-QFI", "CE-QFI"),
    ("V-EQFI", "CV-EQFI"),
)


def instances(families: list[str]) -> Iterator[tuple[str, Model]]:
    smaller = {
        request.cell.source: request.cell for request in reversed(read_config(CONFIGS / "table1.yaml"))
    }
    for family in families or sorted(smaller):
        cell = smaller[family]
        model, name = load_model(family, cell.parameters), f"{family} {cell.parameters['N']}"
        files = ({"paper": cell.ordering} if cell.ordering else {}) | OTHER_LEVELS.get(family, {})
        for levels, file in files.items():
            yield f"{name}, {levels}", replace(model, order=order_from(str(CONFIGS / file), model))
        yield f"{name}, own", model


def share_of_relations(model: Model) -> float:
    """Generates twice. The second run finds the relations complete, but none of the first one's images."""
    assert model.order is not None
    space = open_space(model, model.order, Settings(algorithm="V", reduction="QFI"), Limits())
    install(space.forest, NEVER)  # the paper's methods do not use these events
    space.reachable()
    first = space.forest.work
    install(space.forest, NEVER)  # empties the cache
    space.closure(space.initial())
    return 1 - (space.forest.work - first) / first


def ratio(first: Figures, second: Figures) -> str:
    """In work, and in processor time."""
    if "work" not in first or "work" not in second:
        return "-"
    return " ".join(f"{first[metric] / second[metric]:.2f}" for metric in ("work", "processor"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", help="default: all")
    parser.add_argument("--repeats", type=int, default=5, help="runs of each; the fastest counts")
    parser.add_argument("--timeout", type=float, default=3, help="seconds for each run")
    arguments = parser.parse_args()
    methods = list(dict.fromkeys(method for pair in RATIOS for method in pair))
    titles = "".join(f"{' / '.join(pair):>18}" for pair in RATIOS)
    print(f"{'work, time':22}{'Or':>12}{'MB':>7}{'relations':>11}{titles}")
    for name, model in instances(arguments.families):
        run = partial(generation, model, timeout=arguments.timeout)
        runs = {method: run(method) for method in methods}
        finished = [method for method in methods if "work" in runs[method]]
        if arguments.repeats > 1:
            repeated = side_by_side(arguments.repeats, *(partial(run, method) for method in finished))
            runs |= zip(finished, repeated, strict=True)
        unions = "/".join(str(runs[method].get("unions", "-")) for method in ("V-QFI", "V-EQFI"))
        megabytes = runs["V-EQFI"].get("peak_bytes", 0) / 2**20
        ratios = "".join(f"{ratio(runs[first], runs[second]):>18}" for first, second in RATIOS)
        print(f"{name:22}{unions:>12}{megabytes:7.1f}{share_of_relations(model):11.0%}{ratios}", flush=True)


if __name__ == "__main__":
    main()
