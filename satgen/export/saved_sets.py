"""Reachable sets in files; docs/reference/output.md describes the format."""

from __future__ import annotations

import hashlib
import json
import os
import re
import sys
import zlib
from array import array
from collections.abc import Callable, Iterator
from itertools import accumulate, chain, pairwise
from operator import sub
from pathlib import Path
from typing import Any

from satgen.errors import InputError, Location
from satgen.formats.file_kinds import SAVED_SET
from satgen.formats.replacing import Inputs, check_output, replacing
from satgen.formats.unpacking import read_chunks
from satgen.limits import Limits, clock
from satgen.model.identity import behaviour_hash
from satgen.model.lowering import range_of
from satgen.model.model import Levels, Model, Variable
from satgen.model.net import MAX_VALUE
from satgen.spaces.backends import open_space
from satgen.spaces.flat.diagram import Diagram, Layer
from satgen.spaces.flat.transfer import diagram_of, set_of
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space

FORMAT_VERSION = 1
_FIRST_LINE = re.compile(rb"satgen-states (\d{1,9})\r?\n")
_CHECKSUM_BYTES = 32
_MOST_ITEMS = (1 << 31) - 1
_MOST_DEFLATE_RATIO = 1032
_NODES_BETWEEN_CHECKS = 1 << 12


def save_space(space: Space[Any], path: Path, inputs: Inputs = ()) -> None:
    check_output(path, SAVED_SET, inputs)
    model, diagram = space.model, diagram_of(space, space.reachable())
    layers = diagram.layers
    sizes = [[len(layer.values), layer.nodes, len(layer.labels)] for layer in layers or ()]
    header = {
        "model": model.name,
        "parameters": dict(model.parameters),
        "hash": behaviour_hash(model),
        "order": [[model.variables[index].name for index in level] for level in diagram.levels],
        "sizes": None if layers is None else sizes,
    }
    head = f"satgen-states {FORMAT_VERSION}\n{json.dumps(header)}\n".encode()
    checksum = hashlib.sha256()
    with replacing(path, SAVED_SET) as stream:
        for piece in chain([head], _packed(layers or [], space.limits.check)):
            checksum.update(piece)
            stream.write(piece)
        stream.write(checksum.digest())


def _packed(layers: list[Layer], check: Callable[[], None]) -> Iterator[bytes]:
    packer = zlib.compressobj(1)
    for values, starts, labels, children in layers:
        check()
        degrees = array("i", map(sub, starts[1:], starts))
        for numbers in (array("q", chain.from_iterable(values)), degrees, labels, children):
            yield packer.compress(_little_endian(numbers))
    yield packer.flush()


def _little_endian(numbers: array[int]) -> array[int]:
    if sys.byteorder == "big":
        numbers = numbers[:]
        numbers.byteswap()
    return numbers


def load_space(path: Path, model: Model, settings: Settings, limits: Limits) -> Space[Any]:
    """A space of any back end, in the file's order, whose reachable set is the file's."""
    if settings.order is not None:
        raise InputError("a saved set brings its own variable order, so no other can be given")
    reader = _Reader(path, model, limits)
    diagram = reader.read()
    space = open_space(model, diagram.levels, settings, limits)
    began = clock()
    states = set_of(space, diagram)
    reader.require(not space.initial() - states, "it lacks an initial state")
    space.seconds += clock() - began
    space.adopt_reachable(states)
    return space


