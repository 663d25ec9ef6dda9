"""Breadth-first search over packed states: compiles the model, runs the kernel, and reads paths back."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from satgen.explicit.bit_fields import BitFields
from satgen.explicit.guarded_commands import Command, Threshold, event_commands, goal_commands
from satgen.explicit.llvm_ir import FUNCTION, modules_of
from satgen.explicit.machine_code import MachineCode
from satgen.explicit.parallel_search import ParallelSearch, Stop, unshared
from satgen.explicit.search_counts import SearchCounts
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.explicit.compiled_search import CompiledWorker, add_successor, expand_state
from satgen.kernels.runtime.arrays import filled, words
from satgen.kernels.runtime.operators import MAX_VALUE
from satgen.limits import Resources, paced
from satgen.model import semantics
from satgen.model.expressions import Expr
from satgen.model.lowering import lower
from satgen.model.model import Model, State
from satgen.model.paths import Path, move_between
from satgen.model.queries import numeric_variables

_EVENTS_PER_UNIT_OF_WORK = 16
_SEARCH_BEFORE_OPTIMISING = 20  # times as long as LLVM took for the plain code


class Hooks(NamedTuple):
    """One thread's values for the fields of `Worker` that have these names."""

    context: Struct
    canonicalise: int = 0
    on_expanded: int = 0


class PackedStateSearch:
    """It raises `OverflowError` for a model whose numbers may not fit a word, or that has a huge event.

    Goals are numbered from `FIRST_GOAL` in a `Stop`, and each stops the search while it `is_sought`.
    """

    def __init__(
        self,
        model: Model,
        fields: BitFields,
        goals: Sequence[Expr | Threshold],
        resources: Resources,
        *,
        keeps_parents: bool = False,
        finds_maxima: bool = False,
        new_hooks: Callable[[], Hooks] | None = None,
    ) -> None:
        self._fields, self._resources, self._limits = fields, resources, resources.limits
        self._modules: list[str] = []
        self._code: list[MachineCode] = []  # plain, and then optimised; a thread may still be in the former
        self._seconds_to_optimising = math.inf if new_hooks else 0.0  # hooks take nearly all the time
        event_functions = self._compile(event_commands(model, fields))
        functions = self._compile(goal_commands(goals, fields))
        self._addresses = addresses = words(code.address for code in self._code)
        self.is_sought = is_sought = filled(len(goals), 1)
        numbers = numeric_variables(model) if finds_maxima else ()
        columns = fields.firsts, fields.masks, fields.lows
        layout = [I64.of(words(column[variable] for variable in numbers)) for column in columns]

        def new_worker() -> CompiledWorker:
            worker = unshared(CompiledWorker)
            worker.expand, worker.on_successor = expand_state.address, add_successor.address
            worker.code, worker.is_sought = I64.of(addresses), I64.of(is_sought)
            worker.event_functions, worker.functions = event_functions, functions
            worker.work_per_state = 1 + len(model.events) // _EVENTS_PER_UNIT_OF_WORK + len(goals)
            if numbers:
                worker.variables, (worker.firsts, worker.masks, worker.lows) = len(numbers), layout
                worker.most_in_variable = worker.most_in_state = -MAX_VALUE
            if new_hooks:
                worker.context, worker.canonicalise, worker.on_expanded = new_hooks()
            return worker

        self._new_worker = new_worker
        self._initial = [
            fields.packed(state) for state in paced(semantics.initial_states(model), self._limits)
        ]
        self.restart(keeps_parents)

    def restart(self, keeps_parents: bool) -> None:
        """Forgets the states, and keeps the code."""
        self.keeps_parents, size = keeps_parents, self._fields.words
        self._search = ParallelSearch(self._new_worker, self._initial, size, self._resources, keeps_parents)

    def run(self, goes_on: Callable[[], bool] = lambda: True) -> Stop | None:
        """As `ParallelSearch.run`. Once it has run long enough, it optimises one function at each pause."""
        began = time.thread_time()

        def optimise_and_go_on() -> bool:
            index = len(self._code) - len(self._modules)
            if index < len(self._modules) and time.thread_time() - began > self._seconds_to_optimising:
                self._code.append(MachineCode(self._modules[index], FUNCTION, is_optimised=True))
                self._addresses[index] = self._code[-1].address
            return goes_on()

        stop = self._search.run(optimise_and_go_on)
        self._seconds_to_optimising -= time.thread_time() - began
        return stop

    def counts(self) -> SearchCounts:
        return self._search.counts()

    def states_back_from(self, stop: Stop) -> Iterator[State]:
        """A shortest run to where it has stopped, from that state back. Without parents, only that state."""
        return map(self._fields.unpacked, self._search.states_back_from(stop.number))

    def _compile(self, commands: Iterable[Command]) -> int:
        """Returns the number of functions so far."""
        for module in modules_of(paced(commands, self._limits), self._fields):
            self._limits.check()
            began = time.thread_time()
            self._modules.append(module)
            self._code.append(MachineCode(module, FUNCTION))
            self._seconds_to_optimising += _SEARCH_BEFORE_OPTIMISING * (time.thread_time() - began)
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
