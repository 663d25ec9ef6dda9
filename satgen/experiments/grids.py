"""The `parameters` of a config: lists and ranges of values, and their combinations."""

from __future__ import annotations

import math
import re
from decimal import Context
from fractions import Fraction
from itertools import product

from satgen.errors import InputError
from satgen.formats.numerals import rational, whole_number
from satgen.formats.yaml.nodes import Node

MAX_CELLS = 100_000

_NUMBER = r"(-?\d{1,18}(?:[./]\d{1,18})?(?:[eE][-+]?\d{1,2})?)"
_RANGE = re.compile(rf"{_NUMBER}\s*\.\.\s*{_NUMBER}(?:\s+step\s+{_NUMBER})?", re.ASCII)
_MOST_DIGITS = 40


def some(node: Node) -> list[Node]:
    """The items of a list that must not be empty."""
    if not node.items():
        raise node.error(
            f"{node.key.value if node.key is not node else 'this list'} needs at least one value"
        )
    return node.items()


def too_many(node: Node) -> InputError:
    return node.error(f"the sweep would have more than the limit of {MAX_CELLS:,} cells")


def read_instances(node: Node) -> list[dict[str, int | str]]:
    """A mapping gives every combination of its values; a list of mappings gives those of each.

    A number that is not whole stays text, which is exact.
    """
    instances: list[dict[str, int | str]] = []
    for grid in some(node):
        axes = {name: _values(values) for name, values in grid.mapping().items()}
        if len(instances) + math.prod(map(len, axes.values())) > MAX_CELLS:
            raise too_many(grid)
        instances += [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    return instances


def _values(node: Node) -> list[int | str]:
    values: list[int | str] = []
    for item in some(node):
        text = item.text("a value or a range such as 1..20").strip()
        if match := _RANGE.fullmatch(text):
            values += _range(item, match, MAX_CELLS - len(values))
        else:
            number = whole_number(text)
            values.append(text if number is None else number)
    return values


def _range(node: Node, match: re.Match[str], most_steps: int) -> list[int | str]:
    first, last, step = map(rational, match.groups("1"))
    if first is None or last is None or step is None or last < first or step <= 0:
        raise node.error(f"the range {match[0]} is empty")
    if not match[3] and (first.denominator, last.denominator) != (1, 1):
        raise node.error(f"the range {match[0]} needs a step, as in {match[0]} step 0.1")
    if (steps := (last - first) // step) > most_steps:
        raise too_many(node)
    return [_spelt(first + number * step, "/" in match[0]) for number in range(steps + 1)]


def _spelt(value: Fraction, as_fraction: bool) -> int | str:
    if value.denominator == 1:
        return value.numerator
    digits = Context(_MOST_DIGITS).divide(value.numerator, value.denominator)
    return str(value) if as_fraction or digits != value else f"{digits:g}"
