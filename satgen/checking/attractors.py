"""The attractors of a state space, its bottom strongly connected components, counted without listing each.

All deadlocks are found at once. Each round then finds one more attractor of every colour: in a Boolean
network first from its candidates, and otherwise by descent. If many rounds leave some, `_separated` finds all
the rest with a number of closures that does not depend on how many they are.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import count
from typing import Generic, NamedTuple

from satgen.checking.candidates import Candidates
from satgen.checking.colours import Colouring, colouring_within
from satgen.checking.components import bottom_component
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.spaces.budget import attempt
from satgen.spaces.flat.transfer import diagram_of
from satgen.spaces.sets import S
from satgen.spaces.space import Space
from satgen.structure.influence_graph import influence_graph

_ROUNDS_FROM_CANDIDATES = 4
_FIRST_PATIENCE = 3  # sweeps
_FIRST_PAUSES = 32  # for a closure from candidates; both grow until it ends
_LEAST_ROUNDS_OF_DESCENT = 4


class Batch(NamedTuple, Generic[S]):
    """Attractors that were found together."""

    representatives: S  # one state of each
    states: S
    colouring: Colouring[S] | None  # if no two have one colour


class Attractors(Generic[S]):
    """Making one does the search."""

    def __init__(self, space: Space[S]) -> None:
        self._space = space
        self._batches: list[Batch[S]] = []
        self.states = space.empty()
        self.deadlocks = space.stuck(rest := space.reachable())
        self._add(Batch(self.deadlocks, self.deadlocks, Colouring(space, range(len(space.model.variables)))))
        if graph := influence_graph(space.model):
            colouring = Colouring(space, set(range(len(space.model.variables))) - graph.events.keys())
            rest = space.forward_closure(self._search_from(Candidates(space, graph), colouring), rest)
        if rest:
            self._search_within(rest - space.backward_closure(self.states & rest, rest))

    def count(self) -> int:
        return sum(self._space.count(batch.representatives) for batch in self._batches)

    def __iter__(self) -> Iterator[S]:
        """The deadlocks come first."""
        space = self._space
        for representatives, states, colouring in self._batches:
            for state in map(space.singleton, diagram_of(space, representatives)):
                yield colouring.like(states, state) if colouring else space.forward_closure(state, states)

    def _add(self, batch: Batch[S]) -> None:
        if batch.states:
            self._batches.append(batch)
            self.states |= batch.states

    def _search_from(self, source: Candidates[S], colouring: Colouring[S]) -> S:
        """Returns the candidates that are left, of which each attractor not yet found has one.

        A pivot that reaches no other candidate and no known attractor lies in an attractor itself, which
        spares the backward closure.
        """
        space, candidates = self._space, source.first() - self.states
        for _ in range(_ROUNDS_FROM_CANDIDATES):
            candidates, pivots, ahead = self._thinned_and_closed(source, candidates, colouring)
            if not candidates:
                break
            candidates -= pivots
            if doubtful := colouring.like(ahead, ahead & (candidates | self.states)):
                component = space.backward_closure(pivots & doubtful, doubtful)
                candidates -= component
                ahead -= colouring.like(ahead, doubtful - component)
            self._add(Batch(pivots & ahead, ahead, colouring))
        return candidates

    def _thinned_and_closed(
        self, source: Candidates[S], candidates: S, colouring: Colouring[S]
    ) -> tuple[S, S, S]:
        """Fewer candidates, a pivot of each colour among them, and all that the pivots reach.

        Walks and the closure take turns, since a transient pivot may reach far more than any attractor holds.
        """
        space, turn = self._space, 0
        while True:
            candidates = source.thinned(candidates, self.states, _FIRST_PATIENCE << turn)
            pivots = colouring.pick(candidates) if candidates else candidates
            closure = partial(space.forward_closure, pivots, space.reachable())
            if ahead := attempt(space.limits, _FIRST_PAUSES << 2 * turn, closure):
                return candidates, pivots, ahead[0]
            turn += 1

    def _search_within(self, rest: S) -> None:
        """Finds all attractors in a set that no step leaves. It descends until that has cost as much as
        `_separated` would, which takes two closures for each variable that changes."""
        space = self._space
        for rounds in count(1):
            if not rest:
                return
            if rounds.bit_count() == 1:
                colouring = colouring_within(space, rest)
            if rounds > _LEAST_ROUNDS_OF_DESCENT + len(space.model.variables) - len(colouring.variables):
                representatives = _separated(space, rest, colouring)
                self._add(Batch(representatives, space.forward_closure(representatives, rest), None))
                return
            bottom = bottom_component(space, rest, colouring)
            self._add(Batch(colouring.pick(bottom), bottom, colouring))
            rest -= space.backward_closure(bottom, rest)


def _separated(space: Space[S], within: S, colouring: Colouring[S]) -> S:
    """Exactly one state of each attractor in a set that no step leaves.

    A state may be dropped if it reaches another that stays, for then each attractor keeps one. This drops
    states until none reaches another that differs from it in some bit, for each bit in turn. In the end none
    reaches another at all. Yet each reaches an attractor, and the state kept there; so it is that state.
    """
    kept = within
    for variable in range(len(space.model.variables)):
        for bit in () if variable in colouring.variables else _bits(space, kept, ex.var(variable)):
            ones = space.select(kept, bit)
            zeros = kept - ones
            if ones and zeros:
                ones -= space.backward_closure(zeros, within)
                kept = ones | (zeros - space.backward_closure(ones, within))
    return kept


def _bits(space: Space[S], states: S, number: Expr) -> list[Expr]:
    """Conditions that tell apart any two values that the number has in these states."""
    least, most = -space.maximum(states, ex.neg(number)), space.maximum(states, number)
    offset = ex.sub(number, ex.const(least))
    shifted = (ex.div(offset, ex.const(1 << bit)) for bit in reversed(range((most - least).bit_length())))
    return [ex.eq(ex.mod(each, ex.const(2)), ex.const(1)) for each in shifted]


def constants_in(space: Space[S], states: S) -> dict[int, int]:
    """The variables that have one value in a set that is not empty, with that value, in declared order."""
    diagram, constants = diagram_of(space, states), {}
    for level, layer in zip(diagram.levels, diagram.layers or (), strict=True):
        for variable, values in zip(level, zip(*layer.values, strict=True), strict=True):
            if min(values) == max(values):
                constants[variable] = values[0]
    return dict(sorted(constants.items()))
