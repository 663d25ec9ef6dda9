"""The `places:` and `variables:` sections."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from satgen.formats.ceilings import MAX_VARIABLES
from satgen.formats.expressions.scope import Defined, Reach, Scope
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env
from satgen.formats.expressions.typing_rules import static, type_name, type_of
from satgen.formats.expressions.values import Value
from satgen.formats.numerals import whole_number
from satgen.formats.yaml.declared_types import read_enumeration, read_type
from satgen.formats.yaml.fields import Ceiling, Fields, Header, choices_in, claim, is_set
from satgen.formats.yaml.nodes import Node
from satgen.formats.yaml.presentation import SHOWN_PLACE_KEYS
from satgen.formats.yaml.starts import CompoundStart, Starts, all_values, check_start, constants, starts_empty
from satgen.formats.yaml.typos import entries_of
from satgen.model.datatypes import Basic, Compound, Enumeration, Record, SetOf, Span, Type, count_cells
from satgen.model.initial_values import extremes, packed
from satgen.model.model import Variable
from satgen.model.net import MAX_VALUE

_PLACE_KEYS = ("tokens", "capacity", "range", "min", "max")
_VARIABLE_KEYS = ("init", "values", "range", "min", "max")
_SYNONYMS = ("init", "initial", "tokens")
_STARTS_A_TYPE = re.compile(r"(set|(queue|array) *\[.*\]) +of ").match
_NO_INIT = "the key 'init' is missing: give the starting value, several, or 'any'"
_STEPS_FOR_A_CELL = 10

Bound = Callable[[Env], int | None]


class Declarations:
    """Adds variables to the scope, and keeps the capacities of places for the transitions."""

    def __init__(self, fields: Fields) -> None:
        self.fields = fields
        self.scope = fields.scope
        self.capacities: dict[int, int] = {}
        self.ties: dict[int, Value] = {}  # between the starting values of cells, by the first of them
        self.entries: list[tuple[range, Node]] = []  # the members of each declaration that has settings

    def read(self, section: Node, are_places: bool) -> None:
        for key, node in _entries(section, are_places):
            first = len(self.scope.declared)
            header = Header(self.fields, key, Ceiling(first, MAX_VARIABLES, "places and variables"))
            claim(self.scope, header.base, key, "a place or variable")
            entries = (
                {"type": node}
                if not are_places and _is_type(self.scope, node)
                else _settings(node, are_places)
            )
            kind = _declared_type(self.fields, entries)
            self._check_apart(header, isinstance(kind, Compound))
            if isinstance(kind, Compound):
                self._compounds(header, kind, entries, node)
                continue
            names = header.names()
            self.scope.declared += self._variables(header, names, node, entries, kind, are_places)
            header.declare(self.scope.variables, range(first, first + len(names)), names)
            if node.is_mapping:
                self.entries.append((range(first, first + len(names)), node))
            if header.arity and names:
                self._check_alike(header)

    def _check_apart(self, header: Header, is_compound: bool) -> None:
        if header.base in (self.scope.variables if is_compound else self.scope.compounds):
            raise header.key.error(f"{header.base!r} was declared with another type")

    def _compounds(self, header: Header, kind: Type, entries: dict[str, Node], node: Node) -> None:
        scope, init, about = self.scope, entries.get("init"), Defined(kind, Reach.STATE)
        for key in entries.keys() & set(SHOWN_PLACE_KEYS):
            raise entries[key].key.error(f"{type_name(kind)} cannot have a {key}")
        if init is None and not starts_empty(kind):
            raise node.error(_NO_INIT)
        if scope.defined.setdefault(header.base, about) != about:
            raise header.key.error(f"{header.base!r} was declared with another type")
        cells = len(header.keys) * count_cells(kind)
        header.make_room(cells)
        self.fields.context(header.key).spend(cells * _STEPS_FOR_A_CELL, Syntax("name", 0))
        table = header.table(init) if init and isinstance(kind, Record | SetOf) else None
        inits: Sequence[Node | None] = table or (init,)
        starts = [CompoundStart(header.fields, kind, each, node) for each in inits]
        names, values = header.names(), []
        for number, (env, name) in enumerate(zip(header.rounds(), names, strict=True)):
            first = len(scope.declared)
            variables, value, tie = starts[number if table else 0].declare(name, first, env)
            scope.declared += variables
            scope.defined[name] = about
            values.append(value)
            if tie != 1:
                self.ties[first] = tie
        header.declare(scope.compounds, values, names)

    def check_cells(self, section: Node) -> None:
        """A variable may be named `m.seq`, but not beside a record `m` with that field."""
        if self.scope.compounds.by_name:
            for name, count in Counter(variable.name for variable in self.scope.declared).items():
                if count > 1:
                    raise section.key.error(f"{name} is declared twice")

    def _variables(
        self,
        header: Header,
        names: list[str],
        node: Node,
        entries: dict[str, Node],
        kind: Type | None,
        are_places: bool,
    ) -> list[Variable]:
        if are_places and node.is_scalar:
            tokens = 0 if node.is_null else whole_number(node.text())
            if tokens is not None and 0 <= tokens <= MAX_VALUE:
                initial = (tokens,)
                return [Variable(name, initial) for name in names]
        form = _Form(header, node, entries, kind, are_places)
        variables: list[Variable] = []
        for env, name, starts in zip(header.rounds(), names, form.starts, strict=True):
            variable = form.variable(name, starts, env)
            capacity = form.capacity(env)
            if capacity is not None:
                if extremes(variable.initial)[1] > capacity:
                    raise node.error(f"{name} starts with more tokens than its capacity of {capacity}")
                self.capacities[len(self.scope.declared) + len(variables)] = capacity
            variables.append(variable)
        return variables

    def _check_alike(self, header: Header) -> None:
        members = self.scope.variables.families[header.base].members
        earlier, latest = self.scope.declared[next(iter(members.values()))], self.scope.declared[-1]
        if type_of(earlier) != type_of(latest):
            raise header.key.error(f"{latest.name} has another type than {earlier.name}")


def _entries(section: Node, are_places: bool) -> Iterator[tuple[Node, Node]]:
    """Places may also be listed, and are then empty."""
    for item in section.items() if are_places and section.is_list else [section]:
        if item is not section and item.is_scalar:
            yield item, Node("", item.file, item.line, item.column)
        else:
            settings = _PLACE_KEYS if are_places else _VARIABLE_KEYS
            yield from ((node.key, node) for node in entries_of(item, (*settings, *_SYNONYMS)))


class _Form:
    """One declaration, compiled for all members of its family."""

    def __init__(
        self, header: Header, node: Node, entries: dict[str, Node], declared: Type | None, is_place: bool
    ) -> None:
        self._fields, self._is_place = header.fields, is_place
        self._node = init = entries.get("init", node)
        self._symbols = declared.symbols if isinstance(declared, Enumeration) else ()
        self._low, self._high = self._bounds(entries, declared)
        self.capacity = self._bound(entries.get("capacity"))
        if "init" not in entries and not is_place:
            raise node.error(_NO_INIT)
        cells = header.table(init)
        self._type = static(declared) if declared else self._type_of(cells[0] if cells else init)
        if self._type is not Basic.NUMBER and entries.keys() & {"range", "min", "max"}:
            raise node.error(f"only a number has a range, and this is {type_name(self._type)}")
        if cells is not None:
            self.starts = [self._starts(cell) for cell in cells]
        else:
            empty = is_place and ("init" not in entries or init.is_null)
            self.starts = [(lambda env: (0,)) if empty else self._starts(init)] * len(header.keys)

    def variable(self, name: str, starts: Starts, env: Env) -> Variable:
        initial, low, high = starts(env), self._low(env), self._high(env)
        if self._is_place:
            variable = Variable(name, initial, "place", max(low or 0, 0) or None, high)
        elif self._symbols:
            variable = Variable(name, initial, "enumeration", symbols=self._symbols)
        else:
            variable = Variable(
                name, initial, "integer" if self._type is Basic.NUMBER else "boolean", low, high
            )
        check_start(variable, initial, self._node)
        return variable

    def _bound(self, node: Node | None) -> Bound:
        return (lambda env: None) if node is None else self._fields.constant(node)

    def _bounds(self, entries: dict[str, Node], declared: Type | None) -> tuple[Bound, Bound]:
        if isinstance(declared, Span):
            return lambda env: declared.low, lambda env: declared.high
        node = entries.get("range")
        if node is None:
            return self._bound(entries.get("min")), self._bound(entries.get("max"))
        if "min" in entries or "max" in entries:
            raise node.key.error("give either 'range', or 'min' and 'max'")
        if node.is_list and len(node.items()) == 2:
            return self._bound(node.items()[0]), self._bound(node.items()[1])
        context, tree = self._fields.expression(node, Reach.CONSTANTS)
        if tree.kind != ".." or len(tree.args) != 2:
            raise node.unexpected("a range such as 0..3")
        return context.constant(tree.args[0]), context.constant(tree.args[1])

    def _type_of(self, init: Node) -> Type:
        first = next(iter(choices_in(init)), init)
        if self._is_place or self._fields.is_any(first):
            return Basic.NUMBER
        context, tree = self._fields.expression(first, Reach.CONSTANTS)
        while tree.kind in ("set", "..") and tree.args:
            tree = tree.args[0]
        if not _is_undeclared(context, tree) and isinstance(kind := context.term(tree).type, Basic):
            return Basic.CONDITION if kind is Basic.CONDITION else Basic.NUMBER
        raise first.error(
            f"{first.text()!r} is no number, parameter, true or false; "
            "an enumeration is written {values: [idle, busy], init: idle}, and other types take 'type'"
        )

    def _starts(self, node: Node) -> Starts:
        if not self._fields.is_any(node):
            return constants(self._fields, node, self._type)
        if self._type is Basic.CONDITION:
            return lambda env: (0, 1)
        context = self._fields.context(node)

        def every(env: Env) -> Sequence[int]:
            shape = Variable(
                "", (), "place" if self._is_place else "integer", self._low(env), self._high(env)
            )
            return packed(all_values(context, shape._replace(symbols=self._symbols)))

        return every


def _declared_type(fields: Fields, entries: dict[str, Node]) -> Type | None:
    if "type" not in entries:
        return read_enumeration(fields.scope, entries["values"]) if "values" in entries else None
    for key in entries.keys() & {"values", "range", "min", "max"}:
        raise entries[key].key.error(f"give either 'type' or {key!r}")
    return read_type(fields, entries["type"])


def _settings(node: Node, is_place: bool) -> dict[str, Node]:
    """The long form of a declaration; the short form gives only the starting value."""
    allowed = _PLACE_KEYS if is_place else _VARIABLE_KEYS
    if not node.is_mapping or (is_set(node) and not node.mapping().keys() & set(allowed)):
        return {"init": node}
    entries = node.mapping(
        dict.fromkeys((*allowed, *_SYNONYMS, *SHOWN_PLACE_KEYS, *["type"] * (not is_place)))
    )
    given = [entries[key] for key in _SYNONYMS if key in entries]
    if len(given) > 1:
        raise given[1].key.error("the starting value is given twice")
    return {**entries, "init": given[0]} if given else entries


def _is_type(scope: Scope, node: Node) -> bool:
    return node.is_scalar and bool(node.text() in scope.types or _STARTS_A_TYPE(node.text()))


def _is_undeclared(context: Context, tree: Syntax) -> bool:
    return tree.kind == "name" and not (context.scope.kind_of(tree.text) or tree.text in context.indices)
