"""Streaming XML with line numbers, for files in any encoding, gzipped or not."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.source import Source
from satgen.formats.text import decoded
from satgen.formats.unpacking import CHUNK_BYTES, read_chunks

_ELEMENTS_SAMPLED = 10_000
_BACKOFF_BYTES = 16
_KINDS_OF_ROOT = {
    "AnalysisModel": "an Oris net",
    "document": "a PNEditor or Petriflow net",
    "specificationSet": "a YAWL workflow",
    "Package": "an XPDL process",
    "process": "a BPEL process",
    "definitions": "a BPMN process diagram",
    "epml": "an EPML process chain",
    "html": "a web page",
    "log": "an XES event log",
    "mxfile": "a draw.io drawing",
    "nta": "an UPPAAL model",
    "pnml": "a PNML net",
    "project": "a project file; that of GreatSPN needs the ending .PNPRO",
    "property-set": "a file of contest formulas",
    "ptml": "a process tree",
    "sbml": "an SBML model",
    "Snoopy": "a Snoopy net",
    "svg": "an SVG picture",
    "TPN": "a Romeo net",
    "workspaceElements": "a CPN Tools model",
}


class Element:
    """A small subtree; `tag` has no namespace prefix."""

    __slots__ = ("attributes", "children", "file", "line", "tag", "text")

    def __init__(self, tag: str, attributes: dict[str, str], file: str, line: int) -> None:
        self.tag = local_name(tag)
        self.attributes = attributes
        self.file, self.line = file, line
        self.text = ""
        self.children: list[Element] = []

    @property
    def where(self) -> Location:
        return Location(self.file, self.line)

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.where)

    def unsupported(self, child: Element) -> InputError:
        return child.error(f"<{child.tag}> in <{self.tag}> is not supported")

    def parts(self, *tags: str) -> list[Element]:
        """The children of an element that may hold only these."""
        for child in self.children:
            if child.tag not in tags:
                raise self.unsupported(child)
        return self.children

    def attribute(self, key: str) -> str:
        if key not in self.attributes:
            raise self.error(f"<{self.tag}> needs the attribute {key!r}")
        return self.attributes[key]

    def find(self, *tags: str) -> Element | None:
        for child in self.children:
            if child.tag in tags:
                return child
        return None

    def walk(self) -> Iterator[Element]:
        """This element and all below it, in the order of the file."""
        stack = [self]
        while stack:
            yield (element := stack.pop())
            stack.extend(reversed(element.children))


def local_name(tag: str) -> str:
    return tag.rpartition(":")[2] if ":" in tag else tag


def describe_root(tag: str) -> str:
    """What kind of file has this root element."""
    return f"{_KINDS_OF_ROOT.get(tag, 'some other kind of XML')} (its root element is <{tag}>)"


class Shortcut(NamedTuple):
    """A faster way to read some elements, which the parser then never sees.

    `read` gets UTF-8 text and a position where `start` matches and an element begins. It gives the position
    after the whole elements that it has read from there.
    """

    start: re.Pattern[bytes]
    read: Callable[[bytes, int], int]


class XmlStream:
    """Calls `start` and `end` for each element, except inside those that `start` skips or collects."""

    def __init__(
        self,
        path: Source | Path,
        start: Callable[[str, dict[str, str]], None],
        end: Callable[[str], None] | None,
    ) -> None:
        self.path, self._file = path, str(path)
        self.parser = expat.ParserCreate("utf-8")
        self.parser.buffer_text = True
        self.parser.EntityDeclHandler = self.parser.AttlistDeclHandler = self._refuse_definitions
        self.parser.SkippedEntityHandler = self._refuse_definitions
        self._start, self._end = start, end
        self.parser.StartCdataSectionHandler = self.parser.EndCdataSectionHandler = self._toggle_cdata
        self._fed = 0
        self._in_cdata = False
        self._skipped = ""
        self._open: list[Element] = []
        self._room = 0
        self._whole = True
        self._done: Callable[[Element], None] = lambda _: None
        self._resume()

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, Location(self._file, line or self.parser.CurrentLineNumber))

    def run(self, shortcut_for: Callable[[int], Shortcut | None] = lambda _: None) -> None:
        """`shortcut_for` is told the length of the first chunk, which is all of a small file."""
        try:
            texts = (text.encode("utf-8", "replace") for text in _decoded(self.path))
            first = next(texts)
            shortcut = shortcut_for(len(first))
            for text in chain([first], texts):
                self._feed(self._take_shortcuts(text, shortcut) if shortcut else text)
                if self._fed - self.parser.CurrentByteIndex > ceilings.MAX_XML_TEXT_BYTES:
                    raise self._too_long()
                if self.parser.CurrentLineNumber > ceilings.MAX_XML_LINES:
                    raise self.error(f"the file passes the limit of {ceilings.MAX_XML_LINES:,} lines")
            self.parser.Parse(b"", True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            if cause in (expat.errors.XML_ERROR_NO_ELEMENTS, expat.errors.XML_ERROR_UNCLOSED_TOKEN):
                cause = "the file ends too early"
            raise self.error(f"malformed XML: {cause}", error.lineno) from None
        finally:
            # The handlers hold cycles, and through them the caller's data.
            for name in dir(self.parser):
                if name.endswith("Handler"):
                    setattr(self.parser, name, None)
            del self.parser, self._start, self._end, self._done

    def _feed(self, data: bytes) -> None:
        self.parser.Parse(data, False)
        self._fed += len(data)

    def _take_shortcuts(self, text: bytes, shortcut: Shortcut) -> bytes:
        """Gives the rest of the text, which has not been fed yet."""
        text = text.replace(b"\r\n", b"\n") if b"\r" in text else text
        fed = searched = misses = 0
        while found := shortcut.start.search(text, searched):
            self._feed(text[fed : found.start()])
            fed, searched = found.span()
            if self._fed != self.parser.CurrentByteIndex or self._in_cdata:
                break  # inside a comment, or the like
            if self.parser.StartElementHandler == self._start and (end := shortcut.read(text, fed)) > fed:
                self._feed(b" " + b"\n" * text.count(b"\n", fed, end))
                fed, searched, misses = end, end, 0
            else:  # exponential backoff, for a file in which few elements qualify
                searched, misses = searched + _BACKOFF_BYTES * (2**misses - 1), misses + 1
        return text[fed:]

    def _toggle_cdata(self) -> None:
        self._in_cdata = not self._in_cdata

    def skip(self, tag: str) -> None:
        """Passes over the element just started, which must be of a kind that never holds itself."""
        self._skipped = tag
        self.parser.StartElementHandler = None
        self.parser.EndElementHandler = self._end_skipped

    def collect(
        self, tag: str, attributes: dict[str, str], done: Callable[[Element], None], whole: bool = True
    ) -> None:
        """Hands the element just started to `done` when it ends: `whole`, or cut short if it is large."""
        self._open.append(Element(tag, attributes, self._file, self.parser.CurrentLineNumber))
        self._done, self._whole = done, whole
        self._room = ceilings.MAX_XML_LABEL_ELEMENTS if whole else _ELEMENTS_SAMPLED
        self.parser.StartElementHandler = self._start_collected
        self.parser.EndElementHandler = self._end_collected
        self.parser.CharacterDataHandler = self._text_collected

    def _resume(self) -> None:
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end

    def _end_skipped(self, tag: str) -> None:
        if tag == self._skipped:
            self._resume()

    def _start_collected(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) > ceilings.MAX_XML_NESTING:
            raise self.error(f"elements are nested more than {ceilings.MAX_XML_NESTING:,} deep")
        element = Element(tag, attributes, self._file, self.parser.CurrentLineNumber)
        if self._room:
            self._room -= 1
            self._open[-1].children.append(element)
        elif self._whole:
            cause = f"<{self._open[0].tag}> holds more than {ceilings.MAX_XML_LABEL_ELEMENTS:,} elements"
            raise self.error(cause)
        self._open.append(element)

    def _text_collected(self, text: str) -> None:
        element = self._open[-1]
        if (element.text and not element.children) or not text.isspace():
            element.text += text
            if len(element.text) > ceilings.MAX_XML_TEXT_BYTES:
                raise self._too_long()

    def _end_collected(self, _: str) -> None:
        element = self._open.pop()
        if not self._open:
            self.parser.CharacterDataHandler = None
            self._resume()
            self._done(element)

    def _too_long(self) -> InputError:
        return self.error(f"a tag, comment or label is longer than {ceilings.MAX_XML_TEXT_BYTES >> 20} MB")

    def _refuse_definitions(self, name: str, *_: object) -> None:
        raise self.error(f"XML entities and attribute defaults are not accepted, and the file has {name!r}")


def _declared_encoding(head: bytes, where: Location) -> str | None:
    """The encoding that the XML declaration names. Editors write UTF-8 or UTF-16 there whatever they save."""
    declared = re.match(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)""", head)
    if not declared:
        return None
    try:
        name = codecs.lookup(declared[1].decode()).name
        fits = b"<?xml ?>".decode(name, "replace") == "<?xml ?>"
    except (LookupError, UnicodeError) as error:
        raise InputError(f"the file's encoding cannot be read ({error})", where) from None
    return name if fits and name not in ("utf-8", "ascii") else None


def _decoded(path: Source | Path) -> Iterator[str]:
    where = Location(str(path), 1)
    chunks = read_chunks(path, ceilings.MAX_XML_BYTES, vetted=True)
    head = next(chunks, b"")
    if head.startswith(b"PK\3\4"):
        raise InputError("this is not an XML file: a zip archive", where)
    texts = decoded(chain([head], chunks), where, _declared_encoding(head, where))
    text = next(texts, "").lstrip("\ufeff")
    if not text.strip() and len(head) < CHUNK_BYTES:
        raise InputError("the file is empty", where)
    if text.lstrip()[:1] not in "<":
        raise InputError(f"this is not an XML file: it starts with {text.lstrip()[:20]!r}", where)
    # Without its declaration, a file may start with blank lines or a comment.
    yield re.sub(r"<\?xml\s[^<>]*>", lambda match: "\n" * match[0].count("\n"), text, count=1)
    yield from texts
