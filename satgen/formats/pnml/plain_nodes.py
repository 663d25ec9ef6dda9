"""Reads runs of ordinary places, transitions and arcs with a kernel, in place of the XML parser.

These are nearly all of a large file. A node that holds anything else ends the run, and is left to the parser.
"""

from __future__ import annotations

import re
from array import array

from satgen.formats.pnml.document import PnmlNet, Strings
from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.parsing.interning import StringTable, number_of, rehash
from satgen.kernels.parsing.node_rows import ROW
from satgen.kernels.parsing.pnml import KEYWORDS, Scan, read_elements
from satgen.kernels.runtime.arrays import filled

START = re.compile(rb'<(?:place|transition|arc) id="')

_LEAST_ELEMENT = len('<place id=""/>')
_LEAST_STRING = len(' x=""')  # bytes of text for each string that the kernel interns


class KernelStrings(Strings):
    """Numbers are given by the kernel's table. The dictionary only remembers those that Python asked for."""

    def __init__(self) -> None:
        super().__init__()
        self.table = StringTable()
        self._slots, self._starts, self._pool = filled(1), filled(2), array("B")
        self.table.slots = I64.of(self._slots)
        self._pool_used, self._number_of = 0, number_of.call_directly

    def __missing__(self, text: str) -> int:
        data = array("B", text.encode() + b"\0")
        self.reserve(len(data))
        number: int = self._number_of([self.table.address, U8.of(data).address, len(data) - 1])
        if number == len(self.texts):
            self.texts.append(text)
            self._pool_used += len(data)
        self[text] = number
        return number

    def reserve(self, size: int) -> None:
        """Makes room for the strings in so many more bytes of text."""
        table, count = self.table, len(self.texts) + size // _LEAST_STRING + 2
        if count > len(self._starts):
            self._starts += filled(count * 5 // 4 - len(self._starts))
            table.starts = I64.of(self._starts)
        if self._pool_used + size > len(self._pool):
            self._pool += filled(size + len(self._pool) // 4, code="B")
            table.pool = U8.of(self._pool)
        if 3 * count > 2 * len(self._slots):
            self._slots = filled(1 << (3 * count // 2).bit_length())
            rehash(table, self._slots, len(self._slots) - 1)
            table.slots, table.mask = I64.of(self._slots), len(self._slots) - 1

    def decode_new(self) -> None:
        """Adds to `texts` what the kernel has interned since the last call."""
        used = self._starts[self.table.count + 1]
        if used > self._pool_used:
            self.texts += self._pool[self._pool_used : used - 1].tobytes().decode().split("\0")
            self._pool_used = used


class PlainNodeReader:
    def __init__(self, strings: KernelStrings) -> None:
        self._strings, self._text, self._room = strings, b"", 0
        self._scan = Scan()
        self._scan.keywords, self._scan.strings = U8.of(array("B", KEYWORDS)), strings.table

    def read_run(self, net: PnmlNet, text: bytes, at: int, line: int) -> int:
        """Adds the nodes from position `at`, which is on `line`, and gives the position after the last."""
        if text is not self._text:
            self._load(text)
        scan = self._scan
        self._strings.reserve(len(text) - at)
        end: int = read_elements(scan, at, line)
        if end > at:
            net.places.rows += self._place_rows[: ROW * scan.place_count]
            net.transitions.rows += self._transition_rows[: ROW * scan.transition_count]
            columns, count = (net.sources, net.targets, net.weights, net.lines), scan.arc_count
            for column, found in zip(columns, self._arcs, strict=True):
                column += found[:count]
        self._strings.decode_new()
        return end

    def _load(self, text: bytes) -> None:
        scan, room = self._scan, len(text) // _LEAST_ELEMENT + 1
        self._text, scan.text = text, U8.of(array("B", text + b"\0"))
        if room > self._room:
            self._room = room
            self._place_rows, self._transition_rows = (filled(ROW * room, code="i") for _ in range(2))
            self._arcs = sources, targets, weights, lines = [filled(room, code=code) for code in "iiqi"]
            scan.place_rows, scan.transition_rows = I32.of(self._place_rows), I32.of(self._transition_rows)
            scan.sources, scan.targets = I32.of(sources), I32.of(targets)
            scan.weights, scan.arc_lines = I64.of(weights), I32.of(lines)
