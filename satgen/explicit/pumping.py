"""Sets up the searches for pumps, and checks what they find on the explicit semantics."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from satgen.explicit.compiled_model import CompiledModel, rows
from satgen.explicit.context import SearchContext
from satgen.kernels.explicit.coverability import EVENT, PARENT, PUMP_LENGTH, CoverabilitySearch
from satgen.kernels.explicit.successors import NONE
from satgen.limits import Limits
from satgen.model import semantics
from satgen.model.expressions import Expr, Op
from satgen.model.model import Model, State
from satgen.model.pumps import frozen_places, growth, sensitive_places


class Branch(NamedTuple):
    """The way from the root of a tree to a node. Each step may end a pump, of the length beside it."""

    events: list[int]
    pump_lengths: list[int]


def open_pumper(
    program: CompiledModel,
    limits: Limits,
    memory: int | None,
    accelerates: bool = False,
    exact: Collection[int] = (),
) -> SearchContext[CoverabilitySearch]:
    """One that `accelerates` leaves each place `exact` to which any event is sensitive, and those given."""
    rig, model = SearchContext(CoverabilitySearch(), program, limits, memory=memory), program.model
    plain = program.code.arcs_only and not program.code.inhibits
    sensitive = [] if plain else [sorted(sensitive_places(event)) for event in model.events]
    frozen = frozen_places(model).union(exact, *(sensitive if accelerates else ()))
    rig.machine.sensitive, rig.machine.accelerates = rows(sensitive, len(model.events)), accelerates
    rig.arrays["frozen"][list(frozen)] = 1
    rig.arrays["wanted"][:] = 1
    return rig


def branch_to(pumper: CoverabilitySearch, node: int) -> Branch:
    tree, branch = pumper.tree, Branch([], [])
    while (record := tree.records.items + (node * tree.record_size + tree.key_size))[PARENT] != NONE:
        branch.events.append(record[EVENT])
        branch.pump_lengths.append(record[PUMP_LENGTH])
        node = record[PARENT]
    return Branch(branch.events[::-1], branch.pump_lengths[::-1])


def gain_of(
    model: Model, prefix: Sequence[int], pump: Sequence[int], check: Callable[[], None]
) -> dict[int, int]:
    """What each round of the pump adds to the places that grow. Empty if it cannot repeat for ever."""

    def after(state: State | None, events: Sequence[int]) -> State | None:
        for event in events:
            check()
            state = None if state is None else next(iter(semantics.fire(model, event, state)), None)
        return state

    start = after(tuple(place.initial[0] for place in model.variables), prefix)
    end = after(start, pump)
    return {} if start is None or end is None else growth(model, start, end, pump)


def coefficients(number: Expr) -> dict[int, int] | None:
    """Of a sum of multiples of variables and a constant; None for any other number."""
    found: dict[int, int] = {}
    waiting = [(number, 1)]
    for part, factor in waiting:
        if part.op is Op.VAR:
            found[part.value] = found.get(part.value, 0) + factor
        elif part.op is Op.ADD:
            waiting += [(arg, factor) for arg in part.args]
        elif part.op is Op.MUL and part.args[0].op is Op.CONST:
            waiting.append((part.args[1], factor * part.args[0].value))
        elif part.op is not Op.CONST:
            return None
    return found
