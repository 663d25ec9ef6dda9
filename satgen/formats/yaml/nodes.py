"""YAML as a tree of located nodes, for models and configs alike.

Every scalar stays text until its reader asks for a type, so `on`, `no`, `1` and `1e3` can be names.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator
from copy import copy
from pathlib import Path
from typing import Any

import yaml

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.numerals import IS_NUMBER, whole_number
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean, read_text
from satgen.formats.yaml.leniency import explain, mask, unmask

_Parser: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_EVENTS_PER_CHECK = 1024
_CORE_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")}
_ALIAS_GROWTH, _ALIAS_ALLOWANCE = 100, 200_000


class Node:
    """A scalar, a list or a mapping. A value in a mapping knows its `key`, itself a scalar node."""

    __slots__ = ("_key", "column", "file", "line", "source", "style", "value")

    def __init__(self, value: str | list[Node] | dict[str, Node], file: str, line: int, column: int) -> None:
        self.value = value
        self.file, self.line, self.column = file, line, column
        self._key: Node | None = None
        self.style = ""
        self.source: str | None = None  # the scalar as typed, if quoted or on several lines

    @property
    def key(self) -> Node:
        return self._key or self

    @property
    def where(self) -> Location:
        return Location(self.file, self.line, self.column)

    def where_at(self, offset: int) -> Location:
        """The place in the file of the character at `offset` in this scalar."""
        if self.source is None:
            return Location(self.file, self.line, self.column + offset)
        source, text = self.source, self.text()
        at = source.find("\n") if self.style in ("|", ">") else 0 if self.style else -1
        for character in "".join(text[: offset + 1].split()):
            at = max(at, source.find(character, at + 1))
        at = max(0, at + (offset >= len(text.rstrip())))
        breaks = source.count("\n", 0, at)
        column = at - source.rfind("\n", 0, at) if breaks else self.column + at
        return Location(self.file, self.line + breaks, column)

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.where)

    @property
    def is_scalar(self) -> bool:
        return isinstance(self.value, str)

    @property
    def is_list(self) -> bool:
        return isinstance(self.value, list)

    @property
    def is_mapping(self) -> bool:
        return isinstance(self.value, dict)

    @property
    def is_null(self) -> bool:
        return not self.style and self.value in _NULLS

    def text(self, wanted: str = "a single value") -> str:
        if not isinstance(self.value, str):
            raise self.unexpected(wanted)
        return self.value

    def number(self) -> float:
        text = self.text("a number").strip()
        if not IS_NUMBER(text):
            raise self.unexpected("a number")
        return float(text.replace("_", ""))

    def integer(self) -> int:
        """Also reads `1_000`, `1e3` and `2.0`."""
        number = whole_number(self.text("a whole number"))
        if number is None:
            raise self.unexpected("a whole number")
        return number

    def boolean(self) -> bool:
        value = _BOOLEANS.get(self.text("true or false").lower())
        if value is None:
            raise self.unexpected("true or false")
        return value

    def items(self) -> list[Node]:
        """A list's items. Nothing stands for the empty list, and anything else for a list of one."""
        if isinstance(self.value, list):
            return self.value
        return [] if self.is_null else [self]

    def mapping(
        self, allowed: Collection[str] | None = None, required: Collection[str] = ()
    ) -> dict[str, Node]:
        """The entries in the order written. Nothing stands for the empty mapping."""
        if not isinstance(self.value, dict) and not self.is_null:
            raise self.unexpected("a mapping" + (f" with keys among {', '.join(allowed)}" if allowed else ""))
        entries = self.value if isinstance(self.value, dict) else {}
        for name in entries if allowed is not None else ():
            if allowed is not None and name not in allowed:
                hint = did_you_mean(name, allowed) or f"; the keys here are {', '.join(allowed)}"
                raise entries[name].key.error(f"unknown key {name[:60]!r}{hint}")
        for name in required:
            if name not in entries:
                raise self.error(f"the key {name!r} is missing")
        return entries

    def unexpected(self, wanted: str) -> InputError:
        if isinstance(self.value, str):
            found = repr(self.value[:60]) if self.value else "nothing"
        else:
            found = "a list" if self.is_list else "a mapping"
        owner = "" if self.key is self else f" for {self.key.text()[:60]!r}"
        hint = "; a colon needs a space after it" if re.search(r"\w:[^\s=/\\]", found) else ""
        return self.error(f"expected {wanted}{owner}, found {found}{hint}")


