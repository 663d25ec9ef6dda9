"""The initial states of an SMV system."""

from __future__ import annotations

from satgen.errors import InputError
from satgen.formats.smv.system import System
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import Variable


def initial_condition(system: System) -> tuple[tuple[Variable, ...], Expr]:
    """The variables with the values that they may start from, and the condition on those."""
    assigned = system.initial | system.always
    stated = ex.and_(*system.conditions["INVAR"], *system.conditions["INIT"])
    starts: dict[int, tuple[int, ...]] = {
        index: (value.value,)
        for index, value in system.equations(stated, Op.VAR)
        if index not in assigned and value.op is Op.CONST and value.value in system.variables[index].values
    }
    conditions = []
    for index in system.in_order(assigned, Op.VAR):
        term, where = assigned[index]
        options = [ex.substitute(option, lambda leaf: _settled(leaf, starts)) for option in term.options]
        if not all(option.op is Op.CONST for option in options):
            conditions.append(system.takes(index, ex.var(index), term, options))
            continue
        starts[index] = tuple(dict.fromkeys(option.value for option in options))
        if any(value not in system.variables[index].values for value in starts[index]):
            raise InputError(f"{system.variables[index].variable.name} starts outside its type", where)
    variables = tuple(
        declared.variable._replace(initial=starts.get(index) or system.values(index))
        for index, declared in enumerate(system.variables)
    )
    return variables, faults_last([*conditions, ex.substitute(stated, lambda leaf: _settled(leaf, starts))])


def _settled(leaf: Expr, starts: dict[int, tuple[int, ...]]) -> Expr:
    values = starts.get(leaf.value, ()) if leaf.op is Op.VAR else ()
    return ex.const(values[0]) if len(values) == 1 else leaf


def faults_last(conditions: list[Expr]) -> Expr:
    """Their conjunction. A fault then counts only for valuations that the faultless conditions allow."""
    return ex.and_(*sorted(conditions, key=lambda condition: condition.partial))
