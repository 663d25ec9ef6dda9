"""The static variable orders that `--order NAME` selects: Sloan's, FORCE, and simulated annealing.

Each is used as it is, with one variable a level, and is not compared with other orders.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.structure.ordering.order_file import declared_order

if TYPE_CHECKING:
    from satgen.kernels.ordering.graphs import Graph

_SLOAN_WEIGHTS = 1, 2  # of the distance and of the wavefront, as Sloan proposed
_FORCE_ROUNDS = 20
_ANNEALING_EFFORT = 2_000_000
_ANNEALING_TEMPERATURE = 2


def _sloan(graph: Graph, limits: Limits) -> Sequence[int]:
    from satgen.structure.ordering.heuristics import by_sloan

    return by_sloan(graph, *_SLOAN_WEIGHTS)


def _force(graph: Graph, limits: Limits) -> Sequence[int]:
    from satgen.structure.ordering.heuristics import by_force

    return by_force(graph, range(graph.size), _FORCE_ROUNDS)


def _annealed(graph: Graph, limits: Limits) -> Sequence[int]:
    from satgen.structure.ordering.multilevel import by_coarsening

    return by_coarsening(graph, _ANNEALING_EFFORT, _ANNEALING_TEMPERATURE, 0, limits)


HEURISTICS: dict[str, Callable[[Graph, Limits], Sequence[int]]] = {
    "sloan": _sloan,
    "force": _force,
    "annealed": _annealed,
}


def named_order(model: Model, name: str, limits: Limits) -> Levels:
    """The heuristic's line of variables, with the end on top that is likelier to suit saturation."""
    from satgen.structure.ordering.problem import OrderingProblem

    variables = declared_order(model)
    if len(variables) < 2:
        return variables
    problem = OrderingProblem(model, limits, grouping=False)
    line = HEURISTICS[name](problem.graph(problem.edges, variables), limits)
    return problem.oriented(tuple(map(variables.__getitem__, line)))