def load_yaml(file: Source | Path | str) -> Node:
    source = Source.of(file)
    return parse_yaml(read_text(source), source.name, source.check)


def parse_yaml(text: str, file: str, check: Callable[[], None] = lambda: None) -> Node:
    """The one document in `text`; an empty one gives a null node."""
    masked = mask(text)
    try:
        return _Composer(masked, file, masked != text).compose(check)
    except yaml.YAMLError as error:
        raise explain(error, masked, file) from None


class _Composer:
    """Builds nodes from the parser's events, without recursion."""

    def __init__(self, text: str, file: str, masked: bool) -> None:
        self._text, self._file, self._masked = text, file, masked
        self._anchors: dict[str, tuple[Node, int]] = {}  # each with its size, aliases written out
        self._size = 0
        self._aliased = 0

    def compose(self, check: Callable[[], None]) -> Node:
        documents: list[Node] = []
        items = documents
        unfinished: list[tuple[Any, list[Node], int]] = []
        for number, event in enumerate(self._events()):
            if not number % _EVENTS_PER_CHECK:
                check()
            kind, began = type(event), self._size
            if kind is yaml.ScalarEvent:
                node = self._scalar(event)
            elif kind is yaml.MappingStartEvent or kind is yaml.SequenceStartEvent:
                unfinished.append((event, items, began))
                items = []
                if len(unfinished) > ceilings.MAX_YAML_NESTING:
                    raise self._node(event, "").error(f"nested more than {ceilings.MAX_YAML_NESTING} deep")
                continue
            elif kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
                value = items if kind is yaml.SequenceEndEvent else _entries(items)
                event, items, began = unfinished.pop()
                node = self._node(event, value)
            else:
                if kind is yaml.AliasEvent:
                    items.append(self._alias(event))
                continue
            if event.tag and event.tag not in _CORE_TAGS:
                raise node.error(f"YAML tags such as {event.tag!r} are not supported; quote the value")
            if event.anchor:
                self._anchors[event.anchor] = node, self._size - began
            items.append(node)
        documents = [document for document in documents if not document.is_null]
        if len(documents) > 1:
            raise documents[1].error("a second YAML document starts here; a file holds one")
        return documents[0] if documents else Node("", self._file, 1, 1)

    def _events(self) -> Iterator[Any]:
        return iter(_Parser(self._text).get_event, None)

    def _node(self, event: Any, value: str | list[Node] | dict[str, Node]) -> Node:
        mark = event.start_mark
        node = Node(value, self._file, mark.line + 1, mark.column + 1)
        self._size += 1
        if self._size > ceilings.MAX_YAML_NODES:
            raise node.error(f"the file holds more than {ceilings.MAX_YAML_NODES:,} values")
        return node

    def _scalar(self, event: Any) -> Node:
        value = event.value
        node = self._node(event, unmask(value) if self._masked and not value.isascii() else value)
        if event.style or event.end_mark.line >= node.line:
            node.style = event.style or ""
            node.source = unmask(self._text[event.start_mark.index : event.end_mark.index])
        return node

    def _alias(self, event: Any) -> Node:
        here = self._node(event, "")
        if event.anchor not in self._anchors:
            hint = did_you_mean(event.anchor, self._anchors)
            raise here.error(f"the alias *{event.anchor} refers to no finished anchor{hint}")
        node, size = self._anchors[event.anchor]
        self._size += size
        self._aliased += size
        most = _ALIAS_ALLOWANCE + _ALIAS_GROWTH * (self._size - self._aliased)
        if self._aliased > most:
            raise here.error(f"aliases expand the file to more than {most:,} values")
        return copy(node)


def _entries(items: list[Node]) -> dict[str, Node]:
    entries: dict[str, Node] = {}
    merged: list[Node] = []
    pairs = iter(items)
    for key, value in zip(pairs, pairs, strict=True):
        name = key.value
        if not isinstance(name, str):
            raise key.error("a key must be a name, not a list or a mapping")
        if name in entries:
            raise key.error(f"duplicate key {name[:60]!r}; it is also on line {entries[name].key.line}")
        if ":" in name and ":=" not in name and value.value == "" and not key.style:
            raise key.error(f"{name[:60]!r} is read as one name; a colon needs a space after it")
        if name == "<<" and not key.style:
            merged += value.items()
        else:
            value._key = key
            entries[name] = value
    for defaults in merged:
        for name, value in defaults.mapping().items():
            entries.setdefault(name, value)
    return entries
