"""Breadth-first search over packed states: compiles the model, runs the kernel, and reads paths back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, pairwise

from satgen.explicit.bit_fields import BitFields
from satgen.explicit.guarded_commands import Command, event_commands, goal_commands
from satgen.explicit.llvm_ir import FUNCTION, modules_of
from satgen.explicit.marking_search import SearchCounts
from satgen.kernels.compiler.loading import MachineCode
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.compiled_search import (
    CompiledSearch,
    add_initial,
    add_successor,
    continue_search,
    find_maxima,
)
from satgen.kernels.explicit.component import GOAL, WORD, Assembly, array_of
from satgen.kernels.runtime.arrays import words
from satgen.kernels.runtime.nodes import LOW_HALF
from satgen.kernels.runtime.store import Store
from satgen.limits import Limits, paced
from satgen.model import semantics
from satgen.model.expressions import Expr
from satgen.model.lowering import lower
from satgen.model.model import Model, State
from satgen.model.paths import Path, move_between

_EVENTS_PER_UNIT_OF_WORK = 8


class PackedStateSearch:
    """It raises `OverflowError` for a model whose numbers may not fit a word, or that has a huge event."""

    def __init__(self, model: Model, fields: BitFields, goals: Sequence[Expr], limits: Limits, memory: int):
        self._model, self._fields, self._limits = model, fields, limits
        self._code: list[MachineCode] = []
        runtime = Store()
        runtime.open(limits, 0, memory)
        assembly = Assembly({WORD: fields.words, GOAL: len(goals)}, [runtime])
        self._search = search = assembly.component(CompiledSearch)
        search.batch.words, search.on_successor = fields.words, add_successor.address
        search.event_functions = self._compile(event_commands(model, fields))
        search.functions = self._compile(goal_commands(goals, fields))
        search.code = I64.of(words(code.address for code in self._code))
        search.work_per_state = 1 + len(model.events) // _EVENTS_PER_UNIT_OF_WORK + len(goals)
        self.is_sought = array_of(search.is_sought)
        self.is_sought[:] = words([1] * len(goals))
        initial = [fields.packed(state) for state in paced(semantics.initial_states(model), limits)]
        add_initial(search, words(chain.from_iterable(initial)), len(initial))

    def slices(self) -> Iterator[int | None]:
        """Yields None after each slice of work, and otherwise why the kernel has stopped."""
        runtime = self._search.runtime
        while True:
            runtime.begin(continue_search.packed_address, [self._search.address])
            while not runtime.advance():
                yield None
            yield runtime.result

    def counts(self, with_maxima: bool = False) -> SearchCounts:
        search, fields = self._search, self._fields
        if with_maxima and fields.lows:
            find_maxima(search, len(fields.lows), *map(words, (fields.firsts, fields.masks, fields.lows)))
        runtime, maxima = search.runtime, (search.most_in_variable, search.most_in_state)
        stored = runtime.nodes
        return SearchCounts(stored, search.queue.expanded, stored, search.edges, *maxima, runtime.bytes)

    def states_to_stop(self) -> Iterator[State]:
        """A shortest run to the state at which the kernel has stopped, from that state back."""
        queue, arena = self._search.queue, self._search.runtime.arena
        index = queue.expanded
        while index >= 0:
            entry = queue.entries.items[index]
            index, node = entry >> 32, entry & LOW_HALF
            yield self._fields.unpacked([arena[node + 1 + word] for word in range(self._fields.words)])

    def _compile(self, commands: Iterable[Command]) -> int:
        """Returns the number of functions so far."""
        for module in modules_of(paced(commands, self._limits), self._fields):
            self._limits.check()
            self._code.append(MachineCode(module, FUNCTION))
        return len(self._code)


def path_between(model: Model, states: Sequence[State]) -> Path:
    """Finds an event for each step, among those that write the first variable that it changes."""
    writers: dict[int, list[int]] = {}
    for index, rule in zip(range(len(model.events)), lower(model).rules, strict=False):
        for variable in rule.written():
            writers.setdefault(variable, []).append(index)
    moves = []
    for before, after in pairwise(states):
        changed = next(variable for variable, value in enumerate(after) if value != before[variable])
        moves.append(move_between(model, before, after, writers[changed]))
    return Path(states[0], tuple(moves), states[-1])
