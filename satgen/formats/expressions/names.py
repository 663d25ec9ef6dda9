"""Names and subscripted names in an expression."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from operator import itemgetter
from typing import Any, TypeVar

from satgen.errors import InputError
from satgen.formats.expressions.loops import Loops
from satgen.formats.expressions.scope import Basic, Defined, Family, Names, Reach, member_name, type_of
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env, Term, derived, known
from satgen.formats.expressions.values import BINARY, Value, junction, total
from satgen.formats.text import did_you_mean
from satgen.model.expressions import DEADLOCK, var
from satgen.model.final import final_markings

T = TypeVar("T")

ATOMS = ("deadlock", "initial", "final")


def translate_name(context: Context, tree: Syntax) -> Term:
    scope, name = context.scope, tree.text
    if name and name in context.indices:
        slot = max(slot for slot, index in enumerate(context.indices) if index == name)
        return Term(itemgetter(slot), Basic.NUMBER)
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
    if name in scope.variables or name in scope.definitions:
        raise context.error(tree, f"{name!r} is a family: give an index, or write sum({name})")
    if scope.truth(name) is not None:
        return translate_truth(context, tree)
    if name in ("deadlock", "initial"):
        return translate_atom(context, tree)
    if name in scope.variables.labels:
        return _labelled(context, tree, scope.variables.labels[name])
    if name == "final":
        return translate_atom(context, tree)
    raise _unknown_value(context, tree)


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
    value = context.scope.is_initial() if tree.text == "initial" else _is_final(context, tree)
    return known(value, Basic.CONDITION, Reach.EVENTS)


def _is_final(context: Context, tree: Syntax) -> Value:
    model, equals = context.scope.model, BINARY["="]
    if model is None:
        raise context.error(tree, "only a property or a fairness constraint can use 'final'")
    markings = final_markings(model)
    if not markings:
        raise context.error(tree, "the model gives no final marking, and is not a net with one sink place")
    each = (junction(0, (equals(var(i), tokens) for i, tokens in enumerate(marking))) for marking in markings)
    return junction(1, each)


def translate_index(context: Context, tree: Syntax) -> Term:
    family, value_of, about = family_values(context, tree)
    check_arity(context, tree, family, len(tree.args))
    # Only a condition on one state can be selected by a computed index.
    inner = context.within(Reach.CONSTANTS) if about.reach > Reach.STATE else context
    indices = [inner.number(index) for index in tree.args]
    runs, members = [index.run for index in indices], family.members

    def run(env: Env) -> Value:
        key = tuple([index(env) for index in runs])
        if key in members:
            return value_of(members[key])  # type: ignore[index]
        context.afford(family.breadth(key), tree)
        return family.select(key, value_of)

    return derived(run, about.type, Term(run, *about), *indices)


def family_values(context: Context, tree: Syntax) -> tuple[Family[Any], Callable[[Any], Value], Defined]:
    """The family of variables or definitions that `tree` names, and how to read a member."""
    scope, name = context.scope, tree.text
    if name in scope.pending:
        scope.pending[name]()
    if name in scope.definitions.families:
        about = scope.definition(name)
        context.need(about.reach, tree)
        return scope.definitions.families[name], lambda value: value, about
    if name not in scope.variables.families:
        if scope.kind_of(name) or name in context.indices:
            raise context.error(tree, f"{name!r} takes no index")
        if name in ("E", "A"):
            raise context.error(tree, f"expected {name}[a U b]")
        raise _unknown_value(context, tree)
    family = scope.variables.families[name]
    first = next(iter(family.members.values()), None)
    kind = Basic.UNKNOWN if first is None else type_of(scope.declared[first])
    return family, var, Defined(kind, context.need(Reach.STATE, tree))


def check_arity(context: Context, tree: Syntax, family: Family[Any], given: int) -> None:
    if given != family.arity:
        wanted = "1 index" if family.arity == 1 else f"{family.arity} indices"
        raise context.error(tree, f"{tree.text!r} takes {wanted}, not {given}")


def family_in(context: Context, tree: Syntax, names: Names[T], what: str, loops: Loops) -> Family[T]:
    if tree.text not in names.families:
        if tree.text in names:
            raise context.error(tree, f"{tree.text!r} takes no index")
        raise unknown(context, tree, what, names)
    check_arity(context, tree, names.families[tree.text], len(loops.indices))
    return names.families[tree.text]


def no_member(context: Context, tree: Syntax, family: Family[Any], key: Sequence[Value]) -> InputError:
    name = member_name(tree.text, tuple(context.settled(index, tree) for index in key))
    ranges = ", ".join(f"{axis[0]}..{axis[-1]}" for axis in family.box)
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
    loops = Loops(context.within(Reach.CONSTANTS), tree.args)
    family, subscripts = family_in(context, tree, names, what, loops), loops.subscripts()

    def one(env: Env) -> T:
        try:
            return family.members[subscripts(env)]  # type: ignore[index]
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
