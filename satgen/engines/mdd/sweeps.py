"""Lends a cache operation to each kind of saturation under each agenda."""

from __future__ import annotations

from typing import Literal

from satgen.engines.mdd.encoding import zeros
from satgen.kernels.mdd.forest import Forest
from satgen.kernels.mdd.operations import FIRST_LENT, LAST_LENT, Sweep, find_bridges, forget
from satgen.kernels.native.pointers import I64

Kind = Literal["forward", "backward", "sealed", "distance"]


class Sweeps:
    def __init__(self, forest: Forest) -> None:
        self._forest = forest
        self._lent: dict[tuple[Kind, int], Sweep] = {}  # the least recently used first

    def get(self, kind: Kind, agenda: int) -> Sweep:
        """Good until the next one is asked for."""
        sweep = self._lent.pop((kind, agenda), None)
        if sweep is None:
            sweep = Sweep()
            sweep.operation, sweep.forward, sweep.agenda = self._free_operation(), kind == "forward", agenda
            sweep.sealed = kind == "sealed"
            sweep.bridges = I64.of(zeros(self._forest.depth + 1))
            find_bridges(self._forest, sweep)
        self._lent[kind, agenda] = sweep
        return sweep

    def _free_operation(self) -> int:
        if FIRST_LENT + len(self._lent) <= LAST_LENT:
            return FIRST_LENT + len(self._lent)
        operation = self._lent.pop(next(iter(self._lent))).operation
        forget(self._forest, operation)
        return operation
