"""The state graph that partial order reduction leaves, stored for a search of its product with an automaton.

The mark of a stored state has the flags below, and above them the index of the state's entry in `moves`.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import kernel
from satgen.kernels.explicit.component import Component
from satgen.kernels.explicit.state_store import StateStore, go_to, mark_of
from satgen.kernels.runtime.fiber import spend
from satgen.kernels.runtime.memory import Vector, append

VISITED = 1
ON_STACK = 2  # of the depth-first search, and not all of its enabled events were fired
FLAG_BITS = 2


class ReducedGraph(Component):
    store: StateStore
    is_stored: int
    moves: Vector  # for each state, the index of its entry's end, and then pairs of a step and a state


@kernel
def list_stored_moves(graph: ReducedGraph, state: int, moves: Vector) -> None:
    """As `list_moves`, for a state of the reduced graph."""
    go_to(graph.store, state)
    first = mark_of(graph.store, state)[0] >> FLAG_BITS
    for at in range(first + 1, graph.moves.items[first]):
        append(graph.runtime, moves, graph.moves.items[at])
    spend(graph.runtime, graph.moves.items[first] - first)
