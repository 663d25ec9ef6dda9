"""The tokens of an SMV file."""

from __future__ import annotations

import re
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.cursor import END, FileCursor
from satgen.formats.source import Source

# A name may hold hyphens, even two in a row, but not the one that starts `->`.
_TOKEN = re.compile(
    r"""(?P<skip>\s+|--[^\n]*|/--.*?--/|[\ufeff\x1a])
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
BOUNDARIES = SECTIONS | UNCHECKED_SECTIONS | REFUSED_SECTIONS | {"MODULE", END}
_KEYWORDS = (BOUNDARIES - {END}) | {
    "process", "array", "of", "boolean", "case", "esac", "init", "next", "union", "in", "mod", "xor", "xnor",
    "self", "TRUE", "FALSE", "EX", "AX", "EF", "AF", "EG", "AG", "EBF", "ABF", "EBG", "ABG", "BU",
}  # fmt: skip


class Name(NamedTuple):
    text: str
    where: Location

    def __str__(self) -> str:
        return repr(self.text[:60])


def unsupported(what: str, where: Location) -> InputError:
    return InputError(f"the SMV reader does not cover {what}", where)


def with_comments_apart(text: str) -> str:
    """The text with a space wherever `--` follows a name, so that it starts a comment there."""
    return re.sub(r"(?<=[A-Za-z0-9_$#])--(?!/)", " --", text)


class Tokens(FileCursor):
    def __init__(self, text: str, source: Source) -> None:
        super().__init__(source, text, _TOKEN, _KEYWORDS)

    def name(self) -> Name:
        if self.kind != "name":
            raise self.unexpected("a name")
        where = self.where
        return Name(self.take(), where)

    def unexpected(self, wanted: str) -> InputError:
        shown = repr(self.text[:60])
        uncovered = {
            "real": f"real numbers ({shown})",
            "directive": f"preprocessor lines ({shown}); run cpp on the file first",
        }.get(self.kind)
        return unsupported(uncovered, self.where) if uncovered else super().unexpected(wanted)
