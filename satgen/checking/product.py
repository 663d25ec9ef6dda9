"""The product of a state space and an automaton: one set of the model's states for each automaton state.

The automaton is no variable of the diagrams, so events keep their locality. Its self-loops are closed by
constrained saturation, and only its other edges take single steps (as in Duret-Lutz et al., 2011).
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from operator import or_
from typing import Any, Generic, NamedTuple, cast

from satgen.automata.automaton import Automaton, Edge
from satgen.caching import cached_property
from satgen.checking.ctl import Formulas
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.model import State
from satgen.model.paths import Path, move_between, path_at
from satgen.spaces.sets import S
from satgen.spaces.space import Space

Events = Sequence[int] | None


class Pairs(Generic[S]):
    """Pairs of an automaton state and the model's state that it is about to read."""

    def __init__(self, parts: Mapping[int, S]) -> None:
        self.parts = {node: states for node, states in parts.items() if states}

    def __and__(self, other: Pairs[S]) -> Pairs[S]:
        return Pairs({node: s & other.parts[node] for node, s in self.parts.items() if node in other.parts})

    def __or__(self, other: Pairs[S]) -> Pairs[S]:
        shared = {node: s | other.parts[node] for node, s in self.parts.items() if node in other.parts}
        return Pairs(self.parts | other.parts | shared)

    def __sub__(self, other: Pairs[S]) -> Pairs[S]:
        shared = {node: s - other.parts[node] for node, s in self.parts.items() if node in other.parts}
        return Pairs(self.parts | shared)

    def __bool__(self) -> bool:
        return bool(self.parts)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pairs) and self.parts == other.parts


class _Expansion(NamedTuple, Generic[S]):
    """All that is known of one automaton state: what other edges brought, and that closed under the loop."""

    node: int
    seeds: S
    states: S


