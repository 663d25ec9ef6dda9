"""Reduces a net for some queries: finds what they observe, and applies the rules that keep their logic."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import over_arcs
from satgen.model.model import Model
from satgen.model.queries import (
    Bound,
    Ctl,
    Liveness,
    Ltl,
    QuasiLiveness,
    Query,
    Reachability,
    Reversibility,
    restricts_paths,
    with_formula,
)
from satgen.transforms.parts import subnet_model
from satgen.transforms.reduction.goals import Goal
from satgen.transforms.reduction.lifting import TraceRecord, lift_path
from satgen.transforms.reduction.rules.table import RULES, Rule, Stage, at_stage
from satgen.transforms.reduction.worklist import Worklist
from satgen.transforms.reduction.workspace import AnyWorkspace, Workspace
from satgen.transforms.transformed import Transformed

_WORTH_ANOTHER_ROUND = 0.99  # of the size before
_SEARCH_SIZE = 4000  # places and transitions that the searching rules may look at, over all rounds
_GLOBAL_GOALS = {
    Liveness(): Goal.LIVENESS,
    QuasiLiveness(): Goal.QUASI_LIVENESS,
    Reversibility(): Goal.REVERSIBILITY,
}


class Observation(NamedTuple):
    """What a query needs of a net: the logic to keep, and the places that it reads."""

    logic: Goal
    places: frozenset[int]


class Reducer:
    """Reduces one net, as often as it is asked, for different sets of queries."""

    def __init__(self, model: Model, rules: Sequence[Rule] = RULES) -> None:
        self._model, self._rules = model, rules
        self._observations: dict[Query, Observation | None] = {}
        self._with_arcs: dict[Expr, Expr] = {}

    def observation(self, query: Query) -> Observation | None:
        """None if no rule keeps the query."""
        if query not in self._observations:
            self._observations[query] = self._observe(query)
        return self._observations[query]

    def _observe(self, query: Query) -> Observation | None:
        match query:
            case Reachability(formula) | Bound(formula):
                logic = Goal.REACHABILITY
            case Ltl(formula) if not restricts_paths(self._model):
                logic = Goal.STUTTERING
            case Ctl(formula) if not restricts_paths(self._model):
                logic = Goal.BRANCHING
            case _:
                return Observation(_GLOBAL_GOALS[query], frozenset()) if query in _GLOBAL_GOALS else None
        if formula.partial:
            return None
        if isinstance(query, Reachability) and ex.DEADLOCK in ex.conjuncts(formula):
            logic, formula = Goal.DEADLOCK, ex.and_(*set(ex.conjuncts(formula)) - {ex.DEADLOCK})
        parts = list(ex.walk(self._over_places(formula)))
        if any(part.op in (Op.DEADLOCK, Op.EX, Op.AX, Op.X) or part.op in ex.PAST for part in parts):
            logic = Goal.BISIMULATION
        return Observation(logic, frozenset(part.value for part in parts if part.op is Op.VAR))

    def _over_places(self, formula: Expr) -> Expr:
        return over_arcs(self._model.net, formula, self._with_arcs)

    def reduce(self, queries: Sequence[Query], limits: Limits) -> Transformed:
        """Each query must have an observation. A global property must come alone."""
        model, record = self._model, TraceRecord()
        seen = list(filter(None, map(self.observation, queries)))
        observed = set().union(*(each.places for each in seen))
        net = Workspace(model, max(each.logic for each in seen), record, limits, observed)
        apply_rules(net, self._rules)
        number = {place: index for index, place in enumerate(net.tokens)}

        def renumbered(leaf: Expr) -> Expr:
            if leaf.op is not Op.VAR:
                return leaf
            place = leaf.value
            return ex.var(number[place]) if place in number else ex.const(record.constants[place])

        memo: dict[Expr, Expr] = {}

        def image_of(formula: Expr) -> Expr:
            return ex.substitute(self._over_places(formula), renumbered, memo)

        images = {query: with_formula(query, image_of) for query in queries}
        transitions = net.transitions()
        reduced = subnet_model(model, net.tokens, net.compacted(), list(map("t{}".format, transitions)))
        if net.goal in (Goal.LIVENESS, Goal.QUASI_LIVENESS):
            row = {transition: index for index, transition in enumerate(transitions)}.__getitem__
            groups = {name: sorted(map(row, members)) for name, members in net.groups.members.items()}
            reduced = replace(reduced, event_groups=groups, coloured=True)
        return Transformed(reduced, images, partial(lift_path, model, record, reduced.net, transitions))


def apply_rules(net: AnyWorkspace, rules: Sequence[Rule]) -> None:
    """Runs the passes and the local rules until they stall, and then again with the growing rules.

    The searches run whenever the others stall, if the net is small.
    """
    goal, allowance = net.goal, _SEARCH_SIZE
    worklist = Worklist(net, [], at_stage(rules, goal, Stage.TRANSITION))
    worklist.run_passes(at_stage(rules, goal, Stage.PASS))  # kernels thin out a large net far sooner
    for stage in (Stage.PLACE, Stage.GROWING):
        worklist.add_rules(at_stage(rules, goal, stage))
        while True:
            before = net.size
            worklist.run_passes(at_stage(rules, goal, Stage.PASS))
            if net.size >= _WORTH_ANOTHER_ROUND * before and net.size <= allowance:
                allowance -= net.size
                worklist.run_passes(at_stage(rules, goal, Stage.SEARCH))
            if net.size >= _WORTH_ANOTHER_ROUND * before:
                break
