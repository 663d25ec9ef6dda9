"""Generates candidate variable orders in batches: each heuristic, over each grouping into levels."""

from __future__ import annotations

import math
import random
from array import array
from collections.abc import Iterator, MutableSequence, Sequence
from itertools import chain

from satgen.kernels.ordering.graphs import Edges
from satgen.model.model import Levels
from satgen.structure import units
from satgen.structure.hypergraph import UNIT_WEIGHT, positions_in, with_further_edges
from satgen.structure.ordering import heuristics
from satgen.structure.ordering.hints import hinted_lines
from satgen.structure.ordering.multilevel import by_coarsening
from satgen.structure.ordering.order_file import declared_order
from satgen.structure.ordering.problem import Candidate, OrderingProblem
from satgen.structure.ordering.ranking import Ranking
from satgen.structure.semiflows import Semiflow, semiflows_of, total_of

_HUGE = 100_000  # arcs and variables; so large a model gets a lighter first batch
_SEMIFLOW_BATCH_IF_HUGE = 1  # by then the race has cost about as much as they do
_FEW_LEVELS = 60
_FIRST_EFFORT = 200_000
_FIRST_EFFORT_PER_ARC = 30
_MOST_EFFORT = 40_000_000  # a kernel call cannot be interrupted
_TEMPERATURE = 2
_FORCE_ROUNDS = 20
_WORTH_GROUPING = 0.9  # a grouping must have fewer levels than this fraction of the places
_SEMIFLOW_SHARES = (1, 0, 4)  # the weight of all semiflows, where all events weigh 1


class Candidates:
    """The source of new orders for a race. Each batch gets twice the annealing effort of the one before."""

    def __init__(self, problem: OrderingProblem) -> None:
        self._problem, self._batch = problem, 0
        self._ranking = Ranking(problem)
        self._groupings: dict[str, Levels] = {}
        self._hypergraphs: dict[int, Edges] = {}

    def _use(self, semiflows: list[Semiflow]) -> None:
        self._groupings = _groupings(self._problem, semiflows)
        shares = _SEMIFLOW_SHARES if semiflows else (0,)
        self._hypergraphs = {share: _with_semiflows(self._problem, semiflows, share) for share in shares}

    def _effort(self) -> int:
        return min((_FIRST_EFFORT + _FIRST_EFFORT_PER_ARC * self._problem.size) << self._batch, _MOST_EFFORT)

    def next_batch(self, count: int) -> list[Candidate]:
        """The best orders that no earlier batch has given."""
        problem, batch, effort = self._problem, self._batch, self._effort()
        self._batch += 1
        is_huge = problem.size > _HUGE
        if batch == (_SEMIFLOW_BATCH_IF_HUGE if is_huge else 0):
            self._use(semiflows_of(problem.model, problem.limits))
        elif batch == 0:
            self._use([])
        for suffix, groups in self._groupings.items():
            lines = _annealed(problem, groups, self._hypergraphs, effort, batch)
            classic = batch == (1 if is_huge else 0)
            for origin, line in chain(lines, _classics(problem, groups, effort) if classic else ()):
                problem.limits.check()
                self._ranking.add(tuple(map(groups.__getitem__, line)), origin, suffix)
        return self._ranking.take(count)

    def variations(self, candidate: Candidate, count: int) -> Iterator[Candidate]:
        """Random small changes to an order that does well. These are not ranked by their scores."""
        levels, origin = candidate.levels, candidate.origin.replace(", varied", "") + ", varied"
        rng = random.Random(self._batch + _seed_offset(self._problem))
        if self._problem.grouping:
            pairs = range(-rng.randrange(2), len(levels), 2)
            yield Candidate(tuple(sum(levels[max(0, at) : at + 2], ()) for at in pairs), origin)
        graphs = [self._problem.graph(edges, levels) for edges in self._hypergraphs.values()]
        for _ in range(count - 1):
            self._problem.limits.check()
            if len(levels) <= _FEW_LEVELS and rng.random() < 0.6:
                line: MutableSequence[int] = list(range(len(levels)))
                for _ in range(rng.randint(1, 2)):
                    line.insert(rng.randrange(len(levels)), line.pop(rng.randrange(len(levels))))
            else:
                temperature, seed, top_cost = (
                    rng.choice((0, 1, 3)),
                    rng.randrange(1000),
                    rng.choice((-2, 0, 2, 8)),
                )
                effort = self._effort() // 8
                line = heuristics.sifted(
                    rng.choice(graphs), range(len(levels)), effort, temperature, seed, top_cost
                )
            yield Candidate(tuple(map(levels.__getitem__, line)), origin)


