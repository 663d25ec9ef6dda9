"""The scalar terms of a coloured net, compiled to Python closures over a binding.

A colour is a tuple of integers, and a scalar is one component of it. A binding has a slot for each component
of each variable. A pattern is a tuple of scalars, and so gives a colour under each binding.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from operator import itemgetter
from typing import NamedTuple

from satgen.model.coloured.sorts import BOOL, Basic, Colour

Binding = Sequence[int]


class Scalar(NamedTuple):
    """If `slot` is set, the value is that slot's, `shift` steps further round its sort."""

    sort: Basic
    value: Callable[[Binding], int]
    slots: frozenset[int] = frozenset()
    slot: int | None = None
    shift: int = 0


Pattern = tuple[Scalar, ...]


def constant(sort: Basic, value: int) -> Scalar:
    return Scalar(sort, lambda _: value)


def in_slot(sort: Basic, slot: int) -> Scalar:
    return Scalar(sort, itemgetter(slot), frozenset({slot}), slot)


def slots_of(*scalars: Scalar) -> frozenset[int]:
    return frozenset().union(*[scalar.slots for scalar in scalars])


def computed(sort: Basic, value: Callable[[Binding], int], slots: frozenset[int]) -> Scalar:
    return Scalar(sort, value, slots) if slots else constant(sort, value(()))


def rotation(values: range, steps: int) -> Callable[[int], int]:
    """The successor, taken `steps` times. It wraps in every sort, as the contest's nets expect."""
    first, size = values.start, len(values)
    return lambda value: first + (value - first + steps) % size


def shifted(scalar: Scalar, steps: int) -> Scalar:
    first, size, value = scalar.sort.values.start, len(scalar.sort.values), scalar.value
    moved = computed(
        scalar.sort, lambda binding: first + (value(binding) - first + steps) % size, scalar.slots
    )
    return moved._replace(slot=scalar.slot, shift=scalar.shift + steps)


def colour_of(pattern: Pattern) -> Callable[[Binding], Colour]:
    if len(pattern) > 1 and all(scalar.slot is not None and not scalar.shift for scalar in pattern):
        return itemgetter(*[scalar.slot for scalar in pattern])
    values = [scalar.value for scalar in pattern]
    if len(values) == 1:
        only = values[0]
        return lambda binding: (only(binding),)
    return lambda binding: tuple([value(binding) for value in values])


def colours_under(pattern: Pattern, bindings: Sequence[Binding]) -> Iterator[Colour]:
    """`colour_of` for many bindings at once."""
    columns = [
        map(scalar.value, bindings) if scalar.slots else repeat(scalar.value(()), len(bindings))
        for scalar in pattern
    ]
    return zip(*columns, strict=True)


def applied(sort: Basic, function: Callable[..., int], *operands: Scalar) -> Scalar:
    """Of one or two operands."""
    first, second = operands[0].value, operands[-1].value
    if len(operands) == 1:
        return computed(sort, lambda binding: function(first(binding)), operands[0].slots)
    return computed(sort, lambda binding: function(first(binding), second(binding)), slots_of(*operands))


def logical(op: str, operands: Sequence[Scalar]) -> Scalar:
    if op == "not":
        return applied(BOOL, lambda value: int(not value), *operands)
    if op == "imply":
        return logical("or", [logical("not", operands[:1]), operands[1]])
    values, decisive = [operand.value for operand in operands], int(op == "or")

    def evaluate(binding: Binding) -> int:
        for value in values:
            if value(binding) == decisive:
                return decisive
        return 1 - decisive

    return computed(BOOL, evaluate, slots_of(*operands))


def part_of(scalar: Scalar, partition: Basic) -> Scalar:
    """The element of the partition that holds the colour; -1, which no place accepts, if none does."""
    owners = {value: number for number, part in enumerate(partition.parts) for value in part}
    uncovered = len(owners) < len(scalar.sort.values)
    sort = replace(partition, values=range(-1, len(partition.parts))) if uncovered else partition
    return applied(sort, lambda value: owners.get(value, -1), scalar)
