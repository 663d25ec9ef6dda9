"""The values that a weighted sum of variables takes on a set."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise

from satgen.spaces.flat.projection import Projections
from satgen.spaces.mdd.encoded import MddSet
from satgen.spaces.mdd.layers import bare_layers

_WIDEST_RANGE = 1 << 16
_NODES_BETWEEN_CHECKS = 1 << 8
_MOST_BITS = 1 << 30  # for the nodes of one layer


def values_of_sum(projections: Projections, states: MddSet, weights: Mapping[int, int]) -> list[int] | None:
    """In rising order; None if their range is too wide. Each node has the sums below it as a set of bits."""
    terms = [
        [weights.get(variable, 0) * value for value in domain]
        for variable, domain in zip(projections.variables, projections.domains, strict=True)
    ]
    width = sum(max(each) - min(each) for each in terms)
    if width > _WIDEST_RANGE:
        return None
    below = [1]
    for layer, each in zip(
        reversed(bare_layers(projections.forest, states.node)), reversed(terms), strict=True
    ):
        if layer.nodes * width > _MOST_BITS:
            return None
        here: list[int] = []
        least = min(each)
        shifts = [term - least for term in each]
        for first, end in pairwise(layer.starts):
            if not len(here) % _NODES_BETWEEN_CHECKS:
                projections.limits.check()
            bits = 0
            for label, child in zip(layer.labels[first:end], layer.children[first:end], strict=True):
                bits |= below[child] << shifts[label]
            here.append(bits)
        below = here
    least = sum(map(min, terms))
    return [least + position for position, bit in enumerate(reversed(f"{below[0]:b}")) if bit == "1"]
