"""Counts the Model Checking Contest nets in ../shared/mcc, and compares with the published answers.

Prints solved, wrong and time by family. Results are stored as they come, so a run can be resumed.
"""

from __future__ import annotations

import argparse
import csv
import fnmatch
import json
import sys
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from itertools import groupby
from pathlib import Path

from timing import SHARED, Figures, satgen, yardstick

from satgen.model.digits import from_decimal

NETS = SHARED / "mcc"
FIGURES = ("states", "edges", "max_tokens_in_place", "max_tokens_per_marking")
FORMAT = 1

Answer = dict[str, str]
Results = dict[tuple[str, str], Figures]  # by net and way of running it


def run_satgen(answer: Answer, options: argparse.Namespace) -> Figures:
    flags = ["--timeout", options.timeout, "--memory", options.memory, "--jobs", options.jobs]
    flags += ["--all"] * options.all + ["--no-reductions"] * options.no_reductions
    try:
        found = satgen("count", NETS / answer["instance"] / "model.pnml.gz", *flags)
    except SystemExit as crash:
        print(crash, file=sys.stderr)
        return {"solved": False, "wrong": ["crash"], "seconds": 0}
    wrong = [name for name in FIGURES if name in found and answer[name] not in ("", str(found[name]))]
    if found.get("error") in ("unbounded", "input"):
        wrong.append(found["error"])
    return {"solved": "states" in found and not wrong, "wrong": wrong, "seconds": found["wall"]} | {
        key: found[key] for key in ("error", "peak_rss") if key in found
    }


def run_yardstick(answer: Answer, options: argparse.Namespace) -> Figures:
    found = yardstick(NETS / answer["instance"] / "model.pnml.gz", seconds=options.yardstick)
    solved = found.get("states_mod_2_64") == from_decimal(answer["states"]) % 2**64
    return {"solved": solved, "wrong": [], "seconds": found["wall"]}


def read_results(path: Path) -> Results:
    """The latest of each; a line cut short by an interruption is passed over."""
    lines = path.read_text().splitlines() if path.exists() else []
    rows = (json.loads(line) for line in lines if line.endswith("}"))
    return {(row["net"], row["way"]): row for row in rows if row["format"] == FORMAT}


def is_settled(result: Figures | None, timeout: float) -> bool:
    """A net solved within this limit stays solved, and one that failed under a longer one stays failed."""
    if result is None or result["wrong"]:
        return False
    return result["seconds"] <= timeout if result["solved"] else result["timeout"] >= timeout


def measure(answers: list[Answer], way: str, options: argparse.Namespace, results: Results) -> None:
    run, timeout = (run_yardstick, options.yardstick) if way == "yardstick" else (run_satgen, options.timeout)
    due = [a for a in answers if options.again or not is_settled(results.get((a["instance"], way)), timeout)]
    pool = ThreadPoolExecutor(options.parallel)
    try:
        for answer, found in zip(due, pool.map(lambda answer: run(answer, options), due), strict=True):
            row = {"format": FORMAT, "net": answer["instance"], "way": way, "timeout": timeout, **found}
            results[row["net"], way] = row
            with options.results.open("a") as file:
                file.write(json.dumps(row) + "\n")
            outcome = f"WRONG {row['wrong']}" if row["wrong"] else "solved" if row["solved"] else "unsolved"
            print(f"{way:<10}{row['net']:<46}{row['seconds']:7.2f} s  {outcome}", file=sys.stderr, flush=True)
    finally:
        pool.shutdown(cancel_futures=True)


def family_of(net: str) -> str:
    return "-".join(net.split("-")[:2])


def summary(title: str, nets: Iterable[str], way: str, results: Results) -> str:
    nets = list(nets)
    ours, theirs = ([results[net, w] for net in nets if (net, w) in results] for w in (way, "yardstick"))
    solved = [row["seconds"] for row in ours if row["solved"]]
    baseline = sum(row["solved"] for row in theirs) if theirs else "-"
    counts = f"{len(nets):>5}{len(solved):>8}{sum(bool(row['wrong']) for row in ours):>7}"
    return f"{title:<32}{counts}{sum(solved):>9.1f}{max(solved, default=0):>9.1f}{baseline:>11}"


def print_table(nets: list[str], way: str, results: Results) -> None:
    print(f"{'family':<32}{'nets':>5}{'solved':>8}{'wrong':>7}{'seconds':>9}{'longest':>9}{'yardstick':>11}")
    for family, members in groupby(sorted(nets, key=family_of), family_of):
        print(summary(family, members, way, results))
    for title, mark in (("all place/transition nets", "-PT-"), ("all coloured nets", "-COL-")):
        print(summary(title, (net for net in nets if mark in net), way, results))
    unsolved = [net for net in nets if not results.get((net, way), {}).get("solved")]
    print("unsolved:", " ".join(unsolved) or "none")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("nets", nargs="*", help="parts of names, or patterns such as 'Kanban-*'; default: all")
    add("--timeout", type=float, default=60, help="seconds for a net (default 60)")
    add("--memory", default="8G")
    add("--jobs", type=int, default=2, help="cores for a net (default 2)")
    add("--parallel", type=int, default=1, help="nets at a time (default 1)")
    add("--all", action="store_true", help="check edges and token maxima too")
    add("--no-reductions", action="store_true")
    add("--yardstick", type=float, metavar="SECONDS", help="also run the yardstick, in file order")
    add("--results", type=Path, default=Path("results/mcc.jsonl"))
    add("--again", action="store_true", help="rerun nets that have a stored result")
    add("--report", action="store_true", help="only print the stored results")
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    if not NETS.is_dir():
        sys.exit("this benchmark needs ../shared/mcc beside the checkout")
    with (NETS / "answers.csv").open() as file:
        answers = [
            answer
            for answer in csv.DictReader(file)
            if any(fnmatch.fnmatchcase(answer["instance"], f"*{part}*") for part in options.nets or [""])
        ]
    way = "count" + "-all" * options.all + "-unreduced" * options.no_reductions
    results = read_results(options.results)
    if not options.report:
        options.results.parent.mkdir(parents=True, exist_ok=True)
        satgen("count", NETS / "ASLink-PT-05a" / "model.pnml.gz")  # compiles the kernels, if need be
        measure(answers, way, options, results)
        if options.yardstick:
            measure([a for a in answers if "-PT-" in a["instance"]], "yardstick", options, results)
    nets = [answer["instance"] for answer in answers]
    print_table(nets, way, results)
    return int(any(results.get((net, way), {}).get("wrong") for net in nets))


if __name__ == "__main__":
    sys.exit(main())
