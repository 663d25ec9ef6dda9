"""Counts the reachable states of a model."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from satgen.limits import Limits, peak_resident_bytes
from satgen.model.model import Levels, Model
from satgen.solving.generation import generate, is_fastest, races
from satgen.solving.result import Count
from satgen.solving.unbounded_watch import watching
from satgen.spaces.settings import Settings
from satgen.spaces.space import Space

if TYPE_CHECKING:
    from satgen.solving.metrics.metrics import Metrics
    from satgen.spaces.mdd.space import MddSpace


@dataclass
class _Costs:
    """What the spaces behind a count took. They are generated one after another."""

    seconds: float = 0.0
    peak_nodes: int = 0
    final_nodes: int = 0
    peak_bytes: int = 0
    unions: int | None = None
    order: list[tuple[str, ...]] = field(default_factory=list)

    def add(self, space: Space[Any]) -> None:
        usage = space.usage()
        self.seconds += space.seconds
        self.peak_nodes = max(self.peak_nodes, self.final_nodes + usage.peak_nodes)
        self.final_nodes += space.node_count(space.reachable())
        self.peak_bytes = max(self.peak_bytes, usage.peak_bytes)
        self.unions = space.unions
        self.order += _named(space.model, space.levels)

    def count(self, states: int, limits: Limits, **more: int) -> Count:
        return Count(
            states=states,
            seconds=self.seconds,
            total_seconds=limits.elapsed,
            peak_nodes=self.peak_nodes,
            final_nodes=self.final_nodes,
            peak_bytes=self.peak_bytes,
            peak_rss=peak_resident_bytes(),
            order=tuple(self.order),
            unions=self.unions,
            **more,
        )

    def count_all(self, metrics: Metrics, limits: Limits) -> Count:
        return self.count(
            metrics.states,
            limits,
            edges=int(metrics.edges),
            max_tokens_in_place=metrics.most_in_place or 0,
            max_tokens_per_marking=metrics.most_in_marking,
        )


def count_states(model: Model, settings: Settings, limits: Limits, everything: bool = False) -> Count:
    """With `everything`, also edges and token maxima. All figures are those of the model as given."""
    if not (settings.reduce and races(model, settings)):
        return count_space(generate(model, settings, limits), settings, everything)
    from satgen.solving.racing.race import Race

    with watching(model, limits):
        race = Race(model, limits, settings.jobs)
        space = race.sprint()
        if space is None and model.is_plain_net:
            levels = race.leader.levels
            del race
            return _count_reduced(model, levels, settings, limits, everything)
        space = space or race.win()
    return count_space(space, settings, everything)


def count_space(space: Space[Any], settings: Settings, everything: bool = False) -> Count:
    """Of a space whose reachable set is known."""
    costs, limits = _Costs(), space.limits
    costs.add(space)
    if not everything:
        return costs.count(space.count(space.reachable()), limits)
    from satgen.solving.metrics.metrics import metrics_of

    return costs.count_all(metrics_of(space, is_fastest(settings)), limits)


def _count_reduced(
    model: Model, levels: Levels, settings: Settings, limits: Limits, everything: bool
) -> Count:
    from satgen.solving.metrics.of_parts import count_in_parts
    from satgen.solving.racing.explicit import ExplicitRunner
    from satgen.solving.racing.race import Outrun, Race
    from satgen.transforms.reductions.reducing import reduce_net

    costs, rival = _Costs(), ExplicitRunner(model, levels, limits)

    def solve(part: Model) -> MddSpace:
        space = Race(part, limits, settings.jobs, rival=rival).win()
        costs.add(space)
        return space

    try:
        metrics = count_in_parts(model, reduce_net(model, limits, traceable=everything), solve, everything)
    except Outrun:
        metrics, costs = rival.metrics(), _Costs(rival.seconds, rival.nodes, rival.nodes, rival.bytes)
        costs.order += _named(model, levels)
    return costs.count_all(metrics, limits) if everything else costs.count(metrics.states, limits)


def _named(model: Model, levels: Levels) -> list[tuple[str, ...]]:
    return [tuple(model.variables[index].name for index in level) for level in levels]
