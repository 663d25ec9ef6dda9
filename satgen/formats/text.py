"""Text as people save it: gzipped or not, in any common encoding, with any line ends."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.source import Source
from satgen.formats.unpacking import evident_encoding, read_chunks

_MOST_NAMES_COMPARED = 20_000


def read_text(path: Source | Path | str) -> str:
    """The whole file, with `\\n` for every line end."""
    where = Location(str(path))
    data = b"".join(read_chunks(path, ceilings.MAX_FILE_BYTES))
    encoding = evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"the file starts as {error.encoding}, but is not: {error.reason}", where
            ) from None
        text = data.decode("latin-1")
    if "\0" in text:
        raise InputError("this is a binary file, not text", where)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """`"; did you mean 'x'?"`, to end a message with, or `""` if nothing is close."""
    from difflib import get_close_matches

    by_lower = {name.lower(): name for name in islice(known, _MOST_NAMES_COMPARED) if name != word}
    close = get_close_matches(word[:100].lower(), by_lower, n=1)
    return f"; did you mean {by_lower[close[0]]!r}?" if close else ""
