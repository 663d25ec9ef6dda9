"""Allocates a successor generator and the components around it, and calls their kernels."""

from __future__ import annotations

from array import array
from typing import Any

from satgen.errors import MemoryLimit
from satgen.explicit.compiled_model import CompiledModel
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.component import GOAL, OPERAND, TERM, Assembly, array_of
from satgen.kernels.explicit.successors import SuccessorGenerator, count_lacking
from satgen.kernels.runtime.arrays import copied
from satgen.kernels.runtime.memory import Vector
from satgen.kernels.runtime.store import Store
from satgen.limits import Limits
from satgen.model.model import State
from satgen.model.term_table import TermTable, new_evaluator


class EvaluationFailed(Exception):
    """A kernel met something that it cannot evaluate: a fault, or a number that is too large for it."""


class SearchContext(Assembly):
    """The components of one search, and its terms. The generator starts at the model's base valuation."""

    def __init__(self, compiled: CompiledModel, limits: Limits, seed: int = 0, memory: int | None = None):
        self.compiled, self.model, self.limits = compiled, compiled.model, limits
        self.terms, self.runtime = TermTable(compiled.terms), Store()
        self.runtime.open(limits, 0, memory)
        evaluator = new_evaluator(self.runtime, I64.of(compiled.base[:]), len(compiled.base))
        sizes = {**compiled.sizes, TERM: 0, OPERAND: 0, GOAL: 0}
        super().__init__(sizes, (self.runtime, compiled.tables, evaluator))
        self.generator = generator = self.component(SuccessorGenerator)
        generator.state, evaluator.lacking = evaluator.state, generator.lacking
        generator.random = hash((seed, 0)) >> 2
        count_lacking(generator)

    def call(self, entry: Any, *arguments: Any) -> int:
        """Calls a kernel, with all the terms that have been numbered."""
        generator, terms = self.generator, self.terms
        if generator.terms.count != len(terms.ops):
            terms.load_into(generator.terms)
            self.resize(TERM, len(terms.ops))
            self.resize(OPERAND, len(terms.operands))
        generator.failure = generator.terms.undefined = 0
        try:
            return entry(*arguments)
        except MemoryLimit:
            if generator.failure:
                raise EvaluationFailed from None
            raise

    def state(self) -> State:
        """The generator's current state."""
        return tuple(array_of(self.generator.state))


def contents(vector: Vector) -> array[int]:
    return copied(vector.items, vector.count)
