"""Threads that share the passes over a chain. Kernels run without the interpreter's lock."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

from satgen.limits import Limits

if TYPE_CHECKING:
    from concurrent.futures import ThreadPoolExecutor

T = TypeVar("T")
_LEAST_WORK = 1_000_000  # entries for each thread; less is done before the thread has woken


class Workers:
    def __init__(self, jobs: int, limits: Limits) -> None:
        self.jobs, self.limits = jobs, limits
        self._pool: ThreadPoolExecutor | None = None

    def share(self, work: float) -> int:
        """How many threads so many entries can keep busy."""
        return int(max(1, min(self.jobs, work // _LEAST_WORK)))

    def each(self, run: Callable[[T], object], items: Sequence[T]) -> None:
        """Checks the limits, and runs all at once. None is still running when it returns or raises."""
        self.limits.check()
        if len(items) == 1:
            run(items[0])
            return
        from concurrent.futures import ThreadPoolExecutor

        self._pool = self._pool or ThreadPoolExecutor(self.jobs - 1, "satgen-markov")
        try:
            others = [self._pool.submit(run, item) for item in items[1:]]
            run(items[0])
            for other in others:
                other.result()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()
            self._pool = None
