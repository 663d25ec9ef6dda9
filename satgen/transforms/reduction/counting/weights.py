"""The weights of a reduced net's markings: how many markings of the original net each stands for."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from fractions import Fraction

# For each number of tokens in a place, the original markings behind it. Equal ones are mostly one object.
WeightFunction = Callable[[Sequence[int]], list[int]]
# What a transition asks: the places that matter to it, each with the weights of what enables it.
Demand = tuple[tuple[int, WeightFunction], ...]
# The number of transitions with one demand. One that also needs constant places counts as a fraction.
Share = Fraction | int
