"""Times `satgen measure` beside Storm's sparse engine without guarantees, on the models of the QVBS.

Each figure is a whole process on one core that answers one property, with no option set for any model. Storm
comes from the `stormpy` wheel, and the models from `../shared/qvbs`. Results are kept as they come, and
the same command resumes.
"""

from __future__ import annotations

import argparse
import csv
import json
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from timing import Figures, Results, processor_run

QVBS = Path(__file__).resolve().parents[2] / "shared" / "qvbs"
STORM_SECONDS = 1, 60  # the other questions count if Storm takes so long
# A net has no property file. These are its questions, and their places among Storm's own.
NET_QUESTIONS = {"P=? [ F deadlock ]": 0, "T=? [ F deadlock ]": 2}


class Case(NamedTuple):
    model: str
    constants: str
    query: str

    def __str__(self) -> str:
        return " ".join(filter(None, (Path(self.model).stem, self.constants, self.query)))


LONG_RUN = [
    Case("ctmc/kanban/kanban.prism", "t=5", 'R{"throughput"}=? [ S ]'),
    Case("ctmc/fms/fms.prism", "n=7", 'R{"productivity"}=? [ S ]'),
    Case("ctmc/polling/polling.15.prism", "", "S=? [ s1=1 & !(s=1 & a=1) ]"),
    Case("ctmc/cluster/cluster.prism", "N=128", 'S=? [ "premium" ]'),
    Case("ctmc/tandem/tandem.prism", "c=255", 'R{"customers"}=? [ S ]'),
]
TRANSIENT = [
    Case("ctmc/kanban/kanban.prism", "t=5", 'R{"throughput"}=? [ C<=10 ]'),
    Case("ctmc/cluster/cluster.prism", "N=64", 'R{"percent_op"}=? [ I=20 ]'),
    Case("ctmc/tandem/tandem.prism", "c=255", 'R{"customers"}=? [ I=0.2 ]'),
]


def other_cases() -> Iterator[tuple[Case, int]]:
    """Every question on every chain, with the chain's number of states; small chains first."""
    with (QVBS / "answers.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if not row["family"].startswith("mdp")]
    chains = {(row["model"], row["constants"]): row for row in rows}.values()
    for row in sorted(chains, key=lambda row: int(row["states"])):
        yield from ((case, int(row["states"])) for case in _cases_of(row))


def _cases_of(row: dict[str, str]) -> Iterator[Case]:
    """The constants of a property are put into its text."""
    model = f"{row['family']}/{row['model']}"
    if not row["properties"]:
        yield from (Case(model, "", query) for query in NET_QUESTIONS)
        return
    text = re.sub(r"//.*", "", (QVBS / row["family"] / row["properties"]).read_text())
    values = dict(pair.split("=") for pair in row["constants"].split())
    own = {name: values.pop(name) for name in re.findall(r"const \w+ (\w+);", text) if name in values}
    for query in re.findall(r'"\w+"\s*:([^;\n]+)', text):
        filled = re.sub(r"\w+", lambda word: own.get(word[0], word[0]), query.strip())
        yield Case(model, " ".join(map("=".join, values.items())), filled)


def run_storm(model: str, constants: str, query: str) -> None:
    import stormpy

    if query in NET_QUESTIONS:
        from stormpy import gspn

        program, properties = gspn.build_jani_model(gspn.load_gspn_file(model), add_deadlock_properties=True)
        properties, constants = [properties[NET_QUESTIONS[query]]], "TIME_BOUND=1"
    else:
        program = stormpy.parse_prism_program(model, prism_compatibility=True)
        properties = stormpy.parse_properties(query, program)
    program, (asked,) = stormpy.instantiate_constants(program, constants.replace(" ", ","), properties)
    chain = stormpy.build_model[float](program, [asked])
    result = stormpy.model_checking(chain, asked, only_initial_states=True, environment=stormpy.Environment())
    print(json.dumps({"value": max(float(result[state]) for state in chain.initial_states)}))


def timed(command: list[str], seconds: float) -> Figures:
    """The last line of the output as JSON, with the time and the peak memory of the process."""
    run = processor_run(command, math.ceil(seconds))
    found = json.loads(run.output.splitlines()[-1]) if run.exit_code == 0 else {}
    return found | {"seconds": run.wall, "processor": run.seconds, "mb": run.bytes / 2**20}


def command_of(tool: str, case: Case) -> list[str]:
    model = str(QVBS / case.model)
    if tool == "storm":
        return [sys.executable, __file__, "--storm", model, case.constants, case.query]
    parameters = [word for pair in case.constants.split() for word in ("-p", pair)]
    return [sys.executable, "-m", "satgen", "measure", model, *parameters, "--query", case.query, "--json"]


def figures_of(tool: str, case: Case, results: Results) -> Figures:
    return results.of(tool, str(case), lambda: timed(command_of(tool, case), STORM_SECONDS[1]))


def compare(case: Case, results: Results, clock: str) -> float:
    """Prints one line, and gives the ratio of the times."""
    theirs, ours = figures_of("storm", case, results), figures_of("satgen", case, results)
    ratio, values = (
        ours[clock] / theirs[clock],
        [ours.get("results", [{}])[0].get("value"), theirs.get("value")],
    )
    times = f"{ours[clock]:6.2f} s / {theirs[clock]:6.2f} s = {ratio:5.2f}"
    memory = f"{ours['mb']:5.0f} MB / {theirs['mb']:5.0f} MB"
    shown = " / ".join("no answer" if value is None else f"{float(value):.7g}" for value in values)
    print(f"{str(case)[:56]:<57}{times}  {memory}  {shown}", flush=True)
    return ratio


def slow_for_storm(results: Results, pattern: str, clock: str) -> Iterator[Case]:
    """The other cases that take Storm within `STORM_SECONDS`.

    Its time grows at least as the states do, so it is spared those that a smaller chain shows to be far over.
    """
    least, most = STORM_SECONDS
    most_states: dict[tuple[Path, str], float] = {}
    for case, states in other_cases():
        question = Path(case.model).parent, case.query
        if not re.search(pattern, str(case)) or states >= most_states.get(question, math.inf):
            continue
        theirs = figures_of("storm", case, results)
        if theirs[clock] >= least:
            most_states[question] = states * 1.5 * most / theirs[clock] if "value" in theirs else states
            if "value" in theirs and case not in LONG_RUN + TRANSIENT:
                yield case


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("group", nargs="?", choices=("long-run", "transient", "others"), default="long-run")
    add("--only", default="", help="a pattern that the cases must match")
    add("--again", action="append", default=[], choices=("satgen", "storm"), help="measure this tool anew")
    add("--clock", choices=("seconds", "processor"), default="seconds", help="wall or processor time")
    add("--results", type=Path, default=Path("results/storm.jsonl"))
    add("--storm", nargs=3, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.storm:
        return run_storm(*options.storm)
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    results = Results(options.results, options.again)
    listed = {"long-run": LONG_RUN, "transient": TRANSIENT}.get(options.group)
    cases = [case for case in listed or () if re.search(options.only, str(case))]
    chosen = cases if listed else slow_for_storm(results, options.only, options.clock)
    ratios = [compare(case, results, options.clock) for case in chosen]
    if ratios:
        print(f"geometric mean of {len(ratios)}: {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
