"""The cache of compiled code. It is only ever a saving: a missing or damaged file is made again."""

from __future__ import annotations

import fcntl
import hashlib
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

PACKAGE_PARENT = Path(__file__).parents[3]
_IMPORT = re.compile(rb"^\s*from (satgen\.kernels[\w.]*) import", re.MULTILINE)
_DIGEST_SIZE = 32


@cache
def directory() -> Path | None:
    for candidate in _candidates():
        with suppress(OSError):
            candidate.mkdir(mode=0o700, parents=True, exist_ok=True)
            # The files are run as code, so they must be this user's own.
            if candidate.stat().st_uid == os.getuid() and os.access(candidate, os.W_OK):
                return candidate
    return None


def _candidates() -> Iterator[Path]:
    if chosen := os.environ.get("SATGEN_CACHE_DIR"):
        yield Path(chosen)
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        if parent := os.environ.get(variable):
            yield Path(parent, "satgen")
    with suppress(RuntimeError):
        yield Path.home() / ".cache" / "satgen"
    yield Path(os.environ.get("TMPDIR") or "/tmp", f"satgen-{os.getuid()}")


def read(name: str) -> bytes | None:
    folder = directory()
    with suppress(OSError):
        stored = (folder / name).read_bytes() if folder else b""
        if hashlib.sha256(stored[_DIGEST_SIZE:]).digest() == stored[:_DIGEST_SIZE]:
            return stored[_DIGEST_SIZE:]
    return None


def write(name: str, content: bytes) -> None:
    if folder := directory():
        with suppress(OSError):
            draft = folder / f".{name}.{os.getpid()}"
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(folder / name)


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Makes a second process wait for the first one's result rather than compile it again."""
    folder, descriptor = directory(), None
    try:
        with suppress(OSError):
            if folder:
                descriptor = os.open(folder / f".{name}.lock", os.O_CREAT | os.O_WRONLY, 0o600)
                fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        if descriptor is not None:
            os.close(descriptor)


@cache
def _source(module: str) -> bytes:
    path = PACKAGE_PARENT.joinpath(*module.split("."))
    files = sorted(path.glob("*.py")) if path.is_dir() else [path.with_suffix(".py")]
    return b"".join(file.read_bytes() for file in files)


def source_digest(module: str) -> str:
    """Covers the compiler, the module, and every kernel module that it imports, however indirectly."""
    digest = hashlib.sha256()
    modules = [__package__, module]
    for name in modules:
        digest.update(_source(name))
        modules += sorted({found.decode() for found in _IMPORT.findall(_source(name))} - set(modules))
    return digest.hexdigest()
