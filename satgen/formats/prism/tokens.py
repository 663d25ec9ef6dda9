"""The tokens of PRISM's models and property files."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.cursor import END, FileCursor, Token
from satgen.formats.source import Source

# A question may hold expressions of the model language, so any sign and any quoted text is a token.
_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|[\ufeff\x1a])
      | (?P<number>(?:[0-9]*\.)?[0-9]+(?:[eE][-+]?[0-9]+)?)
      | (?P<primed>[^\W\d]\w*')
      | (?P<name>[^\W\d]\w*)
      | (?P<quoted>"[^"\n]*"|'[^'\n]*'|`[^`\n]*`)
      | (?P<sign><=>|=>|->|<=|>=|!=|\.\.|.)""",
    re.VERBOSE,
)
_KEYWORDS = frozenset({
    "const", "formula", "label", "global", "module", "endmodule", "rewards", "endrewards", "init", "endinit",
    "system", "endsystem", "true", "false",
})  # fmt: skip


class LocatedToken(NamedTuple):
    kind: str
    text: str
    at: int
    where: Location


def unsupported(what: str, where: Location) -> InputError:
    return InputError(f"the PRISM reader does not cover {what}", where)


class Tokens(FileCursor):
    """A cursor over `content`: a whole file, or a question that stands at `start`."""

    end_name = "the end"

    def __init__(self, content: str, start: Location, check: Callable[[], None] = lambda: None) -> None:
        self.content, self._start = content, start
        self.previous = Token(END, END, 0)
        super().__init__(Source(start.file, check=check), content, _TOKEN, _KEYWORDS)

    @property
    def where(self) -> Location:
        file, line, column = super().where
        if line == 1 and column:
            column += (self._start.column or 1) - 1
        return Location(file, (line or 1) + (self._start.line or 1) - 1, column)

    @property
    def current(self) -> LocatedToken:
        return LocatedToken(self.kind, self.text, self.at, self.where)

    def take(self) -> str:
        self.previous = self.peek(0)
        return super().take()

    def taken(self) -> LocatedToken:
        token = self.current
        self.take()
        return token

    def name(self) -> LocatedToken:
        if self.kind != "name":
            raise self.unexpected("a name")
        return self.taken()
