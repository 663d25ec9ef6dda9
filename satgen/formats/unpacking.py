"""The bytes of a file, through gzip if it is packed, and under the ceilings on size."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.source import Source

CHUNK_BYTES = 2**18

_GZIP_MAGIC = b"\x1f\x8b"


def read_chunks(path: Source | Path | str, most: int, vetted: bool = False) -> Iterator[bytes]:
    """All but the last are `CHUNK_BYTES` long; `most` is the limit on their total.

    With `vetted`, a gzip file is unpacked once beforehand, so a slow parser never starts on a bomb.
    """
    source = Source.of(path)
    try:
        with source.open() as file:
            if file.peek(2)[:2] == _GZIP_MAGIC:
                yield from _unpacked(file, most, vetted, source)
            else:
                yield from _capped(file, most, "is", source)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}", Location(source.name)) from None


def _unpacked(file: BufferedIOBase, most: int, vetted: bool, source: Source) -> Iterator[bytes]:
    import gzip
    import zlib

    most = min(most, max(ceilings.GZIP_ALLOWANCE_BYTES, source.size() * ceilings.MAX_GZIP_RATIO))
    try:
        if vetted and file.seekable():
            deque(_capped(gzip.GzipFile(fileobj=file), most, "unpacks to", source), maxlen=0)
            file.seek(0)
        yield from _capped(gzip.GzipFile(fileobj=file), most, "unpacks to", source)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged: {error}", Location(source.name)) from None


def _capped(stream: BufferedIOBase, most: int, verb: str, source: Source) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(CHUNK_BYTES):
        source.check()
        size += len(chunk)
        if size > most:
            raise InputError(f"the file {verb} more than the limit of {most:,} bytes", Location(source.name))
        yield chunk
