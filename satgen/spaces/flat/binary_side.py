"""Between BDDs or TBDs and plain diagrams, which read a variable's bits as one value."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import chain

from satgen.kernels.boolean import entries
from satgen.kernels.boolean.functions import Function
from satgen.spaces.binary.encoding import Field
from satgen.spaces.binary.sets import BinarySet
from satgen.spaces.binary.spaces import BinarySpace
from satgen.spaces.flat.diagram import Diagram, Layer

_NOTHING, _EVERYTHING, _FIRST_ROW = 0, 1, 2
_EDGES_BETWEEN_CHECKS = 1 << 12


def diagram_of(space: BinarySpace, states: BinarySet) -> Diagram:
    return _diagram_over(space, states.function, space.encoding.order)


def diagram_with(space: BinarySpace, states: BinarySet, variables: Collection[int]) -> Diagram:
    """The others are quantified first, since their values may take far more edges than their bits do."""
    encoding, kept = space.encoding, set(variables)
    hidden = [
        level for index in encoding.order if index not in kept for level in encoding.fields[index].levels
    ]
    function = states.function.exists(hidden) if hidden else states.function
    return _diagram_over(space, function, [index for index in encoding.order if index in kept])


def _diagram_over(space: BinarySpace, function: Function, order: Sequence[int]) -> Diagram:
    cofactors = _Cofactors(space.family.survey(entries.EXPANSION, function.node), space.limits.check)
    layers = []
    nodes = [cofactors.root]
    for index in order:
        field, starts = space.encoding.fields[index], array("q", [0])
        values: list[int] = []
        children, numbers = array("i"), dict[int, int]()
        for node in nodes:
            for value, child in cofactors.by_value(node, field):
                if not len(values) % _EDGES_BETWEEN_CHECKS:
                    space.limits.check()
                values.append(value)
                children.append(numbers.setdefault(child, len(numbers)))
            starts.append(len(values))
        labels = {value: label for label, value in enumerate(sorted(set(values)))}
        layers.append(Layer(list(zip(labels)), starts, array("i", map(labels.__getitem__, values)), children))
        nodes = list(numbers)
    return Diagram(tuple(zip(order)), layers)


class _Cofactors:
    """A Shannon expansion, reduced: that of a TBD may spell one function in several ways, false too."""

    def __init__(self, rows: Sequence[int], check: Callable[[], None]) -> None:
        self._rows = [(0, _NOTHING, _NOTHING), (0, _EVERYTHING, _EVERYTHING)]
        numbers: dict[tuple[int, int, int], int] = {}
        reduced, words = [_NOTHING, _EVERYTHING], iter(rows)
        for level, low, high in zip(words, words, words, strict=True):
            if not len(reduced) % _EDGES_BETWEEN_CHECKS:
                check()
            row = level, reduced[low], reduced[high]
            reduced.append(row[1] if row[1] == row[2] else numbers.setdefault(row, len(numbers) + _FIRST_ROW))
        self._rows += numbers
        self.root = reduced[-1]

    def by_value(self, node: int, field: Field) -> Iterator[tuple[int, int]]:
        """Each value of the variable that leaves something, with what it leaves."""
        bits = field.bits
        stack = [(node, len(bits), 0)]
        while stack:
            node, left, code = stack.pop()
            if not left:
                yield field.value(code), node
                continue
            bit, (level, low, high) = bits[left - 1], self._rows[node]
            if level != field.level(bit):
                low = high = node
            if high != _NOTHING:
                stack.append((high, left - 1, code | 1 << bit))
            if low != _NOTHING:
                stack.append((low, left - 1, code))


def set_of(space: BinarySpace, layers: list[Layer]) -> BinarySet:
    family, encoding = space.family, space.encoding
    below = [family.constant(True)]
    for level, layer in zip(reversed(space.levels), reversed(layers), strict=True):
        for index, values in zip(level, zip(*layer.values, strict=True), strict=True):
            encoding.admit(index, values)
        fields = [encoding.fields[index] for index in level]
        cubes = {
            local: family.cube(chain.from_iterable(map(Field.literals, fields, local)))
            for local in layer.values
        }
        here: list[Function] = []
        for node in range(layer.nodes):
            space.limits.check()
            function = family.constant(False)
            for local, child in layer.edges(node):
                function |= cubes[local] & below[child]
            here.append(function)
        below = here
    return BinarySet(below[0], encoding)
