"""How a reduced net tells what its markings count for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

# For each number of tokens in a place, the original markings behind it. Equal ones are mostly one object.
Ways = Callable[[Sequence[int]], list[int]]
# What a transition asks: the places that matter to it, each with the ways that enable it.
Demand = tuple[tuple[int, Ways], ...]
# The transitions that make a demand. One that also needs constant places counts for part of one.
Share = Fraction | int
