"""A model as the flat arrays that the kernels read. They do not depend on the order."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from itertools import accumulate, chain
from typing import NamedTuple
from weakref import WeakKeyDictionary

from satgen.errors import MemoryLimit
from satgen.model.expressions import Op
from satgen.model.initial_values import extremes
from satgen.model.lowering import Rule, range_of
from satgen.model.model import Model, Variable
from satgen.model.net import MAX_VALUE, Arc

# A direct level has arrays as long as its largest value, so the values must stay close together.
_MOST_DIRECT_START = 1 << 20
_MOST_DIRECT_STRIDE = 1 << 10
_MOST_DIRECT_SPARSITY = 8  # labels of a variable, for each value that it may start with


class Chains(NamedTuple):
    """Steps that are only arcs."""

    arc_counts: array[int]
    arcs: array[int]


class Encoding(NamedTuple):
    chains: Chains  # one for each rule; empty for a rule that is more than arcs
    general: list[int]  # the rules that are more than arcs
    scattered: array[int]  # for each variable, whether its values need numbering
    offsets: array[int]  # for each variable, its value at label 0 of a direct level


_known: WeakKeyDictionary[Model, tuple[Sequence[Rule], Encoding]] = WeakKeyDictionary()


def words(numbers: Iterable[int]) -> array[int]:
    try:
        return array("q", numbers)
    except OverflowError:
        raise MemoryLimit("a value is past 2^62, the largest that satgen holds") from None


def zeros(count: int, code: str = "q") -> array[int]:
    return array(code, (0,)) * count


def ragged(rows: Sequence[Sequence[int]]) -> tuple[array[int], array[int], array[int]]:
    """Where each row starts, all their numbers, and each row's step.

    That is 0 but for a range, whose numbers are only its first member and its length.
    """
    steps = zeros(len(rows))
    if range in map(type, rows):
        steps = words(row.step if isinstance(row, range) else 0 for row in rows)
        rows = [(row.start, len(row)) if isinstance(row, range) else row for row in rows]
    return words(list(accumulate(map(len, rows), initial=0))), words(list(chain.from_iterable(rows))), steps


def encode(model: Model, rules: Sequence[Rule]) -> Encoding:
    """Remembered, since a race asks once for each order."""
    if model not in _known or _known[model][0] is not rules:
        _known[model] = rules, _encode(model, rules)
    return _known[model][1]


def _encode(model: Model, rules: Sequence[Rule]) -> Encoding:
    general = [index for index, rule in enumerate(rules) if not rule.arcs_only]
    steps = [rule.arcs for rule in rules]
    for index in general:
        steps[index] = ()
    chains = chains_of(steps)
    scattered, offsets = _scattered(model, rules, general, chains.arcs), zeros(len(model.variables))
    for index, variable in enumerate(model.variables):
        if (
            isinstance(variable.initial, range)
            and (offset := _dense_from(variable, index, rules)) is not None
        ):
            scattered[index], offsets[index] = False, offset
    return Encoding(chains, general, scattered, offsets)


def _dense_from(variable: Variable, index: int, rules: Sequence[Rule]) -> int | None:
    """The offset for a variable that starts with much of its range, which would take long to number."""
    is_written = any(index in rule.written() for rule in rules)
    low, high = range_of(variable) if is_written else extremes(variable.initial)
    has_arcs = any(arc.variable == index for rule in rules for arc in rule.arcs)
    offset = 0 if has_arcs else low
    is_dense = low >= offset > -MAX_VALUE and high - offset <= _MOST_DIRECT_SPARSITY * len(variable.initial)
    return int(offset) if is_dense else None


def chains_of(steps: Sequence[Sequence[Arc]]) -> Chains:
    numbers = chain.from_iterable(chain.from_iterable(steps))
    arcs = words([MAX_VALUE if number is None else number for number in numbers])
    return Chains(words(list(map(len, steps))), arcs)


def _scattered(model: Model, rules: Sequence[Rule], general: list[int], arcs: array[int]) -> array[int]:
    flags = words([v.kind != "place" or extremes(v.initial)[1] > _MOST_DIRECT_START for v in model.variables])
    if max(arcs[2::4], default=0) > _MOST_DIRECT_STRIDE:
        for place, delta in zip(arcs[::4], arcs[2::4], strict=True):
            flags[place] |= delta > _MOST_DIRECT_STRIDE
    for index in general:
        for arc in rules[index].arcs:
            flags[arc.variable] |= arc.delta > _MOST_DIRECT_STRIDE
        for variable, options in rules[index].updates:
            flags[variable] |= any(o.op is not Op.CONST or o.value > _MOST_DIRECT_STRIDE for o in options)
    if any(flags):
        for index, declared in enumerate(model.variables):
            low, high = range_of(declared)
            flags[index] &= low < 0 or high > _MOST_DIRECT_STRIDE
    return flags
