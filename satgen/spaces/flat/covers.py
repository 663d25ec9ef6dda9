"""An irredundant cover of a set by prime cubes, with don't-cares: a short sum of products."""

from __future__ import annotations

from array import array
from itertools import accumulate, compress
from typing import NamedTuple

from satgen.kernels.compiler.pointers import F64, I32, I64, U8
from satgen.kernels.mdd.cubes import Cube, WeighedSet, grow_cube, node_of_cube, weigh
from satgen.kernels.runtime.arrays import filled, words
from satgen.spaces.flat.projection import Projections
from satgen.spaces.mdd.encoded import MddSet
from satgen.spaces.mdd.layers import flatten, size_of_diagram

_FEW_LITERALS = 2  # a cube with more is also sought in the second way
_PASSES_PER_LITERAL, _LEAST_WORK_PER_LITERAL = 6, 10_000
_MOST_COST_OF_CUBE = 16  # a long cube gets its literals many at a time


class Literal(NamedTuple):
    """A test of one variable. It may go either way on any value that it does not list."""

    variable: int
    holds: list[int]
    fails: list[int]


class _Found(NamedTuple):
    literals: list[Literal]
    states: MddSet  # those of the on-set that it covers
    new: MddSet  # those of them that no earlier cube covers


class Cover:
    """Covers `on` and avoids `off`. It is built a cube at a time, so that it can be given up."""

    def __init__(self, projections: Projections, on: MddSet, off: MddSet) -> None:
        self._projections, self._forest = projections, projections.forest
        self._firsts = words(list(accumulate(map(len, projections.domains), initial=0)))
        depth = len(projections.variables)
        self._allowed, self._restricted = filled(self._firsts[-1], code="B"), filled(depth)
        self._cube = cube = Cube()
        cube.firsts, cube.allowed = I64.of(self._firsts), U8.of(self._allowed)
        cube.seed, cube.restricted = I64.of(filled(depth)), I64.of(self._restricted)
        cube.ages = I64.of(filled(depth))
        cube.scores = F64.of(filled(depth, code="d"))
        self._on, self._off, self._uncovered = on, off, on
        (self._weighed_on, self._on_shares), (self._weighed_off, _) = self._weighed(on), self._weighed(off)
        edges = sum(size_of_diagram(self._forest, states.node)[1] for states in (on, off))
        self._work_per_literal = max(_PASSES_PER_LITERAL * edges, _LEAST_WORK_PER_LITERAL)
        self._found: list[_Found] = []
        self._cost = self.size = 0  # the latter in literals

    @property
    def variables(self) -> frozenset[int]:
        """Those in the cubes so far."""
        return frozenset(literal.variable for found in self._found for literal in found.literals)

    def common_factor(self) -> tuple[list[Literal], MddSet]:
        """The literals that the cubes so far share and the whole on-set meets; and the off-set in them."""
        shared = set.intersection(*({(v, *fails) for v, _, fails in found.literals} for found in self._found))
        excluded = {variable: fails for variable, *fails in shared}
        self._allowed[:] = filled(len(self._allowed), 1, code="B")
        weigh(self._forest, self._cube, self._weighed_on)
        literals = []
        for depth, variable in enumerate(self._projections.variables):
            fails = set(excluded.get(variable, ()))
            if fails and fails.isdisjoint(self._literal(depth).holds):
                for position, value in enumerate(self._projections.domains[depth], self._firsts[depth]):
                    self._allowed[position] = value not in fails
                literals.append(self._literal(depth))
        return sorted(literals), self._off & MddSet(self._forest, node_of_cube(self._forest, self._cube))

    def advance(self, budget: int, most_literals: int, most_work: int) -> bool:
        """Adds cubes until there are two, and they cost the budget. True once the cover is whole.

        A cube costs its literals, or more if the diagram of the uncovered states has grown and makes it slow.
        """
        while (
            self._uncovered and (self._cost < budget or len(self._found) < 2) and self.size <= most_literals
        ):
            if (work := self._forest.work) > most_work:
                break
            uncovered = self._weighed(self._uncovered)[0] if self._found else self._weighed_on
            found = self._next_cube(uncovered, by_gain=True)
            if len(found.literals) > _FEW_LITERALS:
                other = self._next_cube(uncovered, by_gain=False)
                found = min(found, other, key=lambda cube: (cube.new != self._uncovered, len(cube.literals)))
            self._found.append(found)
            self._uncovered -= found.new
            self.size += len(found.literals)
            by_work = (self._forest.work - work) // self._work_per_literal
            self._cost += max(min(len(found.literals), _MOST_COST_OF_CUBE), by_work)
        return not self._uncovered

    def cubes(self) -> list[list[Literal]]:
        """Those of the whole cover, without the ones that later cubes have made redundant."""
        kept, later = [], self._projections.empty()
        for found in reversed(self._found):
            if found.new - later:
                kept.append(sorted(found.literals))
                later |= found.states
        return sorted(kept)

    def _next_cube(self, uncovered: WeighedSet, by_gain: bool) -> _Found:
        count = grow_cube(self._forest, self._cube, uncovered, self._weighed_off, int(by_gain))
        weigh(self._forest, self._cube, self._weighed_on)
        states = self._on & MddSet(self._forest, node_of_cube(self._forest, self._cube))
        return _Found(list(map(self._literal, self._restricted[:count])), states, states & self._uncovered)

    def _literal(self, depth: int) -> Literal:
        span, domain = slice(self._firsts[depth], self._firsts[depth + 1]), self._projections.domains[depth]
        fails = [value for value, allowed in zip(domain, self._allowed[span], strict=True) if not allowed]
        return Literal(
            self._projections.variables[depth], list(compress(domain, self._on_shares[span])), fails
        )

    def _weighed(self, states: MddSet) -> tuple[WeighedSet, array[int]]:
        bounds, starts, labels, children = flatten(self._forest, states.node)
        weighed, shares = WeighedSet(), filled(self._firsts[-1], code="d")
        weighed.bounds, weighed.starts = I64.of(bounds), I64.of(starts)
        weighed.labels, weighed.children, weighed.shares = I32.of(labels), I32.of(children), F64.of(shares)
        weighed.above, weighed.below = (F64.of(filled(len(starts) + 1, code="d")) for _ in range(2))
        return weighed, shares
