"""The contexts of constrained saturation and of distances.

Results depend on the direction and on the events, so each context has a cache operation of its own.
When these run out, the least recently used context gives up its number, and its cache entries.
"""

from __future__ import annotations

from typing import Literal

from satgen.kernels.compiler.pointers import I64
from satgen.kernels.mdd.contexts import SaturationContext, find_bridges, forget
from satgen.kernels.mdd.forest import Forest
from satgen.kernels.runtime.arrays import filled
from satgen.kernels.runtime.cache_operations import CONTEXT_OPERATIONS

Kind = Literal["forward", "backward", "sealed", "distance"]


class SaturationContexts:
    def __init__(self, forest: Forest) -> None:
        self._forest = forest
        self._in_use: dict[tuple[Kind, int], SaturationContext] = {}  # the least recently used first

    def get(self, kind: Kind, events_by_top: int) -> SaturationContext:
        """Good until the next one is asked for."""
        context = self._in_use.pop((kind, events_by_top), None)
        if context is None:
            context = SaturationContext()
            context.operation, context.events_by_top = self._free_operation(), events_by_top
            context.forward, context.sealed = kind == "forward", kind == "sealed"
            context.bridges = I64.of(filled(self._forest.depth + 1))
            find_bridges(self._forest, context)
        self._in_use[kind, events_by_top] = context
        return context

    def _free_operation(self) -> int:
        if len(self._in_use) < len(CONTEXT_OPERATIONS):
            return CONTEXT_OPERATIONS[len(self._in_use)]
        operation = self._in_use.pop(next(iter(self._in_use))).operation
        forget(self._forest, operation)
        return operation
