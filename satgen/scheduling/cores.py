"""Stride scheduling (Waldspurger and Weihl, 1995) of threads on a fixed number of cores.

A thread runs only while it holds a core, and gives it up at its next call of `offer` once its turn is
over. The next turn goes to the account that has had the least processor time for its weight. The time
that it needs to set itself up counts ahead, so on a large model those that can start soonest go first.
"""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from satgen.scheduling.wakeup import Wakeup


class Account:
    """The processor time of one task, which may have several threads."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.weighted_seconds = 0.0
        self.set_up = 0.0  # the seconds that it is expected to need before it can achieve anything

    @property
    def weight(self) -> float:
        return 1.0

    @property
    def due(self) -> float:
        """The weighted time at which it will be set up, or else that which it has had."""
        return self.weighted_seconds + max(0.0, self.set_up - self.seconds) / self.weight


class _Turn(threading.local):
    account: Account | None = None
    began = 0.0  # in the thread's processor time
    ends = 0.0  # in wall time


class Cores:
    def __init__(self, count: int, time_slice: float) -> None:
        self._time_slice = time_slice
        self.count = self._free = count
        self.seconds = 0.0  # of all accounts
        self._lock = threading.Lock()
        self._waiting: list[tuple[Account, Wakeup]] = []
        self._now = 0.0  # the weighted time of the account that was served last
        self._turn = _Turn()

    @contextmanager
    def held(self, account: Account) -> Iterator[None]:
        self._acquire(account)
        try:
            yield
        finally:
            self._release()

    @contextmanager
    def lent(self) -> Iterator[None]:
        """Lets others have this thread's core while it waits for something."""
        account = self._turn.account
        self._release()
        try:
            yield
        finally:
            if account:
                self._acquire(account)

    def offer(self) -> None:
        turn = self._turn
        if turn.account and time.perf_counter() > turn.ends:
            self._acquire(turn.account)

    def open_all(self) -> None:
        """Lets every thread run, so that each can see that it is to stop."""
        with self._lock:
            self._free = 1 << 30
            self._dispatch()

    def _acquire(self, account: Account) -> None:
        granted, turn = Wakeup(), self._turn
        with self._lock:
            self._charge()
            # An account gets no credit for the time that it was idle.
            account.weighted_seconds = max(account.weighted_seconds, self._now)
            self._waiting.append((account, granted))
            self._dispatch()
        granted.wait()
        turn.account, turn.began, turn.ends = (
            account,
            time.thread_time(),
            time.perf_counter() + self._time_slice,
        )

    def _release(self) -> None:
        with self._lock:
            self._charge()
            self._dispatch()

    def _charge(self) -> None:
        """Ends this thread's turn, if it has one."""
        turn = self._turn
        if turn.account:
            seconds = time.thread_time() - turn.began
            self.seconds += seconds
            turn.account.seconds += seconds
            turn.account.weighted_seconds += seconds / turn.account.weight
            turn.account = None
            self._free += 1

    def _dispatch(self) -> None:
        while self._free and self._waiting:
            first = min(self._waiting, key=lambda waiter: waiter[0].due)
            self._waiting.remove(first)
            self._free -= 1
            self._now = max(self._now, first[0].weighted_seconds)
            first[1].signal()
