"""The part of a model's encoding as an MDD that does not depend on the variable order."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Sequence
from itertools import compress
from typing import NamedTuple

from satgen.kernels.runtime.arrays import filled, ragged, words
from satgen.model.expressions import Op
from satgen.model.initial_values import extremes
from satgen.model.lowering import Rule, lower, range_of
from satgen.model.model import Model, Variable, cached_on_model
from satgen.model.net import MAX_VALUE, Net

# A direct level has arrays as long as its largest value, so the values must stay close together.
_MOST_DIRECT_START = 1 << 20
_MOST_DIRECT_STRIDE = 1 << 10
_MOST_DIRECT_SPARSITY = 8  # labels of a variable, for each value that it may start with


class Encoding(NamedTuple):
    net: Net  # a transition for each event; without arcs where the rule is more than arcs
    general: dict[int, Rule]  # the rules that are more than arcs, by rising index
    scattered: array[int]  # for each variable, whether its values need numbering
    offsets: array[int]  # for each variable, its value at label 0 of a direct level


def value_lists(rows: Sequence[Sequence[int]]) -> tuple[array[int], array[int], array[int]]:
    """The rows in compressed sparse form, and each row's step.

    That is 0 but for a range, whose numbers are only its first member and its length.
    """
    steps = filled(len(rows))
    if range in map(type, rows):
        steps = words(row.step if isinstance(row, range) else 0 for row in rows)
        rows = [(row.start, len(row)) if isinstance(row, range) else row for row in rows]
    return *ragged(rows), steps


@cached_on_model
def encode(model: Model) -> Encoding:
    net, general = model.net, dict(lower(model).general)
    if general:
        rows = enumerate(net.rows(0, net.transition_count))
        net = Net.of(net.place_count, [() if index in general else arcs for index, arcs in rows])
    scattered, offsets = _scattered(model, general.values()), filled(len(model.variables))
    if ranged := [index for index, each in enumerate(model.variables) if isinstance(each.initial, range)]:
        with_arcs = set(model.net.places)
        written = set(compress(net.places, net.deltas)).union(*map(Rule.written, general.values()))
        for index in ranged:
            offset = _dense_from(model.variables[index], index in written, index in with_arcs)
            if offset is not None:
                scattered[index], offsets[index] = False, offset
    return Encoding(net, general, scattered, offsets)


def _dense_from(variable: Variable, is_written: bool, has_arcs: bool) -> int | None:
    """The offset for a variable that starts with much of its range, which would take long to number."""
    low, high = range_of(variable) if is_written else extremes(variable.initial)
    offset = 0 if has_arcs else low
    is_dense = low >= offset > -MAX_VALUE and high - offset <= _MOST_DIRECT_SPARSITY * len(variable.initial)
    return int(offset) if is_dense else None


def _scattered(model: Model, general: Collection[Rule]) -> array[int]:
    net = model.net
    flags = words([v.kind != "place" or extremes(v.initial)[1] > _MOST_DIRECT_START for v in model.variables])
    if max(net.deltas, default=0) > _MOST_DIRECT_STRIDE:
        for place in set(compress(net.places, map(_MOST_DIRECT_STRIDE.__lt__, net.deltas))):
            flags[place] = True
    for rule in general:
        for variable, options in rule.updates:
            flags[variable] |= any(o.op is not Op.CONST or o.value > _MOST_DIRECT_STRIDE for o in options)
    if any(flags):
        for index, declared in enumerate(model.variables):
            low, high = range_of(declared)
            flags[index] &= low < 0 or high > _MOST_DIRECT_STRIDE
    return flags
