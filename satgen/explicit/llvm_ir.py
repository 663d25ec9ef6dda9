"""Compiles guarded commands to LLVM functions over packed states.

A function on events is `f(state, successor, search, on_successor)`. For each outcome it overwrites the
changed words of `successor`, and calls `on_successor(search, event)`. One on goals is
`f(state, is_sought, enabled events, 0)`. Both return 0, or a reason for the search to stop.

Guards are tested through a decision tree on the variables that they compare with constants. So a state
costs only the guards of the control locations that it is in.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from satgen.explicit.bit_fields import BitFields
from satgen.explicit.guarded_commands import THRESHOLD_BIAS, Command
from satgen.explicit.llvm_expressions import ExpressionWriter, Value
from satgen.kernels.explicit.compiled_search import FIELD_OVERFLOW, FIRST_GOAL
from satgen.model import expressions as ex
from satgen.model.indexed_accesses import IndexedWrite
from satgen.model.model import Update
from satgen.model.term_table import constraint_by_updates

FUNCTION = "compiled"
_TERMS_IN_A_FUNCTION = 3000  # LLVM cannot be interrupted, and takes some 40 ms for so many
_MOST_TERMS_IN_A_COMMAND = 100_000  # since one command is never split
_DEEPEST_TREE = 3
_SHORT_GUARD = 40  # terms


def modules_of(commands: Iterable[Command], fields: BitFields) -> Iterator[str]:
    """Each has one function, for a part of the commands. Those of one process tend to stay together."""
    part: list[Command] = []
    size = 0
    for command in sorted(commands, key=lambda command: next(iter(command.required), -1)):
        part.append(command)
        if (size := size + command.size) > _MOST_TERMS_IN_A_COMMAND:
            raise OverflowError("a command is too large to compile")
        if size > _TERMS_IN_A_FUNCTION:
            yield _FunctionWriter(fields).module(part)
            part, size = [], 0
    if part:
        yield _FunctionWriter(fields).module(part)


def _tests_of(command: Command) -> tuple[ex.Expr, ...]:
    """A short guard is one test, since a mispredicted branch costs more than all its terms."""
    guard = command.rule.guard
    is_short = next(islice(ex.walk(guard), _SHORT_GUARD, None), None) is None
    return (guard,) if is_short else ex.conjuncts(guard)


class _FunctionWriter(ExpressionWriter):
    def __init__(self, fields: BitFields) -> None:
        super().__init__(fields)
        self._block = "start"
        self._allocations: list[str] = []

    def module(self, commands: Sequence[Command]) -> str:
        if commands[0].stop >= FIRST_GOAL:
            self.values[ex.DEADLOCK] = Value(self.add("icmp eq i64 %third, 0"), True)
        self._write_tree(commands, _DEEPEST_TREE)
        tables = (
            f"{name} = private constant [{len(table)} x i64] [{', '.join(f'i64 {n}' for n in table)}]"
            for table, name in self.tables.items()
        )
        head = f"define i64 @{FUNCTION}(ptr noalias %state, ptr %second, i64 %third, ptr %fourth) nounwind {{"
        tail = ("ret i64 0", "overflow:", f"ret i64 {FIELD_OVERFLOW}", "}")
        return "\n".join((*tables, head, "start:", *self._allocations, *self.lines, *tail))

    def _begin(self, block: str) -> None:
        self._block = block
        self.lines.append(f"{block}:")

    def _jump(self, block: str) -> None:
        self.lines.append(f"br label %{block}")

    def _require(self, condition: str, otherwise: str) -> None:
        """Unless a branch is marked as unpredictable, LLVM splits it into one for each conjunct."""
        block = self.new_name()
        self.lines.append(f"br i1 {condition}, label %{block}, label %{otherwise}, !unpredictable !{{}}")
        self._begin(block)

    def _write_tree(self, commands: Sequence[Command], depth: int) -> None:
        while depth:
            counts = Counter(variable for command in commands for variable in command.required)
            variable, count = max(counts.items(), key=lambda item: item[1], default=(0, 0))
            if count < 2:
                break
            branches: dict[int, list[Command]] = {}
            for command in commands:
                if variable in command.required:
                    rest = dict(command.required)
                    branches.setdefault(rest.pop(variable), []).append(command._replace(required=rest))
            self._write_switch(variable, branches, depth - 1)
            commands = [command for command in commands if variable not in command.required]
        for command in commands:
            if not command.required and command.stop < FIRST_GOAL:
                self.condition(_tests_of(command)[0])  # outside the scope, for the commands after it too
            with self.scope():
                self._write_command(command)

    def _write_switch(self, variable: int, branches: dict[int, list[Command]], depth: int) -> None:
        end, blocks = self.new_name(), {value: self.new_name() for value in branches}
        targets = " ".join(f"i64 {value}, label %{block}" for value, block in blocks.items())
        self.lines.append(f"switch i64 {self.number(ex.var(variable))}, label %{end} [{targets}]")
        for value, commands in branches.items():
            self._begin(blocks[value])
            with self.scope():
                self._write_tree(commands, depth)
            self._jump(end)
        self._begin(end)

    def _write_command(self, command: Command) -> None:
        """Each update with several options is a loop. A failed test goes on with the innermost."""
        onward, loops = self.new_name(), list[str]()
        end, due = onward, constraint_by_updates(command.rule, may_fault=False)
        if command.stop >= FIRST_GOAL:
            sought = self.load("%second", command.stop - FIRST_GOAL)
            self._require(self.add(f"icmp ne i64 {sought}, 0"), end)
            if command.number:
                biased = self.add(f"add i64 {self.number(command.number)}, {THRESHOLD_BIAS}")
                self._require(self.add(f"icmp sge i64 {biased}, {sought}"), end)
        equations = (ex.eq(ex.var(variable), ex.const(value)) for variable, value in command.required.items())
        for conjunct in (*equations, *_tests_of(command), *due[0]):
            if conjunct is not ex.TRUE:
                self._require(self.condition(conjunct), end)
        offered = [self._options(update) for update in command.rule.updates]
        for (variable, _), options, tests in zip(command.rule.updates, offered, due[1:], strict=True):
            if len(options) > 1:
                options[0], onward = self._begin_loop(options, onward, loops)
            self.values[ex.next_var(variable)] = Value(options[0])
            for conjunct in tests:
                self._require(self.condition(conjunct), onward)
        if command.stop:
            self.lines.append(f"ret i64 {command.stop}")
        else:
            self._write_successor(command)
            self._jump(onward)
        self.lines += loops
        self._begin(end)

    def _options(self, update: Update) -> list[str]:
        """A rule keeps to the declared ranges, but a field may be narrower than that."""
        fields, variable = self.fields, update.variable
        if fields.may_overflow[variable]:
            low, high = fields.lows[variable], fields.highs[variable]
            for option in update.options:
                distance = self.add(f"sub i64 {self.number(option)}, {low}")
                self._require(self.add(f"icmp ule i64 {distance}, {high - low}"), "overflow")
        return [self.number(option) for option in update.options]

    def _begin_loop(self, options: Sequence[str], after: str, loops: list[str]) -> tuple[str, str]:
        """Returns the option at hand, and the block that goes on to the next, whose text joins `loops`."""
        array, head, step = f"%{self.new_name()}", self.new_name(), self.new_name()
        self._allocations.append(f"{array} = alloca i64, i64 {len(options)}")
        for position, option in enumerate(options):
            self.lines.append(f"store i64 {option}, ptr {self.element(array, position)}")
        before = self._block
        self._jump(head)
        self._begin(head)
        index = self.add(f"phi i64 [0, %{before}], [%{step}.index, %{step}]")
        loops += (
            f"{step}:",
            f"%{step}.index = add i64 {index}, 1",
            f"%{step}.more = icmp ult i64 %{step}.index, {len(options)}",
            f"br i1 %{step}.more, label %{head}, label %{after}",
        )
        return self.load(array, index), step

    def _write_successor(self, command: Command) -> None:
        fields = self.fields
        written: dict[int, list[int]] = {}
        for variable in sorted(command.rule.written()):
            written.setdefault(fields.position_of(variable)[0], []).append(variable)
        for word, variables in written.items():
            shifts = {variable: fields.position_of(variable)[1] for variable in variables}
            kept = ~sum(fields.masks[variable] << shift for variable, shift in shifts.items())
            bits = self.add(f"and i64 {self.load('%state', word)}, {kept}")
            literal = 0
            for variable, shift in shifts.items():
                value, low = self.number(ex.next_var(variable)), fields.lows[variable]
                if value.startswith("%"):
                    value = self.add(f"sub i64 {value}, {low}") if low else value
                    bits = self.add(f"or i64 {bits}, {self.add(f'shl i64 {value}, {shift}')}")
                else:
                    literal |= (int(value) - low & fields.masks[variable]) << shift
            bits = self.add(f"or i64 {bits}, {literal}") if literal else bits
            self.lines.append(f"store i64 {bits}, ptr {self.element('%second', word)}")
        for write in command.writes:
            self._write_cell(write)
        self.lines.append(f"call void %fourth(i64 %third, i64 {command.event})")

    def _write_cell(self, write: IndexedWrite) -> None:
        """An index without a cell gets a field of no bits."""
        cells, first, index = write.cells, min(write.cells), self.number(write.position)
        rows = [self.fields.field_of(cells.get(at, cells[first])) for at in range(first, max(cells) + 2)]
        rows = [(w, s, (m << s) * (at in cells), low) for at, (w, s, m, low) in enumerate(rows, first)]
        word, shift, mask, low = self.row_at(self.add(f"sub i64 {index}, {first}") if first else index, rows)
        value, address = self.number(write.value), self.element("%second", word)
        value = self.add(f"shl i64 {self.add(f'sub i64 {value}, {low}') if low else value}, {shift}")
        before = self.add(f"load i64, ptr {address}")
        change = self.add(f"and i64 {self.add(f'xor i64 {before}, {value}')}, {mask}")
        self.lines.append(f"store i64 {self.add(f'xor i64 {before}, {change}')}, ptr {address}")
