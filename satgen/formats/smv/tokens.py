"""The words and signs of an SMV file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.source import Source

_TOKENS_PER_CHECK = 1024
# A name may hold hyphens, even two in a row, but not the one that starts `->`.
_TOKEN = re.compile(
    r"""(?P<blank>\s+|--[^\n]*|/--.*?--/|[\ufeff\x1a])
      | (?P<word>0[us]?[bBoOdDhH][0-9]*_[0-9a-fA-F_]+)
      | (?P<real>[0-9]+\.[0-9]+)
      | (?P<number>[0-9]+)
      | (?P<name>[A-Za-z_](?:[A-Za-z0-9_$\#]|-(?!>))*)
      | (?P<directive>\#[ \t]*[a-z]+)
      | (?P<unclosed>/--)
      | (?P<sign><->|->|:=|::|\.\.|<=|>=|!=|<<|>>|[-+*/=<>!&|?:;,.()\[\]{}])
      | (?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)

SECTIONS = frozenset({
    "VAR", "IVAR", "FROZENVAR", "DEFINE", "CONSTANTS", "ASSIGN", "INIT", "TRANS", "INVAR", "FAIRNESS",
    "JUSTICE", "COMPASSION", "SPEC", "CTLSPEC", "LTLSPEC", "INVARSPEC", "ISA",
})  # fmt: skip
UNCHECKED_SECTIONS = frozenset({"PSLSPEC", "COMPUTE"})
REFUSED_SECTIONS = frozenset({"MDEFINE", "PRED", "PREDICATES", "MIRROR", "CONSTRAINT", "FUN"})
BOUNDARIES = SECTIONS | UNCHECKED_SECTIONS | REFUSED_SECTIONS | {"MODULE", "end"}
_KEYWORDS = (BOUNDARIES - {"end"}) | {
    "process", "array", "of", "boolean", "case", "esac", "init", "next", "union", "in", "mod", "xor", "xnor",
    "self", "TRUE", "FALSE", "EX", "AX", "EF", "AF", "EG", "AG", "EBF", "ABF", "EBG", "ABG", "BU",
}  # fmt: skip


class Token(NamedTuple):
    kind: str  # a keyword or a sign is its own kind
    text: str
    where: Location

    def __str__(self) -> str:
        return "the end of the file" if self.kind == "end" else repr(self.text[:60])


def unsupported(what: str, where: Location) -> InputError:
    return InputError(f"the SMV reader does not cover {what}", where)


def with_comments_apart(text: str) -> str:
    """The text with a space wherever `--` follows a name, so that it starts a comment there."""
    return re.sub(r"(?<=[A-Za-z0-9_$#])--(?!/)", " --", text)


def _scan(text: str, source: Source) -> Iterator[Token]:
    file, line, line_start = source.name, 1, 0
    for number, match in enumerate(_TOKEN.finditer(text)):
        if not number % _TOKENS_PER_CHECK:
            source.check()
        kind, word = match.lastgroup or "", match[0]
        if kind != "blank":
            where = Location(file, line, match.start() - line_start + 1)
            if kind == "unclosed":
                raise InputError("the comment that starts here has no closing --/", where)
            yield Token(word if kind == "sign" or word in _KEYWORDS else kind, word, where)
        elif "\n" in word:
            line, line_start = line + word.count("\n"), match.start() + word.rindex("\n") + 1
    while True:
        yield Token("end", "", Location(file, line))


class Tokens:
    """A stream with two tokens in view."""

    def __init__(self, text: str, source: Source) -> None:
        self._rest = _scan(text, source)
        self.current = next(self._rest)
        self.following = next(self._rest)

    def take(self) -> Token:
        taken, self.current, self.following = self.current, self.following, next(self._rest)
        return taken

    def accept(self, kind: str) -> bool:
        return self.current.kind == kind and bool(self.take())

    def expect(self, kind: str) -> Token:
        if self.current.kind != kind:
            raise self.unexpected("a name" if kind == "name" else repr(kind))
        return self.take()

    def unexpected(self, wanted: str) -> InputError:
        token = self.current
        uncovered = {
            "word": f"word constants ({token})",
            "real": f"real numbers ({token})",
            "directive": f"preprocessor lines ({token}); run cpp on the file first",
            "<<": "the word operator <<",
            ">>": "the word operator >>",
            "::": "the word operator ::",
        }.get(token.kind)
        if uncovered:
            return unsupported(uncovered, token.where)
        return InputError(f"expected {wanted}, found {token}", token.where)
