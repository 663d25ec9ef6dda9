"""The `places:`, `variables:`, `initial:` and `final:` sections."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from satgen.formats.ceilings import MAX_VARIABLES
from satgen.formats.expressions.compiler import translate
from satgen.formats.expressions.names import selection
from satgen.formats.expressions.scope import Basic, Reach, Type, type_name, type_of
from satgen.formats.expressions.syntax import Parser, Syntax
from satgen.formats.expressions.terms import Context, Env
from satgen.formats.expressions.values import junction, lift, member
from satgen.formats.yaml.fields import Ceiling, Fields, Header, choices_in, claim, is_set
from satgen.formats.yaml.nodes import Node, whole_number
from satgen.formats.yaml.presentation import SHOWN_PLACE_KEYS
from satgen.formats.yaml.typos import entries_of
from satgen.model.expressions import FALSE, TRUE, Expr, Op, const, substitute, var
from satgen.model.model import MAX_VALUE, State, Variable

_PLACE_KEYS = ("tokens", "capacity", "range", "min", "max")
_VARIABLE_KEYS = ("init", "values", "range", "min", "max")
_SYNONYMS = ("init", "initial", "tokens")

Bound = Callable[[Env], int | None]
Starts = Callable[[Env], tuple[int, ...]]


class Declarations:
    """Adds variables to the scope, and keeps the capacities of places for the transitions."""

    def __init__(self, fields: Fields) -> None:
        self.fields = fields
        self.scope = fields.scope
        self.capacities: dict[int, int] = {}
        self.entries: list[tuple[range, Node]] = []  # the members of each declaration that has settings

    def read(self, section: Node, are_places: bool) -> None:
        for key, node in _entries(section, are_places):
            first = len(self.scope.declared)
            header = Header(self.fields, key, Ceiling(first, MAX_VARIABLES, "places and variables"))
            claim(self.scope, header.base, key, "a place or variable")
            names = header.names()
            self.scope.declared += self._variables(header, names, node, are_places)
            header.declare(self.scope.variables, range(first, first + len(names)), names)
            if node.is_mapping:
                self.entries.append((range(first, first + len(names)), node))
            if header.arity and names:
                self._check_alike(header)

    def _variables(self, header: Header, names: list[str], node: Node, are_places: bool) -> list[Variable]:
        if are_places and node.is_scalar:
            tokens = 0 if node.is_null else whole_number(node.text())
            if tokens is not None and 0 <= tokens <= MAX_VALUE:
                initial = (tokens,)
                return [Variable(name, initial) for name in names]
        form = _Form(header, node, are_places)
        variables: list[Variable] = []
        for env, name, starts in zip(header.rounds(), names, form.starts, strict=True):
            variable = form.variable(name, starts, env)
            capacity = form.capacity(env)
            if capacity is not None:
                if max(variable.initial) > capacity:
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

    def __init__(self, header: Header, node: Node, is_place: bool) -> None:
        self._fields, self._is_place = header.fields, is_place
        entries = _settings(node, is_place)
        self._node = init = entries.get("init", node)
        self._symbols = self._read_symbols(entries["values"]) if "values" in entries else ()
        self._low, self._high = self._bounds(entries)
        self.capacity = self._bound(entries.get("capacity"))
        if "init" not in entries and not is_place:
            raise node.error("the key 'init' is missing: give the starting value, several, or 'any'")
        cells = header.table(init)
        self._type = self._type_of(cells[0] if cells else init)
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

    def _read_symbols(self, node: Node) -> tuple[tuple[int, str], ...]:
        """Symbols are numbered across the model, so enumerations can share them."""
        scope, symbols = self._fields.scope, {}
        for item in choices_in(node):
            name = item.text("a symbol")
            if not is_symbol(name):
                raise item.error(f"{name!r} cannot be a symbol; numbers take 'range', and conditions nothing")
            if name in symbols:
                raise item.error(f"the symbol {name!r} is listed twice")
            claim(scope, name, item, "a symbol")
            symbols[name] = scope.symbols.setdefault(name, len(scope.symbols))
        if node.is_scalar or not symbols:
            raise node.unexpected("a list of symbols")
        return tuple((number, name) for name, number in symbols.items())

    def _bound(self, node: Node | None) -> Bound:
        return (lambda env: None) if node is None else self._fields.constant(node)

    def _bounds(self, entries: dict[str, Node]) -> tuple[Bound, Bound]:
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
        if self._symbols:
            return frozenset(self._symbols)
        first = next(iter(choices_in(init)), init)
        if self._is_place or self._is_any(first):
            return Basic.NUMBER
        context, tree = self._fields.expression(first, Reach.CONSTANTS)
        while tree.kind in ("set", "..") and tree.args:
            tree = tree.args[0]
        if not _is_undeclared(context, tree) and isinstance(kind := translate(context, tree).type, Basic):
            return Basic.CONDITION if kind is Basic.CONDITION else Basic.NUMBER
        raise first.error(
            f"{first.text()!r} is no number, parameter, true or false; "
            "an enumeration is written {values: [idle, busy], init: idle}"
        )

    def _is_any(self, node: Node) -> bool:
        return node.value == "any" and not self._fields.scope.kind_of("any")

    def _starts(self, node: Node) -> Starts:
        if not self._is_any(node):
            return constants(self._fields, node, self._type)
        context = self._fields.context(node)

        def every(env: Env) -> tuple[int, ...]:
            shape = Variable(
                "", (), "place" if self._is_place else "integer", self._low(env), self._high(env)
            )
            return tuple(all_values(context, shape._replace(symbols=self._symbols)))

        return every


def _settings(node: Node, is_place: bool) -> dict[str, Node]:
    """The long form of a declaration; the short form gives only the starting value."""
    allowed = _PLACE_KEYS if is_place else _VARIABLE_KEYS
    if not node.is_mapping or (is_set(node) and not node.mapping().keys() & set(allowed)):
        return {"init": node}
    entries = node.mapping(dict.fromkeys((*allowed, *_SYNONYMS, *SHOWN_PLACE_KEYS)))
    given = [entries[key] for key in _SYNONYMS if key in entries]
    if len(given) > 1:
        raise given[1].key.error("the starting value is given twice")
    return {**entries, "init": given[0]} if given else entries


def is_symbol(name: str) -> bool:
    return whole_number(name) is None and ".." not in name and name.lower() not in ("true", "false", "")


def _is_undeclared(context: Context, tree: Syntax) -> bool:
    return tree.kind == "name" and not (context.scope.kind_of(tree.text) or tree.text in context.indices)


def all_values(context: Context, variable: Variable) -> Sequence[int]:
    """What `any` stands for."""
    if variable.symbols or variable.kind == "boolean":
        return [number for number, _ in variable.symbols] or (0, 1)
    low = 0 if variable.low is None and variable.kind == "place" else variable.low
    if low is None or variable.high is None:
        raise context.complain(0, "'any' needs a declared range")
    context.afford(variable.high - low + 1, Syntax("name", 0))
    return range(low, variable.high + 1)


def constants(fields: Fields, node: Node, wanted: Type) -> Starts:
    options, context = fields.options(node, wanted, Reach.CONSTANTS), fields.context(node)
    start = Syntax("name", 0)
    return lambda env: tuple([context.settled(value, start) for value in options(env)])


def check_start(variable: Variable, values: Sequence[int], node: Node) -> None:
    if not values:
        raise node.error(f"{variable.name} has no starting value")
    if variable.symbols and not {number for number, _ in variable.symbols}.issuperset(values):
        raise node.error(f"{variable.name} must start as {type_name(type_of(variable))}")
    least, most = min(values), max(values)
    if variable.kind == "place" and least < 0:
        raise node.error(f"{variable.name} cannot start with {least} tokens")
    low, high = variable.low, variable.high
    if (below := low is not None and least < low) or (high is not None and most > high):
        allowed = f"{'' if low is None else low}..{'' if high is None else high}"
        raise node.error(f"{variable.name} starts at {least if below else most}, outside its range {allowed}")


def reference(fields: Fields, node: Node) -> tuple[Context, Syntax]:
    """A variable's name as it stands, or else a reference with subscripts."""
    if node.text("a name") in fields.scope.variables.by_name:
        return fields.context(node), Syntax("name", 0, node.text())
    return fields.parse(node, Reach.STATE, Parser.reference)


