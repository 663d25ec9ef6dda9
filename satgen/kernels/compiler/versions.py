"""The releases of numba and llvmlite that the compiler works with. It uses numba's internals."""

from __future__ import annotations

import re

from satgen.errors import SatgenError

NUMBA = "0.62", "0.69"  # the first that works and the first not tried, as in pyproject.toml
LLVMLITE = "0.45", "0.51"


def _release(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)[:2]]


def _unsupported(found: str) -> SatgenError:
    remedy = "pip install 'numba>={},<{}' 'llvmlite>={},<{}'".format(*NUMBA, *LLVMLITE)
    return SatgenError(f"satgen does not work {found}; run: {remedy}")


def require_llvmlite(version: str) -> None:
    """A later release is given a try."""
    if _release(version) < _release(LLVMLITE[0]):
        raise _unsupported(f"with llvmlite {version}")


def require_numba() -> None:
    """To explain a compilation that failed."""
    from importlib.metadata import PackageNotFoundError, version

    try:
        installed = version("numba")
    except PackageNotFoundError:
        raise _unsupported("without numba") from None
    if not _release(NUMBA[0]) <= _release(installed) < _release(NUMBA[1]):
        raise _unsupported(f"with numba {installed}")
