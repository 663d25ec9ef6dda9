"""Text as people save it: gzipped or not, in any common encoding, with any line ends."""

from __future__ import annotations

import codecs
import gzip
import zlib
from collections.abc import Iterable
from io import BufferedIOBase
from itertools import islice
from pathlib import Path

from satgen.errors import InputError, Location
from satgen.formats import ceilings

_GZIP_MAGIC = b"\x1f\x8b"
_CHUNK_BYTES = 2**20
_MOST_NAMES_COMPARED = 20_000
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path | str) -> str:
    """The whole file, with `\\n` for every line end."""
    where = Location(str(path))
    data = read_bytes(Path(path))
    try:
        text = _decode(data)
    except UnicodeDecodeError as error:
        raise InputError(f"the file starts as {error.encoding}, but is not: {error.reason}", where) from None
    if "\0" in text:
        raise InputError("this is a binary file, not text", where)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_bytes(path: Path, first: int | None = None) -> bytes:
    """The content after gunzip, or only its `first` bytes."""
    where = Location(str(path))
    try:
        with path.open("rb") as file:
            packed = file.peek(2)[:2] == _GZIP_MAGIC
            stream = gzip.GzipFile(fileobj=file) if packed else file
            if first is not None:
                return stream.read(first)
            return _read_capped(stream, path.stat().st_size if packed else None, where)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data is damaged: {error}", where) from None
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror or error}", where) from None


def _read_capped(stream: BufferedIOBase, packed_size: int | None, where: Location) -> bytes:
    most = ceilings.MAX_FILE_BYTES
    if packed_size is not None:
        most = min(most, max(ceilings.GZIP_ALLOWANCE_BYTES, packed_size * ceilings.MAX_GZIP_RATIO))
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        if size > most:
            verb = "is" if packed_size is None else "unpacks to"
            raise InputError(f"the file {verb} more than the limit of {most:,} bytes", where)
        chunks.append(chunk)
    return b"".join(chunks)


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    if len(data) >= 4 and data[:4].count(0) == 2 and data[0:4:2] in (b"\0\0", data[0:4:2].strip(b"\0")):
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("latin-1")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """`"; did you mean 'x'?"`, to end a message with, or `""` if nothing is close."""
    from difflib import get_close_matches

    by_lower = {name.lower(): name for name in islice(known, _MOST_NAMES_COMPARED) if name != word}
    close = get_close_matches(word[:100].lower(), by_lower, n=1)
    return f"; did you mean {by_lower[close[0]]!r}?" if close else ""
