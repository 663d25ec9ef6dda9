"""The costlier orders of a portfolio: many heuristics, over several ways to group the places."""

from __future__ import annotations

import math
import random
from array import array
from collections.abc import Iterator, MutableSequence, Sequence
from itertools import chain

from satgen.kernels.ordering.graphs import Edges
from satgen.model.model import Levels
from satgen.structure import units
from satgen.structure.hypergraph import UNIT_WEIGHT, edges_of, positions_in, rows_of
from satgen.structure.ordering import heuristics
from satgen.structure.ordering.hints import hinted_lines
from satgen.structure.ordering.order_file import declared_order
from satgen.structure.ordering.portfolio import Candidate, Portfolio
from satgen.structure.ordering.ranking import Ranking
from satgen.structure.semiflows import Semiflow, semiflows_of, total_of

_HUGE = 100_000  # arcs and variables; so large a model gets a lighter first batch
_SEMIFLOW_BATCH_IF_HUGE = 1  # by then the race has cost about as much as they do
_FEW_LEVELS = 60
_FIRST_EFFORT = 200_000
_FIRST_EFFORT_PER_ARC = 30
_MOST_EFFORT = 40_000_000  # a kernel call cannot be interrupted
_HEAT = 2
_FORCE_ROUNDS = 20
_WORTH_GROUPING = 0.9  # the most levels for each place
_SEMIFLOW_SHARES = (1, 0, 4)  # the weight of all semiflows, where all events weigh 1


class Candidates:
    """Each batch anneals afresh, for longer than the last."""

    def __init__(self, portfolio: Portfolio) -> None:
        self._portfolio, self._batch = portfolio, 0
        self._ranking = Ranking(portfolio)
        self._groupings: dict[str, Levels] = {}
        self._mixes: dict[int, Edges] = {}

    def _use(self, semiflows: list[Semiflow]) -> None:
        self._groupings = _groupings(self._portfolio, semiflows)
        shares = _SEMIFLOW_SHARES if semiflows else (0,)
        self._mixes = {share: _with_semiflows(self._portfolio, semiflows, share) for share in shares}

    def _effort(self) -> int:
        return min(
            (_FIRST_EFFORT + _FIRST_EFFORT_PER_ARC * self._portfolio.size) << self._batch, _MOST_EFFORT
        )

    def next_batch(self, count: int) -> list[Candidate]:
        """The best orders that no earlier batch has given."""
        portfolio, batch, effort = self._portfolio, self._batch, self._effort()
        self._batch += 1
        is_huge = portfolio.size > _HUGE
        if batch == (_SEMIFLOW_BATCH_IF_HUGE if is_huge else 0):
            self._use(semiflows_of(portfolio.model, portfolio.limits))
        elif batch == 0:
            self._use([])
        for suffix, groups in self._groupings.items():
            lines = _annealed(portfolio, groups, self._mixes, effort, batch)
            classic = batch == (1 if is_huge else 0)
            for origin, line in chain(lines, _classics(portfolio, groups, effort) if classic else ()):
                portfolio.limits.check()
                self._ranking.add(tuple(map(groups.__getitem__, line)), origin, suffix)
        return self._ranking.take(count)

    def variations(self, candidate: Candidate, count: int) -> Iterator[Candidate]:
        """Orders near one that does well. Scores have had their say, so these are not ranked."""
        levels, origin = candidate.levels, candidate.origin.replace(", varied", "") + ", varied"
        rng = random.Random(self._batch)
        if self._portfolio.grouping:
            pairs = range(-rng.randrange(2), len(levels), 2)
            yield Candidate(tuple(sum(levels[max(0, at) : at + 2], ()) for at in pairs), origin)
        graphs = [self._portfolio.graph(edges, levels) for edges in self._mixes.values()]
        for _ in range(count - 1):
            self._portfolio.limits.check()
            if len(levels) <= _FEW_LEVELS and rng.random() < 0.6:
                line: MutableSequence[int] = list(range(len(levels)))
                for _ in range(rng.randint(1, 2)):
                    line.insert(rng.randrange(len(levels)), line.pop(rng.randrange(len(levels))))
            else:
                heat, seed, sinking = rng.choice((0, 1, 3)), rng.randrange(1000), rng.choice((-2, 0, 2, 8))
                effort = self._effort() // 8
                line = heuristics.sifted(rng.choice(graphs), range(len(levels)), effort, heat, seed, sinking)
            yield Candidate(tuple(map(levels.__getitem__, line)), origin)


def _groupings(portfolio: Portfolio, semiflows: list[Semiflow]) -> dict[str, Levels]:
    model, size = portfolio.model, portfolio.arcs.size
    groupings = {"": declared_order(model)}
    if portfolio.grouping:
        sets = units.one_token_sets(model, semiflows)
        for suffix, groups in (
            (", over NUPN units" if model.is_net else ", over equated variables", portfolio.declared_groups),
            (", over large one-token sets", units.as_groups(units.disjoint(sets), size)),
            (", over small one-token sets", units.as_groups(units.disjoint(sets, largest_first=False), size)),
        ):
            if len(groups) < _WORTH_GROUPING * size and groups not in groupings.values():
                groupings[suffix] = groups
    return groupings


def _with_semiflows(portfolio: Portfolio, semiflows: list[Semiflow], share: int) -> Edges:
    """Semiflows as further edges. One that crosses a cut widens the diagram by its range of tokens."""
    if not share:
        return portfolio.arcs
    flows, events = semiflows[: 2 * portfolio.arcs.size], rows_of(portfolio.arcs)
    bits = [math.log2(1 + total_of(flow, portfolio.model) // min(flow.values())) for flow in flows]
    scale = share * UNIT_WEIGHT * len(events) / (sum(bits) or 1)
    weights = [UNIT_WEIGHT] * len(events) + [math.ceil(scale * own) for own in bits]
    return edges_of([*events, *map(list, flows)], weights, portfolio.arcs.size)


def _classics(portfolio: Portfolio, groups: Levels, effort: int) -> Iterator[tuple[str, Sequence[int]]]:
    graph, declared = portfolio.graph(portfolio.arcs, groups), range(len(groups))
    yield "declared", declared
    yield "Sloan", heuristics.by_sloan(graph, 1, 16)
    yield "Sloan, sifted", heuristics.sifted(graph, heuristics.by_sloan(graph, 1, 2), effort)
    yield (
        "FORCE, sifted",
        heuristics.sifted(graph, heuristics.by_force(graph, declared, _FORCE_ROUNDS), effort),
    )
    group_of = positions_in(groups, portfolio.arcs.size)
    hinted = [array("q", dict.fromkeys(group_of[v] for v in line)) for line in hinted_lines(portfolio.model)]
    if hinted:
        line = heuristics.shortest(graph, hinted)
        yield "by index", line
        yield "by index, sifted", heuristics.sifted(graph, line, effort)


def _annealed(
    portfolio: Portfolio, groups: Levels, mixes: dict[int, Edges], effort: int, batch: int
) -> Iterator[tuple[str, Sequence[int]]]:
    for share, edges in list(mixes.items())[: batch + (1 if portfolio.size > _HUGE else 2)]:
        graph = portfolio.graph(edges, groups)
        line = heuristics.by_coarsening(graph, effort, _HEAT, 100 * batch + 10 * share, portfolio.limits)
        yield "annealed with semiflows" if share else "annealed", line
