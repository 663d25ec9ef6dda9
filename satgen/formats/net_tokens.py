"""A cursor over the words and signs of a textual net format."""

from __future__ import annotations

import re

from satgen.errors import InputError, Location
from satgen.formats.net_draft import token_count
from satgen.formats.source import Source
from satgen.formats.text import read_text


class Tokens:
    """`pattern` names a group for each kind of token, and `skip` for comments; it matches every non-blank.

    `kind` and `text` are those of the next token, and are empty at the end of the file.
    """

    def __init__(self, source: Source, pattern: re.Pattern[str]) -> None:
        self.file = source.name
        self.kind = self.text = ""
        self.line = 1
        self._source = read_text(source)
        self._matches = pattern.finditer(self._source)
        self._position = 0
        self.take()
        if not self.kind:
            raise self.error("the file is empty")

    def take(self) -> str:
        taken = self.text
        for match in self._matches:
            if match.lastgroup != "skip":
                self.kind, self.text = match.lastgroup or "", match[0]
                self.line += self._source.count("\n", self._position, match.start())
                self._position = match.start()
                return taken
        self.kind = self.text = ""
        return taken

    def accept(self, text: str) -> bool:
        return self.text == text and bool(self.take())

    def expect(self, text: str) -> None:
        if not self.accept(text):
            raise self.expected(repr(text))

    def count(self, what: str, suffixes: str = "") -> int:
        if not self.text[:1].isdigit():
            raise self.expected(what)
        where = Location(self.file, self.line)
        return token_count(self.take(), what, where, suffixes)

    def expected(self, what: str) -> InputError:
        return self.error(
            f"expected {what}, found {repr(self.text[:40]) if self.kind else 'the end of the file'}"
        )

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, Location(self.file, line or self.line))
