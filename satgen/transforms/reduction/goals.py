"""What a structural reduction can preserve, and of which models."""

from __future__ import annotations

from enum import IntEnum, auto

from satgen.model.model import Model
from satgen.model.queries import has_one_initial_state


class Goal(IntEnum):
    """Each rule lists the goals that it keeps, so a new goal gets no rule that does not name it.

    From `REACHABILITY` to `BISIMULATION`, each asks all that the one before it does.
    """

    COUNTS = auto()  # the reachable markings, as the solutions of the reduction equations
    REACHABILITY = auto()  # the reachable values of the observed places
    DEADLOCK = auto()  # also their values in the reachable deadlocks
    STUTTERING = auto()  # their maximal runs, up to stuttering: LTL without next
    BRANCHING = auto()  # CTL without next
    BISIMULATION = auto()  # every step
    LIVENESS = auto()  # whether all groups of transitions are live; a group that dies is dead in both nets
    QUASI_LIVENESS = auto()  # which groups of transitions can fire
    REVERSIBILITY = auto()  # from which markings the initial one can be reached


def logics_up_to(strongest: Goal) -> frozenset[Goal]:
    """The goals from reachability to this one."""
    return frozenset(goal for goal in Goal if Goal.REACHABILITY <= goal <= strongest)


def is_reducible(model: Model) -> bool:
    """A net of input, output, read and inhibitor arcs, with one initial marking."""
    return (
        model.is_net
        and model.valuation is None
        and has_one_initial_state(model)
        and not model.has_priorities
        and all(place.high is None and not place.low for place in model.variables)
        and model.arcs_only
    )
