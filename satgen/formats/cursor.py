"""A cursor over tokens with any lookahead, for recursive-descent parsers; and a scanner for whole files."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Collection, Iterator
from itertools import chain, repeat
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.source import Source

END = ""  # the kind and the text of the token after the last
_TOKENS_PER_CHECK = 1024
_MOST_SHOWN = 40  # characters of a token in a message


class Token(NamedTuple):
    kind: str  # a keyword or a sign is its own kind
    text: str
    at: int  # its offset in the text


class Cursor:
    """`kind`, `text` and `at` are those of the current token, which is the next to be taken.

    They are plain attributes, and the stream has plain tuples, since a large net has millions of tokens.
    """

    end_name = "the end"  # in messages

    def __init__(self, tokens: Iterator[tuple[str, str, int]]) -> None:
        """The stream must go on for ever, with tokens of the kind `END`."""
        self._tokens = tokens
        self._ahead: deque[Token] = deque()
        self.kind, self.text, self.at = next(tokens)

    def take(self) -> str:
        """Moves on, and returns the text of the token that was current."""
        taken = self.text
        self.kind, self.text, self.at = self._ahead.popleft() if self._ahead else next(self._tokens)
        return taken

    def peek(self, distance: int = 1) -> Token:
        """The token so many after the current one."""
        while len(self._ahead) < distance:
            self._ahead.append(Token(*next(self._tokens)))
        return self._ahead[distance - 1] if distance else Token(self.kind, self.text, self.at)

    def accept(self, kind: str) -> bool:
        """Takes the current token if it is of this kind."""
        if self.kind != kind:
            return False
        self.take()
        return True

    def accept_word(self, text: str) -> bool:
        """Takes the current token if it has this text: for a word that is a name elsewhere."""
        return self.text == text and self.accept(self.kind)

    def expect(self, kind: str) -> None:
        if not self.accept(kind):
            raise self.unexpected(repr(kind) if kind else self.end_name)

    def unexpected(self, wanted: str) -> InputError:
        found = repr(self.text[:_MOST_SHOWN]) if self.kind else self.end_name
        return self.error(f"expected {wanted}, found {found}")

    def error(self, cause: str) -> InputError:
        """An error at the current token."""
        raise NotImplementedError


class TextCursor(Cursor):
    """Scans one attribute or label by a pattern with a named group for each kind; a `sign` is its own kind.

    Its errors have no location, which the caller adds.
    """

    def __init__(self, text: str, pattern: re.Pattern[str]) -> None:
        tokens = (
            (match[0] if match.lastgroup == "sign" else str(match.lastgroup), match[0], match.start())
            for match in pattern.finditer(text)
        )
        super().__init__(chain(tokens, repeat((END, END, len(text)))))

    def error(self, cause: str) -> InputError:
        return InputError(cause)


class FileCursor(Cursor):
    """Scans a file by a pattern that has a named group for each kind of token, and matches every non-blank.

    Three groups are special: `skip` is dropped, a `sign` is its own kind, and `unclosed` is the start of a
    comment that has no end. Each of the `keywords` is its own kind too.
    """

    end_name = "the end of the file"

    def __init__(
        self, source: Source, text: str, pattern: re.Pattern[str], keywords: Collection[str]
    ) -> None:
        self.file, self._content = source.name, text
        self._line, self._line_start, self._counted_to = 1, 0, 0
        super().__init__(self._scan(source, pattern, frozenset(keywords)))

    @property
    def line(self) -> int:
        """That of the current token, or at the end that of the last. Lines are counted only on demand."""
        if breaks := self._content.count("\n", self._counted_to, self.at):
            self._line += breaks
            self._line_start = self._content.rfind("\n", 0, self.at) + 1
        self._counted_to = self.at
        return self._line

    @property
    def where(self) -> Location:
        line = self.line
        return Location(self.file, line, self.at - self._line_start + 1 if self.kind else None)

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.where)

    def _scan(
        self, source: Source, pattern: re.Pattern[str], keywords: frozenset[str]
    ) -> Iterator[tuple[str, str, int]]:
        at = 0
        for number, match in enumerate(pattern.finditer(self._content)):
            if not number % _TOKENS_PER_CHECK:
                source.check()
            if (kind := match.lastgroup or "skip") != "skip":
                text, at = match[0], match.start()
                if kind == "unclosed":
                    self.kind, self.at = kind, at
                    raise self.error("the comment that starts here is never closed")
                yield text if kind == "sign" or text in keywords else kind, text, at
        yield from repeat((END, END, at))
