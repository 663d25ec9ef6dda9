"""Text as people save it: gzipped or not, in any common encoding, with any line ends."""

from __future__ import annotations

import codecs
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.source import Source
from satgen.formats.unpacking import read_chunks

_MOST_NAMES_COMPARED = 20_000
_BINARY = "this is a binary file, not text"
# The single-byte ones read alike, so the structure of the bytes decides, and no letter frequencies.
_ENCODINGS = (
    "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be",
    "latin-1", "cp1252",
)  # fmt: skip


def read_text(path: Source | Path | str) -> str:
    """The whole file, with `\\n` for every line end."""
    where = Location(str(path))
    text = "".join(decoded([b"".join(read_chunks(path, ceilings.MAX_FILE_BYTES))], where))
    if "\0" in text:
        raise InputError(_BINARY, where)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def decoded(chunks: Iterable[bytes], where: Location, encoding: str | None = None) -> Iterator[str]:
    """The text of a file, piece by piece. If no encoding is given, the first chunk past ASCII settles it."""
    rest = iter(chunks)
    for chunk in rest:
        if not encoding and chunk.isascii() and b"\0" not in chunk:
            yield chunk.decode()  # loading chardet would add half to the time of a small count
            continue
        first = chunk + next(rest, b"")
        encoding = encoding or _encoding_of(first, where)
        try:
            yield from codecs.iterdecode(chain([first], rest), encoding)
        except UnicodeError as error:
            cause = f"the file starts as {encoding}, but is not: {getattr(error, 'reason', error)}"
            raise InputError(cause, where) from None


def _encoding_of(data: bytes, where: Location) -> str:
    import chardet

    found = chardet.detect(
        data,
        max_bytes=len(data),
        include_encodings=_ENCODINGS,
        no_match_encoding="latin-1",
        prefer_superset=True,  # Latin-1 is read as Windows-1252 wherever that has all its bytes
    )["encoding"]
    if found is None:
        raise InputError(_BINARY, where)
    return found


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """`"; did you mean 'x'?"`, to end a message with, or `""` if nothing is close."""
    from difflib import get_close_matches

    by_lower = {name.lower(): name for name in islice(known, _MOST_NAMES_COMPARED) if name != word}
    close = get_close_matches(word[:100].lower(), by_lower, n=1)
    return f"; did you mean {by_lower[close[0]]!r}?" if close else ""
