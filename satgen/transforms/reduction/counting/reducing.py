"""Runs the rules to a fixpoint."""

from __future__ import annotations

from collections.abc import Callable, Container, Sequence
from functools import partial

from satgen.limits import Limits
from satgen.model.model import Model
from satgen.transforms.reduction.counting import firing_sequences, implied, local_rules
from satgen.transforms.reduction.counting.net import Net
from satgen.transforms.reduction.counting.reduction import Reduction

_MOST_ROUNDS = 40
_MOST_RETRIES = 3
_SEARCH_SIZE = 60_000  # places and transitions that the searching rules may look at, over all rounds
_SMALL_NET = 400  # places
_MANY_TOKENS = 8
_MOST_POLYNOMIAL_COST = 20_000_000

Rule = Callable[[Net], None]


def reduce_net(
    model: Model, limits: Limits, spared: Container[int] = (), binds_resources: bool = True
) -> Reduction:
    """Reduces a plain net. No place of `spared` is dropped as implied."""
    net = Net(model, limits, spared)
    _simplify(net, [*_SEARCHES, local_rules.agglomerate_bound_resources] if binds_resources else _SEARCHES)
    if _is_crowded(net) and any(map(net.is_weighted, net.tokens)):
        # Counting polynomials pay only if later rules leave each with a single place.
        other = Net(model, limits, spared)
        _simplify(other, [*_SEARCHES, partial(implied.drop_implied, weighted=True)])
        resolved = all(
            len(f.places) <= 1 and f.polynomial.cost <= _MOST_POLYNOMIAL_COST for f in other.factors
        )
        if resolved and len(other.tokens) < len(net.tokens):
            net = other
    return Reduction(model, net)


def reduce_cautiously(failed: Reduction, maxima: bool) -> Reduction:
    """Leaves out the steps by which a reduction lost the number of edges, and if asked the token `maxima`."""
    model, limits = failed.original, failed.limits
    if not maxima:
        spared: set[int] = set()
        for _ in range(_MOST_RETRIES):
            spared |= failed.blocking_places
            failed = reduce_net(model, limits, spared)
            if not failed.blocking_places:
                return failed
    return reduce_net(model, limits, range(len(model.variables)), binds_resources=not maxima)


def _is_crowded(net: Net) -> bool:
    """Few places and many tokens: here each agglomeration saves a dimension, and searching is cheap."""
    return len(net.tokens) <= _SMALL_NET and max(net.tokens.values(), default=0) >= _MANY_TOKENS


def _agglomerate_by_sequences(net: Net) -> None:
    if _is_crowded(net):
        firing_sequences.agglomerate_by_sequences(net)


_LOCAL_RULES = (
    local_rules.drop_unmarkable,
    local_rules.agglomerate_loops,
    local_rules.drop_dominated,
    local_rules.drop_duplicates,
)
# These run again only when another rule has changed the net.
_COSTLY: tuple[Rule, ...] = (implied.drop_implied, firing_sequences.drop_composed)
_SEARCHES = (*_COSTLY, _agglomerate_by_sequences)


def _simplify(net: Net, searches: Sequence[Rule]) -> None:
    """Runs the local rules, and the first search that achieves something whenever they stall."""
    allowance = _SEARCH_SIZE
    sizes_after: dict[Rule, int] = {}
    for _ in range(_MOST_ROUNDS):
        before = net.size
        for rule in _LOCAL_RULES:
            rule(net)
            local_rules.revisit_changes(net)
        for search in searches:
            is_spent = search in _COSTLY and sizes_after.get(search) == before
            if net.size == before and allowance >= before and not is_spent:
                allowance -= before
                search(net)
                sizes_after[search] = net.size
        local_rules.revisit_changes(net)
        if (before - net.size) * 1000 <= before:
            return
