"""Static dependency analysis for partial order reduction: how each event reads and writes each variable.

Each queue has two further, fictitious variables, one for its head and one for its tail. An event that
appends to it, or removes its head, writes only the one. It is read by whatever does not commute with that.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate, chain
from typing import NamedTuple

from satgen.kernels.explicit.event_stubborn import ASSIGN, READ, SHIFT, TEST
from satgen.kernels.explicit.model_tables import NONE, Rows
from satgen.kernels.runtime.arrays import words
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.lowering import Rule, range_of
from satgen.model.model import Event, Model
from satgen.model.queue_operations import appended_item, queues_of, removes_head

Range = tuple[int, int]
Record = tuple[int, ...]  # the fields of an `Access` or an `Effect`
_ANY: Range = (-MAX_VALUE, MAX_VALUE)


class _Read(NamedTuple):
    variable: int
    tested: Range | None = None  # if all that matters is whether the value lies in this range
    condition: Expr = TRUE


class Dependencies:
    """The tables of `EventStubbornSets` for one model. `number` gives the term of an expression."""

    def __init__(self, model: Model, number: Callable[[Expr], int], check: Callable[[], None]) -> None:
        self._model, self._number, self._queues = model, number, queues_of(model)
        self._queue_of = {queue.size: index for index, queue in enumerate(self._queues)}
        self._slots: dict[int, int] = {}  # the position of each in its queue
        for index, queue in enumerate(self._queues):
            for column in queue.columns:
                self._queue_of |= dict.fromkeys(column, index)
                self._slots |= {slot: position for position, slot in enumerate(column)}
        self._writes, self._reads = self._empty_rows(), self._empty_rows()
        self._effects: list[list[Record]] = []
        for index, event in enumerate(model.events):
            check()
            self._effects.append([])
            if event.guard is not FALSE:
                self._add_event(index, event)
        self.effects, self.writes, self.reads = map(_rows, (self._effects, self._writes, self._reads))

    def observations(self, observers: Sequence[Expr]) -> Rows:
        """The reads of formulas."""
        rows = self._empty_rows()
        for index, formula in enumerate(observers):
            self._add_reads(rows, ~index, [formula], {})
        return _rows(rows)

    def _empty_rows(self) -> list[list[Record]]:
        return [[] for _ in range(len(self._model.variables) + 2 * len(self._queues))]

    def _head(self, queue: int) -> int:
        return len(self._model.variables) + 2 * queue

    def _tail(self, queue: int) -> int:
        return self._head(queue) + 1

    def _access(
        self,
        event: int,
        kind: int,
        before: Range,
        condition: Expr = TRUE,
        delta: int = 0,
        after: Range = _ANY,
    ) -> Record:
        return event, kind, *before, NONE if condition is TRUE else self._number(condition), delta, *after

    def _add_event(self, index: int, event: Event) -> None:
        needs = {arc.variable: (arc.low, MAX_VALUE if arc.high is None else arc.high) for arc in event.arcs}
        deltas, assignments = {arc.variable: arc.delta for arc in event.arcs}, dict(event.updates)
        for variable, options in event.updates:
            if (delta := _increment(variable, options)) and not self._model.variables[variable].symbols:
                deltas[variable] = delta
                del assignments[variable]
        for variable, delta in deltas.items():
            self._add_shift(index, variable, needs.get(variable, _ANY), delta)
        read = [event.guard, *map(ex.var, sorted(ex.variables_of(event.constraint)))]
        writes_if = {variable: TRUE for variable, delta in deltas.items() if delta}
        if not _is_filtered(event) and self._slots.keys().isdisjoint(writes_if):
            for size in [variable for variable in writes_if if variable in self._queue_of]:
                sizes = needs.get(size, _ANY)
                if (
                    item := self._add_queue_operation(index, size, deltas[size], sizes, assignments)
                ) is not None:
                    read += item
                    del writes_if[size]
        self._effects[index] += (
            (READ, NONE, self._number(expr), 0, 0, 0) for expr in read if expr is not TRUE
        )
        for variable, options in assignments.items():
            writes_if[variable] = self._add_assignment(
                index, variable, options, needs.get(variable, _ANY), read
            )
        rewritten = ((self._queue_of[v], each) for v, each in writes_if.items() if v in self._queue_of)
        for queue, condition in dict.fromkeys(rewritten):
            self._add_end(index, self._head(queue), condition)
            self._add_end(index, self._tail(queue), condition)
        self._add_reads(self._reads, index, read, needs)

    def _add_shift(self, event: int, variable: int, before: Range, delta: int) -> None:
        """One that may leave the variable's range reads the variable, since its value decides the fault."""
        declared, (low, high) = self._model.variables[variable], before
        floor, ceiling = range_of(declared)
        if delta < 0:
            low = _clamped(max(low, floor - delta))
        elif delta > 0:
            high = _clamped(min(high, ceiling - delta))
        has_gaps = bool(delta and declared.symbols and before[0] < before[1])
        if has_gaps:
            self._effects[event].append((READ, NONE, self._number(ex.var(variable)), 0, 0, 0))
        if has_gaps or (low, high) != before:
            self._reads[variable].append(self._access(event, READ, before))
        self._effects[event].append((SHIFT, variable, NONE, low, high, delta))
        after = _clamped(before[0] + delta), _clamped(before[1] + delta)
        rows = self._writes if delta else self._reads
        rows[variable].append(self._access(event, SHIFT, before, TRUE, delta, after))

    def _add_queue_operation(
        self, event: int, size: int, delta: int, sizes: Range, assignments: dict[int, tuple[Expr, ...]]
    ) -> list[Expr] | None:
        """None unless the event appends to the queue with this size, or removes its head.

        If it does, this takes out its assignments to the slots, and returns the cells that it appends.
        """
        index = self._queue_of[size]
        queue = self._queues[index]
        item = appended_item(queue, assignments, *sizes) if delta == 1 else None
        if not item and not (delta == -1 and removes_head(queue, assignments)):
            return None
        self._add_end(event, self._tail(index) if item else self._head(index), TRUE)
        for column in queue.columns:
            for slot, is_first_free in zip(column, queue.ends_at, strict=True):
                assignments.pop(slot, None)
                self._writes[slot].append(self._access(event, ASSIGN, _ANY, is_first_free if item else TRUE))
        return item or []

    def _add_end(self, event: int, end: int, condition: Expr) -> None:
        """Where the condition holds, the event changes this end of a queue."""
        self._reads[end].append(self._access(event, READ, _ANY, condition))
        self._effects[event].append((SHIFT, end, self._number(condition), *_ANY, 1))

    def _add_assignment(
        self, event: int, variable: int, options: Sequence[Expr], before: Range, read: list[Expr]
    ) -> Expr:
        """Adds what it reads to `read`, and returns the condition under which it writes."""
        self._effects[event] += ((ASSIGN, variable, self._number(option), 0, 0, 0) for option in options)
        values: list[Expr] = []
        condition = ex.or_(*(_writes_if(option, ex.var(variable), read, values) for option in options))
        if values:
            constants = [value.value for value in values if value.op is Op.CONST]
            is_constant = len(constants) == len(values)
            after = (_clamped(min(constants)), _clamped(max(constants))) if is_constant else _ANY
            self._writes[variable].append(self._access(event, ASSIGN, before, condition, 0, after))
        read += values
        return condition

    def _add_reads(
        self, rows: list[list[Record]], reader: int, read: Iterable[Expr], needs: dict[int, Range]
    ) -> None:
        """`needs` has the ranges of the reader's arcs.

        An append does not change a slot that those need to be in use.
        """
        reads = dict.fromkeys(_reads_of(read))
        for variable, tested, condition in reads:
            before = tested or needs.get(variable, _ANY)
            rows[variable].append(self._access(reader, TEST if tested else READ, before, condition))
        ends = []
        for slot, _, condition in (*map(_Read, needs), *reads):
            if slot in self._slots:
                queue = self._queue_of[slot]
                ends.append((self._head(queue), condition))
                if needs.get(self._queues[queue].size, _ANY)[0] <= self._slots[slot]:
                    ends.append((self._tail(queue), condition))
        for end, condition in dict.fromkeys(ends):
            rows[end].append(self._access(reader, READ, _ANY, condition))


