"""Gives a machine of any kind its memory and its terms."""

from __future__ import annotations

from typing import Any, Generic, TypeVar

import numpy as np

from satgen.errors import MemoryLimit
from satgen.explicit.compiled_model import CompiledModel, Words
from satgen.explicit.terms import Terms
from satgen.kernels.compiler.pointers import I64, Pointer
from satgen.kernels.explicit.successors import SuccessorGenerator
from satgen.kernels.runtime.memory import Vector
from satgen.limits import Limits
from satgen.scheduling.task import Task

M = TypeVar("M", bound=SuccessorGenerator)

# The arrays that start as zeros, by their length. A machine gets those that its kind has.
_BY_VARIABLE = (
    "moved has_moved targets news change_of weights weight_stamps variable_terms frozen wanted anchor"
)
_BY_VARIABLE_TWICE = "supporters supporter_stamps changer_stamps watcher_stamps"
_BY_EVENT = (
    "blocked passes toggled has_toggled seen missing missing_stamps reached ranks plan firings event_terms "
    "quotas spared member_stamps members waits"
)
_BY_UPDATE = "offer_counts offers_tried offer_shifts"
_BY_TERM = "memo stamps wired levels true_counts first_uses first_goals alerts alerted"
_BY_TERM_TWICE = "distances distance_stamps"
_BY_OPERAND = "next_uses owners"
_SMALL = "key style_work style_successes scale_work"
_SMALL_LENGTH = 16


class Stuck(Exception):
    """The machine met something that it cannot evaluate: a fault, or a number that is too large for it."""


def seed_of(task: Task) -> int:
    """A task that is started again, or on a derived problem, makes other choices."""
    return hash((task.settings.seed, task.arrivals, len(task.model.variables), len(task.model.events)))


class SearchContext(Generic[M]):
    """A machine with what Python keeps of it. It starts at the program's base."""

    def __init__(
        self, machine: M, program: CompiledModel, limits: Limits, seed: int = 0, memory: int | None = None
    ):
        self.machine, self.program, self.model, self.limits = machine, program, program.model, limits
        self.terms = Terms(program.terms)
        self.arrays: dict[str, Any] = {}
        self._loaded = -1
        machine.open(limits, 0, memory)
        machine.code, machine.trail = program.code, Vector()
        machine.epoch = machine.next_epoch = 1
        machine.random = hash((seed, 0)) >> 2
        variables, events = len(program.base), program.code.event_count + 1
        self.add_zeros(_BY_VARIABLE, variables)
        self.add_zeros(_BY_VARIABLE_TWICE, 2 * variables)
        self.add_zeros(_BY_EVENT + " enabled slots stale", events)
        self.add_zeros(_BY_UPDATE, program.update_count)
        self.add_zeros("offers", program.option_count)
        self.add_zeros(_SMALL, _SMALL_LENGTH)
        enabled = np.flatnonzero(program.at_base["lacking"][:-1] == 0)
        self.arrays["enabled"][: len(enabled)], self.arrays["slots"][enabled] = (
            enabled,
            np.arange(len(enabled)),
        )
        self.arrays["stale"][:] = 1
        for name, values in program.at_base.items():
            self._add_array(name, values.copy())
        machine.enabled_count = len(enabled)

    def add_zeros(self, names: str, length: int) -> None:
        for name in names.split():
            if field := self.machine.fields.get(name):
                self._add_array(name, np.zeros(length + 1, field.kind.dtype))  # type: ignore[attr-defined]

    def _add_array(self, name: str, values: Any) -> None:
        kind: type[Pointer[int]] = self.machine.fields[name].kind
        self.arrays[name] = values
        setattr(self.machine, name, kind.of(values))

    def call(self, entry: Any, *arguments: Any) -> int:
        """Calls a kernel, with all the terms that have been numbered."""
        machine = self.machine
        self._load_terms()
        machine.stuck = machine.undefined = 0
        try:
            return entry(machine, *arguments)
        except MemoryLimit:
            if machine.stuck:
                raise Stuck from None
            raise

    def state(self) -> tuple[int, ...]:
        return tuple(self.arrays["state"].tolist())

    def trail(self) -> Words:
        return copy_of(self.machine.trail)

    def _load_terms(self) -> None:
        machine, terms = self.machine, self.terms
        if self._loaded != len(terms.ops):
            self._loaded = machine.term_count = len(terms.ops)
            machine.ops, machine.values = I64.of(terms.ops[:]), I64.of(terms.values[:])
            machine.traits, machine.operands = I64.of(terms.traits[:]), I64.of(terms.operands[:])
            machine.operand_starts = I64.of(terms.starts[:])
            self.add_zeros(_BY_TERM, self._loaded)
            self.add_zeros(_BY_TERM_TWICE, 2 * self._loaded)
            self.add_zeros(_BY_OPERAND, len(terms.operands))


def copy_of(vector: Vector) -> Words:
    if not vector.count:
        return np.zeros(0, np.int64)
    return np.array((I64.element * vector.count).from_address(vector.items.address), np.int64)
