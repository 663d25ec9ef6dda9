"""Python data as the tree that the YAML reader takes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Set
from numbers import Integral, Real
from typing import Any

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.yaml.nodes import Node
from satgen.model.digits import to_decimal

_MOST_PATH_SHOWN = 200


class _Part(Node):
    """Data has no lines, so an error names the keys that lead to the fault."""

    __slots__ = ()

    @property
    def where(self) -> Location:
        return Location(self.file)

    def where_at(self, offset: int) -> Location:
        return self.where


class _Converter:
    def __init__(self) -> None:
        self._size = 0

    def node(self, data: Any, path: str, depth: int) -> Node:
        node = _Part("", path, 1, 1)
        self._size += 1
        if depth > ceilings.MAX_YAML_NESTING or self._size > ceilings.MAX_YAML_NODES:
            raise InputError(
                "the data is too large or too deep, or holds itself", Location(path[:_MOST_PATH_SHOWN])
            )
        if isinstance(data, Mapping):
            node.value = self._entries(data, path, depth)
        elif isinstance(data, range) and data.step == 1:
            node.value = f"{data.start}..{data.stop - 1}"
        elif isinstance(data, Set):  # sorted, since Python's order differs from run to run
            node.value = "{" + ", ".join(sorted(scalar_text(item, path) for item in data)) + "}"
        elif (plain := _plain(data)) is not data:
            return self.node(plain, path, depth + 1)
        elif isinstance(data, Iterable) and not isinstance(data, str | bytes):
            node.value = [self.node(item, f"{path}[{index}]", depth + 1) for index, item in enumerate(data)]
        elif data is not None:
            node.value, node.style = scalar_text(data, path), '"' if data and isinstance(data, str) else ""
        return node

    def _entries(self, data: Mapping[Any, Any], path: str, depth: int) -> dict[str, Node]:
        entries = {}
        for key, value in data.items():
            name, inner = scalar_text(key, path), f"{path}[{key!r}]"
            if name in entries:
                raise InputError(f"duplicate key {name[:60]!r}", Location(inner))
            entries[name] = self.node(value, inner, depth + 1)
            entries[name]._key = _Part(name, inner, 1, 1)
        return entries


def tree_of(data: Any, name: str = "model") -> Node:
    return _Converter().node(data, name, 0)


def _plain(data: Any) -> Any:
    """Numbers and arrays of numpy as Python's own."""
    return data.tolist() if hasattr(data, "tolist") else data


def scalar_text(value: Any, path: str) -> str:
    value = _plain(value)
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral):
        return to_decimal(int(value))
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, str | Real):
        return str(value)
    raise InputError(
        f"expected a string, a number or a Boolean, found {type(value).__name__}", Location(path)
    )
