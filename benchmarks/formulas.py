"""The contest's formulas and global properties against their published values.

Each file runs in a process of its own, and its time includes reading the net and generating the
states. Results are stored as they arrive. A second run takes up only the files that are missing, or
that were left unfinished under a shorter cap.
"""

from __future__ import annotations

import csv
import json
import os
import re
import signal
import time
from collections import Counter
from importlib import import_module
from pathlib import Path
from typing import Any

import click
from timing import SHARED

from satgen.cli.supervision import supervised
from satgen.formats.contest_formulas import read_formulas
from satgen.kernels.compiler.loading import preload
from satgen.loading import load_model
from satgen.model.model import Property
from satgen.solving.pipeline import Inquiry
from satgen.spaces.settings import Settings

MCC = SHARED / "mcc"
GLOBAL = "GlobalProperties"
COLUMNS: tuple[Any, ...] = ("deadlock", "live", "quasi_live", "one_safe", "stable_marking")
TARGET = 0.9

Task = tuple[str, str]  # instance and file
Record = dict[str, Any]


def published() -> dict[Task, dict[str, str]]:
    values: dict[Task, dict[str, str]] = {}
    with (MCC / "formulas.csv").open() as stream:
        for row in csv.DictReader(stream):
            values.setdefault((row["instance"], row["file"]), {})[row["id"]] = row["value"]
    with (MCC / "answers.csv").open() as stream:
        for row in csv.DictReader(stream):
            values[row["instance"], GLOBAL] = {column: row[column] for column in COLUMNS if row[column]}
    return values


def answer(task: Task, cap: float, memory: str, jobs: int | None) -> dict[str, str]:
    """What `satgen check` does, without starting Python again."""
    folder = MCC / task[0]
    with supervised(cap, memory, as_json=False) as limits:
        model = load_model(folder / "model.pnml.gz")
        if task[1] == GLOBAL:
            properties = tuple(Property(column, column) for column in COLUMNS)
        else:
            properties = read_formulas(folder / f"{task[1]}.xml.gz", model)
        inquiry = Inquiry(model, properties, limits, traces=False)

        def work() -> None:
            try:
                inquiry.run(Settings(jobs=jobs))
            finally:
                signal.setitimer(signal.ITIMER_REAL, 0)

        verdicts = inquiry.verdicts_after(work)
    return {verdict.id: str(verdict.value).lower() for verdict in verdicts if verdict.value is not None}


def measure(task: Task, cap: float, memory: str, jobs: int | None) -> Record:
    reader, writer = os.pipe()
    began = time.perf_counter()
    if not (child := os.fork()):
        status = 1
        try:
            with os.fdopen(writer, "w") as stream:
                json.dump(answer(task, cap, memory, jobs), stream)
            status = 0
        except SystemExit:
            status = 0
        except BaseException as error:
            click.echo(f"{' '.join(task)}: {error!r}", err=True)
        finally:
            os._exit(status)
    os.close(writer)
    with os.fdopen(reader) as stream:
        values = json.loads(stream.read() or "{}")
    seconds, (_, status, usage) = time.perf_counter() - began, os.wait4(child, 0)
    figures = {"seconds": round(seconds, 2), "cpu": round(usage.ru_utime + usage.ru_stime, 2)}
    return {
        "instance": task[0],
        "file": task[1],
        "cap": cap,
        **figures,
        "crashed": status != 0,
        "values": values,
    }


def stored(path: Path) -> dict[Task, Record]:
    records = map(json.loads, path.read_text().splitlines() if path.exists() else ())
    return {(record["instance"], record["file"]): record for record in records}


def summarise(records: dict[Task, Record], expected: dict[Task, dict[str, str]]) -> bool:
    asked, answered, wrong = Counter[str](), Counter[str](), Counter[str]()
    for task, values in expected.items():
        found = records.get(task, {}).get("values", {})
        if records.get(task, {}).get("crashed"):
            print("CRASHED", *task)
        for name, value in values.items():
            mistaken = found.get(name, value) != value
            if mistaken:
                print(f"WRONG {task[0]} {name}: {found[name]}, published {value}")
            for row in (task[1],) if task[1] == GLOBAL else (task[1], "all formulas"):
                asked[row] += 1
                answered[row] += name in found
                wrong[row] += mistaken
    for row in sorted(asked):
        share = answered[row] / asked[row]
        print(f"{row:<26}{answered[row]:>6} of {asked[row]:>5} answered ({share:6.1%}), {wrong[row]} wrong")
    return not wrong.total() and answered["all formulas"] >= TARGET * asked["all formulas"]


@click.command(help=__doc__)
@click.option("--cap", default=60.0, show_default=True, help="Seconds for each file.")
@click.option("--only", default="", metavar="REGEX", help="Only where 'INSTANCE FILE' matches.")
@click.option("--out", default="results/formulas.jsonl", type=Path, show_default=True)
@click.option("--memory", default="6G", show_default=True)
@click.option("--jobs", type=int, help="Cores for each file.  [default: all]")
@click.option("--stop-after", default=float("inf"), metavar="SECONDS", help="Start no file after this.")
def main(cap: float, only: str, out: Path, memory: str, jobs: int | None, stop_after: float) -> None:
    expected = {task: values for task, values in published().items() if re.search(only, " ".join(task))}
    records, began = stored(out), time.perf_counter()
    for module in (
        "engines.mdd.space",
        "engines.mdd.programs",
        "kernels.mdd.constrained",
        "kernels.mdd.enabling",
        "engines.mdd.sums",
        "engines.racing",
    ):
        import_module(f"satgen.{module}")
    out.parent.mkdir(parents=True, exist_ok=True)
    for task, values in expected.items():
        known = records.get(task)
        if (
            known
            and (values.keys() <= known["values"].keys() or known["cap"] >= cap)
            and not known["crashed"]
        ):
            continue
        if time.perf_counter() - began > stop_after:
            break
        preload()
        records[task] = record = measure(task, cap, memory, jobs)
        with out.open("a") as stream:
            stream.write(json.dumps(record) + "\n")
        done = len(values.keys() & record["values"].keys())
        click.echo(f"{' '.join(task):<70}{done:>3}/{len(values):<3}{record['seconds']:7.2f} s", err=True)
    raise SystemExit(0 if summarise(records, expected) else 1)


if __name__ == "__main__":
    main()
