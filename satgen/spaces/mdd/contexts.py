"""Lends a cache operation to each kind of saturation under each agenda."""

from __future__ import annotations

from typing import Literal

from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.forest import Forest
from satgen.kernels.mdd.operations import SaturationContext, find_bridges, forget
from satgen.kernels.runtime.cache_operations import CONTEXT_OPERATIONS
from satgen.spaces.mdd.encoding import zeros

Kind = Literal["forward", "backward", "sealed", "distance"]


class SaturationContexts:
    def __init__(self, forest: Forest) -> None:
        self._forest = forest
        self._lent: dict[tuple[Kind, int], SaturationContext] = {}  # the least recently used first

    def get(self, kind: Kind, events_by_top: int) -> SaturationContext:
        """Good until the next one is asked for."""
        context = self._lent.pop((kind, events_by_top), None)
        if context is None:
            context = SaturationContext()
            context.operation, context.forward, context.events_by_top = (
                self._free_operation(),
                kind == "forward",
                events_by_top,
            )
            context.sealed = kind == "sealed"
            context.bridges = I64.of(zeros(self._forest.depth + 1))
            find_bridges(self._forest, context)
        self._lent[kind, events_by_top] = context
        return context

    def _free_operation(self) -> int:
        if len(self._lent) < len(CONTEXT_OPERATIONS):
            return CONTEXT_OPERATIONS[len(self._lent)]
        operation = self._lent.pop(next(iter(self._lent))).operation
        forget(self._forest, operation)
        return operation
