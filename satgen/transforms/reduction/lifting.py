"""Trace lifting: turns a firing sequence of a reduced net into one of the original net."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from satgen.model import expressions as ex
from satgen.model.model import Model
from satgen.model.net import Net
from satgen.model.paths import Move, Path
from satgen.model.pumps import growth
from satgen.model.queries import Ctl, Ltl, Query, Reachability
from satgen.transforms.reduction.editable_net import EditableNet
from satgen.transforms.reduction.forms import Form
from satgen.transforms.reduction.record import Reason, Record
from satgen.transforms.reduction.routing import LOOP, TokenRouter
from satgen.transforms.transformed import Lasso

_Lift = Callable[[list[int]], list[int]]  # from firings after an edit to firings before it


class TraceRecord(Record):
    """The record of a reduction for queries. An edit that only removes leaves firing sequences valid."""

    def __init__(self) -> None:
        self.constants: dict[int, int] = {}  # the dropped places that never change, with their tokens
        self._lifts: list[_Lift] = []
        self._sequences: dict[int, Sequence[int]] = {}  # what each transition added since then stands for

    def substitute(self, place: int, form: Form, reason: Reason) -> None:
        if not form.terms:
            self.constants[place] = form.constant

    def add_sequence(self, transition: int, sequence: Sequence[int]) -> None:
        self._sequences[transition] = sequence

    def fire_initially(self, transition: int, times: int) -> None:
        self._add_lift(lambda firings: [transition] * times + firings)

    def fuse(self, groups: Sequence[Sequence[int]], reason: Reason, net: EditableNet) -> None:
        self._add_lift(TokenRouter(net, groups).with_moves)

    def lifted(self, firings: list[int]) -> list[int]:
        """Firings of the workspace's transitions as those of the model."""
        firings = _expanded(self._sequences, firings)
        for lift in reversed(self._lifts):
            firings = lift(firings)
        return firings

    def _add_lift(self, lift: _Lift) -> None:
        self._lifts += [partial(_expanded, self._sequences), lift]
        self._sequences = {}


def _expanded(sequences: dict[int, Sequence[int]], firings: list[int]) -> list[int]:
    expanded, stack = [], firings[::-1]
    while stack:
        transition = stack.pop()
        if transition in sequences:
            stack += reversed(sequences[transition])
        else:
            expanded.append(transition)
    return expanded


def lift_path(
    model: Model,
    record: TraceRecord,
    reduced: Net,
    numbers: Sequence[int],
    query: Query,
    path: Path,
    loop: int | None,
) -> Lasso | None:
    """`numbers` has the workspace's number for each transition of the `reduced` net.

    A loop that fills a dropped place becomes a pump. None for one that cannot repeat.
    """
    firings = [numbers[move.event] for move in path.moves]
    if loop is not None:
        firings.insert(loop, LOOP)
    marking = [place.initial[0] for place in model.variables]
    start, entry = tuple(marking), None
    moves: list[Move] = []
    for transition in record.lifted(firings):
        if transition == LOOP:
            entry, loop = tuple(marking), len(moves)
        else:
            moves.append(_fire(model.net, transition, marking))
    repeated = (move.event for move in moves[loop:])
    if entry is not None and entry != tuple(marking) and not growth(model, entry, tuple(marking), repeated):
        return None
    if entry is None and _shows_deadlock(query, reduced, path):
        moves += _to_deadlock(model.net, marking)
    return Path(start, tuple(moves), tuple(marking)), loop


def _shows_deadlock(query: Query, reduced: Net, path: Path) -> bool:
    if isinstance(query, Reachability):
        return ex.DEADLOCK in ex.conjuncts(query.goal)
    if isinstance(query, Ctl):
        return not any(reduced.is_enabled(each, path.end) for each in range(reduced.transition_count))
    return isinstance(query, Ltl)


def _to_deadlock(net: Net, marking: list[int]) -> Iterable[Move]:
    """Fires what pre-agglomeration has delayed. That is all that can fire, and it cannot go on for ever."""
    busy = True
    while busy:
        busy = False
        for transition in range(net.transition_count):
            while net.is_enabled(transition, marking):
                busy = True
                yield _fire(net, transition, marking)


def _fire(net: Net, transition: int, marking: list[int]) -> Move:
    net.fire(transition, marking)
    changed = sorted(arc.variable for arc in net.arcs_of(transition) if arc.delta)
    return Move(transition, tuple((place, marking[place]) for place in changed))