def may_outrank(model: Model) -> bytes:
    """For each event, whether it can change which events of a higher priority pass their arcs and guards.

    That is also taken to be so if one of those may have no outcome, since it could end a path.
    """
    if not model.has_priorities:
        return bytes(len(model.events))
    highest: dict[int, int] = {}  # the priority of the events whose arcs or guards read each variable
    for event in sorted(model.events, key=lambda event: event.priority):
        read = ex.variables_of(event.guard).union(arc.variable for arc in event.arcs)
        highest |= dict.fromkeys(read, event.priority)
    filtered = [event.priority for event in model.events if _is_filtered(event)]

    def bears(event: Event) -> bool:
        written = Rule(event.arcs, updates=event.updates).written()
        rivals = chain(filtered, (highest[variable] for variable in written if variable in highest))
        return any(priority > event.priority for priority in rivals)

    return bytes(map(bears, model.events))


def with_enabling_conditions(model: Model, formula: Expr) -> Expr | None:
    """With a condition on variables for each `enabled(e)`. None if that would not be exact."""
    events = model.events

    def ready(index: int) -> Expr:
        return Rule(events[index].arcs, events[index].guard).enabling

    def replaced(leaf: Expr) -> Expr:
        if leaf.op is not Op.ENABLED:
            return leaf
        rivals = map(ready, model.events_above(events[leaf.value].priority))
        return ex.and_(ready(leaf.value), ex.not_(ex.or_(*rivals)))

    named = [part.value for part in ex.walk(formula) if part.op is Op.ENABLED]
    if any(_is_filtered(events[index]) for index in named):
        return None
    return ex.substitute(formula, replaced) if named else formula


