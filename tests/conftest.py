from pathlib import Path

import pytest

from satgen.kernels.runtime.store import Tuning

SHARED = Path(__file__).resolve().parents[2] / "shared"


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
