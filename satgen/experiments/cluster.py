"""Runs jobs on the workers of a Dask cluster."""

from __future__ import annotations

import logging
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from satgen.errors import InputError, SatgenError
from satgen.experiments.cells import Result
from satgen.experiments.isolation import Cancelled, Isolation, Job
from satgen.experiments.machine import Host, installed_code, this_machine
from satgen.limits import Limits

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_LOOKS = 0.5
_SECONDS_A_SERVER_IDLES = 1.0

_log = logging.getLogger("satgen")


class Cluster:
    """Hands out no more jobs than there are worker threads, so none waits behind a long one."""

    def __init__(self, address: str, most_at_once: int | None, notify: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install distributed") from None
        try:
            self._client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
        self._killed_worker = distributed.KilledWorker
        self._most_at_once = most_at_once
        self._code = installed_code()
        self._vetted: dict[str, Host] = {}  # by address
        self._topic = f"satgen-{uuid.uuid4().hex}"
        self._client.subscribe_topic(self._topic, lambda event: notify(event[1]))

    def hosts(self) -> list[Host]:
        """Waits for the first worker."""
        return [self._vetted[address] for address in self._wait_for_workers()]

    def run(self, jobs: Sequence[Job]) -> Iterator[tuple[int, Result]]:
        waiting = deque(enumerate(jobs))
        running: dict[Any, int] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        while waiting or running:
            threads = sum(self._wait_for_workers().values())
            while waiting and len(running) < min(threads, self._most_at_once or threads):
                index, job = waiting.popleft()
                key = f"satgen-{uuid.uuid4().hex}"
                # Inside `partial`, Dask leaves the job alone instead of searching it for tasks.
                future = self._ask(
                    self._client.submit, partial(_run_on_worker, job, self._topic, self._code, key), key=key
                )
                running[future] = index
                future.add_done_callback(finished.put)
            try:
                future = finished.get(timeout=_SECONDS_BETWEEN_LOOKS)
            except Empty:
                continue
            if (result := self._result(future)) is None:
                future.add_done_callback(finished.put)
                continue
            yield running.pop(future), result
            future.release()  # or Dask would compute it again if the worker that holds it died

    def _result(self, future: Any) -> Result | None:
        """None if the result went down with its worker, in which case Dask runs the job again."""

        def fetch() -> Result | None:
            try:
                return dict(future.result(timeout=_SECONDS_TO_CONNECT))
            except TimeoutError:
                return None
            except self._killed_worker:
                return {"error": "killed", "message": "every Dask worker that took the cell died"}

        return self._ask(fetch)

    def _wait_for_workers(self) -> dict[str, int]:
        """The threads of each worker that is there now and runs this code."""
        told = False
        while True:
            threads = self._ask(self._client.nthreads)
            if new := list(threads.keys() - self._vetted.keys()):
                self._vet(new)
            if known := {address: threads[address] for address in threads.keys() & self._vetted.keys()}:
                return known
            if not told:
                _log.info("waiting for a Dask worker")
                told = True
            time.sleep(_SECONDS_BETWEEN_LOOKS)

    def _vet(self, addresses: list[str]) -> None:
        """A worker that does not answer may be starting or gone, and is asked again if it stays."""
        answers = self._ask(
            self._client.run, _introduce, workers=addresses, version=self._code, on_error="return"
        )
        for address, answer in answers.items():
            if isinstance(answer, ImportError | AttributeError | InputError):
                raise InputError(f"the worker at {address} cannot run this sweep: {answer}")
            if not isinstance(answer, Exception):
                self._vetted[address] = Host(*answer)

    def _ask(self, call: Callable[..., Any], *args: Any, **options: Any) -> Any:
        try:
            return call(*args, **options)
        except SatgenError:
            raise
        except Exception as error:  # Dask has many ways to say that its scheduler is gone
            cause = f"{type(error).__name__}: {error}"
            raise SatgenError(
                f"the cluster failed ({cause}); finished cells are stored, so run again"
            ) from None

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=_SECONDS_TO_CONNECT)


# The rest runs on the workers.

_idle: dict[Isolation, threading.Timer] = {}
_idle_lock = threading.Lock()


def _introduce(dask_worker: Any, version: str) -> tuple[Any, ...]:
    if version != (own := installed_code()):
        raise InputError(f"a worker has satgen {own}, and the sweep has {version}")
    whole = Limits().memory
    share = min(whole, dask_worker.memory_manager.memory_limit or whole)
    return this_machine(), share // dask_worker.state.nthreads


def _run_on_worker(job: Job, topic: str, version: str, key: str) -> Result:
    from distributed import Reschedule, get_worker

    worker = get_worker()
    host = Host(*_introduce(worker, version))  # Dask may pick a worker before the sweep has seen it

    def cancelled() -> bool:
        # Dask cannot stop a running task, but marks it when the client that wanted it is gone.
        task = worker.state.tasks.get(key)
        return task is None or task.state == "cancelled" or worker.status.name.startswith("clos")

    isolation = _borrow()
    try:
        return isolation.run(job, host, partial(worker.log_event, topic), cancelled)
    except Cancelled:
        raise Reschedule from None  # on another worker, if the sweep is still there
    finally:
        _give_back(isolation)


def _borrow() -> Isolation:
    with _idle_lock:
        if not _idle:
            return Isolation()
        isolation, timer = _idle.popitem()
        timer.cancel()
        return isolation


def _give_back(isolation: Isolation) -> None:
    """The fork server waits a moment for the next cell, and so ends soon after the sweep does."""

    def retire() -> None:
        with _idle_lock:
            if _idle.pop(isolation, None):
                isolation.close()

    with _idle_lock:
        _idle[isolation] = timer = threading.Timer(_SECONDS_A_SERVER_IDLES, retire)
        timer.daemon = True
        timer.start()
