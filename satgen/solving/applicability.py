"""The classes of problems that techniques are sound for, as predicates for `Technique.applies`.

The scheduler evaluates them in its own thread, before it imports a technique, so they must be cheap.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, cast

from satgen.kernels.compiler import bounds
from satgen.model import pumps
from satgen.model import queries as q
from satgen.model.lowering import can_fault, is_synchronous, lower, range_of
from satgen.racing.orders import may_reduce, races
from satgen.scheduling.problem import Problem

if TYPE_CHECKING:
    from satgen.model.model import Model
    from satgen.model.outline import Outline

_MOST_LISTED = 1 << 16
_FEW_BOOLEANS = 16
_MOST_COMPILED_EVENTS = 10_000


def is_counting(problem: Problem) -> bool:
    """Whether a count still lacks one of its token maxima."""
    return bool(problem.open_of((q.MaxTokensInPlace, q.MaxTokensPerMarking)))


def is_proving_fault_freedom(problem: Problem) -> bool:
    return bool(problem.open_of((q.FaultFreedom,)))


def is_two_valued(problem: Problem) -> bool:
    return problem.model.valuation is None


def has_one_two_valued_start(problem: Problem) -> bool:
    return is_two_valued(problem) and q.has_one_initial_state(problem.model)


def counts_all_paths(problem: Problem) -> bool:
    return is_two_valued(problem) and not q.restricts_paths(problem.model)


def has_no_compassion(problem: Problem) -> bool:
    return is_two_valued(problem) and not problem.model.compassion


def can_walk(problem: Problem) -> bool:
    """Walks count tokens only in a net."""
    return is_two_valued(problem) and (problem.model.is_net or not is_counting(problem))


def has_faulting_events(problem: Problem) -> bool:
    if problem.model.is_plain_net:
        return False
    rules, faults = lower(problem.model)
    return bool(faults) or len(rules) != len(problem.model.events)


def can_pump(problem: Problem) -> bool:
    return pumps.can_pump(problem.model)


def has_coverability_tree(problem: Problem) -> bool:
    return is_two_valued(problem) and can_pump(problem)


def may_transform_plain_net(problem: Problem) -> bool:
    """A place/transition net, for which the user has fixed neither the order nor the method."""
    return may_reduce(problem.model, problem.settings) and problem.model.is_plain_net


def is_compilable(problem: Problem) -> bool:
    return not problem.model.is_plain_net and _has_few_outcomes(problem)


def has_orbit_search(problem: Problem) -> bool:
    """Only the count of a plain net needs no compiled code."""
    if problem.model.is_plain_net and problem.open_of((q.Metric,)):
        return may_transform_plain_net(problem)
    is_small = len(problem.model.events) <= _MOST_COMPILED_EVENTS
    return is_small and problem.settings.reduce and _has_few_outcomes(problem)


def _has_few_outcomes(problem: Problem) -> bool:
    """Few enough initial states, and outcomes of an event, for compiled code to list them."""
    model, settings = problem.model, problem.settings
    if not is_two_valued(problem) or bounds.INTERPRETED:
        return False
    if not (settings.techniques or races(model, settings)):
        return False
    if not 0 < math.prod(len(variable.initial) for variable in model.variables) <= _MOST_LISTED:
        return False
    events = model.general_events.values()
    return all(math.prod(len(each.options) for each in event.updates) <= _MOST_LISTED for event in events)


def is_circuit(model: Model) -> bool:
    """Synchronous, and not only because a write to an array at a computed index assigns all its cells."""
    if not is_synchronous(model):
        return False
    from satgen.model.indexed_accesses import indexed_writes

    for event in model.general_events.values():
        _, writes = indexed_writes([update for update in event.updates if len(update.options) == 1])
        if 2 * len({cell for write in writes for cell in write.cells.values()}) > len(event.updates):
            return False
    return True


def has_many_booleans_only(problem: Problem) -> bool:
    """Not a net, and no variable has over two values. With few of them, any kind of diagram is small."""
    model = problem.model
    if model.is_net or len(model.variables) <= _FEW_BOOLEANS or not is_two_valued(problem):
        return False
    return all(high - low <= 1 for low, high in map(range_of, model.variables))


def is_reducible(problem: Problem) -> bool:
    from satgen.transforms.reduction import goals

    return may_reduce(problem.model, problem.settings) and goals.is_reducible(problem.model)


def has_state_equation(problem: Problem) -> bool:
    """If an event can fault, the user may be owed that error, so only its absence is there to prove."""
    is_safe = is_two_valued(problem) and not can_fault(problem.model)
    return is_safe or is_proving_fault_freedom(problem)


def can_simplify(problem: Problem) -> bool:
    return has_one_two_valued_start(problem) and not can_fault(problem.model)


def has_net_class(problem: Problem) -> bool:
    """A place/transition net with transitions. None can fault, since no place has a lower bound."""
    model = problem.model
    return bool(model.events) and model.is_plain_net and not any(place.low for place in model.variables)


def is_folded(problem: Problem) -> bool:
    return problem.model.is_outline


def is_folded_without_priorities(problem: Problem) -> bool:
    model = cast("Outline", problem.model)
    return model.is_outline and len({each.priority for each in model.folded.transitions}) <= 1