class Product(Generic[S]):
    """Stands in for a space whose sets are `Pairs`. A single state is the model's, then the automaton's.

    It has only the edges that `keep` accepts, and no step from a deadlock.
    """

    def __init__(
        self, formulas: Formulas[S], automaton: Automaton, keep: Callable[[int, Edge], bool] | None = None
    ) -> None:
        self._formulas, self._space, self._automaton = formulas, formulas.space, automaton
        self.model, self.limits, self.lowered = self._space.model, self._space.limits, self._space.lowered
        self._ahead: dict[int, dict[int, Expr]] = {node: {} for node in automaton.states}
        self._behind: dict[int, dict[int, Expr]] = {node: {} for node in automaton.states}
        for source, edges in enumerate(automaton.edges):
            for edge in edges:
                if keep is None or keep(source, edge):
                    guard = ex.or_(self._ahead[source].get(edge.target, ex.FALSE), edge.guard)
                    self._ahead[source][edge.target] = self._behind[edge.target][source] = guard

    def as_space(self) -> Space[Any]:
        return cast(Space[Any], self)

    @cached_property
    def _rank(self) -> dict[int, int]:
        return {
            node: n for n, component in enumerate(self._automaton.components) for node in component.states
        }

    def empty(self) -> Pairs[S]:
        return Pairs({})

    def singleton(self, state: State) -> Pairs[S]:
        return Pairs({state[-1]: self._space.singleton(state[:-1])})

    def pick(self, pairs: Pairs[S]) -> State:
        node = min(pairs.parts)
        return (*self._space.pick(pairs.parts[node]), node)

    def fireable(self, pairs: Pairs[S]) -> list[bool]:
        return self._space.fireable(reduce(or_, pairs.parts.values(), self._space.empty()))

    def image(self, pairs: Pairs[S], events: Events = None) -> Pairs[S]:
        leaving: Pairs[S] = Pairs({})
        for source, states in pairs.parts.items():
            ahead = self._ahead[source].items()
            leaving |= Pairs({target: self._formulas.where(guard, states) for target, guard in ahead})
        return Pairs({target: self._space.image(states, events) for target, states in leaving.parts.items()})

    def preimage(self, targets: Pairs[S], within: Pairs[S], events: Events = None) -> Pairs[S]:
        found: Pairs[S] = Pairs({})
        for target, states in targets.parts.items():
            for source, guard in self._behind[target].items():
                if allowed := self._meeting(guard, within, source):
                    found |= Pairs({source: self._space.preimage(states, allowed, events)})
        return found

    def forward_closure(self, sources: Pairs[S], within: Pairs[S] | None, events: Events = None) -> Pairs[S]:
        return Pairs({node: states for node, _, states in self.expansions(sources, within, events)})

    def expansions(
        self, sources: Pairs[S], within: Pairs[S] | None, events: Events = None
    ) -> Iterator[_Expansion[S]]:
        """The forward closure, an automaton state at a time. Earlier components are finished first."""
        space, known = self._space, dict(sources.parts)
        waiting = list(known)
        while waiting:
            self.limits.check()
            waiting.remove(node := min(waiting, key=self._rank.__getitem__))
            seeds = known[node]
            known[node] = self._looped(node, seeds, within, events)
            yield _Expansion(node, seeds, known[node])
            for target, guard in self._ahead[node].items():
                if target != node and (leaving := self._formulas.where(guard, known[node])):
                    before = known.get(target, space.empty())
                    known[target] = before | self._among(space.image(leaving, events), within, target)
                    if known[target] != before and target not in waiting:
                        waiting.append(target)

    def _looped(self, node: int, seeds: S, within: Pairs[S] | None, events: Events) -> S:
        space, guard = self._space, self._ahead[node].get(node)
        if guard is None or not (starts := self._formulas.where(guard, seeds)):
            return seeds
        allowed = self._among(self._formulas.everywhere(guard), within, node)
        if allowed == self._formulas.universe and events is None and not space.initial() - seeds:
            return allowed
        run = space.forward_closure(starts, allowed, events)
        if allowed == self._formulas.universe:
            return run
        return seeds | run | self._among(space.image(run, events), within, node)

    def backward_closure(self, targets: Pairs[S], within: Pairs[S], events: Events = None) -> Pairs[S]:
        space, known = self._space, dict(targets.parts)
        waiting = list(known)
        while waiting:
            self.limits.check()
            node = waiting.pop(0)
            if allowed := self._meeting(self._ahead[node].get(node, ex.FALSE), within, node):
                known[node] = space.backward_closure(known[node], allowed, events)
            for source, guard in self._behind[node].items():
                if source != node and (allowed := self._meeting(guard, within, source)):
                    before = known.get(source, space.empty())
                    known[source] = before | space.preimage(known[node], allowed, events)
                    if known[source] != before and source not in waiting:
                        waiting.append(source)
        return Pairs(known)

    def shortest_path(
        self, sources: Pairs[S], targets: Pairs[S], within: Pairs[S] | None = None
    ) -> Path | None:
        """Shortest only from one change of the automaton's state to the next."""
        space, expansions = self._space, list[_Expansion[S]]()
        if met := sources & targets:
            return path_at(self.pick(met))
        for expansion in self.expansions(sources, within):
            expansions.append(expansion)
            if goal := self._among(expansion.states, targets, expansion.node):
                break
        else:
            return None
        segments = self._segments(expansions, goal, sources)
        path: Path | None = None
        for _, starts, through, goal in segments:
            if path:
                after = space.pick(space.image(space.singleton(path.end)) & starts)
                path = path.then(Path(path.end, (move_between(self.model, path.end, after),), after))
            segment = space.shortest_path(space.singleton(path.end) if path else starts, goal, through | goal)
            assert segment is not None
            path = path.then(segment) if path else segment
        assert path is not None
        return Path((*path.start, segments[0][0]), path.moves, (*path.end, segments[-1][0]))

    def _segments(
        self, expansions: list[_Expansion[S]], goal: S, sources: Pairs[S]
    ) -> list[tuple[int, S, S, S]]:
        """From the sources to a goal in the last expansion: each automaton state on the way, with where the
        stay in it may start, pass and end."""
        space, segments = self._space, []
        while True:
            node, seeds, states = expansions.pop()
            through = self._formulas.where(self._ahead[node].get(node, ex.FALSE), states)
            starts = seeds & (space.backward_closure(goal, through) if through else goal)
            first = self._among(starts, sources, node)
            segments.append((node, first or starts, through, goal))
            if first:
                return segments[::-1]
            for number, earlier in enumerate(expansions):
                guard = self._ahead[earlier.node].get(node, ex.FALSE)
                leaving = self._formulas.where(guard, earlier.states)
                if earlier.node != node and leaving and (goal := space.preimage(starts, leaving)):
                    del expansions[number + 1 :]
                    break

    def _among(self, states: S, pairs: Pairs[S] | None, node: int) -> S:
        return states if pairs is None else states & pairs.parts.get(node, self._space.empty())

    def _meeting(self, guard: Expr, pairs: Pairs[S], node: int) -> S:
        if node not in pairs.parts:
            return self._space.empty()
        return pairs.parts[node] & self._formulas.everywhere(guard)
