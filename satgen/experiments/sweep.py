"""Runs the cells that have no stored result yet."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from satgen.experiments.cells import Cell, Request, Result, Sweep
from satgen.experiments.cluster import Cluster
from satgen.experiments.isolation import Job
from satgen.experiments.journal import History, Journal
from satgen.experiments.machine import Host
from satgen.experiments.planning import plan
from satgen.experiments.pool import LocalPool, Runner
from satgen.experiments.tasks import TASKS
from satgen.experiments.work import run_cell


def run_sweep(
    requests: list[Request],
    folder: Path,
    jobs: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Sweep:
    with ExitStack() as stack:
        pool = stack.enter_context(closing(LocalPool(1 if scheduler else jobs or 1)))
        requests = plan(requests, pool)
        runner: Runner = pool
        if scheduler:
            pool.close()
            runner = stack.enter_context(closing(Cluster(scheduler, jobs, pool.notify)))
        journal = stack.enter_context(closing(Journal(folder)))
        sweep = _resumed(requests, folder.name, None if fresh else journal.history, runner.hosts())
        journal.begin(sweep)
        # A whole table comes before any repeat, and says which cells are to be repeated.
        for last_repeat in (1, math.inf):
            missing = {cell.key for cell, result in sweep.outcomes() if not result}
            todo = [each for each in requests if each.cell.key in missing and each.cell.repeat <= last_repeat]
            todo.sort(key=lambda request: request.cell.repeat)
            total = len(sweep.results) + len(missing)
            on_progress(len(sweep.results), total)
            for index, outcome in runner.run(list(map(_job, todo))):
                cell = todo[index].cell
                sweep.results[cell.key] = journal.record(cell, outcome)
                on_progress(len(sweep.results), total)
    return sweep


def preview(requests: list[Request], folder: Path, jobs: int | None = None, fresh: bool = False) -> Sweep:
    """The sweep as a run on this machine would begin it."""
    with closing(LocalPool(jobs or 1)) as pool:
        return _resumed(plan(requests, pool), folder.name, None if fresh else History(folder), pool.hosts())


def _job(request: Request) -> Job:
    cell, suspects = request.cell, " or ".join(function.title for function in request.functions.values())
    work = partial(run_cell, cell, request.functions)
    return Job(work, request.files, cell.timeout, cell.memory, suspects, TASKS[cell.task].imports)


def _resumed(requests: list[Request], name: str, history: History | None, hosts: list[Host]) -> Sweep:
    sweep = Sweep(name, [request.cell for request in requests])
    stored: dict[str, list[Result]] = defaultdict(list)
    for result in history.results.values() if history else ():
        stored[result["key"]].append(result)
    for cell in sweep.cells:
        for result in stored[cell.key]:
            if still_holds(result, cell, hosts):
                sweep.results[cell.key] = result
    sweep.resumed = frozenset(sweep.results)
    return sweep


def still_holds(result: Result, cell: Cell, hosts: list[Host]) -> bool:
    """Whether to run `cell` now would end as `result`, which has its key, did."""
    alike = [host.memory for host in hosts if host.machine == result.get("machine")]
    if not alike:
        return False
    time_now, time_then = cell.timeout or math.inf, result["timeout"] or math.inf
    memory_now, memory_then = cell.memory or max(alike), result["memory_allowed"]
    match result.get("error"):
        case "timeout":
            return time_now <= time_then
        case "memory":
            return memory_now <= memory_then
        case "unbounded" | "input":
            return True
        case None:
            in_time = time_now >= min(time_then, result["total_seconds"])
            return in_time and memory_now >= min(memory_then, result["peak_rss"])
    return False  # it was killed, crashed or a function failed, which may have been an accident
