"""Functions and quantifiers: `abs(x)`, `min(a, b)`, `sum(p[i] for i in 1..N)`, `enabled(t)`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import chain, repeat, starmap
from operator import itemgetter
from typing import Any

from satgen.formats.expressions import compounds, values
from satgen.formats.expressions.collection_functions import COLLECTION_FUNCTIONS
from satgen.formats.expressions.compounds import Guarded
from satgen.formats.expressions.literals import construct
from satgen.formats.expressions.loops import is_loop, named_loops
from satgen.formats.expressions.names import (
    ATOMS,
    family_values,
    is_family,
    selection,
    translate_atom,
    translate_truth,
    unknown,
)
from satgen.formats.expressions.scope import Names, Reach
from satgen.formats.expressions.syntax import IS_LINEAR_PREFIX, ONLY_IN_LTL, Syntax
from satgen.formats.expressions.terms import Context, Env, Term, derived
from satgen.formats.expressions.typing_rules import static, type_name
from satgen.formats.expressions.values import BINARY, Value, both, either, invert
from satgen.model.bits import bit_not
from satgen.model.datatypes import Basic, Collection, Compound, Record, Type
from satgen.model.expressions import Expr, Op, enabled
from satgen.model.fault_causes import Cause, fault
from satgen.model.net import MAX_VALUE
from satgen.model.steps import fired

_DECISIVE = {"all": 0, "forall": 0, "any": 1, "exists": 1}
_BITWISE = {"bit_and": -1, "bit_or": 0, "bit_xor": 0}  # with the neutral element of each
_AGGREGATES = (*_DECISIVE, "sum", "count", "min", "max", *_BITWISE)
FUNCTIONS = (
    *_AGGREGATES,
    "abs",
    "bit_not",
    "int",
    "pick",
    "enabled",
    "fired",
    *ATOMS,
    "truth",
    *COLLECTION_FUNCTIONS,
)
_UNARY = ("abs", "bit_not", "int", "truth")

Stream = Callable[[Env], Iterator[Guarded]]


def translate_call(context: Context, tree: Syntax, hint: Type | None) -> Term:
    name = tree.text
    if isinstance(record := context.scope.types.get(name), Record):
        return construct(context, tree, record)
    if name in COLLECTION_FUNCTIONS:
        rule, least, most = COLLECTION_FUNCTIONS[name]
        if not least <= len(tree.args) <= most:
            count = " or ".join(dict.fromkeys(map(str, (least, most))))
            raise context.error(tree, f"{name} takes {count} argument{'s' * (most > 1)}")
        return rule(context, tree, hint)
    if name not in FUNCTIONS:
        if context.scope.kind_of(name):
            raise context.error(tree, f"{name!r} is not a function; an index goes in square brackets")
        if IS_LINEAR_PREFIX(name):
            raise context.error(tree, f"{name!r} {ONLY_IN_LTL}")
        raise unknown(context, tree, "function", (*FUNCTIONS, *context.scope.types))
    if name in ATOMS:
        if tree.args:
            raise context.error(tree, f"{name} takes no argument")
        return translate_atom(context, tree)
    if not tree.args or (name in _UNARY and len(tree.args) > 1):
        raise context.error(tree, f"{name} takes {'one' if name in _UNARY else 'at least one'} argument")
    if name == "truth":
        return translate_truth(context, tree.args[0])
    if name in ("enabled", "fired"):
        return _about_events(context, tree)
    if name == "pick":
        return _pick(context.within(Reach.STATE), tree, hint)
    if name == "int":
        operand = context.value(tree.args[0])
        if isinstance(operand.type, Compound):
            raise context.mismatch(tree.args[0], Basic.CONDITION, operand.type)
        return operand._replace(type=Basic.NUMBER)
    if name == "abs":
        operand = context.number(tree.args[0])
        return derived(lambda env: values.absolute(operand.run(env)), Basic.NUMBER, operand)
    if name == "bit_not":
        operand = context.number(tree.args[0])
        return derived(
            lambda env: checked(context, tree, values.lower(bit_not(values.lift(operand.run(env))))),
            Basic.NUMBER,
            operand,
        )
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


def _about_events(context: Context, tree: Syntax) -> Term:
    if tree.text == "fired" and context.reach is not Reach.LINEAR:
        raise context.error(
            tree, "fired(...) is allowed only in an LTL formula, outside sums and comparisons"
        )
    reach = context.need(Reach.LINEAR if tree.text == "fired" else Reach.EVENTS, tree)
    chosen = [selection(context, arg, context.scope.events, "event") for arg in tree.args]

    def run(env: Env) -> Value:
        named = [event for events in chosen for event in events(env)]
        return fired(named) if tree.text == "fired" else values.junction(1, list(map(enabled, named)))

    return Term(run, Basic.CONDITION, reach)


def _pick(context: Context, tree: Syntax, hint: Type | None) -> Term:
    if len(tree.args) < 2:
        raise context.error(tree, "pick takes an index, then the values to pick from")
    index = context.number(tree.args[0])
    kind, cells = context.alternatives(tree.args[1:], hint)
    return derived(
        lambda env: compounds.pick_from(index.run(env), [cell.run(env) for cell in cells]),
        kind,
        index,
        *cells,
    )


def _aggregate(context: Context, tree: Syntax) -> Term:
    name = tree.text
    terms: list[Term] = []
    streams = [_stream(context, arg, name, terms) for arg in tree.args]

    def operands(env: Env) -> Any:
        for stream in streams:
            yield from stream(env)

    def run(env: Env) -> Value:
        if name in _DECISIVE:
            weigh = _counted if _DECISIVE[name] else _required
            with closing(operands(env)) as each:  # stopping early must still end the loops
                return values.junction(_DECISIVE[name], starmap(weigh, each))
        found = list(operands(env))
        if name in ("sum", "count"):
            weigh = _counted if name == "count" else _summed
            return checked(context, tree, values.total(list(starmap(weigh, found))))
        if name in _BITWISE:
            counted = [values.choose(guard, value, _BITWISE[name]) for value, guard in found]
            return checked(context, tree, values.balanced(BINARY[name], counted or [_BITWISE[name]]))
        return _extreme(context, tree, found)

    return derived(run, Basic.CONDITION if name in _DECISIVE else Basic.NUMBER, *terms)


def _counted(value: Value, guard: Value) -> Value:
    return value if guard == 1 else both(guard, value)


def _required(value: Value, guard: Value) -> Value:
    return value if guard == 1 else either(invert(guard), value)


def _summed(value: Value, guard: Value) -> Value:
    return value if guard == 1 else values.choose(guard, value, 0)


def _extreme(context: Context, tree: Syntax, found: list[Guarded]) -> Value:
    """The least or the greatest of those that count."""
    name = tree.text
    if not found:
        raise context.error(tree, f"{name} of no values")
    if all(guard == 1 for _, guard in found):
        return values.balanced(BINARY[name], [value for value, _ in found])

    def better(a: Guarded, b: Guarded) -> Guarded:
        best = compounds.choose(b[1], BINARY[name](a[0], b[0]), a[0])
        return compounds.choose(a[1], best, b[0]), either(a[1], b[1])

    if all(isinstance(value, int) for value, _ in found):
        best, exists = compounds.first_of(sorted(found, key=itemgetter(0), reverse=name == "max"))
    else:
        best, exists = values.balanced(better, found)
    return values.choose(exists, best, fault(Cause.NO_VALUES))


def _stream(context: Context, tree: Syntax, function: str, terms: list[Term]) -> Stream:
    """The operands that one argument stands for. Adds what they are made of to `terms`."""
    on_conditions = function in _DECISIVE or function == "count"
    if _is_many(context, tree):
        return _members(context, tree, on_conditions, terms)
    if tree.kind == "for":
        loops = named_loops(context, tree.args[1:], Reach.STATE)
        body = (loops.context.condition if on_conditions else loops.context.number)(tree.args[0])
        terms += (body, *loops.tests)

        def stream(env: Env) -> Iterator[Guarded]:
            with closing(loops.passing(env)) as rounds:  # type: ignore[type-var]
                for condition in rounds:
                    yield body.run(env), condition

        return stream
    term = context.term(tree) if on_conditions else context.value(tree)
    if isinstance(term.type, Collection):
        terms.append(term)
        return _elements(context, tree, term, on_conditions)
    terms.append(term := (context.as_condition if on_conditions else context.as_number)(term, tree))
    return lambda env: iter(((term.run(env), 1),))


def _elements(context: Context, tree: Syntax, term: Term, on_conditions: bool) -> Stream:
    element = static(term.type.element)  # type: ignore[union-attr]
    if not isinstance(element, Basic) or (on_conditions and element is Basic.NUMBER):
        wanted = "conditions; size(...) counts members" if on_conditions else "numbers"
        raise context.error(tree, f"this is {type_name(term.type)}, where the function takes {wanted}")

    def stream(env: Env) -> Iterator[Guarded]:
        collection = term.run(env)
        context.spend_on(tree, collection)
        return (pair for pair in compounds.entries(collection) if pair[1] != 0)

    return stream


def _is_many(context: Context, tree: Syntax) -> bool:
    if tree.kind not in ("name", "index") or (tree.kind == "name" and tree.text in context.indices):
        return False
    if not is_family(context, tree.text):
        return False
    axes = chain(family_values(context, tree)[0].axes, repeat(None))
    return tree.kind == "name" or any(map(is_loop, repeat(context), tree.args, axes))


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

    def stream(env: Env) -> Iterator[Guarded]:
        members: Sequence[Any] = chosen(env)
        context.expand(len(members), tree)
        found = map(value_of, members)
        if on_conditions and about.type is Basic.UNKNOWN:
            return ((BINARY["!="](value, 0), 1) for value in found)
        return zip(found, repeat(1))

    return stream
