"""The list of reduction rules: what each keeps, and at which stage it is tried."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from enum import Enum, auto
from typing import NamedTuple

from satgen.transforms.reduction.goals import Goal, logics_up_to
from satgen.transforms.reduction.rules import (
    agglomeration,
    bound_resources,
    dead_transitions,
    duplicate_places,
    firing_sequences,
    idle_places,
    implied_places,
    moves,
    redundant_transitions,
    slicing,
)


class Stage(Enum):
    """A local rule takes the workspace and a place or transition, and any other the workspace alone."""

    TRANSITION = auto()  # local, from the worklist
    PLACE = auto()  # local, from the worklist
    GROWING = auto()  # as `PLACE`, but it may add transitions, so it waits until nothing else applies
    PASS = auto()  # over the whole net, in about linear time
    SEARCH = auto()  # only when the others stall, and only on a net that is small enough


class Rule(NamedTuple):
    """A rule may keep a goal only under a further condition, which it then tests itself."""

    apply: Callable[..., None]
    stage: Stage
    keeps: frozenset[Goal]
    is_costly: bool = False  # a search that is repeated only when another rule has changed the net


_COUNTS = frozenset([Goal.COUNTS])
_REACHABILITY = logics_up_to(Goal.REACHABILITY)
_WITHOUT_NEXT = logics_up_to(Goal.BRANCHING)
_ALL_LOGICS = logics_up_to(Goal.BISIMULATION)
_LIVENESS = frozenset([Goal.LIVENESS])
_OF_GROUPS = _LIVENESS | {Goal.QUASI_LIVENESS}
_GLOBAL = _OF_GROUPS | {Goal.REVERSIBILITY}
_EVERYTHING = frozenset(Goal)

# Within a stage, in the order in which they are tried.
RULES = (
    Rule(redundant_transitions.drop_if_without_effect, Stage.TRANSITION, _COUNTS | _REACHABILITY | _GLOBAL),
    Rule(idle_places.drop_if_constant, Stage.PLACE, _EVERYTHING),
    Rule(idle_places.drop_if_never_lacking, Stage.PLACE, _ALL_LOGICS | _OF_GROUPS),
    Rule(moves.fuse_if_chained, Stage.PLACE, _COUNTS),
    Rule(agglomeration.post_agglomerate, Stage.PLACE, _WITHOUT_NEXT | _GLOBAL),
    Rule(agglomeration.pre_agglomerate, Stage.PLACE, _WITHOUT_NEXT | _LIVENESS),
    Rule(agglomeration.post_agglomerate_growing, Stage.GROWING, _WITHOUT_NEXT | _GLOBAL),
    Rule(agglomeration.pre_agglomerate_growing, Stage.GROWING, _WITHOUT_NEXT | _LIVENESS),
    Rule(slicing.drop_irrelevant, Stage.PASS, _REACHABILITY),
    Rule(dead_transitions.drop_dead, Stage.PASS, _EVERYTHING),
    Rule(moves.fuse_cycles, Stage.PASS, _COUNTS | _WITHOUT_NEXT | _GLOBAL),
    Rule(redundant_transitions.merge_equal, Stage.PASS, _OF_GROUPS),
    Rule(redundant_transitions.drop_dominated, Stage.PASS, _EVERYTHING),
    Rule(duplicate_places.drop_duplicates, Stage.PASS, _EVERYTHING),
    Rule(implied_places.drop_invisible_implied, Stage.SEARCH, _ALL_LOGICS | _GLOBAL),
    Rule(implied_places.drop_implied, Stage.SEARCH, _COUNTS, is_costly=True),
    Rule(firing_sequences.drop_composed, Stage.SEARCH, _COUNTS, is_costly=True),
    Rule(firing_sequences.fuse_by_sequences, Stage.SEARCH, _COUNTS),
    Rule(bound_resources.absorb_bound_resources, Stage.SEARCH, _COUNTS),
    Rule(implied_places.drop_implied_with_weights, Stage.SEARCH, _COUNTS),
)


def at_stage(rules: Sequence[Rule], goal: Goal, stage: Stage) -> list[Callable[..., None]]:
    """Those of the rules that keep the goal, and are of this stage."""
    return [rule.apply for rule in rules if goal in rule.keeps and rule.stage is stage]
