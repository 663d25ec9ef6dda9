"""Sets, lists and records as they are written out: `{1, 2}`, `0..x`, `[a, b]`, `{seq: 0, ok: true}`."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from satgen.formats.expressions.compounds import Guarded, contains, set_of
from satgen.formats.expressions.loops import named_loops
from satgen.formats.expressions.ranges import Range
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env, Term, derived
from satgen.formats.expressions.typing_rules import type_name
from satgen.formats.text import did_you_mean
from satgen.model.datatypes import (
    ArrayOf,
    Basic,
    Collection,
    Data,
    Items,
    Members,
    QueueOf,
    Record,
    SetOf,
    Type,
)
from satgen.model.expressions import Expr
from satgen.model.intervals import Intervals

LITERALS = ("set", "list", "record")


def translate_set(context: Context, tree: Syntax, hint: Type | None) -> Term:
    parts = tree.args if tree.kind == "set" else (tree,)
    element, members, terms = _elements(context.within(Reach.STATE), parts, hint, Reach.STATE)

    def run(env: Env) -> Data:
        return set_of(_by_value(context, tree, members(env)))

    return derived(run, SetOf(element), *terms)


def _by_value(context: Context, tree: Syntax, members: list[Guarded]) -> list[Guarded]:
    """Many computed members with few values between them, as in `{pc[i] for i in 1..N}`, become those values.

    Otherwise each member would be compared with all before it, wherever the set is counted.
    """
    computed = [(value, guard) for value, guard in members if isinstance(value, Expr)]
    if len(computed) < 2:
        return members
    lows, highs = zip(
        *map(Intervals(context.scope.declared).of, (value for value, _ in computed)), strict=True
    )
    width = max(highs) - min(lows) + 1
    if width > len(computed):
        return members
    context.expand(int(width) * len(computed), tree)
    numbers, among = range(int(min(lows)), int(max(highs)) + 1), Members(tuple(computed))
    return [pair for pair in members if isinstance(pair[0], int)] + [(k, contains(among, k)) for k in numbers]


def translate_list(context: Context, tree: Syntax, hint: Type | None) -> Term:
    """A queue, unless an array is expected."""
    element, members, terms = _elements(context.within(Reach.STATE), tree.args, hint, Reach.CONSTANTS)

    def run(env: Env) -> Data:
        items = tuple([item for item, _ in members(env)])
        if not isinstance(hint, ArrayOf):
            return Items(len(items), items)
        if len(items) != len(hint.keys):
            raise context.error(tree, f"expected {len(hint.keys)} values, found {len(items)}")
        return items

    kind = ArrayOf(hint.axes, hint.keys, element) if isinstance(hint, ArrayOf) else QueueOf(element)
    return derived(run, kind, *terms)


def _elements(
    context: Context, parts: Sequence[Syntax], hint: Type | None, reach: Reach
) -> tuple[Type, Callable[[Env], list[Guarded]], list[Term]]:
    """Their type, how to list them, and what they are made of. `reach` is that of loops and ranges."""
    wanted = hint.element if isinstance(hint, Collection) else None
    kind: Type = Basic.NOTHING
    terms = []
    for part in parts:
        terms.append(term := _part(context, part, wanted, reach))
        kind = context.joined(part, kind, term.type)

    def run(env: Env) -> list[Guarded]:
        found: list[Guarded] = []
        for part, term in zip(parts, terms, strict=True):
            count = len(found)
            found += term.run(env)
            context.afford(len(found), part)
            context.spend(len(found) - count, part)
        return found

    return kind, run, terms


def _part(context: Context, tree: Syntax, wanted: Type | None, reach: Reach) -> Term:
    """It runs to the guarded values that one part stands for."""
    if tree.kind == "..":
        span = Range(context.within(reach), tree)
        return Term(span.candidates, Basic.NUMBER, span.reach)
    if tree.kind != "for":
        one = context.value(tree, wanted)
        return one._replace(run=lambda env: [(one.run(env), 1)])
    loops = named_loops(context, tree.args[1:], reach)
    body = loops.context.value(tree.args[0], wanted)

    def run(env: Env) -> Iterable[Guarded]:
        return [(body.run(env), condition) for condition in loops.passing(env)]

    return derived(run, body.type, body, *loops.tests)


def translate_record(context: Context, tree: Syntax, hint: Type | None) -> Term:
    if not isinstance(hint, Record):
        if hint is not None:
            raise context.error(tree, f"expected {type_name(hint)}, found a record")
        raise context.error(tree, "the type of this record is not known here; write it as in Message(1, 2)")
    fields, given = dict(hint.fields), {}
    for entry in tree.args:
        if entry.text not in fields:
            raise context.complain(entry.at, no_field(hint, entry.text))
        if entry.text in given:
            raise context.complain(entry.at, f"the field {entry.text!r} is given twice")
        given[entry.text] = entry.args[0]
    for field in fields:
        if field not in given:
            raise context.error(tree, f"the field {field!r} of {hint.name} is missing")
    return construct(context, tree._replace(args=tuple(given[field] for field in fields)), hint)


def construct(context: Context, tree: Syntax, record: Record) -> Term:
    """From one value for each field, in order."""
    if len(tree.args) != len(record.fields):
        fields = ", ".join(field for field, _ in record.fields)
        raise context.error(tree, f"{record.name} takes one value for each of its fields: {fields}")
    inner = context.within(Reach.STATE)
    terms = [inner.typed(arg, kind) for arg, (_, kind) in zip(tree.args, record.fields, strict=True)]
    return derived(lambda env: tuple([term.run(env) for term in terms]), record, *terms)


def no_field(record: Record, name: str) -> str:
    fields = [field for field, _ in record.fields]
    hint = did_you_mean(name, fields) or f"; its fields are {', '.join(fields)}"
    return f"{record.name} has no field {name[:60]!r}{hint}"
