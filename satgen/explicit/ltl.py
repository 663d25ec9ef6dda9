"""Loads a Büchi automaton and fairness requirements into the LTL kernel, and reads accepted runs from it."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from satgen.automata.automaton import Automaton, Edge
from satgen.explicit.context import SearchContext, contents
from satgen.explicit.deadlock_search import DeadlockSearch
from satgen.explicit.lassos import ProductGraph, Run
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.ltl import BAD_PREFIX, STUTTER, Buchi, LtlSearch, find_run, sample_path
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.runtime.arrays import words
from satgen.kernels.runtime.fiber import SLICE
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr
from satgen.model.model import Model, fairness_of

MOST_MARKS = 62  # of an automaton and the requirements together


class Requirement(NamedTuple):
    """A fair run again and again leaves a `condition` state by one of `events`, or an `exemption` state."""

    condition: Expr
    exemption: Expr
    events: Sequence[int] | None  # None: any event


def requirements_of(model: Model) -> list[Requirement]:
    """Strong fairness to events is read as weak."""
    requirements = [Requirement(states, FALSE, events) for states, events in model.fairness]
    for events, _ in model.event_fairness:
        requirements.append(Requirement(TRUE, ex.not_(ex.or_(*map(ex.enabled, events))), events))
    return requirements


class ProductSearch:
    """The searches in one state store, for one automaton after another."""

    def __init__(self, context: SearchContext) -> None:
        self.context, self._search = context, context.component(LtlSearch)
        self._deadlocks = DeadlockSearch(context)
        self._search.stutters = not fairness_of(context.model)

    def load(self, automaton: Automaton, first_state: int, requirements: Sequence[Requirement]) -> None:
        """`first_state` numbers its states apart from other automata's. The requirements never change."""
        if not self._search.event_marks.address:
            self._load_fairness(requirements)
        rank = {state: index for index, (states, _) in enumerate(automaton.components) for state in states}
        terminal = automaton.terminal

        def promise(edge: Edge) -> tuple[bool, int, int]:
            return edge.target == terminal, rank[edge.target], edge.marks.bit_count()

        edges = [edge for leaving in automaton.edges for edge in sorted(leaving, key=promise, reverse=True)]
        self._search.automaton = buchi = Buchi()
        shift = automaton.all_marks.bit_length()
        buchi.first_state, buchi.initial, buchi.fairness_shift = first_state, automaton.initial, shift
        buchi.terminal = terminal if terminal is not None and self._search.stutters else NONE
        buchi.all_marks = automaton.all_marks | ((1 << len(requirements)) - 1) << shift
        buchi.edge_starts = I64.of(words(accumulate(map(len, automaton.edges), initial=0)))
        buchi.guards = I64.of(words(self.context.terms.number(edge.guard) for edge in edges))
        buchi.targets = I64.of(words(edge.target for edge in edges))
        buchi.marks = I64.of(words(edge.marks for edge in edges))

    def ignore_bad_prefixes(self) -> None:
        """Only a cycle counts, until the next `load`."""
        self._search.automaton.terminal = NONE

    def find(self, work: int, most_depth: int = MAX_VALUE) -> int:
        """One of the outcomes of `find_run`."""
        if self._search.stutters and not self._search.graph.is_stored:
            self._deadlocks.take_turn()
        return self.context.call(find_run, self._search, work, most_depth)

    @property
    def open_nodes(self) -> int:
        """The nodes of the product among which the run that `find` has just found lies."""
        return self._search.unfinished.count

    def run(self, outcome: int) -> Run:
        """The run that `find` has just found."""
        search = self._search
        if outcome == BAD_PREFIX:
            return self._graph().prefix(search.start_step, search.end_index)
        return self._graph().lasso(search.start_step, search.end_index, search.automaton.all_marks)

    def sample(self, depth: int) -> tuple[list[int], list[int]] | None:
        """The steps of a path through the product, and the marks of all but the first; None if exhausted."""
        search = self._search
        if not self.context.call(sample_path, search, SLICE, depth):
            return None
        edges = [edge for edge in self._graph().path_to(search.end_index) if edge.step != STUTTER]
        return [search.start_step, *(edge.step for edge in edges)], [edge.marks for edge in edges]

    def initial_steps(self) -> Sequence[int]:
        return contents(self._search.store.initial)[::2]

    def _graph(self) -> ProductGraph:
        return ProductGraph(contents(self._search.edges), self.context.limits.check)

    def _load_fairness(self, requirements: Sequence[Requirement]) -> None:
        search, number = self._search, self.context.terms.number
        marks = np.zeros(len(self.context.model.events) + 1, np.int64)
        for bit, (_, _, events) in enumerate(requirements):
            marks[slice(None) if events is None else list(events)] |= 1 << bit
        search.requirement_count, search.event_marks = len(requirements), I64.of(marks)
        search.conditions = I64.of(words(number(each.condition) for each in requirements))
        search.exemptions = I64.of(words(number(each.exemption) for each in requirements))
