"""Writing a file so that it is either whole or as it was."""

from __future__ import annotations

import gzip
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from io import BufferedIOBase
from pathlib import Path

from satgen.errors import InputError, Location

_GZIP_LEVEL = 6


@contextmanager
def naming_failed_write(path: Path) -> Iterator[None]:
    """The system names the file when it cannot be opened, but not when a write to it fails."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write the file: {error.strerror}", Location(str(path))) from None


@contextmanager
def replacing(path: Path) -> Iterator[BufferedIOBase]:
    """A stream whose bytes replace `path` if the block ends well. A name that ends in .gz is compressed."""
    target = Path(os.path.realpath(path))
    in_place = target.exists() and not target.is_file()  # a pipe or a device must not be replaced
    unfinished = target if in_place else target.with_name(f".{target.name[:50]}.{os.urandom(4).hex()}")
    packed = path.name.lower().endswith(".gz")
    try:
        with naming_failed_write(path):
            with (
                unfinished.open("wb" if in_place else "xb") as raw,
                gzip.GzipFile("", "wb", _GZIP_LEVEL, raw, mtime=0) if packed else nullcontext(raw) as stream,
            ):
                yield stream
            if not in_place:
                with suppress(FileNotFoundError):
                    shutil.copymode(target, unfinished)
                unfinished.replace(target)
    finally:
        if not in_place:
            with suppress(OSError):
                unfinished.unlink()
