"""Runs jobs on this machine, a few at a time."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from queue import LifoQueue, SimpleQueue
from threading import Thread
from typing import Protocol

from satgen.experiments.cells import Result
from satgen.experiments.isolation import Isolation, Job
from satgen.experiments.machine import Host, this_machine
from satgen.limits import Limits

_Outcomes = SimpleQueue[tuple[int, Result | BaseException]]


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
    """The caller meets the threads only at simple queues.

    A Ctrl-C can leave the lock of a future or an executor held, and `close` would then wait for ever.
    """

    def __init__(self, width: int) -> None:
        self.notify = Notices()
        self._host = Host(this_machine(), Limits().memory // width)
        self._is_closing = False
        self._waiting: SimpleQueue[tuple[int, Job, _Outcomes] | None] = SimpleQueue()
        self._idle: LifoQueue[Isolation] = LifoQueue()
        self._threads = [Thread(target=self._serve, daemon=True) for _ in range(width)]
        for thread in self._threads:
            self._idle.put(Isolation())
            thread.start()

    def hosts(self) -> list[Host]:
        return [self._host]

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Result]]:
        outcomes = _Outcomes()
        for index, job in enumerate(jobs):
            self._waiting.put((index, job, outcomes))
        for _ in jobs:
            index, outcome = outcomes.get()
            if isinstance(outcome, BaseException):
                raise outcome
            yield index, outcome

    def _serve(self) -> None:
        while (order := self._waiting.get()) and not self._is_closing:
            index, job, outcomes = order
            try:
                outcomes.put((index, self._run_one(job)))
            except BaseException as error:
                outcomes.put((index, error))

    def _run_one(self, job: Job) -> Result:
        isolation = self._idle.get()
        try:
            return isolation.run(job, self._host, self.notify, lambda: self._is_closing)
        finally:
            self._idle.put(isolation)

    def close(self) -> None:
        self._is_closing = True
        for _ in self._threads:
            self._waiting.put(None)
        for thread in self._threads:
            thread.join()
        while not self._idle.empty():
            self._idle.get().close()
