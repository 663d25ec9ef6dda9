"""States as users give them: mappings from names to values."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from typing import Any

from satgen.errors import InputError
from satgen.formats.text import did_you_mean
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.model import Model, State, Variable
from satgen.model.net import MAX_VALUE

Valuation = dict[str, Any]
Given = Mapping[str, Any]


def state_from(model: Model, given: Given) -> State:
    """A place that is left out is empty."""
    values = numbers_from(model, given)
    for index, variable in enumerate(model.variables):
        if index not in values and variable.kind != "place":
            raise InputError(f"the state gives no value for {variable.name}")
    return tuple(values.get(index, 0) for index in range(len(model.variables)))


def condition_from(model: Model, given: Given) -> Expr:
    """What is left out is free."""
    values = numbers_from(model, given)
    if any(abs(value) > MAX_VALUE for value in values.values()):
        return ex.FALSE
    return ex.and_(*(ex.eq(ex.var(index), ex.const(value)) for index, value in values.items()))


def numbers_from(model: Model, given: Given) -> dict[int, int]:
    """By the index of each variable. A record, set or queue gives those of all its cells."""
    if not hasattr(given, "items"):
        raise TypeError(f"a state is a mapping from names to values, not a {type(given).__name__}")
    numbers = {}
    for name, value in model.by_variable(given).items():
        index = model.variable_index.get(name)
        if index is None:
            raise InputError(f"unknown name {name!r}{did_you_mean(str(name), model.variable_index)}")
        numbers[index] = _number(model.variables[index], value.item() if hasattr(value, "item") else value)
    return numbers


def _number(variable: Variable, value: Any) -> int:
    if variable.kind == "enumeration":
        for number, symbol in variable.symbols:
            if symbol == str(value):
                return number
        symbols = ", ".join(symbol for _, symbol in variable.symbols)
        raise InputError(f"{variable.name} has no value {value!r}; its values are {symbols}")
    if not (isinstance(value, Real) and value % 1 == 0):
        wanted = "True or False" if variable.kind == "boolean" else "a whole number"
        raise InputError(f"{variable.name} takes {wanted}, not {value!r}")
    return int(value.__trunc__())
