"""The one way to write a file: whole or not at all, never over an input or a file of another kind."""

from __future__ import annotations

import gzip
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from io import BufferedIOBase
from pathlib import Path

from satgen.errors import InputError, Location
from satgen.formats.file_kinds import FileKind, FileStart

_GZIP_LEVEL = 6

Inputs = Iterable[str | Path | None]


def check_output(path: Path, kind: FileKind, inputs: Inputs = ()) -> None:
    """Raises unless a file of this kind may be written there. Call it before any long work."""
    where, folder = Location(str(path)), os.path.dirname(os.path.realpath(path))
    if os.path.exists(path):
        if any(file and os.path.exists(file) and os.path.samefile(file, path) for file in inputs):
            raise InputError("this file is an input, which satgen never overwrites; write to another", where)
        if os.path.isdir(path):
            raise InputError("cannot write the file: it is a folder", where)
        if not os.path.isfile(path):
            return
        require_kind(path, kind)
    if not os.path.isdir(folder):
        raise InputError("cannot write the file: its folder does not exist", where)
    if not os.access(folder, os.W_OK):
        raise InputError("cannot write the file: its folder is not writable", where)


def require_kind(path: Path, kind: FileKind) -> None:
    """Of a regular file that is about to be changed. An empty one has nothing to lose."""
    head = FileStart.of(path)
    if head.text and not kind.matches(head):
        cause = (
            f"this file is not {kind.name}, so satgen does not overwrite it; remove it, or write elsewhere"
        )
        raise InputError(cause, Location(str(path)))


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
def replacing(path: Path, kind: FileKind, inputs: Inputs = ()) -> Iterator[BufferedIOBase]:
    """A stream whose bytes replace `path` if the block ends well. A name that ends in .gz is compressed."""
    check_output(path, kind, inputs)
    in_place = path.exists() and not path.is_file()  # a pipe or a device must not be replaced
    target = path if in_place else Path(os.path.realpath(path))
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
