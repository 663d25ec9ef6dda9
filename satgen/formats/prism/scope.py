"""Gives the names in PRISM's expressions their values: variables, constants, formulas and labels."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence

from satgen.descent import Descent, complete
from satgen.errors import InputError, Location
from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.formats.prism import operators
from satgen.formats.prism.declarations import Constant
from satgen.formats.prism.operators import Type, Value
from satgen.formats.prism.syntax import ExpressionParser, Tree
from satgen.formats.prism.tokens import Tokens
from satgen.formats.text import did_you_mean
from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.expressions import Expr, Op
from satgen.model.model import Variable
from satgen.model.reals import Real

_STEPS_PER_CHECK = 1024
_GIVEN_VALUE = re.compile(r"[-+]?(?:[0-9]*\.)?[0-9]+(?:[eE][-+]?[0-9]+)?(?:/[0-9]+)?|true|false")


class Scope:
    """Constants and formulas are evaluated when they are first used, so they may stand in any order."""

    def __init__(self, given: Mapping[str, object], check: Callable[[], None] = lambda: None) -> None:
        """`given` are the user's values, which overrule those of the constants."""
        self.given, self._check = given, check
        self.variables: list[Variable] = []
        self.values: dict[str, Value] = {}
        self.constants: dict[str, Constant] = {}
        self.formulas: dict[str, Tree] = {}
        self._expanded: dict[tuple[str, int], Value | None] = {}  # None while it is being evaluated
        self._depths: dict[Expr, int] = {}
        self._steps = 0

    def value(self, tree: Tree, renaming: Mapping[str, str] = {}) -> Value:
        """Formulas are expanded first, and then names are renamed."""
        value = complete(self.evaluate(tree, renaming))
        self.require_shallow(value)
        return value

    def require_shallow(self, value: Value) -> None:
        for root in reals.integer_parts(value.term) if isinstance(value.term, Real) else (value.term,):
            if (
                ex.fold(root, lambda _, below: 1 + max(below, default=-1), self._depths)
                > MAX_EXPRESSION_NESTING
            ):
                raise InputError(
                    f"the expression is nested more than {MAX_EXPRESSION_NESTING} deep", value.where
                )

    def constant_integer(self, tree: Tree, renaming: Mapping[str, str] = {}, kind: str = "int") -> int:
        value = self.value(tree, renaming)
        return _of_type(value, kind).term.value  # type: ignore[return-value]

    def evaluate(self, tree: Tree, renaming: Mapping[str, str]) -> Descent[Value]:
        self._steps += 1
        if not self._steps % _STEPS_PER_CHECK:
            self._check()
        if tree.kind == "name":
            value: Value = yield self._named(tree, renaming)
            return value._replace(where=tree.where)
        if tree.kind == "number":
            return operators.number(tree.text, tree.where)
        if tree.kind in ("true", "false"):
            return Value(Type.BOOL, ex.const(tree.kind == "true"), tree.where)
        args = []
        for arg in tree.args:
            args.append((yield self.evaluate(arg, renaming)))
        return operators.apply(tree, args, self.variables)

    def _named(self, tree: Tree, renaming: Mapping[str, str]) -> Descent[Value]:
        name = renaming.get(tree.text, tree.text)
        if name in self.values:
            return self.values[name]
        if name not in self.formulas and name not in self.constants:
            raise self.unknown(name, tree.where)
        key = name, id(renaming) if renaming and name in self.formulas else 0
        if key not in self._expanded:
            self._expanded[key] = None
            try:
                is_formula = name in self.formulas
                found = (
                    yield self.evaluate(self.formulas[name], renaming) if is_formula else self._constant(name)
                )
            finally:
                del self._expanded[key]
            self._expanded[key] = found
        if (value := self._expanded[key]) is None:
            raise InputError(f"{name} is defined in terms of itself", tree.where)
        return value

    def _constant(self, name: str) -> Descent[Value]:
        kind, tree, where = self.constants[name]
        if name in self.given:
            tree = given_value(name, self.given[name])
        if tree is None:
            raise InputError(f"the constant {name} has no value; give one, as in -p {name}=VALUE", where)
        return _of_type((yield self.evaluate(tree, {})), kind)

    def unknown(self, name: str, where: Location) -> InputError:
        known = (*self.values, *self.constants, *self.formulas)
        return InputError(f"unknown name {name!r}{did_you_mean(name, known)}", where)


def given_value(name: str, value: object) -> Tree:
    """A parameter's value: a number, a fraction, `true` or `false`."""
    text, where = str(value).strip().lower(), Location(f"parameter {name}")
    if not _GIVEN_VALUE.fullmatch(text):
        raise InputError(f"expected a number, true or false, found {text[:40]!r}", where)
    tree = ExpressionParser(Tokens(text.removeprefix("+"), where)).expression()
    return tree._replace(where=where)


def _of_type(value: Value, kind: str) -> Value:
    """The value as a constant of the type."""
    if kind == "double":
        value = Value(Type.DOUBLE, value.real(), value.where)
        parts: Sequence[Expr] = reals.integer_parts(value.real())
    else:
        parts = [value.condition() if kind == "bool" else value.integer()]
        value = value._replace(type=Type.BOOL if kind == "bool" else Type.INT)
    if ex.variables_of(*parts) or not all(part.plain for part in parts):
        raise InputError("expected a constant, but this depends on the state", value.where)
    if any(part.op is not Op.CONST for part in parts):
        raise InputError("this constant has no value: it divides by zero, or is out of range", value.where)
    return value
