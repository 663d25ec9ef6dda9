"""Runs jobs on this machine, a few at a time."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from queue import LifoQueue
from threading import Event
from typing import Protocol

from satgen.experiments.cells import Result
from satgen.experiments.isolation import Isolation, Job
from satgen.experiments.machine import Host, this_machine
from satgen.limits import Limits


class Runner(Protocol):
    def hosts(self) -> list[Host]: ...

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Result]]:
        """Each job's index and result, as soon as it is known. Jobs start in the order given."""


class Notices:
    """Logs what the cells say, once however many say it."""

    def __init__(self) -> None:
        self._heard: set[str] = set()

    def __call__(self, text: str) -> None:
        if text not in self._heard:
            self._heard.add(text)
            logging.getLogger("satgen").info("%s", text)


class LocalPool:
    def __init__(self, width: int) -> None:
        self.notify = Notices()
        self._host = Host(this_machine(), Limits().memory // width)
        self._threads = ThreadPoolExecutor(width)
        self._closing = Event()
        self._idle: LifoQueue[Isolation] = LifoQueue()
        for _ in range(width):
            self._idle.put(Isolation())

    def hosts(self) -> list[Host]:
        return [self._host]

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Result]]:
        indices = {self._threads.submit(self._run_one, job): index for index, job in enumerate(jobs)}
        for future in as_completed(indices):
            yield indices.pop(future), future.result()

    def _run_one(self, job: Job) -> Result:
        isolation = self._idle.get()
        try:
            return isolation.run(job, self._host, self.notify, self._closing.is_set)
        finally:
            self._idle.put(isolation)

    def close(self) -> None:
        self._closing.set()
        self._threads.shutdown(cancel_futures=True)
        while not self._idle.empty():
            self._idle.get().close()