class _Reader:
    """Whatever it returns is sound, even if the checksum was made to match."""

    def __init__(self, path: Path, model: Model, limits: Limits) -> None:
        self._path, self._model, self._limits = path, model, limits
        self._where = Location(str(path))

    def require(self, condition: object, fault: str) -> None:
        if not condition:
            raise InputError(f"the saved set is damaged: {fault}", self._where)

    def read(self) -> Diagram:
        line, _, body = self._contents().partition(b"\n")
        try:
            header = json.loads(line)
        except (ValueError, RecursionError):
            header = None
        complete = isinstance(header, dict) and {"hash", "order", "sizes"} <= header.keys()
        self.require(complete, "its header is not readable")
        self._match_model(header)
        levels = self._levels(header["order"])
        if header["sizes"] is None:
            return Diagram(levels, None)
        return Diagram(levels, list(self._layers(levels, self._sizes(header["sizes"], levels), body)))

    def _contents(self) -> bytes:
        """Between the first line and the checksum."""
        chunks = read_chunks(Path(os.path.expanduser(self._path)), self._limits.memory)
        start = next(chunks, b"")
        first = _FIRST_LINE.match(start)
        if not first:
            cause = "this is not a set that satgen saved" if start else "the file is empty"
            raise InputError(cause, self._where)
        if (version := int(first[1])) != FORMAT_VERSION:
            advice = "; it needs a newer satgen" if version > FORMAT_VERSION else ""
            cause = f"the file has format version {version}, and this satgen reads {FORMAT_VERSION}{advice}"
            raise InputError(cause, self._where)
        self.require(b"\r" not in first[0], "its line ends were changed, as if it were text")
        data = b"".join(chain([start], chunks))
        whole = hashlib.sha256(memoryview(data)[:-_CHECKSUM_BYTES]).digest() == data[-_CHECKSUM_BYTES:]
        self.require(whole, "it was cut short or changed, since its checksum does not match")
        return data[first.end() : -_CHECKSUM_BYTES]

    def _match_model(self, header: dict[str, Any]) -> None:
        model = self._model
        if header["hash"] != behaviour_hash(model):
            saved, given = (
                _title(header.get("model"), header.get("parameters")),
                _title(model.name, model.parameters),
            )
            if saved == given:
                raise InputError(
                    f"the variables or events of {given} have changed since this was saved", self._where
                )
            raise InputError(f"this was saved from {saved}, not from {given}", self._where)

    def _levels(self, order: Any) -> Levels:
        index = self._model.variable_index
        shaped = isinstance(order, list) and all(isinstance(level, list) and level for level in order)
        names = list(chain.from_iterable(order)) if shaped else [None]
        known = all(isinstance(name, str) and name in index for name in names)
        self.require(
            known and len(names) == len(set(names)) == len(index), "its order is not one of the model"
        )
        return tuple(tuple(map(index.__getitem__, level)) for level in order)

    def _sizes(self, sizes: Any, levels: Levels) -> list[list[int]]:
        shaped = isinstance(sizes, list) and all(isinstance(row, list) and len(row) == 3 for row in sizes)
        sound = shaped and all(
            type(size) is int and 0 < size <= _MOST_ITEMS for size in chain.from_iterable(sizes)
        )
        self.require(sound and len(sizes) == len(levels), "its sizes do not fit its order")
        self.require(not sizes or sizes[0][1] == 1, "it has more than one root")
        return sizes

    def _unpacked(self, body: bytes, size: int) -> memoryview:
        self.require(size <= _MOST_DEFLATE_RATIO * len(body), "its data is shorter than its header says")
        if size > self._limits.memory // 2:
            raise self._limits.out_of_memory()
        unpacker = zlib.decompressobj()
        try:
            data = unpacker.decompress(body, size + 1)
        except zlib.error:
            data = b""
        self.require(
            len(data) == size and unpacker.eof and not unpacker.unused_data, "its data does not unpack"
        )
        return memoryview(data)

    def _layers(self, levels: Levels, sizes: list[list[int]], body: bytes) -> Iterator[Layer]:
        lengths = [
            (8 * values * len(level), 4 * nodes, 4 * edges, 4 * edges)
            for level, (values, nodes, edges) in zip(levels, sizes, strict=True)
        ]
        data = self._unpacked(body, sum(map(sum, lengths)))
        spans = pairwise(accumulate(chain.from_iterable(lengths), initial=0))
        for depth, level in enumerate(levels):
            numbers, degrees, labels, children = (
                _little_endian(array(code, bytes(data[slice(*next(spans))]))) for code in "qiii"
            )
            self.require(
                min(degrees) > 0 and sum(degrees) == len(labels), "its nodes do not match their edges"
            )
            values = list(zip(*[iter(numbers)] * len(level), strict=True))
            layer = Layer(values, array("q", accumulate(degrees, initial=0)), labels, children)
            self._check_values(level, layer)
            self._check_edges(layer, sizes[depth + 1][1] if depth + 1 < len(sizes) else 1)
            yield layer

    def _check_values(self, level: tuple[int, ...], layer: Layer) -> None:
        self.require(all(a < b for a, b in pairwise(layer.values)), "its values are out of order")
        for index, column in zip(level, zip(*layer.values, strict=True), strict=True):
            variable = self._model.variables[index]
            self.require(_can_hold(variable, column), f"it gives {variable.name} a value that it cannot have")

    def _check_edges(self, layer: Layer, nodes_below: int) -> None:
        for numbers, end in ((layer.labels, len(layer.values)), (layer.children, nodes_below)):
            self.require(min(numbers) >= 0 and max(numbers) < end, "an edge points outside the diagram")
        for first in range(0, layer.nodes, _NODES_BETWEEN_CHECKS):
            self._limits.check()
            spans = pairwise(layer.starts[first : first + _NODES_BETWEEN_CHECKS + 1])
            distinct = all(len(set(layer.labels[start:end])) == end - start for start, end in spans)
            self.require(distinct, "a node has two edges for one value")


def _can_hold(variable: Variable, values: tuple[int, ...]) -> bool:
    if variable.kind == "enumeration":
        return set(values) <= {number for number, _ in variable.symbols}
    low, high = range_of(variable)
    return max(low, -MAX_VALUE) <= min(values) and max(values) <= min(high, MAX_VALUE)


def _title(name: Any, parameters: Any) -> str:
    settings = parameters.items() if hasattr(parameters, "items") else ()
    text = " ".join([str(name), *(f"{key}={value}" for key, value in settings)])
    return repr(text[:200])
