"""The cache of compiled code. It is only ever a saving: a missing or damaged file is made again."""

from __future__ import annotations

import hashlib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from satgen.platform import cache_folder, lock

PACKAGE_PARENT = Path(__file__).parents[3]
_IMPORT = re.compile(rb"^\s*from (satgen\.(?:kernels[\w.]*|platform)) import", re.MULTILINE)
_DIGEST_SIZE = 32


def read(name: str) -> bytes | None:
    folder = cache_folder()
    with suppress(OSError):
        stored = (folder / name).read_bytes() if folder else b""
        if hashlib.sha256(stored[_DIGEST_SIZE:]).digest() == stored[:_DIGEST_SIZE]:
            return stored[_DIGEST_SIZE:]
    return None


def write(name: str, content: bytes) -> None:
    """Needs no temporary file, since `read` takes a half-written one for missing."""
    if folder := cache_folder():
        with suppress(OSError):
            (folder / name).write_bytes(hashlib.sha256(content).digest() + content)


@contextmanager
def locked(name: str) -> Iterator[None]:
    """Makes a second process wait for the first one's result rather than compile it again."""
    folder, descriptor = cache_folder(), None
    try:
        with suppress(OSError):
            if folder:
                descriptor = os.open(folder / name, os.O_CREAT | os.O_WRONLY, 0o600)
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