def read_initial(declarations: Declarations, section: Node) -> Expr:
    """Conditions filter the declared starting values; whole states replace those that they name."""
    fields, items = declarations.fields, section.items()
    if any(item.is_mapping for item in items):
        states = [_state(declarations, item) for item in items]
        return _whole_states(declarations, states, [_value(fields, item) for item in items])
    reach = Reach.TRUTHS if fields.scope.algebra else Reach.STATE
    initially = lift(junction(0, (term.run({}) for term in fields.conditions(section, reach))))
    fields.shallow(section, [initially])

    def start(leaf: Expr) -> Expr:
        values = fields.scope.declared[leaf.value].initial if leaf.op is Op.VAR else ()
        return const(values[0]) if len(values) == 1 else leaf

    if substitute(initially, start) is FALSE:
        raise section.error("no state meets this condition; it only filters the declared starting values")
    return initially


def read_final(declarations: Declarations, section: Node) -> tuple[State, ...]:
    """A marking, a list of markings, or the places that hold one token each."""
    items = section.items()
    if any(item.is_mapping for item in items):
        return tuple(_marking(declarations, item, _state(declarations, item)) for item in items)
    fields, names = declarations.fields, declarations.scope.variables
    places = Counter(i for item in items for i in selection(*reference(fields, item), names, "place")({}))
    return (_marking(declarations, section, {i: (n,) for i, n in places.items()}),) if items else ()


