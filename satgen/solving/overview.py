"""The facts that `satgen info` shows: a model's size, invariants, reductions and variable order."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from satgen.limits import Limits
from satgen.model.model import Levels, Model
from satgen.model.queries import VariableOrder
from satgen.racing.orders import given_levels
from satgen.solving.pipeline import value_of
from satgen.spaces.extensible.conjuncts import describe_conjuncts
from satgen.spaces.settings import Settings
from satgen.structure import units
from satgen.structure.boundedness import structurally_bounded
from satgen.structure.hypergraph import dependency_matrix
from satgen.structure.ordering.scores import score
from satgen.structure.semiflows import semiflows_of, total_of
from satgen.transforms.parts import independent_parts
from satgen.transforms.reduction.for_counts import reduce_net

Facts = dict[str, Any]


def overview(
    model: Model, settings: Settings, limits: Limits, most_events: int | None
) -> tuple[Facts, Levels]:
    """The fields of `satgen info --json`, with the sub-relations of the first events, and the order."""
    levels, origin = _order(model, settings, limits)
    rating = score(dependency_matrix(model), levels)
    facts: Facts = {
        "name": model.name,
        "kind": "plain net" if model.is_plain_net else "extended net" if model.is_net else "event model",
        "parameters": dict(model.parameters),
        "variables": len(model.variables),
        "events": len(model.events),
        "arcs": len(model.net.places),
        **_structure(model, limits),
        "order": {
            "origin": origin,
            "levels": _names(model, levels),
            "span": rating.span,
            "tops": rating.tops,
            "soups": rating.soups,
        },
        "sub_relations": describe_conjuncts(model, levels, most_events),
    }
    return facts, levels


def _order(model: Model, settings: Settings, limits: Limits) -> tuple[Levels, str]:
    given = given_levels(model, settings)
    if given is not None:
        return given, settings.order or "the model's own"
    levels, origin = value_of(model, VariableOrder(), replace(settings, techniques=("saturation",)), limits)
    return levels, f"auto: {origin}"


def _structure(model: Model, limits: Limits) -> Facts:
    semiflows = semiflows_of(model, limits)
    names = [variable.name for variable in model.variables]
    facts: Facts = {
        "invariants": [
            {"weights": {names[place]: flow[place] for place in sorted(flow)}, "total": total_of(flow, model)}
            for flow in semiflows
        ],
        "units": _names(
            model, units.declared_units(model) or units.disjoint(units.one_token_sets(model, semiflows))
        ),
    }
    if model.is_plain_net:
        reduction = reduce_net(model, limits)
        facts["bounded"] = structurally_bounded(model, limits, semiflows) or None
        facts["reductions"] = {
            "places": len(reduction.model.variables),
            "transitions": len(reduction.model.events),
            "parts": sum(bool(places) for places, _ in independent_parts(reduction.model)),
            "removed": dict(sorted(reduction.applied.items())),
        }
    return facts


def _names(model: Model, groups: Iterable[Iterable[int]]) -> list[list[str]]:
    return [[model.variables[index].name for index in group] for group in groups]
