"""Extends a finite path to a whole run: one that ends in a deadlock, a loop or a pump."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from operator import le

from satgen.errors import ModelFault
from satgen.model import semantics
from satgen.model.expressions import Expr
from satgen.model.model import Model
from satgen.model.paths import Path
from satgen.model.pumps import growth
from satgen.traces.replay import Unconfirmed, replay_run
from satgen.traces.simulation import move_of
from satgen.traces.trace import Trace

_MOST_WORK = 1 << 20  # steps, times the size of the model
_LEAST_STEPS, _MOST_STEPS = 8, 4096
_MOST_SUCCESSORS = 16  # of a state, that are tried for one that closes a loop
_LONGEST_PUMP = 64


def run_through(model: Model, path: Path, formula: Expr, check: Callable[[], None]) -> Trace | None:
    """A fair run that starts with the path and meets the LTL formula. It tries one, with bounded work."""
    with suppress(Unconfirmed, ModelFault):
        if extended := _extended(model, path, check):
            return replay_run(model, *extended, formula, check)
    return None


def _extended(model: Model, path: Path, check: Callable[[], None]) -> tuple[Path, int | None] | None:
    """The extended path and the start of its loop. It always takes the first event that can fire, since a
    fixed rule soon repeats itself.
    """
    states, moves = list(path.states()), list(path.moves)
    numbers = {state: number for number, state in enumerate(states)}
    size = 1 + len(model.variables) + len(model.events)
    for _ in range(min(max(_MOST_WORK // size, _LEAST_STEPS), _MOST_STEPS)):
        check()
        steps = list(islice(semantics.successors(model, states[-1]), _MOST_SUCCESSORS))
        if not steps:
            return Path(path.start, tuple(moves), states[-1]), None
        event, after = next((step for step in steps if step[1] in numbers), steps[0])
        moves.append(move_of(model, event, states[-1], after))
        recent = range(len(states))[: -_LONGEST_PUMP - 1 : -1] if model.is_net else ()
        covered = (number for number in recent if all(map(le, states[number], after)))
        pumps = (n for n in covered if growth(model, states[n], after, (move.event for move in moves[n:])))
        if (loop := numbers[after] if after in numbers else next(pumps, None)) is not None:
            return Path(path.start, tuple(moves), after), loop
        numbers[after] = len(states)
        states.append(after)
    return None
