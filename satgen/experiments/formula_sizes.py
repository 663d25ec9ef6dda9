"""The sizes of diagrams for random formulas over a model's variables: Tables 1 to 4 of Zhang's paper."""

from __future__ import annotations

import random
from statistics import fmean

from satgen.errors import InputError
from satgen.experiments.cells import Result
from satgen.kernels.boolean.functions import Diagrams, Function
from satgen.limits import Limits
from satgen.model.model import Model

_PARAMETERS = ("length", "clauses", "formulas", "orders")
_Clause = list[tuple[int, int]]  # variable and sign


def measure_sizes(model: Model, form: str, backend: str, limits: Limits) -> Result:
    """Both back ends and both normal forms see the same clauses in the same orders."""
    if backend not in ("bdd", "tbd"):
        raise InputError("the task `sizes` compares Boolean diagrams; write `backends: [tbd, bdd]`")
    size = len(model.variables)
    length, clauses, formulas, orders = (model.parameters.get(name, 0) for name in _PARAMETERS)
    if min(length, clauses, formulas, orders) < 1 or length > size:
        raise InputError(
            f"the task `sizes` needs the positive parameters {', '.join(_PARAMETERS)}, "
            f"and a length of at most the model's {size} variables"
        )
    family = Diagrams("tbd" if backend == "tbd" else "bdd", limits, size)
    sizes = []
    for number in range(formulas):
        rng = random.Random(f"{size} {length} {clauses} {number}")
        formula = [
            [(v, rng.choice((-1, 1))) for v in rng.sample(range(size), length)] for _ in range(clauses)
        ]
        for _ in range(orders):
            sizes.append(_build(family, formula, rng.sample(range(1, size + 1), size), form).size())
    return {"average": fmean(sizes), "least": min(sizes), "most": max(sizes), "samples": len(sizes)}


def _build(family: Diagrams, formula: list[_Clause], levels: list[int], form: str) -> Function:
    """Clause by clause, with negation and conjunction alone; the shape of a TBD depends on that."""
    flip = -1 if form == "CNF" else 1
    result = family.constant(True)
    for clause in formula:
        result -= family.cube(flip * sign * levels[variable] for variable, sign in clause)
    return result if form == "CNF" else ~result