def _is_filtered(event: Event) -> bool:
    """Whether it may have no outcome though it passes its arcs and guard."""
    return event.constraint is not TRUE or not all(update.options for update in event.updates)


def _increment(variable: int, options: Sequence[Expr]) -> int:
    """k if the one option is the variable plus k, and otherwise 0."""
    if len(options) != 1 or options[0].op is not Op.ADD or options[0].args[:-1] != (ex.var(variable),):
        return 0
    step = options[0].args[-1]
    return step.value if step.op is Op.CONST and abs(step.value) <= MAX_VALUE else 0


def _writes_if(option: Expr, held: Expr, selectors: list[Expr], values: list[Expr]) -> Expr:
    """Where the option is not just the variable `held`. Lists its conditions, and its other values."""
    conditions: dict[Expr, Expr] = {held: FALSE}

    def is_value(part: Expr) -> bool:
        return part.op is not Op.ITE and not (part.op is Op.PICK and len(part.args) == 2)

    waiting = [option]
    while waiting:
        part = waiting.pop()
        if part in conditions:
            continue
        if is_value(part):
            values.append(part)
            conditions[part] = TRUE
        elif new := [branch for branch in part.args[1:] if branch not in conditions]:
            waiting += (part, *new)
        else:
            selectors.append(part.args[0])
            then, otherwise = conditions[part.args[1]], conditions[part.args[-1]]
            is_plain = then is TRUE and otherwise is FALSE
            conditions[part] = (
                then
                if then is otherwise
                else part.args[0]
                if is_plain
                else ex.ite(part.args[0], then, otherwise)
            )
    return conditions[option]


def _reads_of(roots: Iterable[Expr]) -> Iterator[_Read]:
    """A cell of an array is read only if the index selects it."""
    seen, waiting = set(), list(roots)
    while waiting:
        part = waiting.pop()
        if part in seen:
            continue
        seen.add(part)
        if part.op is Op.VAR:
            yield _Read(part.value)
        elif part.op in (Op.EQ, Op.LE) and {arg.op for arg in part.args} == {Op.VAR, Op.CONST}:
            is_upper = part.args[0].op is Op.VAR
            variable, bound = (arg.value for arg in (part.args if is_upper else reversed(part.args)))
            low = -MAX_VALUE if part.op is Op.LE and is_upper else bound
            high = MAX_VALUE if part.op is Op.LE and not is_upper else bound
            yield _Read(variable, (_clamped(low), _clamped(high)))
        elif part.op is Op.PICK:
            index, *cells = part.args
            waiting += (index, *(cell for cell in cells if cell.op is not Op.VAR))
            for position, cell in enumerate(cells):
                if cell.op is Op.VAR:
                    yield _Read(cell.value, None, ex.eq(index, ex.const(position)))
        else:
            waiting += part.args


def _clamped(value: float) -> int:
    return int(max(-MAX_VALUE, min(value, MAX_VALUE)))


def _rows(rows: Sequence[Sequence[Record]]) -> Rows:
    """Their starts count records, and not words."""
    starts = words(accumulate(map(len, rows), initial=0))
    return Rows.of(starts, words(list(chain.from_iterable(chain.from_iterable(rows)))))
