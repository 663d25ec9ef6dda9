import gc
from itertools import count
from pathlib import Path

import pytest

from satgen.kernels.runtime.fiber import Fiber
from satgen.kernels.runtime.store import Tuning
from satgen.limits import clock
from tests.threads import await_tasks

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_collection_finish():
    """Or each full collection would visit all that the test files have imported."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def no_task_left():
    yield
    await_tasks()


@pytest.fixture(scope="session")
def shared():
    """The folder of reference nets and answers beside the checkout."""
    if not (SHARED / "mcc").is_dir():
        pytest.skip("../shared is absent")
    return SHARED


@pytest.fixture(params=[0, 1], ids=["rare-collection", "constant-collection"])
def collection(request, monkeypatch):
    """Runs a test twice, the second time with a collection at every chance."""
    monkeypatch.setattr(Tuning, "collect_every", request.param)


@pytest.fixture
def time_runs_out(monkeypatch):
    """Puts the clock an hour ahead once kernels have paused so often, however busy the machine is."""

    def arm(after_pauses):
        pauses, advance, now = count(), Fiber.advance, type(clock).__call__

        def counted(fiber):
            finished = advance(fiber)
            if not finished and next(pauses) == after_pauses:
                monkeypatch.setattr(type(clock), "__call__", lambda self: now(self) + 3600)
            return finished

        monkeypatch.setattr(Fiber, "advance", counted)

    return arm
