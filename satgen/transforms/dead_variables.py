"""Dead variable reduction (Bozga, Fernandez and Ghirvu, 1999): a value that will not be read is reset.

States that differ only in dead variables are bisimilar, faults included. The resets make events wider, so
the reduction serves only searches of single states.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial

from satgen.limits import Limits, paced
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.lowering import Rule, unsafely_assigned
from satgen.model.model import Event, Model, Update
from satgen.model.paths import Path, path_through
from satgen.model.queries import Query, formulas_of
from satgen.model.queue_operations import queues_of
from satgen.structure.live_variables import LiveVariables
from satgen.transforms.transformed import Lasso, Transformed

_MOST_RESETS = 10_000  # in all events together


def with_dead_variables_reset(model: Model, queries: Collection[Query], limits: Limits) -> Transformed | None:
    """For queries of reachability, bounds and faults, if all initial values are in range."""
    if model.is_net:
        return None
    liveness, dead = LiveVariables(model, limits), {}
    kept = ex.variables_of(*formulas_of(queries)) | unsafely_assigned(model)
    for size, columns, _ in queues_of(model):  # whose unused slots must go on holding their padding
        kept.update([size], *columns)
    for index, variable in paced(enumerate(model.variables), limits):
        if (
            index not in kept
            and len(variable.initial) == 1
            and (when := liveness.dead_if(index)) is not FALSE
        ):
            dead[index] = when
    controls = ex.variables_of(*dead.values())
    resets = _Resets(model, {index: when for index, when in dead.items() if index not in controls})
    if sum(map(len, map(resets.affected_by, model.events))) > _MOST_RESETS:
        return None
    events = [resets.added_to(event) for event in paced(model.events, limits)]
    if events == list(model.events):
        return None
    same = {query: query for query in queries}
    return Transformed(replace(model, events=events), same, resets.lift, keeps_lengths=True)


class _Resets:
    """`dead` has the condition under which each variable gets its initial value."""

    def __init__(self, model: Model, dead: Mapping[int, Expr]) -> None:
        self._model, self._dead = model, dead
        self._controls = ex.variables_of(*dead.values())
        self._affected = defaultdict(list)  # by a write to each variable
        for index, when in dead.items():
            for written in (index, *ex.variables_of(when)):
                self._affected[written].append(index)
        self._memos: dict[frozenset[tuple[int, Expr]], dict[Expr, Expr]] = defaultdict(dict)

    def affected_by(self, event: Event) -> set[int]:
        return {index for each in _written(event) for index in self._affected[each]}

    def added_to(self, event: Event) -> Event:
        """An event with a choice of outcomes stays as it is."""
        if event.constraint is not TRUE or any(len(options) != 1 for _, options in event.updates):
            return event
        before = {arc.variable: ex.const(arc.low) for arc in event.arcs if arc.low == arc.high}
        after = before | {index: options[0] for index, options in event.updates}
        for index, _, delta, _ in event.arcs:
            if delta:
                after[index] = ex.add(before.get(index, ex.var(index)), ex.const(delta))
        written, resets = _written(event), {}
        was_dead, is_dead = self._given(before), self._given(after)
        for index in sorted(self.affected_by(event)):
            when = is_dead(self._dead[index])
            if when is not FALSE and (index in written or was_dead(self._dead[index]) not in (when, TRUE)):
                initial = ex.const(self._model.variables[index].initial[0])
                resets[index] = (ex.ite(when, initial, after.get(index, ex.var(index))),)
        return event._replace(
            arcs=tuple(arc._replace(delta=0) if arc.variable in resets else arc for arc in event.arcs),
            updates=tuple(map(Update._make, (dict(event.updates) | resets).items())),
        )

    def _given(self, values: Mapping[int, Expr]) -> partial[Expr]:
        """Puts these in place of the control variables."""
        memo = self._memos[frozenset(pair for pair in values.items() if pair[0] in self._controls)]
        return partial(
            ex.substitute,
            replace=lambda leaf: values.get(leaf.value, leaf) if leaf.op is Op.VAR else leaf,
            memo=memo,
        )

    def lift(self, _: Query, path: Path, loop: int | None) -> Lasso | None:
        """The same events, each with an outcome that differs only in dead variables."""
        states, events = [path.start], [move.event for move in path.moves]
        for event, reset in zip(events, list(path.states())[1:], strict=True):
            for after in semantics.fire(self._model, event, states[-1]):
                differing = (index for index, value in enumerate(after) if value != reset[index])
                if all(semantics.evaluate(self._dead.get(index, FALSE), reset) for index in differing):
                    states.append(after)
                    break
        return None if loop is not None else (path_through(self._model, states, events), None)


def _written(event: Event) -> set[int]:
    return Rule(event.arcs, updates=event.updates).written()
