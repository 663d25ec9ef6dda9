"""The `initial:` and `final:` sections."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from satgen.formats.expressions.names import selection
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context
from satgen.formats.expressions.typing_rules import type_of
from satgen.formats.expressions.values import both, junction, lift, member
from satgen.formats.yaml.fields import Fields, reference
from satgen.formats.yaml.nodes import Node
from satgen.formats.yaml.starts import check_start, constants, rows_of
from satgen.formats.yaml.targets import cells_in, is_compound
from satgen.formats.yaml.variables import Declarations
from satgen.model.expressions import FALSE, TRUE, Expr, Op, and_, const, substitute, var
from satgen.model.model import State
from satgen.model.net import MAX_VALUE


def read_initial(declarations: Declarations, section: Node) -> Expr:
    """Conditions filter the declared starting values; whole states replace those that they name."""
    fields, items = declarations.fields, section.items()
    if any(item.is_mapping for item in items):
        states = [_state(declarations, item) for item in items]
        return _whole_states(declarations, states, [_value(fields, item) for item in items])
    reach = Reach.TRUTHS if fields.scope.algebra else Reach.STATE
    tests = fields.conditions(section, reach) if items else []
    initially = lift(junction(0, (term.run({}) for term in tests)))
    fields.shallow(section, [initially])
    if at_the_start(fields, initially) is FALSE:
        raise section.error("no state meets this condition; it only filters the declared starting values")
    return and_(lift(both(*declarations.ties.values())), initially)


def at_the_start(fields: Fields, condition: Expr) -> Expr:
    """With each variable that has one starting value replaced by it."""

    def start(leaf: Expr) -> Expr:
        values = fields.scope.declared[leaf.value].initial if leaf.op is Op.VAR else ()
        return const(values[0]) if len(values) == 1 else leaf

    return substitute(condition, start)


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
        for index, values, cell in _given(fields, node):
            variable = scope.declared[index]
            if index in state:
                raise node.key.error(f"{variable.name} is given twice")
            state[index] = tuple(values)
            check_start(variable, state[index], cell)
            if max(state[index]) > declarations.capacities.get(index, MAX_VALUE):
                raise cell.error(f"{variable.name} starts with more tokens than its capacity")
    return state


def _given(fields: Fields, node: Node) -> Iterator[tuple[int, Sequence[int], Node]]:
    """Each variable that one entry of a state gives, with its values and where they stand."""
    scope, (context, tree) = fields.scope, reference(fields, node.key)
    if is_compound(context, tree):
        yield from _given_compound(fields, node, context, tree)
        return
    indices = selection(context, tree, scope.variables, "variable")({})
    cells = node.items() if node.is_list and len(indices) > 1 else [node] * len(indices)
    if len(cells) != len(indices):
        raise node.error(f"expected {len(indices)} values, found {len(cells)}")
    for index, cell in zip(indices, cells, strict=True):
        yield index, constants(fields, cell, type_of(scope.declared[index]))({}), cell


def _given_compound(
    fields: Fields, node: Node, context: Context, tree: Syntax
) -> Iterator[tuple[int, tuple[int, ...], Node]]:
    scope = fields.scope
    if tree.text not in scope.compounds:
        raise context.error(tree, "a state gives this variable as a whole")
    variables = selection(context, tree, scope.compounds, "variable")({})
    kind = scope.defined[tree.text].type
    row, *others = rows_of(kind, tree.text, constants(fields, node, kind)({}), node)
    if others:
        raise node.error(f"a state gives {tree.text} one value; list a state for each")
    for variable in variables:
        yield from ((cell, (value,), node) for cell, value in zip(cells_in(kind, variable), row, strict=True))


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
        both(
            *(member(var(index), starts[number]) for index, starts in differing.items()),
            *(tie for first, tie in declarations.ties.items() if first not in states[number]),
            value,
        )
        for number, value in enumerate(worth)
    )
    return lift(junction(1, each))
