"""The kinds of file that satgen writes, and how to tell from its start that a file is of one."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

from satgen.formats.format_table import FORMATS, Format
from satgen.formats.recognition import format_of
from satgen.formats.source import Source
from satgen.formats.unpacking import CHUNK_BYTES, read_chunks


class FileStart(NamedTuple):
    """The start of a file, unpacked."""

    ending: str
    text: str

    @staticmethod
    def of(path: Path) -> FileStart:
        data = next(read_chunks(path, CHUNK_BYTES), b"")
        text = data.decode("utf-8-sig", "replace").replace("\r\n", "\n")
        if len(data) == CHUNK_BYTES:
            text = text[: text.rfind("\n") + 1] or text
        return FileStart(ending_of(path.resolve()), text)

    @property
    def model_format(self) -> str:
        """By the text alone; YAML, if it has no sign of another."""
        return format_of(Source("", self.text.encode()))

    @property
    def is_plain(self) -> bool:
        """Text with no sign of a model, of YAML or of JSON."""
        return self.model_format == "yaml" and not re.search(r"(?m)\0|\A\s*[{[]|^[\w$-]+:\s", self.text)


class FileKind(NamedTuple):
    name: str  # with its article, for messages
    matches: Callable[[FileStart], object]


def ending_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def starting_with(name: str, pattern: str) -> FileKind:
    return FileKind(name, lambda head: re.match(pattern, head.text))


def _xml(name: str, root: str) -> FileKind:
    return starting_with(name, rf"(?s)\s*+(?:(?:<!--.*?-->|<[?!][^>]*>)\s*)*+<(?:\w+:)?{root}[\s>/]")


def _is_yaml_model(head: FileStart) -> bool:
    """A config, an order and other programs' YAML have other keys at the top."""
    from satgen.formats.yaml.reader import MODEL_KEYS

    keys = set(re.findall(r"""(?m)^["']?([\w$-]+)["']?[ \t]*:""", head.text))
    if head.text.lstrip().startswith("{"):
        keys = set(re.findall(r"""[{,]\s*["']?(models|places|variables)["']?\s*:""", head.text))
    return bool(keys & {"places", "variables", "transitions", "events"}) and keys <= set(MODEL_KEYS)


def _model_kind(form: Format) -> FileKind:
    """By the format's sign; but YAML has none, and that of PNML fits any XML."""
    if form.name == "yaml":
        return FileKind(form.title, _is_yaml_model)
    if form.name == "pnml":
        return _xml(form.title, "pnml")
    return FileKind(form.title, lambda head: head.model_format == form.name)


def _is_table_of_states(head: FileStart) -> bool:
    """Rows of equal length. Unless the file is named .csv, they must hold nothing but values."""
    try:
        heading, *rows = csv.reader(head.text.splitlines())
    except csv.Error:
        return False
    if any(len(row) != len(heading) for row in rows):
        return False
    value = re.compile(r"-?\w+" if len(heading) > 1 else r"-?\d+|true|false")
    holds_values = bool(rows) and all(value.fullmatch(cell) for row in rows for cell in row)
    return holds_values or (head.ending == ".csv" and head.is_plain)


def order_of(names: Iterable[str]) -> FileKind:
    """An order file has no sign of its own. Its words are mostly these names, at any size of the model."""
    stems = {word for name in names for word in _stems(name)}

    def matches(head: FileStart) -> bool:
        words = _stems(re.sub(r"(?m)(?:^|\s)(?:#|--)\s.*", "", head.text))
        known = sum(word in stems for word in words)
        if words and known == len(words):
            return True
        return head.is_plain and (2 * known > len(words) or head.ending in (".order", ".ord"))

    return FileKind("a variable order of this model", matches)


def _stems(text: str) -> list[str]:
    return re.sub(r"\d+", "0", text.replace('"', "")).split()


SAVED_SET = starting_with("a saved set", r"satgen-states \d+\n")
MODELS = {row.name: _model_kind(row) for row in FORMATS.values() if row.writer}
EXPORTS = {
    "csv": FileKind("a CSV table of states", _is_table_of_states),
    "aut": starting_with("an Aldebaran graph", r"des\s*\("),
}
PICTURES = {
    "dot": starting_with("a DOT picture", r"(?s)(?:\s|//[^\n]*|/\*.*?\*/)*+(?:strict\s+)?digraph\b"),
    "svg": _xml("an SVG picture", "svg"),
    "png": starting_with("a PNG picture", r".PNG\n\x1a\n"),
    "pdf": starting_with("a PDF picture", r"%PDF-"),
}
