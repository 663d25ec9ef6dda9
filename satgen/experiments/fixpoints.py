"""The reachable set on a binary back end, by satgen's fixpoint or by that of Zhang's report."""

from __future__ import annotations

from satgen.errors import InputError
from satgen.experiments.cells import Result
from satgen.kernels.boolean.reordering import sifted
from satgen.limits import Limits
from satgen.model.digits import to_decimal
from satgen.model.model import Model
from satgen.racing.orders import choose_levels
from satgen.spaces.binary.plain_fixpoint import PlainSpace
from satgen.spaces.binary.spaces import BinarySpace
from satgen.spaces.settings import Settings


def measure_fixpoint(model: Model, method: str, settings: Settings, limits: Limits) -> Result:
    if settings.backend == "mdd":
        raise InputError("the task `fixpoints` needs the back end bdd or tbd")
    kind = PlainSpace if method == "plain" else BinarySpace
    space = kind(model, choose_levels(model, settings, limits), settings, limits)
    states = space.reachable()
    result: Result = {"seconds": space.seconds, "work": space.work}
    result |= {"final_nodes": space.node_count(states), "states": to_decimal(space.count(states))}
    if method == "sifted":
        result["final_nodes"] = sifted(states.function)[0].stored_nodes()
    return result
