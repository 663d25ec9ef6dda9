"""Names and subscripted names in an expression."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

from satgen.errors import InputError
from satgen.formats.expressions.compounds import item_at, undefined
from satgen.formats.expressions.literals import no_field
from satgen.formats.expressions.loops import Loops
from satgen.formats.expressions.scope import Defined, Family, Names, Reach
from satgen.formats.expressions.syntax import IS_NAME, Syntax, with_selectors
from satgen.formats.expressions.terms import Context, Env, Term, derived, known
from satgen.formats.expressions.typing_rules import static, type_name, type_of
from satgen.formats.expressions.values import BAD_INDEX, Value, lower, total
from satgen.formats.text import did_you_mean
from satgen.model.datatypes import (
    ArrayOf,
    Basic,
    Compound,
    Data,
    Key,
    Members,
    QueueOf,
    Record,
    SetOf,
    Type,
    count_values,
    subscript,
    values_in,
)
from satgen.model.expressions import DEADLOCK, var
from satgen.model.fault_causes import Cause
from satgen.model.final import final_markings, is_final

T = TypeVar("T")

ATOMS = ("deadlock", "initial", "final")


def translate_name(context: Context, tree: Syntax) -> Term:
    scope, name = context.scope, tree.text
    if local := context.local(name):
        # A member of a set is often a constant, though whether it is there depends on the state.
        reach = (
            context.need(local.reach, tree) if local.reach > Reach.STATE else min(local.reach, context.reach)
        )
        return local._replace(reach=reach)
    if (path := with_fields(context, tree)) is not tree:
        return context.term(path)
    if name in scope.compounds.by_name:
        return known(scope.compounds.by_name[name], scope.defined[name].type, context.need(Reach.STATE, tree))
    if name in scope.variables.by_name:
        index = scope.variables.by_name[name]
        return known(var(index), type_of(scope.declared[index]), context.need(Reach.STATE, tree))
    if name in scope.variables.groups:
        tokens = total([var(index) for index in scope.variables.groups[name]])
        return known(tokens, Basic.NUMBER, context.need(Reach.STATE, tree))
    if name in scope.parameters:
        return known(
            scope.parameters[name], scope.defined[name].type if name in scope.defined else Basic.NUMBER
        )
    if name in scope.pending:
        scope.pending[name]()
    if name in scope.definitions.by_name:
        value, about = scope.definitions.by_name[name], scope.definition(name)
        return Term(lambda env: value, about.type, context.need(about.reach, tree))
    if name in scope.symbols:
        return known(scope.symbols[name], frozenset({(scope.symbols[name], name)}))
    if is_family(context, name):
        return _whole_family(context, tree)
    if (declared := context.type_named(tree)) is not None:
        context.expand(count_values(declared), tree)
        return known(Members(tuple([(value, 1) for value in values_in(declared)])), SetOf(declared))
    if scope.truth(name) is not None:
        return translate_truth(context, tree)
    if name in ("deadlock", "initial"):
        return translate_atom(context, tree)
    if name in scope.variables.labels:
        return _labelled(context, tree, scope.variables.labels[name])
    if name == "final":
        return translate_atom(context, tree)
    raise _unknown_value(context, tree)


def with_fields(context: Context, tree: Syntax) -> Syntax:
    """`m.seq` is read as one name. This takes it apart, unless the model has that name and no record `m`."""
    scope, name = context.scope, tree.text
    if "." not in name or not IS_NAME(name):
        return tree
    root = re.split(r"[.\[]", name)[0]
    local = context.local(root)
    is_compound = isinstance(local.type, Compound) if local else root in scope.compounds
    if not is_compound and (scope.is_name(name) or not (local or scope.kind_of(root))):
        return tree
    path = with_selectors(Syntax("name", tree.at, root), name[len(root) :], tree.at + len(root))
    return Syntax("element", tree.at, "", (path, *tree.args)) if tree.args else path


def is_family(context: Context, name: str) -> bool:
    """Of variables or definitions. The cells of a compound variable are no family, whatever their names."""
    scope = context.scope
    if name in scope.pending:
        scope.pending[name]()
    spaces: Sequence[Names[Any]] = (scope.definitions, scope.compounds, scope.variables)
    return name not in scope.compounds.by_name and any(name in names.families for names in spaces)


def _whole_family(context: Context, tree: Syntax) -> Term:
    family, value_of, about = family_values(context.within(Reach.STATE), tree)
    keys = sorted(family.members) if family.is_numbered else list(family.members)
    context.spend(len(keys), tree)
    array = tuple([value_of(family.members[key]) for key in keys])
    return known(array, ArrayOf(family.axes, tuple(keys), about.type), about.reach)


def _labelled(context: Context, tree: Syntax, members: Sequence[int]) -> Term:
    """A label that several places share stands for their sum."""
    types = {type_of(context.scope.declared[index]) for index in members}
    if len(members) > 1 and types != {Basic.NUMBER}:
        raise context.error(tree, f"several variables have the label {tree.text!r}; use a name")
    return known(total([var(index) for index in members]), types.pop(), context.need(Reach.STATE, tree))


def translate_truth(context: Context, tree: Syntax) -> Term:
    algebra, value = context.scope.algebra, context.scope.truth(tree.text)
    if algebra is None:
        raise context.error(tree, "a truth value needs a model with an algebra, as in 'algebra: 3'")
    if value is None or tree.args:
        raise unknown(context, tree, "element", algebra.by_name)
    reach = Reach.CONSTANTS if isinstance(value, int) else context.need(Reach.TRUTHS, tree)
    return known(value, Basic.CONDITION, reach)


def translate_atom(context: Context, tree: Syntax) -> Term:
    if tree.text == "deadlock":
        return known(DEADLOCK, Basic.CONDITION, context.need(Reach.EVENTS, tree))
    context.need(Reach.EVENTS, tree)
    if context.scope.model and context.scope.model.is_outline:
        raise context.error(tree, f"{tree.text!r} speaks of single colours, so it needs the unfolded net")
    value = context.scope.is_initial() if tree.text == "initial" else _is_final(context, tree)
    return known(value, Basic.CONDITION, Reach.EVENTS)


def _is_final(context: Context, tree: Syntax) -> Value:
    model = context.scope.model
    if model is None:
        raise context.error(tree, "only a property or a fairness constraint can use 'final'")
    if not final_markings(model):
        raise context.error(tree, "the model gives no final marking, and is not a net with one sink place")
    return lower(is_final(model))


def translate_index(context: Context, tree: Syntax) -> Term:
    if (path := with_fields(context, tree)) is not tree:
        return context.term(path)
    name = Syntax("name", tree.at, tree.text)
    if _holds_compound(context, tree.text):
        return _element_of(context, translate_name(context, name), tree, tree.args)
    family, value_of, about = family_values(context, tree)
    given = len(tree.args)
    check_arity(
        context, tree, family, min(given, family.arity) if isinstance(about.type, Compound) else given
    )
    member = _member_of(context, tree, tree.args[: family.arity], family, lambda env: value_of, about)
    return _element_of(context, member, tree, tree.args[family.arity :])


def _holds_compound(context: Context, name: str) -> bool:
    if local := context.local(name):
        return isinstance(local.type, Compound)
    scope = context.scope
    return (
        not is_family(context, name)
        and name in scope.defined
        and isinstance(scope.defined[name].type, Compound)
    )


def _member_of(
    context: Context,
    tree: Syntax,
    subscripts: Sequence[Syntax],
    family: Family[Any],
    reader: Callable[[Env], Callable[[Any], Data]],
    about: Defined,
) -> Term:
    # Only a condition on one state can be selected by a computed index.
    is_formula = about.reach > Reach.STATE
    inner = context.within(Reach.CONSTANTS) if is_formula else context
    indices = list(map(inner.index, subscripts, family.axes))
    runs, members = [index.run for index in indices], family.members
    missing = undefined(about.type, BAD_INDEX)

    def run(env: Env) -> Data:
        key = tuple([index(env) for index in runs])
        if key in members:
            return reader(env)(members[key])
        if is_formula:
            context.settled(key, tree)
        context.expand(family.breadth(key), tree)
        return family.select(key, reader(env), missing)

    return derived(run, static(about.type), Term(run, *about), *indices)


def translate_element(context: Context, tree: Syntax) -> Term:
    return _element_of(context, context.value(tree.args[0]), tree, tree.args[1:])


def _element_of(context: Context, whole: Term, tree: Syntax, subscripts: Sequence[Syntax]) -> Term:
    if not subscripts:
        return whole
    kind, taken = whole.type, len(axes_of(context, whole.type, subscripts))
    if isinstance(kind, ArrayOf):
        about = Defined(context.element_type(kind, tree), whole.reach)
        part = _member_of(
            context,
            tree,
            subscripts[:taken],
            positions_in(kind),
            lambda env: whole.run(env).__getitem__,
            about,
        )
    else:
        assert isinstance(kind, QueueOf)
        at, element = context.number(subscripts[0]), context.element_type(kind, tree)
        part = derived(
            lambda env: item_at(whole.run(env), at.run(env), element, Cause.POSITION), element, whole, at
        )
    return _element_of(context, part, tree, subscripts[taken:])


def axes_of(context: Context, kind: Type, subscripts: Sequence[Syntax]) -> Sequence[Type]:
    """The types of those first subscripts that select an element of an array or a queue."""
    if not isinstance(kind, ArrayOf | QueueOf):
        raise context.error(subscripts[0], f"{type_name(kind)} takes no index")
    axes = kind.axes if isinstance(kind, ArrayOf) else (Basic.NUMBER,)
    if len(subscripts) < len(axes):
        raise context.error(subscripts[0], f"this array takes {len(axes)} indices, not {len(subscripts)}")
    return axes


def positions_in(kind: ArrayOf) -> Family[int]:
    return Family(len(kind.axes), {key: position for position, key in enumerate(kind.keys)}, kind.axes)


def translate_field(context: Context, tree: Syntax) -> Term:
    record = context.value(tree.args[0])
    position, kind = field_of(context, record.type, tree)
    return derived(lambda env: record.run(env)[position], static(kind), record)


def field_of(context: Context, kind: Type, tree: Syntax) -> tuple[int, Type]:
    if not isinstance(kind, Record):
        raise context.complain(tree.at, f"{type_name(kind)} has no field {tree.text[:60]!r}")
    for position, (name, field_type) in enumerate(kind.fields):
        if name == tree.text:
            return position, field_type
    raise context.complain(tree.at, no_field(kind, tree.text))


def family_values(context: Context, tree: Syntax) -> tuple[Family[Any], Callable[[Any], Data], Defined]:
    """The family of variables or definitions that `tree` names, and how to read a member."""
    scope, name = context.scope, tree.text
    if not is_family(context, name):
        if scope.kind_of(name) or name in context.indices:
            raise context.error(tree, f"{name!r} takes no index")
        if name in ("E", "A"):
            raise context.error(tree, f"expected {name}[a U b]")
        raise _unknown_value(context, tree)
    for names in (scope.definitions, scope.compounds):
        if name in names.families:
            about = scope.definition(name)
            context.need(about.reach, tree)
            return names.families[name], lambda value: value, about
    family = scope.variables.families[name]
    first = next(iter(family.members.values()), None)
    kind = Basic.UNKNOWN if first is None else type_of(scope.declared[first])
    return family, var, Defined(kind, context.need(Reach.STATE, tree))


def check_arity(context: Context, tree: Syntax, family: Family[Any], given: int) -> None:
    if given != family.arity:
        wanted = "1 index" if family.arity == 1 else f"{family.arity} indices"
        raise context.error(tree, f"{tree.text!r} takes {wanted}, not {given}")


def pattern_over(
    context: Context, tree: Syntax, names: Names[T], what: str, reach: Reach = Reach.CONSTANTS
) -> tuple[Family[T], Loops]:
    """The family that a subscripted name belongs to, and its subscripts."""
    if tree.text not in names.families:
        if tree.text in names:
            raise context.error(tree, f"{tree.text!r} takes no index")
        raise unknown(context, tree, what, names)
    family = names.families[tree.text]
    loops = Loops(context, tree.args, reach, family.axes)
    check_arity(context, tree, family, len(loops.indices))
    return family, loops


def no_member(context: Context, tree: Syntax, family: Family[Any], key: Key) -> InputError:
    name = tree.text + subscript(family.axes, context.settled(key, tree))
    ranges = ", ".join(f"{axis[0]}..{axis[-1]}" for axis in family.box) if family.is_numbered else ""
    return context.error(tree, f"there is no {name}" + (f"; the indices span {ranges}" if ranges else ""))


def selection(context: Context, tree: Syntax, names: Names[T], what: str) -> Callable[[Env], Sequence[T]]:
    """What a reference with constant indices selects; a bare name selects its whole family."""
    if tree.kind in ("name", "number"):
        found = names.whole(tree.text)
        if found is None:
            raise unknown(context, tree, what, names)
        return lambda env: found
    if tree.kind != "index":
        raise context.error(tree, f"expected the name of {'an' if what[0] in 'aeiou' else 'a'} {what}")
    family, loops = pattern_over(context.within(Reach.CONSTANTS), tree, names, what)
    subscripts = loops.subscripts()

    def one(env: Env) -> T:
        try:
            return family.members[subscripts(env)]
        except KeyError:
            raise no_member(context, tree, family, subscripts(env)) from None

    if loops.single:
        return lambda env: (one(env),)
    return lambda env: [one(env) for _ in loops.each(env)]


def unknown(context: Context, tree: Syntax, what: str, names: Iterable[str]) -> InputError:
    return context.error(tree, f"unknown {what} {tree.text[:100]!r}{did_you_mean(tree.text, names)}")


def _unknown_value(context: Context, tree: Syntax) -> InputError:
    scope, name = context.scope, tree.text
    if name in scope.events:
        return context.error(tree, f"{name!r} is an event; a formula can ask enabled({name})")
    if name in scope.events.labels:
        return context.error(tree, f'{name!r} is the label of an event; a formula can ask enabled("{name}")')
    for other in (*scope.variables.by_name, *scope.variables.labels):
        if name and other.startswith(name) and not (other[len(name)].isalnum() or other[len(name)] in "_["):
            return context.error(
                tree, f'unknown name {name!r}; to name {other}, write it in quotes: "{other}"'
            )
    atoms = ATOMS if context.reach >= Reach.EVENTS else ()
    return unknown(context, tree, "name", (*context.indices, *atoms, "true", "false", *scope.known()))
