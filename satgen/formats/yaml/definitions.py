"""The `parameters:`, `requires:` and `definitions:` sections."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from itertools import repeat
from operator import index
from typing import TYPE_CHECKING

from satgen.errors import InputError, Location
from satgen.formats.expressions.scope import Defined, Reach
from satgen.formats.expressions.syntax import IS_NAME, KEYWORDS, Parser, Syntax
from satgen.formats.expressions.terms import Term
from satgen.formats.expressions.typing_rules import join, type_name
from satgen.formats.numerals import whole_number
from satgen.formats.parameters import without_declined
from satgen.formats.text import did_you_mean
from satgen.formats.yaml.fields import Fields, Header, claim, is_pattern
from satgen.formats.yaml.nodes import Node
from satgen.model.datatypes import Basic, Compound, Type
from satgen.model.net import MAX_VALUE

if TYPE_CHECKING:
    from satgen.formats.yaml.real_names import RealValues


def read_parameters(
    fields: Fields, section: Node, given: Mapping[str, int | str], reals: RealValues | None
) -> None:
    """A default may use the parameters before it, with the values that they were given.

    In a model with rates, a parameter need not be whole as long as no integer expression uses it.
    """
    scope, entries = fields.scope, section.mapping()
    given = without_declined(given, entries)
    for name in given:
        if name not in entries:
            known = f"its parameters are {', '.join(entries)}" if entries else "it has no parameters"
            hint = did_you_mean(name, entries) or f"; {known}"
            raise InputError(f"unknown parameter {name!r}{hint}", Location(section.file))
    for name, node in entries.items():
        if not IS_NAME(name) or name in KEYWORDS:
            raise node.key.error(f"{name!r} cannot be the name of a parameter")
        if node.is_null and name not in given:
            raise node.key.error(f"the parameter {name} has no default; give it a value, as in -p {name}=3")
        is_real = reals is not None and reals.add_parameter(name, node, given.get(name))
        if reals and name in reals.only_real:
            scope.pending[name] = partial(_refuse_as_integer, name, reals, node)
        else:
            _read_parameter(fields, name, node, given, has_default=not (node.is_null or is_real))


def _refuse_as_integer(name: str, reals: RealValues, node: Node) -> None:
    value = reals.constants()[name]
    shown = f", not {float(value.value):g}" if value.is_constant else ""
    raise node.key.error(f"the parameter {name} must be a whole number{shown}: an integer expression uses it")


def _read_parameter(
    fields: Fields, name: str, node: Node, given: Mapping[str, int | str], has_default: bool
) -> None:
    scope = fields.scope
    default = fields.term(node, Reach.CONSTANTS) if has_default else None
    kind = default.type if default else Basic.NUMBER
    if isinstance(kind, Compound):
        raise node.unexpected("a whole number, true or false")
    if default and name not in given:
        scope.parameters[name] = fields.context(node).settled(default.run({}), Syntax("name", 0))
    else:
        scope.parameters[name] = _given_value(name, given[name], kind, node.file)
    scope.defined[name] = Defined(kind, Reach.CONSTANTS)


def _given_value(name: str, given: int | str, kind: Type, file: str) -> int:
    value: int | None
    try:
        value = index(given)  # type: ignore[arg-type]
    except TypeError:
        truths = {"true": 1, "false": 0} if kind is Basic.CONDITION else {}
        value = truths.get(str(given).strip().lower(), whole_number(str(given)))
    if value is not None and abs(value) > MAX_VALUE:
        raise InputError(f"the parameter {name} is past the limit of {MAX_VALUE:,}", Location(file))
    if value is None or (kind is Basic.CONDITION and value not in (0, 1)):
        wanted = "true or false" if kind is Basic.CONDITION else "a whole number"
        raise InputError(f"the parameter {name} must be {wanted}, not {str(given)[:60]!r}", Location(file))
    return value


def check_requirements(fields: Fields, section: Node) -> None:
    for node in section.items():
        if not fields.constant(node, Basic.CONDITION)({}):
            values = ", ".join(f"{name} = {value}" for name, value in fields.scope.parameters.items())
            raise node.error(f"the model requires {node.text()}" + (f", but {values}" if values else ""))


def announce_definitions(fields: Fields, section: Node, reals: RealValues | None) -> None:
    """Each is read when first used, so that they can stand in any order and serve any section."""
    entries: dict[str, list[Node]] = {}
    for name, node in section.mapping().items():
        base = fields.parse(node.key, Reach.CONSTANTS, Parser.reference)[1].text if is_pattern(name) else name
        claim(fields.scope, base, node.key, "a definition")
        entries.setdefault(base, []).append(node)
    for base, nodes in entries.items():
        fields.scope.pending[base] = partial(fields.defining, nodes[0], partial(_define, fields, base, nodes))
    if reals:
        reals.entries |= entries


def finish_definitions(fields: Fields, reals: RealValues | None) -> None:
    """Reads those that nothing has used, so that they are checked too."""
    pending = fields.scope.pending
    for name in list(pending):
        if reals and reals.is_only_real(name):
            reals.values(name)
        elif name in pending:
            pending[name]()


def _define(fields: Fields, base: str, nodes: list[Node]) -> None:
    scope = fields.scope

    def circular() -> None:
        raise nodes[0].key.error(f"the definition of {base!r} depends on itself")

    scope.pending[base] = circular
    terms: list[Term] = []
    names: list[str] = []
    for node in nodes:
        header = Header(fields, node.key)
        cells = header.table(node)
        compiled = [header.fields.term(cell, Reach.PATHS) for cell in ([node] if cells is None else cells)]
        each = repeat(compiled[0]) if cells is None else compiled
        values = [term.run(env) for env, term in zip(header.rounds(), each, strict=False)]
        fields.shallow(node, values)
        header.declare(scope.definitions, values, members := header.names())
        names += members
        terms += compiled
    reach = max((term.reach for term in terms), default=Reach.CONSTANTS)
    scope.defined[base] = about = Defined(_common_type(terms, nodes[-1]), reach)
    if isinstance(about.type, Compound):
        scope.defined.update(dict.fromkeys(names, about))
    del scope.pending[base]


def _common_type(terms: list[Term], node: Node) -> Type:
    common = terms[0].type if terms else Basic.UNKNOWN
    for kind in dict.fromkeys(term.type for term in terms):
        joined = join(common, kind)
        if joined is None:
            raise node.error(f"one member is {' and another '.join(sorted(map(type_name, (common, kind))))}")
        common = joined
    return common
