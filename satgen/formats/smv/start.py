"""The initial states of an SMV system."""

from __future__ import annotations

from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.smv.system import System
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import Variable
from satgen.model.origins import Part


class Start(NamedTuple):
    variables: tuple[Variable, ...]  # with the values that they may start from
    condition: Expr  # on those
    origins: dict[Part, Location]  # of its conjuncts


def initial_condition(system: System) -> Start:
    assigned = system.initial | system.always
    stated = ex.and_(*system.conditions["INVAR"], *system.conditions["INIT"])
    starts: dict[int, tuple[int, ...]] = {
        index: (value.value,)
        for index, value in system.equations(stated, Op.VAR)
        if index not in assigned and value.op is Op.CONST and value.value in system.variables[index].values
    }
    conditions: dict[Expr, Location] = {}
    for index in system.in_order(assigned, Op.VAR):
        term, where = assigned[index]
        options = [ex.substitute(option, lambda leaf: _settled(leaf, starts)) for option in term.options]
        if not all(option.op is Op.CONST for option in options):
            conditions[system.takes(index, ex.var(index), term, options)] = where
            continue
        starts[index] = tuple(dict.fromkeys(option.value for option in options))
        if any(value not in system.variables[index].values for value in starts[index]):
            raise InputError(f"{system.variables[index].variable.name} starts outside its type", where)
    variables = tuple(
        declared.variable._replace(initial=starts.get(index) or system.values(index))
        for index, declared in enumerate(system.variables)
    )
    whole = faults_last([*conditions, ex.substitute(stated, lambda leaf: _settled(leaf, starts))])
    for condition in filter(
        lambda each: each.partial, system.conditions["INVAR"] + system.conditions["INIT"]
    ):
        conditions[ex.substitute(condition, lambda leaf: _settled(leaf, starts))] = system.stated_at[
            condition
        ]
    origins: dict[Part, Location] = {
        part: at for each, at in conditions.items() for part in ex.conjuncts(each)
    }
    return Start(variables, whole, origins)


def _settled(leaf: Expr, starts: dict[int, tuple[int, ...]]) -> Expr:
    values = starts.get(leaf.value, ()) if leaf.op is Op.VAR else ()
    return ex.const(values[0]) if len(values) == 1 else leaf


def faults_last(conditions: list[Expr]) -> Expr:
    """Their conjunction. A fault then counts only for valuations that the faultless conditions allow."""
    return ex.and_(*sorted(conditions, key=lambda condition: condition.partial))
