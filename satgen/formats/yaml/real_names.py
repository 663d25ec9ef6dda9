"""Parameters and definitions as real numbers.

A name is read by the rules of the place where it is used, so `mu: 1/3` is a third in a rate.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import repeat
from typing import TypeVar

from satgen.formats.expressions.real_terms import RealRun, RealTranslator
from satgen.formats.expressions.scope import Names, Reach
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env
from satgen.formats.numerals import decimal, rational
from satgen.formats.yaml.fields import Fields, Header
from satgen.formats.yaml.nodes import Node
from satgen.model import reals
from satgen.model.reals import Real

T = TypeVar("T")


class RealValues:
    """Each name is translated when it is first used. `only_real` are those that are no integer at all."""

    def __init__(self, fields: Fields) -> None:
        self._fields = fields
        self.translator = RealTranslator(self)
        self.entries: dict[str, list[Node]] = {}
        self.only_real: set[str] = set()
        self._values: dict[str, Names[Real] | None] = {}
        self._open: set[str] = set()

    def add_parameter(self, name: str, default: Node, given: object) -> bool:
        """Whether its default is only a real number. `given` is the user's value, or None."""
        self.entries[name] = [] if default.is_null else [default]
        has_real_default = self.is_only_real(name)
        if given is None:
            self.values(name)
            return has_real_default
        value = rational(str(given))
        is_whole = value is None or (value.denominator == 1 and "/" not in str(given))
        self.entries[name] = []
        self.only_real.discard(name)
        if value is not None and not is_whole:
            self._values[name] = Names({name: reals.const(value)})
            self.only_real.add(name)
        return has_real_default

    def values(self, name: str) -> Names[Real] | None:
        if name not in self._values and name in self.entries:
            if name in self._open:
                raise self.entries[name][0].key.error(f"the definition of {name!r} depends on itself")
            self._open.add(name)
            self._values[name] = self._deeper(self._translated, name)
            self._open.remove(name)
        return self._values.get(name)

    def is_only_real(self, name: str) -> bool:
        if name in self.entries and name not in self.only_real and name not in self._open:
            self._open.add(name)
            if self._deeper(self._holds_real, name):
                self.only_real.add(name)
            self._open.remove(name)
        return name in self.only_real

    def constants(self) -> dict[str, Real]:
        """The single values that have been read as real numbers."""
        found = {name: names.by_name.get(name) for name, names in self._values.items() if names}
        return {name: value for name, value in found.items() if value is not None}

    def _deeper(self, read: Callable[[str], T], name: str) -> T:
        """Names may be defined through one another in a long chain, which has a limit."""
        if not self.entries[name]:
            return read(name)
        return self._fields.defining(self.entries[name][0], lambda: read(name))

    def _holds_real(self, name: str) -> bool:
        return any(self.translator.is_only_real(*each) for each in self._expressions(name))

    def _expressions(self, name: str) -> list[tuple[Context, Syntax]]:
        headers = [(Header(self._fields, node.key), node) for node in self.entries[name]]
        cells = [(header, cell) for header, node in headers for cell in header.table(node) or [node]]
        return [real_expression(header.fields, cell) for header, cell in cells if cell.is_scalar]

    def _translated(self, name: str) -> Names[Real] | None:
        if not any(self.translator.differs(*each) for each in self._expressions(name)):
            return None
        names: Names[Real] = Names()
        for node in self.entries[name]:
            header = Header(self._fields, node.key)
            cells = header.table(node)
            runs = [real_term(self.translator, header.fields, cell) for cell in cells or [node]]
            each = runs if cells else repeat(runs[0])
            header.declare(
                names, [run(env) for env, run in zip(header.rounds(), each, strict=False)], header.names()
            )
        return names


def real_expression(fields: Fields, node: Node) -> tuple[Context, Syntax]:
    """A number by itself may be spelt in any way that YAML allows, such as .5 or 1e+3."""
    if node.is_scalar and decimal(text := node.text().strip()) is not None:
        return fields.context(node), Syntax("number", 0, text)
    return fields.expression(node, Reach.STATE)


def real_term(translator: RealTranslator, fields: Fields, node: Node) -> RealRun:
    run = translator.translate(*real_expression(fields, node))

    def checked(env: Env) -> Real:
        value = run(env)
        fields.shallow(node, reals.integer_parts(value))
        return value

    return checked
