"""Between the sets of any back end and plain diagrams."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from types import ModuleType
from typing import Any

from satgen.model.model import State
from satgen.spaces.flat.diagram import Diagram
from satgen.spaces.mdd.space import MddSpace
from satgen.spaces.sets import S
from satgen.spaces.space import Space


def diagram_of(space: Space[S], states: S) -> Diagram:
    return _side_of(space).diagram_of(space, states) if states else Diagram(space.levels, None)


def diagram_with(space: Space[S], states: S, variables: Collection[int]) -> Diagram:
    """A set that is not empty, over these variables and any others that it is cheaper to keep."""
    diagram: Diagram = _side_of(space).diagram_with(space, states, variables)
    return diagram


def states_initial_first(space: Space[S]) -> Iterator[State]:
    """The reachable states one by one: the initial ones, and then the others, each in rising order."""
    for states in (space.initial(), space.reachable() - space.initial()):
        for state in diagram_of(space, states):
            space.limits.check()
            yield state


def set_of(space: Space[S], diagram: Diagram) -> S:
    """The space must be fresh and have the diagram's levels, and each value must be in its range."""
    return space.empty() if diagram.layers is None else _side_of(space).set_of(space, diagram.layers)


def _side_of(space: Space[Any]) -> ModuleType:
    if isinstance(space, MddSpace):
        from satgen.spaces.flat import mdd_side

        return mdd_side
    from satgen.spaces.flat import binary_side

    return binary_side
