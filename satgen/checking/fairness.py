"""Every kind of fairness in one form: steps that a path must take again and again."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple

from satgen.model.expressions import TRUE, Expr
from satgen.model.model import Compassion
from satgen.model.queries import restricts_paths
from satgen.spaces.sets import S
from satgen.spaces.space import Space


class Steps(NamedTuple, Generic[S]):
    """Those that leave one of `states` by one of `events`, and that `view` can take. None allows any."""

    states: S | None = None
    events: Sequence[int] | None = None
    view: Space[S] | None = None


class Requirement(NamedTuple, Generic[S]):
    """Infinitely many of these steps; with a `request`, only from a path that is there infinitely often."""

    steps: tuple[Steps[S], ...]
    request: S | None = None


class FairPaths(NamedTuple, Generic[S]):
    """The infinite paths that meet the requirements, and the finite ones that stop in one of `ends`."""

    requirements: Sequence[Requirement[S]]
    ends: S
    feasible: bool = False  # every state is known to start one


def fair_paths(space: Space[S], universe: S, holding: Callable[[Expr], S]) -> FairPaths[S] | None:
    """None if every maximal path counts. `holding` gives the states of the universe that meet a condition."""
    model, requirements = space.model, list[Requirement[S]]()
    if not restricts_paths(model):
        return None
    only_infinite = bool(model.fairness) or model.infinite_paths
    for states, events in model.fairness:
        if states is not TRUE or events is not None:
            requirements.append(Requirement((Steps(None if states is TRUE else holding(states), events),)))
    for events, strong in model.event_fairness:
        disabled, firing = space.stuck(universe, events), Steps[S](None, events)
        if strong:
            requirements.append(Requirement((firing,), universe - disabled))
        else:
            requirements.append(Requirement((firing, Steps(disabled)) if disabled else (firing,)))
    ends = space.empty() if only_infinite else space.stuck(universe)
    # A scheduler that always serves the longest wait is fair to events, so those alone rule out no state.
    paths = FairPaths(requirements, ends, feasible=not only_infinite)
    return assuming(paths, model.compassion, holding)


def assuming(
    paths: FairPaths[S], assumptions: Sequence[Compassion], holding: Callable[[Expr], S]
) -> FairPaths[S]:
    """Those of the paths that meet the assumptions too, with a deadlock taken to repeat for ever."""
    for request, response in assumptions:
        asking, answering = holding(request), holding(response)
        requirement = Requirement((Steps(answering),), None if request is TRUE else asking)
        paths = FairPaths([*paths.requirements, requirement], paths.ends - (asking - answering))
    return paths
