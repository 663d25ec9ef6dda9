"""Turns the guarded commands of modules that move together into events."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.expressions import FALSE, Expr
from satgen.model.model import Event, Update, Variable
from satgen.model.reals import Real

# A synchronisation is multiplied out if that gives at most so many events, or so many for each branch.
_FEW_EVENTS, _EVENTS_PER_BRANCH = 64, 4


class Move(NamedTuple):
    """One branch of one command. Its guard is false also where its rate or probability is zero."""

    command: int
    guard: Expr
    value: Real
    assigned: dict[int, Expr]
    where: Location


class Synchronised(NamedTuple):
    """An event without a name yet. `commands` tells apart the choices of a DTMC or an MDP."""

    event: Event
    value: Real
    commands: tuple[int, ...]


def synchronised(modules: Sequence[Sequence[Move]], variables: Sequence[Variable]) -> Iterator[Synchronised]:
    """The events in which each module makes one of its moves. Their rates, or probabilities, multiply."""
    _require_one_writer(modules, variables)
    sizes = [len(moves) for moves in modules]
    if math.prod(sizes) > max(_FEW_EVENTS, _EVENTS_PER_BRANCH * sum(sizes)):
        yield _factored(modules)
        return
    for moves in product(*modules):
        guard = ex.and_(*(move.guard for move in moves))
        if guard is not FALSE:
            updates = tuple(Update(index, (new,)) for move in moves for index, new in move.assigned.items())
            event = Event("", guard=guard, updates=updates, where=moves[0].where)
            value = reals.mul(*(move.value for move in moves))
            yield Synchronised(event, value, tuple(move.command for move in moves))


def _require_one_writer(modules: Sequence[Sequence[Move]], variables: Sequence[Variable]) -> None:
    written: set[int] = set()
    for moves in modules:
        for move in moves:
            if clash := written.intersection(move.assigned):
                raise InputError(f"two modules assign {variables[min(clash)].name} in one step", move.where)
        written.update(index for move in moves for index in move.assigned)


def _factored(modules: Sequence[Sequence[Move]]) -> Synchronised:
    """One event for all combinations, whose number is exponential in that of the modules.

    Its updates offer whatever some move assigns, and its constraint keeps the outcomes that each module can
    make in one move. The value of an outcome is the product, over the modules, of the moves that make it.
    """
    guards, updates, constraints, factors = [], [], [], []
    for moves in modules:
        written = dict.fromkeys(index for move in moves for index in move.assigned)
        for index in written:
            old = ex.var(index)
            options = (ex.ite(move.guard, move.assigned.get(index, old), old) for move in moves)
            updates.append(Update(index, tuple(dict.fromkeys(options))))
        makes = [
            ex.and_(move.guard, *(ex.eq(ex.next_var(i), move.assigned.get(i, ex.var(i))) for i in written))
            for move in moves
        ]
        guards.append(ex.or_(*(move.guard for move in moves)))
        constraints.append(ex.or_(*makes))
        factors.append(
            reals.add(*(reals.ite(c, m.value, reals.ZERO) for c, m in zip(makes, moves, strict=True)))
        )
    event = Event("", (), ex.and_(*guards), tuple(updates), ex.and_(*constraints), where=modules[0][0].where)
    return Synchronised(event, reals.mul(*factors), ())
