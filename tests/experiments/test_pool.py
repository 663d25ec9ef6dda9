import subprocess
import sys
from contextlib import closing

import pytest

from satgen.experiments.isolation import Isolation, Job
from satgen.experiments.pool import LocalPool

# Python runs a signal's handler where a function begins or a built-in returns. This tries each such point.
INTERRUPTED_EVERYWHERE = """
import itertools, sys, time
from contextlib import closing
from satgen.experiments.isolation import Isolation, Job
from satgen.experiments.pool import LocalPool

Isolation.run = lambda *_: time.sleep(0.001) or {}

def is_interrupted(points):
    def count_down(frame, event, _):
        nonlocal points
        if event in ("call", "c_return") and (points := points - 1) == 0:
            raise KeyboardInterrupt

    with closing(LocalPool(2)) as pool:
        try:
            sys.setprofile(count_down)
            for _ in pool.run([Job(print)] * 5):
                pass
            sys.setprofile(None)
        except KeyboardInterrupt:
            return True
    return False

print(next(points for points in itertools.count(1) if not is_interrupted(points)))
"""


def test_the_pool_closes_wherever_ctrl_c_strikes():
    ended = subprocess.run(
        [sys.executable, "-c", INTERRUPTED_EVERYWHERE], capture_output=True, text=True, timeout=120
    )
    assert ended.returncode == 0, ended.stderr
    assert int(ended.stdout) > 10


def test_an_error_in_running_a_job_reaches_the_caller(monkeypatch):
    def fail(*_):
        raise OSError("the disk is full")

    monkeypatch.setattr(Isolation, "run", fail)
    with closing(LocalPool(2)) as pool, pytest.raises(OSError, match="the disk is full"):
        list(pool.run([Job(print)] * 3))