def _seed_offset(problem: OrderingProblem) -> int:
    """Keeps the seeds of one run apart from those of another, and within a kernel's word."""
    return 100_000 * (problem.seed % 100_003)


def _groupings(problem: OrderingProblem, semiflows: list[Semiflow]) -> dict[str, Levels]:
    model, size = problem.model, problem.matrix.place_count
    groupings = {"": declared_order(model)}
    if problem.grouping:
        sets = units.one_token_sets(model, semiflows)
        for suffix, groups in (
            (", over NUPN units" if model.is_net else ", over equated variables", problem.declared_groups),
            (", over processes", units.as_groups(() if model.is_net else units.processes(model), size)),
            (", over large one-token sets", units.as_groups(units.disjoint(sets), size)),
            (", over small one-token sets", units.as_groups(units.disjoint(sets, largest_first=False), size)),
        ):
            if len(groups) < _WORTH_GROUPING * size and groups not in groupings.values():
                groupings[suffix] = groups
    return groupings


def _with_semiflows(problem: OrderingProblem, semiflows: list[Semiflow], share: int) -> Edges:
    """Semiflows as further edges. One that crosses a cut widens the diagram by its range of tokens."""
    if not share:
        return problem.edges
    flows = semiflows[: 2 * problem.matrix.place_count]
    bits = [math.log2(1 + total_of(flow, problem.model) // min(flow.values())) for flow in flows]
    scale = share * UNIT_WEIGHT * problem.matrix.transition_count / (sum(bits) or 1)
    return with_further_edges(problem.matrix, flows, (math.ceil(scale * own) for own in bits))


def _classics(problem: OrderingProblem, groups: Levels, effort: int) -> Iterator[tuple[str, Sequence[int]]]:
    graph, declared = problem.graph(problem.edges, groups), range(len(groups))
    yield "declared", declared
    yield "Sloan", heuristics.by_sloan(graph, 1, 16)
    yield "Sloan, sifted", heuristics.sifted(graph, heuristics.by_sloan(graph, 1, 2), effort)
    yield (
        "FORCE, sifted",
        heuristics.sifted(graph, heuristics.by_force(graph, declared, _FORCE_ROUNDS), effort),
    )
    group_of = positions_in(groups, problem.matrix.place_count)
    hinted = [array("q", dict.fromkeys(group_of[v] for v in line)) for line in hinted_lines(problem.model)]
    if hinted:
        line = heuristics.shortest(graph, hinted)
        yield "by index", line
        yield "by index, sifted", heuristics.sifted(graph, line, effort)


def _annealed(
    problem: OrderingProblem, groups: Levels, hypergraphs: dict[int, Edges], effort: int, batch: int
) -> Iterator[tuple[str, Sequence[int]]]:
    for share, edges in list(hypergraphs.items())[: batch + (1 if problem.size > _HUGE else 2)]:
        graph = problem.graph(edges, groups)
        seed = 100 * batch + 10 * share + _seed_offset(problem)
        line = by_coarsening(graph, effort, _TEMPERATURE, seed, problem.limits)
        yield "annealed with semiflows" if share else "annealed", line
