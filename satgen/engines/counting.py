"""Counts the reachable states of a model."""

from __future__ import annotations

from satgen.engines.generation import generate
from satgen.engines.result import Count
from satgen.engines.settings import Settings
from satgen.limits import Limits, peak_resident_bytes
from satgen.model.model import Model


def count_states(model: Model, settings: Settings, limits: Limits, everything: bool = False) -> Count:
    space = generate(model, settings, limits)
    reachable = space.reachable()
    usage = space.usage()
    return Count(
        states=space.count(reachable),
        seconds=space.seconds,
        peak_nodes=usage.peak_nodes,
        final_nodes=space.node_count(reachable),
        peak_bytes=usage.peak_bytes,
        peak_rss=peak_resident_bytes(),
        order=tuple(tuple(model.variables[index].name for index in level) for level in space.levels),
        unions=space.unions,
        total_seconds=limits.elapsed,
    )
