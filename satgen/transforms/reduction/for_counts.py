"""Reduces a plain net so that its markings can be counted: applies the rules for that goal to a fixpoint."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence

from satgen.limits import Limits
from satgen.model.model import Model
from satgen.transforms.reduction.counting.record import CountRecord
from satgen.transforms.reduction.counting.reduction import Reduction
from satgen.transforms.reduction.goals import Goal
from satgen.transforms.reduction.rules.bound_resources import absorb_bound_resources
from satgen.transforms.reduction.rules.firing_sequences import has_few_places_and_many_tokens
from satgen.transforms.reduction.rules.implied_places import drop_implied_with_weights
from satgen.transforms.reduction.rules.moves import fuse_cycles, fuse_if_chained
from satgen.transforms.reduction.rules.table import RULES, Rule, Stage, at_stage
from satgen.transforms.reduction.worklist import Worklist
from satgen.transforms.reduction.workspace import Workspace

_MOST_ROUNDS = 40
_MOST_RETRIES = 3
_SEARCH_SIZE = 60_000  # places and transitions that the searching rules may look at, over all rounds
_MOST_POLYNOMIAL_COST = 20_000_000


def reduce_net(
    model: Model, limits: Limits, spared: Container[int] = (), binds_resources: bool = True
) -> Reduction:
    """Reduces a plain net. No place of `spared` is dropped as implied."""

    def reduced_without(*left_out: Callable[..., None]) -> Workspace[CountRecord]:
        net = Workspace(model, Goal.COUNTS, CountRecord(len(model.variables), limits, spared), limits)
        _apply(net, [rule for rule in RULES if rule.apply not in left_out])
        return net

    net = reduced_without(drop_implied_with_weights, *(() if binds_resources else (absorb_bound_resources,)))
    if has_few_places_and_many_tokens(net) and any(map(net.record.is_weighted, net.tokens)):
        # Counting polynomials pay only if later rules leave each with a single place.
        other = reduced_without(absorb_bound_resources)
        resolved = all(
            len(f.places) <= 1 and f.polynomial.cost <= _MOST_POLYNOMIAL_COST for f in other.record.factors
        )
        if resolved and len(other.tokens) < len(net.tokens):
            net = other
    return Reduction(model, net)


def reduce_without_weights(model: Model, limits: Limits) -> Reduction:
    """Drops only transitions, and constant or duplicate places. Each marking then stands for one."""
    net = Workspace(model, Goal.COUNTS, CountRecord(len(model.variables), limits), limits)
    fusing = (fuse_if_chained, fuse_cycles)
    _apply(net, [rule for rule in RULES if rule.stage is not Stage.SEARCH and rule.apply not in fusing])
    return Reduction(model, net)


def reduce_cautiously(failed: Reduction, maxima: bool) -> Reduction:
    """Reduces again, without the rules by which `failed` lost the edges or, if asked, the `maxima`."""
    model, limits = failed.original, failed.limits
    if not maxima:
        spared: set[int] = set()
        for _ in range(_MOST_RETRIES):
            spared |= failed.blocking_places
            failed = reduce_net(model, limits, spared)
            if not failed.blocking_places:
                return failed
    return reduce_net(model, limits, range(len(model.variables)), binds_resources=not maxima)


def _apply(net: Workspace[CountRecord], rules: Sequence[Rule]) -> None:
    """Runs the passes and the local rules, and when they stall the first search that succeeds."""
    goal, allowance = net.goal, _SEARCH_SIZE
    worklist = Worklist(net, at_stage(rules, goal, Stage.PLACE), at_stage(rules, goal, Stage.TRANSITION))
    searches = [rule for rule in rules if rule.stage is Stage.SEARCH and goal in rule.keeps]
    sizes_after: dict[Rule, int] = {}
    for _ in range(_MOST_ROUNDS):
        before = net.size
        worklist.run_passes(at_stage(rules, goal, Stage.PASS))
        for search in searches:
            is_repeat = search.is_costly and sizes_after.get(search) == before
            if net.size == before and allowance >= before and not is_repeat:
                allowance -= before
                search.apply(net)
                sizes_after[search] = net.size
        worklist.run()
        if (before - net.size) * 1000 <= before:
            return
