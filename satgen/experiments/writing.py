"""The system names the file when it cannot be opened, but not when a write to it fails."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from satgen.errors import InputError, Location


@contextmanager
def naming_failed_write(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", Location(str(path))) from None
