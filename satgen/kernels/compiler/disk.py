"""The cache of compiled code. It is only ever a saving: a missing or damaged file is made again."""

from __future__ import annotations

import hashlib
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from satgen.platform import cache_folder, is_private, lock

PACKAGE_PARENT = Path(__file__).parents[3]
_IMPORT = re.compile(rb"^\s*from (satgen\.(?:kernels[\w.]*|platform)) import", re.MULTILINE)
_DIGEST_SIZE = 32


def read(name: str) -> bytes | None:
    """A link, or a file that another user could have written, counts as missing."""
    if folder := cache_folder():
        with suppress(OSError), open(folder / name, "rb", opener=_open) as file:
            stored = file.read() if _is_trusted(os.fstat(file.fileno())) else b""
            if hashlib.sha256(stored[_DIGEST_SIZE:]).digest() == stored[:_DIGEST_SIZE]:
                return stored[_DIGEST_SIZE:]
    return None


def write(name: str, content: bytes) -> None:
    """Needs no temporary file, since `read` takes a half-written one for missing."""
    if folder := cache_folder():
        with suppress(OSError):
            path = folder / name
            if os.path.lexists(path) and not _is_trusted(path.lstat()):
                path.unlink()  # or the new content would inherit its owner and mode
            with open(path, "wb", opener=_open) as file:
                file.write(hashlib.sha256(content).digest() + content)


def _is_trusted(status: os.stat_result) -> bool:
    return stat.S_ISREG(status.st_mode) and is_private(status)


def _open(path: str | Path, flags: int) -> int:
    """Follows no link, waits for no pipe, and makes files that only this user can open."""
    return os.open(path, flags | os.O_NOFOLLOW | os.O_NONBLOCK, 0o600)


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Makes a second process wait for the first one's result rather than compile it again."""
    folder, descriptor = cache_folder(), None
    try:
        with suppress(OSError):
            if folder:
                descriptor = _open(folder / name, os.O_CREAT | os.O_WRONLY)
                lock(descriptor)
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)


def path_of(module: str) -> Path:
    """Without the suffix. Kernels outside satgen, as in its tests, must have been imported."""
    if module.startswith("satgen."):
        return PACKAGE_PARENT.joinpath(*module.split("."))
    return Path(sys.modules[module].__file__ or "").with_suffix("")


@cache
def _source(module: str) -> bytes:
    path = path_of(module)
    files = sorted(path.glob("*.py")) if path.is_dir() else [path.with_suffix(".py")]
    return b"".join(file.read_bytes() for file in files)


def has_entries(module: str) -> bool:
    return not path_of(module).is_dir() and b"\n@entry\n" in _source(module)


def modules_with_entries() -> set[str]:
    files = PACKAGE_PARENT.glob("satgen/kernels/**/*.py")
    modules = (".".join(file.relative_to(PACKAGE_PARENT).with_suffix("").parts) for file in files)
    return set(filter(has_entries, modules))


def source_digest(module: str) -> str:
    """Covers the compiler, the module, and every kernel module that it imports, however indirectly."""
    digest = hashlib.sha256()
    modules = [__package__, module]
    for name in modules:
        digest.update(_source(name))
        modules += sorted({found.decode() for found in _IMPORT.findall(_source(name))} - set(modules))
    return digest.hexdigest()
