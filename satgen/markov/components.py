"""The bottom strongly connected components of a chain, in which all its paths end."""

from __future__ import annotations

from itertools import islice

import numpy as np

from satgen.checking.components import bottom_components
from satgen.markov.chain import Chain
from satgen.markov.elimination import strong_components
from satgen.markov.equations import SMALL, Solver
from satgen.markov.matrix import Indices

FEW_COMPONENTS = 4
TRANSIENT = -1


def bottom_numbers(chain: Chain, solver: Solver) -> Indices | None:
    """For each state the number of its bottom component, from 0 up, or TRANSIENT. None if all are in one.

    A few large components are found on the decision diagram, and many on the listed matrix.
    """
    if chain.matrix.entry_count > SMALL:
        space = chain.space
        found = list(islice(bottom_components(space, space.reachable()), FEW_COMPONENTS + 1))
        if found[0] == space.reachable():
            return None
        if len(found) <= FEW_COMPONENTS:
            numbers = np.full(chain.size, TRANSIENT, np.int32)
            for number, component in enumerate(found):
                numbers[chain.mask(component)] = number
            return numbers
    rows = solver.rows
    components = strong_components(rows, chain.size)
    if not components.any():
        return None
    sources = np.repeat(components, np.diff(rows.starts))
    is_bottom = np.ones(components.max() + 1, np.bool_)
    is_bottom[sources[sources != components[rows.columns]]] = False
    return np.where(is_bottom, np.cumsum(is_bottom) - 1, TRANSIENT).astype(np.int32)[components]
