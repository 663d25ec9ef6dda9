"""The right side of an assignment: one value, or a choice that may depend on the state."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from satgen.descent import recursive
from satgen.formats.expressions import compounds
from satgen.formats.expressions.ranges import Range
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env, guarded
from satgen.formats.expressions.typing_rules import overlap
from satgen.formats.expressions.values import Value, choose
from satgen.model.datatypes import Basic, Data, SetOf, Type
from satgen.model.lowering import UNBOUNDED, Interval


class Choice(NamedTuple):
    """Wherever there is anything to choose, each option is one of those things, and each is an option."""

    options: Sequence[Data]
    possible: Value = 1


Chooser = Callable[[Env], Choice]


def chooser(context: Context, tree: Syntax, wanted: Type, allowed: Interval = UNBOUNDED) -> Chooser:
    """A range or a set is a choice, unless it is a value of the type `wanted`, whose range is `allowed`."""
    return guarded(tree, _chooser(context, tree, wanted, allowed))


def _chooser(context: Context, tree: Syntax, wanted: Type, allowed: Interval) -> Chooser:
    if tree.kind == "if" and _has_choice(context, tree, wanted):
        return _conditional(context, tree, wanted, allowed)
    if not isinstance(wanted, SetOf):
        if tree.kind == "..":
            return _from_range(context, tree, wanted, allowed)
        if tree.kind == "set" and not any(part.kind == "for" for part in tree.args):
            return _from_set(context, tree, wanted, allowed)
    hint = SetOf(wanted) if tree.kind == "set" and not isinstance(wanted, SetOf) else wanted
    term = context.typed(tree, hint, or_set=True)
    if overlap(term.type, wanted):
        return lambda env: Choice((term.run(env),))
    return lambda env: _among(term.run(env).pairs)


def any_of(context: Context, tree: Syntax, parts: Sequence[Chooser]) -> Chooser:
    def run(env: Env) -> Choice:
        choices = [part(env) for part in parts]
        context.afford(sum(len(choice.options) for choice in choices), tree)
        return _among([(option, choice.possible) for choice in choices for option in choice.options])

    return parts[0] if len(parts) == 1 else run


def _among(candidates: Sequence[compounds.Guarded]) -> Choice:
    """Where a candidate does not count, its option repeats another that does."""
    candidates = [(value, guard) for value, guard in candidates if guard != 0]
    if not candidates:
        return Choice((), 0)
    certain = next((pair for pair in candidates if pair[1] == 1), None)
    fallback, possible = certain or compounds.first_of(candidates)
    options = (compounds.choose(guard, value, fallback) for value, guard in candidates)
    return Choice(list(dict.fromkeys(options)), possible)


@recursive
def _from_set(context: Context, tree: Syntax, wanted: Type, allowed: Interval) -> Chooser:
    return any_of(context, tree, [chooser(context, part, wanted, allowed) for part in tree.args])


def _from_range(context: Context, tree: Syntax, wanted: Type, allowed: Interval) -> Chooser:
    if not overlap(wanted, Basic.NUMBER):
        raise context.mismatch(tree, wanted, Basic.NUMBER)
    span = Range(context, tree)
    if span.reach is Reach.CONSTANTS:
        return lambda env: Choice(numbers := span.numbers(env), int(bool(numbers)))
    return lambda env: _among(span.candidates(env, allowed))


@recursive
def _has_choice(context: Context, tree: Syntax, wanted: Type) -> bool:
    if tree.kind == "if":
        return any(_has_choice(context, branch, wanted) for branch in tree.args[1:])
    if tree.kind in ("..", "set") and not isinstance(wanted, SetOf):
        return True
    kind = context.value(tree, wanted).type
    return isinstance(kind, SetOf) and not overlap(kind, wanted)


@recursive
def _conditional(context: Context, tree: Syntax, wanted: Type, allowed: Interval) -> Chooser:
    test = context.condition(tree.args[0])
    then, otherwise = (chooser(context, branch, wanted, allowed) for branch in tree.args[1:])

    def run(env: Env) -> Choice:
        condition = test.run(env)
        if isinstance(condition, int):
            return (then if condition else otherwise)(env)
        a, b = then(env), otherwise(env)
        ours, theirs = a.options or b.options, b.options or a.options
        options = [
            compounds.choose(condition, ours[min(at, len(ours) - 1)], theirs[min(at, len(theirs) - 1)])
            for at in range(max(len(ours), len(theirs)))
        ]
        return Choice(options, choose(condition, a.possible, b.possible))

    return run
