"""A DVE file as a model. Processes interleave, and a send and a receive of two processes are one event."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from satgen.errors import InputError, Location
from satgen.formats import ceilings
from satgen.formats.dve.steps import RANGES, Named, Names, Step
from satgen.formats.dve.syntax import Declaration, Parser, Process, System, Transition, Tree
from satgen.formats.expressions.scope import too_deep
from satgen.formats.expressions.syntax import TOO_DEEP
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean, read_text
from satgen.model import bits
from satgen.model import expressions as ex
from satgen.model.arcs_from_guards import with_arcs_from_guards
from satgen.model.expressions import Expr, Op
from satgen.model.model import Array, Event, Kind, Model, Property, Variable, with_distinct_ids

Move = tuple[str, Transition]  # a process, and one of its transitions


def read_dve(source: Source) -> Model:
    system = Parser(source, read_text(source)).system()
    if not system.processes:
        raise InputError("a DVE system needs a process", Location(source.name, 1))
    builder = _Builder(source)
    for declaration in system.declarations:
        builder.declare(declaration, "")
    for process in system.processes:
        builder.declare_process(process)
    return with_arcs_from_guards(builder.model(system), source.check)


def _steps(system: System) -> Iterator[tuple[Move, ...]]:
    """Each transition without a channel, and each receive with each send of another process."""
    moves = [
        (process.name.text, transition) for process in system.processes for transition in process.transitions
    ]
    receives: dict[str, list[Move]] = {channel.text: [] for channel in system.channels}
    for move in moves:
        if sync := move[1].sync:
            if (name := sync.channel.text) not in receives:
                raise InputError(
                    f"unknown channel {name!r}{did_you_mean(name, receives)}", sync.channel.where
                )
            receives[name] += [move] * (not sync.sends)
    for process, transition in moves:
        if transition.sync is None:
            yield ((process, transition),)
        elif transition.sync.sends:
            partners = receives[transition.sync.channel.text]
            yield from (((process, transition), partner) for partner in partners if partner[0] != process)


class _Builder:
    def __init__(self, source: Source) -> None:
        self._source, self._names = source, Names()
        self._arrays: dict[str, Array] = {}
        self._depths: dict[Expr, int] = {}

    def declare_process(self, process: Process) -> None:
        names, name = self._names, process.name.text
        if name in names.values or name in names.values[""]:
            raise InputError(f"the name {name!r} is declared twice", process.name.where)
        states = names.states[name] = {}
        for state in process.states:
            if states.setdefault(state.text, len(states)) != len(states) - 1:
                raise InputError(f"the state {state.text!r} is declared twice", state.where)
        names.values[name], names.control[name] = {}, len(names.variables)
        initial = names.state(process.initial, name)
        names.variables.append(Variable(name, (initial,), "enumeration", symbols=tuple(enumerate(states))))
        for declaration in process.declarations:
            self.declare(declaration, name)

    def declare(self, declaration: Declaration, process: str) -> None:
        """Cells without a value start at 0. Values past the last cell are dropped, as DiVinE does."""
        names, (name, kind, is_constant, length, initial, where) = self._names, declaration
        if name in names.values[process]:
            raise InputError(f"the name {name!r} is declared twice", where)
        count = self._constant(length, process) if length else 1
        if not 1 <= count <= ceilings.MAX_VARIABLES - len(names.variables):
            raise InputError(
                f"{name} has {count:,} cells; a model has 1 to {ceilings.MAX_VARIABLES:,}", where
            )
        if len(initial) > 1 and not length:
            raise InputError(f"{name} is not an array", where)
        allowed = RANGES[kind]
        values = [bits.wrapped(ex.const(self._constant(tree, process)), allowed) for tree in initial[:count]]
        cells = values + [ex.FALSE] * (count - len(values))
        if not is_constant:
            base, first = f"{process}.{name}" if process else name, len(names.variables)
            for index, cell in enumerate(cells):
                self._source.check()
                full = f"{base}[{index}]" if length else base
                names.variables.append(Variable(full, (cell.value,), "integer", allowed[0], allowed[-1]))
            cells = list(map(ex.var, numbers := range(first, first + count)))
            if length:
                self._arrays[base] = Array((range(count),), tuple(numbers))
        names.values[process][name] = Named(kind, tuple(cells), length is not None)

    def _constant(self, tree: Tree, process: str) -> int:
        value = Step(self._names).number(tree, process)
        if value.op is not Op.CONST:
            raise InputError("expected a constant", tree.where)
        return value.value

    def model(self, system: System) -> Model:
        names = self._names
        events: list[Event] = []
        groups: dict[str, list[int]] = {process: [] for process in names.control}
        uses: Counter[str] = Counter()
        for moves in _steps(system):
            self._source.check()
            event = self._event(moves)
            if len(events) == ceilings.MAX_EVENTS:
                raise InputError(f"the model passes the limit of {ceilings.MAX_EVENTS:,} events", event.where)
            for process, _ in moves:
                groups[process].append(len(events))
            uses[event.name] += 1
            events.append(
                event._replace(name=f"{event.name}#{uses[event.name]}") if uses[event.name] > 1 else event
            )
        taken = {variable.name for variable in names.variables} | self._arrays.keys()
        in_state = {
            f"{process}.{state}": ex.eq(ex.var(names.control[process]), ex.const(number))
            for process, states in names.states.items()
            for state, number in states.items()
        }
        constants = {name: named.cells[0] for name, named in names.values[""].items() if not named.is_array}
        return Model(
            name=self._source.stem,
            variables=tuple(names.variables),
            events=tuple(events),
            properties=with_distinct_ids(self._assertions(system.processes)),
            parameters={name: cell.value for name, cell in constants.items() if cell.op is Op.CONST},
            arrays=self._arrays,
            definitions={name: test for name, test in in_state.items() if name not in taken},
            event_groups={process: tuple(members) for process, members in groups.items()},
            source=self._source.name,
        )

    def _event(self, moves: Sequence[Move]) -> Event:
        """The value is passed first, then the receiver's effects run, and then the sender's."""
        names, step = self._names, Step(self._names)
        for process, transition in moves:
            step.require(step.condition(transition.source._replace(kind="state", process=process), process))
        for process, transition in moves:
            step.require(step.condition(transition.guard, process) if transition.guard else ex.TRUE)
        (sender, send), (receiver, receive) = moves[0], moves[-1]
        if send.sync and receive.sync and receive.sync.value:
            if send.sync.value is None:
                cause = f"this receives a value, but the send on line {send.source.where.line} has none"
                raise InputError(cause, receive.sync.channel.where)
            step.assign(receive.sync.value, step.number(send.sync.value, sender), receiver)
        for process, transition in reversed(moves):
            for target, value in transition.effects:
                step.assign(target, step.number(value, process), process)
        for process, transition in moves:
            step.move(process, names.state(transition.target, process))
        parts = [f"{process}.{each.source.text}->{each.target.text}" for process, each in moves]
        name = f" {send.sync.channel.text} ".join(parts) if send.sync else parts[0]
        event = Event(name, (), step.guard, step.updates, where=send.source.where._replace(column=None))
        if too_deep([event.guard, *(update.options[0] for update in event.updates)], self._depths):
            raise InputError(f"with its effects written out, {TOO_DEEP}", event.where)
        return event

    def _assertions(self, processes: Sequence[Process]) -> Iterator[Property]:
        for process in processes:
            name = process.name.text
            for state, condition in process.assertions:
                at = state._replace(kind="state", process=name)
                formula = Step(self._names).condition(Tree("imply", state.where, "", (at, condition)), name)
                if too_deep([formula], self._depths):
                    raise InputError(TOO_DEEP, state.where)
                yield Property(f"assert {name}.{state.text}", Kind.INVARIANT, formula)