def _marking(declarations: Declarations, node: Node, given: dict[int, tuple[int, ...]]) -> State:
    """A place that it leaves out is empty."""
    marking: list[int] = []
    for index, variable in enumerate(declarations.scope.declared):
        values = given.get(index, (0,) if variable.kind == "place" else ())
        if len(values) != 1:
            raise node.error(f"a final marking must give {variable.name} one value")
        marking += values
    return tuple(marking)


def _is_value(fields: Fields, key: str) -> bool:
    return key == "value" and fields.scope.algebra is not None and key not in fields.scope.variables


def _value(fields: Fields, item: Node) -> Expr:
    """Of a whole state, in the model's algebra."""
    if "value" not in item.mapping() or not _is_value(fields, "value"):
        return TRUE
    from satgen.formats.yaml.algebra import read_truth

    return read_truth(fields, item.mapping()["value"])({})


def _state(declarations: Declarations, item: Node) -> dict[int, tuple[int, ...]]:
    fields, scope = declarations.fields, declarations.scope
    state = {}
    for key, node in item.mapping().items():
        if _is_value(fields, key):
            continue
        indices = selection(*reference(fields, node.key), scope.variables, "variable")({})
        cells = node.items() if node.is_list and len(indices) > 1 else [node] * len(indices)
        if len(cells) != len(indices):
            raise node.error(f"expected {len(indices)} values, found {len(cells)}")
        for index, cell in zip(indices, cells, strict=True):
            variable = scope.declared[index]
            if index in state:
                raise node.key.error(f"{variable.name} is given twice")
            state[index] = constants(fields, cell, type_of(variable))({})
            check_start(variable, state[index], cell)
            if max(state[index]) > declarations.capacities.get(index, MAX_VALUE):
                raise cell.error(f"{variable.name} starts with more tokens than its capacity")
    return state


def _whole_states(
    declarations: Declarations, states: list[dict[int, tuple[int, ...]]], worth: list[Expr]
) -> Expr:
    declared = declarations.scope.declared
    differing = {}
    for index in sorted(set().union(*states)):
        starts = [state.get(index, declared[index].initial) for state in states]
        union = tuple(dict.fromkeys(value for values in starts for value in values))
        declared[index] = declared[index]._replace(initial=union)
        if any(len(values) < len(union) for values in starts):
            differing[index] = starts
    each = (
        junction(0, (*(member(var(index), starts[number]) for index, starts in differing.items()), value))
        for number, value in enumerate(worth)
    )
    return lift(junction(1, each))
