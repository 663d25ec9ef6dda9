"""Plain breadth-first search over single states: the reference that the symbolic engines must match."""

from __future__ import annotations

from typing import NamedTuple

from satgen.errors import MemoryLimit
from satgen.model.model import Model, State
from satgen.model.semantics import initial_states, successors


class Graph(NamedTuple):
    """States in breadth-first order, of which the first `initial` are the initial ones."""

    states: list[State]
    initial: int
    moves: list[list[tuple[int, int]]]  # for each state, (event index, number of the target state)

    @property
    def edges(self) -> int:
        """Pairs of a state and an event enabled in it."""
        return sum(len({event for event, _ in moves}) for moves in self.moves)


def explore(model: Model, most_states: int | None = None) -> Graph:
    states: list[State] = []
    numbers: dict[State, int] = {}

    def number_of(state: State) -> int:
        if state not in numbers:
            if len(states) == most_states:
                raise MemoryLimit(f"the model has more than {most_states:,} states")
            numbers[state] = len(states)
            states.append(state)
        return numbers[state]

    for state in initial_states(model):
        number_of(state)
    initial = len(states)
    moves = []
    for state in states:  # which grows meanwhile
        moves.append([(event, number_of(after)) for event, after in successors(model, state)])
    return Graph(states, initial, moves)
