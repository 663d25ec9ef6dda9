"""The compiler process. It compiles the modules named on each line of its input into the cache, on all cores.

It prints a line `progress DONE TOTAL` after each job, and last `code HEX` for the first module, in case
there is no cache. It ends when no further line comes soon.
"""

from __future__ import annotations

import gc
import multiprocessing
import os
import select
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import suppress
from functools import partial

from satgen.kernels.compiler import disk
from satgen.kernels.compiler.functions import Kernel
from satgen.kernels.compiler.linking import callees, compile_module, entries_of
from satgen.kernels.compiler.loading import object_name
from satgen.kernels.compiler.translation import translate, translation_name
from satgen.platform import available_cores, cache_folder, exit_with_parent

_MOST_WORKERS = 8  # each takes about 200 MB
_SECONDS_TO_WAIT = 3

Job = Callable[[], object]
_jobs: list[Job] = []  # forked workers inherit this, so a job travels as its number


def _translate(kernel: Kernel) -> None:
    with disk.locked(translation_name(kernel)):
        translate(kernel)


def _link(module: str) -> None:
    disk.write(object_name(module), compile_module(module))


def _run_job(number: int) -> int:
    _jobs[number]()
    return number


def _run(jobs: list[Job]) -> Iterator[None]:
    """Yields as each job ends."""
    _jobs[:] = jobs
    left = dict.fromkeys(range(len(jobs)))
    workers = min(available_cores(), _MOST_WORKERS, len(jobs))
    if workers > 1:
        context = multiprocessing.get_context("fork")
        # Where workers cannot start or are killed, this process does what is left.
        with (
            suppress(BrokenExecutor, OSError),
            ProcessPoolExecutor(workers, context, exit_with_parent, (os.getpid(),)) as pool,
        ):
            for future in as_completed([pool.submit(_run_job, number) for number in left]):
                del left[future.result()]
                yield
    for number in left:
        _run_job(number)
        yield


def _fill_cache(modules: list[str]) -> None:
    needed = {module: callees(entries) for module in modules if (entries := entries_of(module))}
    kernels = dict.fromkeys(kernel for each in needed.values() for kernel in each if kernel.assembly is None)
    translations: list[Job] = [
        partial(_translate, kernel) for kernel in kernels if not disk.read(translation_name(kernel))
    ]
    largest_first = sorted(needed, key=lambda module: -len(needed[module]))
    links: list[Job] = [partial(_link, module) for module in largest_first]
    done = 0
    # The first job runs here, so that numba starts up once and not in every worker.
    for phase in (translations[:1], translations[1:], links):
        for _ in _run(phase):
            done += 1
            print("progress", done, len(translations) + len(links), flush=True)


if __name__ == "__main__":
    gc.disable()
    exit_with_parent(int(sys.argv[1]))
    while requested := sys.stdin.readline().split():
        if cache_folder():
            _fill_cache(requested)
        print("code", compile_module(requested[0]).hex(), flush=True)
        if not select.select([sys.stdin], [], [], _SECONDS_TO_WAIT)[0]:
            break
    os._exit(0)  # numba takes long to tear down
