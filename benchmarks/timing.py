"""Runs satgen and the yardstick as a user would, and prints ratios against their targets."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import time
import warnings
import xml.etree.ElementTree as ET
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from satgen.formats.saving import save_model
from satgen.loading import load_model

SHARED = Path(__file__).resolve().parents[2] / "shared"
YARDSTICK = SHARED / "yardstick" / "yardstick"

Figures = dict[str, Any]


class Run(NamedTuple):
    output: str
    exit_code: int  # negative after a signal, as at the limit
    seconds: float  # of processor time
    wall: float
    bytes: int  # resident, at the peak


def processor_run(command: Sequence[object], seconds: int, folder: str | None = None) -> Run:
    """Runs a command for up to so much processor time, which other work on the machine hardly changes."""
    began = time.perf_counter()
    with subprocess.Popen(
        ["sh", "-c", f'ulimit -t {seconds} && exec "$@"', "sh", *map(str, command)],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    ) as child:
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    spent, wall = usage.ru_utime + usage.ru_stime, time.perf_counter() - began
    return Run(output, child.returncode, spent, wall, usage.ru_maxrss << 10)


class Results:
    """Figures by tool and case, kept in a file as they come. Those of the tools in `again` are taken anew."""

    def __init__(self, file: Path, again: Collection[str]) -> None:
        self._file = file
        records = map(json.loads, file.read_text().splitlines()) if file.exists() else ()
        self._known = {(r["tool"], r["case"]): r for r in records if r["tool"] not in again}

    def of(self, tool: str, case: str, measure: Callable[[], Figures]) -> Figures:
        if (tool, case) not in self._known:
            self._known[tool, case] = record = measure() | {"tool": tool, "case": case}
            self._file.parent.mkdir(parents=True, exist_ok=True)
            with self._file.open("a") as file:
                file.write(json.dumps(record) + "\n")
        return self._known[tool, case]


def run_json(*command: object) -> Figures:
    """The command's JSON output, with the time of the whole process added as `wall`."""
    began = time.perf_counter()
    run = subprocess.run([str(word) for word in command], capture_output=True, text=True, check=False)
    wall = time.perf_counter() - began
    if not run.stdout and run.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{run.stderr}")
    return {**json.loads(run.stdout or "{}"), "wall": wall}


def satgen(*arguments: object) -> Figures:
    return run_json(sys.executable, "-m", "satgen", *arguments, "--json")


def yardstick(net: Path, order: Path | None = None, seconds: float = 60) -> Figures:
    if not YARDSTICK.exists():
        sys.exit("this benchmark needs ../shared/yardstick beside the checkout")
    return run_json(sys.executable, YARDSTICK, net, order or "-", seconds)


def export_net(family: str, parameters: Mapping[str, int], folder: Path) -> tuple[Path, Path]:
    """A plain net as PNML, and its own order as a file with one place a level. Both tools read them."""
    model = load_model(family, parameters)
    stem = "-".join([family, *map(str, parameters.values())])
    net, order = folder / f"{stem}.pnml", folder / f"{stem}.order"
    with warnings.catch_warnings(action="ignore"):  # that PNML cannot hold the order
        save_model(model, net)
    ids = [place.attrib["id"] for place in ET.parse(net).iterfind(".//{*}place")]
    order.write_text("".join(f"{ids[place]}\n" for level in model.order or () for place in level))
    return net, order


def side_by_side(repeats: int, *runs: Callable[[], Figures], keep: Callable[..., Any] = min) -> list[Figures]:
    """Takes the runs in turn, so that all meet the same noise, and keeps one value of each figure."""
    rounds = [[run() for run in runs] for _ in range(repeats)]
    return [
        {key: keep(result.get(key, value) for result in results) for key, value in results[0].items()}
        for results in zip(*rounds, strict=True)
    ]


def require_same_count(ours: Figures, theirs: Figures) -> None:
    if int(Decimal(ours["states"])) % 2**64 != theirs["states_mod_2_64"]:
        sys.exit("satgen and the yardstick disagree on a count")


def report(what: str, ours: float, base: float, target: float, unit: str = "s") -> bool:
    """Prints one line, and says whether `ours / base` meets the target."""
    met = ours / base <= target
    figures = f"{ours:9.3f} {unit:<2} / {base:9.3f} {unit:<2} = {ours / base:5.2f}"
    print(f"{what:<52}{figures}  target {target:g}  {'met' if met else 'MISSED'}", flush=True)
    return met
