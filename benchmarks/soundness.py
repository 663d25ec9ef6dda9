"""Soundness beside pm4py's Woflan, on mined nets and on any PNML files given as arguments.

Both start from the same pm4py objects, and are timed in processor seconds after a first call.
Where Woflan does not finish, an explicit search checks the verdict.
"""

from __future__ import annotations

import argparse
import multiprocessing
import random
import resource
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

import pm4py
from pm4py.algo.analysis.woflan import algorithm as woflan
from pm4py.objects.log.obj import Event, EventLog, Trace
from pm4py.objects.petri_net import semantics

import satgen

TARGET = 100  # wherever Woflan needs over a second
REPEATS = 3
MINERS = {
    "inductive": pm4py.discover_petri_net_inductive,
    "heuristics": pm4py.discover_petri_net_heuristics,
    "alpha": pm4py.discover_petri_net_alpha,
}


def event_log(branches: int, seed: int) -> EventLog:
    """Cases of parallel branches, in each of which the second activity may be left out or repeated."""
    chance, log = random.Random(seed), EventLog()
    for _ in range(300):
        work = [[f"c{n}", *[f"b{n}"] * chance.choice([0, 1, 1, 2]), f"a{n}"] for n in range(branches)]
        turns = [n for n, activities in enumerate(work) for _ in activities]
        chance.shuffle(turns)
        case = ["start", *(work[n].pop() for n in turns), "end"]
        log.append(Trace(Event({"concept:name": name}) for name in case))
    return log


def nets(files: list[str]) -> Iterator[tuple[str, Any]]:
    for file in files:
        yield file.rpartition("/")[2], pm4py.read_pnml(file, auto_guess_final_marking=True)
    for branches in (2, 3, 4, 6):
        for name, mine in MINERS.items():
            yield f"{name}, {branches} branches", mine(event_log(branches, seed=branches))


def by_woflan(net: Any) -> tuple[bool, float]:
    """In full: if it may stop early, it rejects sound nets that state machines do not cover."""
    began = time.process_time()
    sound = woflan.apply(*net, parameters={"return_asap_when_not_sound": False, "print_diagnostics": False})
    return bool(sound), time.process_time() - began


def by_satgen(net: Any) -> tuple[bool, float]:
    began = time.process_time()
    (verdict,) = satgen.load(*net).check(sound=True)
    return bool(verdict), time.process_time() - began


def by_search(net: Any, initial: Any, final: Any, most: int) -> bool | None:
    """The definition, on pm4py's own firing rule and without satgen. None past `most` markings."""
    parents, sources, fired, markings = {initial: None}, {initial: []}, set(), [initial]
    for marking in markings:
        if len(markings) > most:
            return None
        for transition in semantics.enabled_transitions(net, marking):
            fired.add(transition)
            after = semantics.execute(transition, net, marking)
            sources.setdefault(after, []).append(marking)
            if after not in parents:
                parents[after] = earlier = marking
                markings.append(after)
                while earlier is not None:
                    if all(after[place] >= tokens for place, tokens in earlier.items()):
                        return False  # unbounded
                    earlier = parents[earlier]
    completing = fresh = {final} & set(markings)
    while fresh := {source for marking in fresh for source in sources[marking]} - completing:
        completing |= fresh
    return len(completing) == len(markings) and fired == set(net.transitions)


def capped_woflan(net: Any, cap: int) -> tuple[bool | None, float]:
    """In a process of its own, which the system ends after so many processor seconds."""
    context = multiprocessing.get_context("fork")
    ours, theirs = context.Pipe(duplex=False)

    def work() -> None:
        resource.setrlimit(resource.RLIMIT_CPU, (cap, cap))
        theirs.send(by_woflan(net))

    child = context.Process(target=work)
    child.start()
    child.join()
    if child.exitcode == 1:
        sys.exit("Woflan failed")
    return ours.recv() if ours.poll() else (None, cap)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "files", nargs="*", help="such as pm4py's tests/input_data/synthetic_logs/a42/a42.pnml"
    )
    parser.add_argument("--cap", type=int, default=10, help="seconds for Woflan on one net")
    parser.add_argument("--markings", type=int, default=20_000, help="the most that the search may list")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    by_woflan(pm4py.discover_petri_net_inductive(event_log(1, seed=0)))
    all_met = True
    for name, net in nets(arguments.files):
        sound, ours = min(by_satgen(net) for _ in range(REPEATS))
        agreed, theirs = capped_woflan(net, arguments.cap)
        if agreed not in (None, sound):
            sys.exit(f"{name}: satgen and Woflan disagree")
        searched = by_search(*net, arguments.markings) if agreed is None else None
        if searched not in (None, sound):
            sys.exit(f"{name}: satgen and the explicit search disagree")
        remark = "" if agreed is not None else "  unconfirmed" if searched is None else "  search agrees"
        met = theirs <= 1 or theirs / ours >= TARGET
        more = ">" if agreed is None else " "
        figures = f"satgen {ours:7.4f} s  Woflan {more}{theirs:7.3f} s  {more}{theirs / ours:6.0f} times"
        remark += "" if met else "  MISSED"
        print(f"{name:<34}{'sound' if sound else 'unsound':<9}{figures}{remark}", flush=True)
        all_met &= met
    return all_met


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
