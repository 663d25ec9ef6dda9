"""The token cursor of the textual net formats, TINA's and LoLA's."""

from __future__ import annotations

import re
from collections.abc import Collection

from satgen.errors import InputError, Location
from satgen.formats.cursor import FileCursor
from satgen.formats.net_draft import token_count
from satgen.formats.source import Source
from satgen.formats.text import read_text


class NetTokens(FileCursor):
    def __init__(self, source: Source, pattern: re.Pattern[str], keywords: Collection[str]) -> None:
        super().__init__(source, read_text(source), pattern, keywords)
        if not self.kind:
            raise self.error("the file is empty")

    def count(self, what: str, suffixes: str = "") -> int:
        """Takes a number of tokens, or a weight."""
        if not self.text[:1].isdigit():
            raise self.unexpected(what)
        where = Location(self.file, self.line)
        return token_count(self.take(), what, where, suffixes)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, Location(self.file, line or self.line))
