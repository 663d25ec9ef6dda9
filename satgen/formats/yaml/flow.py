"""YAML takes `{1, 2}`, `[a, b]` and `{seq: 0}` for its own. This gives them back as expressions."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator
from itertools import accumulate

from satgen.errors import Location
from satgen.formats.yaml.nodes import Node

Piece = tuple[str, Node]  # some text, and the node that it comes from


class _Joined(Node):
    __slots__ = ("_pieces",)

    def __init__(self, whole: Node, pieces: list[Piece]) -> None:
        super().__init__("".join(text for text, _ in pieces), whole.file, whole.line, whole.column)
        self._pieces = pieces

    def where_at(self, offset: int) -> Location:
        starts = list(accumulate((len(text) for text, _ in self._pieces[:-1]), initial=0))
        number = bisect_right(starts, offset) - 1
        node = self._pieces[number][1]
        return node.where_at(offset - starts[number]) if node.is_scalar else node.where


def as_expression(node: Node) -> Node:
    """A scalar with the text of the whole, whose errors still point into the file."""
    return node if node.is_scalar else _Joined(node, list(_pieces(node)))


def _pieces(node: Node) -> Iterator[Piece]:
    if node.is_scalar:
        yield node.text(), node
        return
    yield "[" if node.is_list else "{", node
    for number, item in enumerate(node.items() if node.is_list else node.mapping().values()):
        if number:
            yield ", ", node
        if node.is_mapping:
            yield item.key.text(), item.key
            if item.value == "":
                continue
            yield ": ", node
        yield from _pieces(item)
    yield "]" if node.is_list else "}", node
