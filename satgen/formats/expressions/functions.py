"""Functions and quantifiers: `abs(x)`, `min(a, b)`, `sum(p[i] for i in 1..N)`, `enabled(t)`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any

from satgen.formats.expressions import values
from satgen.formats.expressions.loops import is_loop, named_loops
from satgen.formats.expressions.names import (
    ATOMS,
    family_values,
    selection,
    translate_atom,
    translate_truth,
    unknown,
)
from satgen.formats.expressions.scope import Basic, Names, Reach
from satgen.formats.expressions.syntax import IS_LINEAR_PREFIX, ONLY_IN_LTL, Syntax
from satgen.formats.expressions.terms import Context, Env, Term, derived
from satgen.formats.expressions.values import Value
from satgen.model.expressions import Expr, Op, enabled, pick
from satgen.model.model import MAX_VALUE

_DECISIVE = {"all": 0, "forall": 0, "any": 1, "exists": 1}
_AGGREGATES = (*_DECISIVE, "sum", "count", "min", "max")
_FUNCTIONS = (*_AGGREGATES, "abs", "int", "pick", "enabled", *ATOMS, "truth")
_UNARY = ("abs", "int", "truth")

Stream = Callable[[Env], Iterator[Value]]


def translate_call(context: Context, tree: Syntax) -> Term:
    name = tree.text
    if name not in _FUNCTIONS:
        if context.scope.kind_of(name):
            raise context.error(tree, f"{name!r} is not a function; an index goes in square brackets")
        if IS_LINEAR_PREFIX(name):
            raise context.error(tree, f"{name!r} {ONLY_IN_LTL}")
        raise unknown(context, tree, "function", _FUNCTIONS)
    if name in ATOMS:
        if tree.args:
            raise context.error(tree, f"{name} takes no argument")
        return translate_atom(context, tree)
    if not tree.args or (name in _UNARY and len(tree.args) > 1):
        raise context.error(tree, f"{name} takes {'one' if name in _UNARY else 'at least one'} argument")
    if name == "truth":
        return translate_truth(context, tree.args[0])
    if name == "enabled":
        return _enabled(context, tree)
    if name == "pick":
        return _pick(context.within(Reach.STATE), tree)
    if name == "int":
        return context.translate(context.within(Reach.STATE), tree.args[0])._replace(type=Basic.NUMBER)
    if name == "abs":
        operand = context.number(tree.args[0])
        return derived(lambda env: values.absolute(operand.run(env)), Basic.NUMBER, operand)
    return _aggregate(context if name in _DECISIVE else context.within(Reach.STATE), tree)


def checked(context: Context, tree: Syntax, value: Value) -> Value:
    """The result of arithmetic, unless it has outgrown a machine word or the limit on expansion."""
    known = value
    if isinstance(value, Expr):
        if value.op is not Op.ADD:
            return value
        context.afford(len(value.args), tree)
        known = values.lower(value.args[-1])
    if isinstance(known, int) and not -MAX_VALUE <= known <= MAX_VALUE:
        raise context.error(tree, f"this value is past the limit of {MAX_VALUE:,}")
    return value


def _enabled(context: Context, tree: Syntax) -> Term:
    reach = context.need(Reach.EVENTS, tree)
    chosen = [selection(context, arg, context.scope.events, "event") for arg in tree.args]

    def run(env: Env) -> Value:
        return values.junction(1, [enabled(event) for events in chosen for event in events(env)])

    return Term(run, Basic.CONDITION, reach)


def _pick(context: Context, tree: Syntax) -> Term:
    if len(tree.args) < 2:
        raise context.error(tree, "pick takes an index, then the values to pick from")
    index = context.number(tree.args[0])
    kind, cells = context.alternatives(tree.args[1:])
    terms = (index, *cells)
    return derived(lambda env: values.lower(pick(*(values.lift(t.run(env)) for t in terms))), kind, *terms)


def _aggregate(context: Context, tree: Syntax) -> Term:
    name = tree.text
    terms: list[Term] = []
    streams = [_stream(context, arg, name, terms) for arg in tree.args]

    def operands(env: Env) -> Any:
        for stream in streams:
            yield from stream(env)

    def run(env: Env) -> Value:
        if name in _DECISIVE:
            with closing(operands(env)) as each:  # stopping early must still end the loops
                return values.junction(_DECISIVE[name], each)
        found = list(operands(env))
        if name in ("sum", "count"):
            return checked(context, tree, values.total(found))
        if not found:
            raise context.error(tree, f"{name} of no values")
        return values.balanced(values.BINARY[name], found)

    return derived(run, Basic.CONDITION if name in _DECISIVE else Basic.NUMBER, *terms)


def _stream(context: Context, tree: Syntax, function: str, terms: list[Term]) -> Stream:
    """The operands that one argument stands for. Adds what they are made of to `terms`."""
    on_conditions = function in _DECISIVE or function == "count"
    if _is_many(context, tree):
        return _members(context, tree, on_conditions, terms)
    if tree.kind != "for":
        terms.append(term := context.condition(tree) if on_conditions else context.number(tree))
        return lambda env: iter((term.run(env),))
    extreme = function in ("min", "max")
    loops = named_loops(context, tree.args[1:], Reach.CONSTANTS if extreme else Reach.STATE)
    body = (loops.context.condition if on_conditions else loops.context.number)(tree.args[0])
    terms += (body, *loops.tests)
    neutral = int(_DECISIVE.get(function) == 0)

    def stream(env: Env) -> Iterator[Value]:
        with closing(loops.each(env)) as rounds:  # type: ignore[type-var]
            for _ in rounds:
                wanted = values.junction(0, (test.run(env) for test in loops.tests))
                if isinstance(wanted, int):
                    yield from (body.run(env),) if wanted else ()
                elif not on_conditions:
                    yield values.choose(wanted, body.run(env), 0)
                else:
                    yield values.junction(
                        neutral, (values.invert(wanted) if neutral else wanted, body.run(env))
                    )

    return stream


def _is_many(context: Context, tree: Syntax) -> bool:
    if tree.kind == "index":
        return any(map(is_loop, tree.args))
    if tree.kind != "name" or tree.text in context.indices:
        return False
    scope = context.scope
    if tree.text in scope.pending:
        scope.pending[tree.text]()
    return any(tree.text in names.families for names in (scope.variables, scope.definitions))


def _members(context: Context, tree: Syntax, on_conditions: bool, terms: list[Term]) -> Stream:
    """A whole family, or a slice of it such as `p[1..3]`."""
    family, value_of, about = family_values(context, tree)
    wanted = Basic.CONDITION if on_conditions else Basic.NUMBER
    if not isinstance(about.type, Basic) or (on_conditions and about.type is Basic.NUMBER):
        raise context.mismatch(tree, wanted, about.type)
    names: Names[Any] = Names()
    names.families[tree.text] = family
    chosen = selection(context, tree, names, "name")
    terms.append(Term(lambda env: 0, *about))

    def stream(env: Env) -> Iterator[Value]:
        members: Sequence[Any] = chosen(env)
        context.afford(len(members), tree)
        found = map(value_of, members)
        if on_conditions and about.type is Basic.UNKNOWN:
            return (values.BINARY["!="](value, 0) for value in found)
        return found

    return stream
