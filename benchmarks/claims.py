"""Compares three ways to saturate on each family of Table 1, at its smaller size, in processor time."""

from __future__ import annotations

import argparse
from functools import partial
from pathlib import Path

from methods import generation
from timing import side_by_side

from satgen.experiments.config import read_config
from satgen.loading import load_model

CONFIG = Path(__file__).resolve().parents[1] / "configs" / "table1.yaml"
METHODS = ("V-EQFI", "V-QFI", "E-QFI")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="runs of each; the fastest counts")
    repeats = parser.parse_args().repeats
    smaller = {request.cell.source: request.cell.parameters for request in reversed(read_config(CONFIG))}
    print(f"{'':16}{'V-EQFI / V-QFI':>16}{'V-QFI / E-QFI':>16}")
    for family, parameters in sorted(smaller.items()):
        model = load_model(family, parameters)
        runs = side_by_side(repeats, *(partial(generation, model, method) for method in METHODS))
        extensible, ordinary, by_events = (run["processor"] for run in runs)
        name = f"{family} {parameters['N']}"
        print(f"{name:16}{extensible / ordinary:16.2f}{ordinary / by_events:16.2f}", flush=True)


if __name__ == "__main__":
    main()
