"""The functions and operators of sets and queues."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain, combinations
from math import comb

from satgen.formats.expressions import compounds
from satgen.formats.expressions.loops import collection_term
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env, Term, derived
from satgen.formats.expressions.typing_rules import type_name
from satgen.formats.expressions.values import BINARY, both, invert
from satgen.model.datatypes import Basic, Data, Members, QueueOf, SetOf, Type
from satgen.model.fault_causes import Cause

_MOST_MEMBERS_COUNTED = 64  # all the subsets of so many are past any ceiling


def _size(context: Context, tree: Syntax, hint: Type | None) -> Term:
    term = collection_term(context, tree.args[0])
    return derived(lambda env: compounds.size_of(_charged(context, tree, term.run(env))), Basic.NUMBER, term)


def _queue(context: Context, tree: Syntax, hint: Type | None = None) -> tuple[Term, QueueOf]:
    term = context.value(tree.args[0], hint)
    if not isinstance(term.type, QueueOf):
        raise context.error(tree.args[0], f"{tree.text} takes a queue, not {type_name(term.type)}")
    return term, term.type


def _full(context: Context, tree: Syntax, hint: Type | None) -> Term:
    queue, kind = _queue(context, tree)
    if (capacity := kind.capacity) is None:
        raise context.error(tree.args[0], "this queue has no declared capacity")
    return derived(lambda env: BINARY[">="](queue.run(env).size, capacity), Basic.CONDITION, queue)


def _head(context: Context, tree: Syntax, hint: Type | None) -> Term:
    queue, kind = _queue(context, tree)
    element = context.element_type(kind, tree.args[0])
    return derived(
        lambda env: compounds.item_at(queue.run(env), 0, element, Cause.EMPTY_QUEUE), element, queue
    )


def _tail(context: Context, tree: Syntax, hint: Type | None) -> Term:
    queue, kind = _queue(context, tree, hint)
    return derived(
        lambda env: compounds.removed(_charged(context, tree, queue.run(env)), 0, Cause.EMPTY_QUEUE),
        kind,
        queue,
    )


def _remove(context: Context, tree: Syntax, hint: Type | None) -> Term:
    queue, kind = _queue(context, tree, hint)
    position = context.number(tree.args[1])

    def run(env: Env) -> Data:
        return compounds.removed(_charged(context, tree, queue.run(env)), position.run(env), Cause.POSITION)

    return derived(run, kind, queue, position)


def _append(context: Context, tree: Syntax, hint: Type | None) -> Term:
    queue, kind = _queue(context, tree, hint)
    if kind.capacity is None:
        item = context.value(tree.args[1], kind.element)
        kind = QueueOf(context.joined(tree.args[1], kind.element, item.type))
    else:
        item = context.typed(tree.args[1], kind.element)

    def run(env: Env) -> Data:
        return compounds.appended(_charged(context, tree, queue.run(env)), item.run(env))

    return derived(run, kind, queue, item)


def _subsets(context: Context, tree: Syntax, hint: Type | None) -> Term:
    whole = context.value(tree.args[0])
    if not isinstance(whole.type, SetOf):
        raise context.error(tree.args[0], f"subsets takes a set, not {type_name(whole.type)}")
    size = context.constant(tree.args[1]) if len(tree.args) > 1 else None

    def run(env: Env) -> Data:
        members = compounds.entries(whole.run(env))
        if size is None:
            sizes, count = range(len(members) + 1), 2 ** min(len(members), _MOST_MEMBERS_COUNTED)
        elif 0 <= (wanted := size(env)) <= len(members):
            sizes = range(wanted, wanted + 1)
            count = comb(len(members), min(wanted, len(members) - wanted, _MOST_MEMBERS_COUNTED))
        else:
            return Members(())
        context.afford(count, tree)
        context.spend(count * sizes[-1], tree)
        return compounds.set_of(
            (Members(tuple([(value, 1) for value, _ in some])), both(*(guard for _, guard in some)))
            for some in chain.from_iterable(combinations(members, k) for k in sizes)
        )

    return derived(run, SetOf(whole.type), whole)


def _charged(context: Context, tree: Syntax, collection: Data) -> Data:
    context.spend_on(tree, collection)
    return collection


# Each with the least and the greatest number of its arguments.
COLLECTION_FUNCTIONS: dict[str, tuple[Callable[[Context, Syntax, Type | None], Term], int, int]] = {
    "size": (_size, 1, 1), "subsets": (_subsets, 1, 2), "full": (_full, 1, 1), "head": (_head, 1, 1),
    "tail": (_tail, 1, 1), "append": (_append, 2, 2), "remove": (_remove, 2, 2),
}  # fmt: skip


def set_arithmetic(context: Context, tree: Syntax, first: Term) -> Term:
    """Union, difference and intersection, from left to right."""
    kind, steps = first.type, []
    for arg in tree.args[1:]:
        subtracts = tree.kind == "+" and arg.kind == "negate"
        operand = arg.args[0] if subtracts else arg
        term = context.value(operand, kind)
        kind = context.joined(operand, kind, term.type)
        steps.append((compounds.difference if subtracts else _SET_OPERATORS[tree.kind], term))

    def run(env: Env) -> Data:
        result = first.run(env)
        for apply, term in steps:
            operand = term.run(env)
            context.spend_on(tree, result, operand)
            result = apply(result, operand)
        return result

    return derived(run, kind, first, *(term for _, term in steps))


_SET_OPERATORS = {"+": compounds.union, "*": compounds.intersection}


def inclusion(context: Context, tree: Syntax, left: Term) -> Term:
    right = context.value(tree.args[1], left.type)
    context.joined(tree.args[1], left.type, right.type)
    small, large = (left, right) if tree.kind in ("<", "<=") else (right, left)

    def run(env: Env) -> Data:
        a, b = small.run(env), large.run(env)
        context.spend_on(tree, a, b)
        included = compounds.is_subset(a, b)
        return included if tree.kind in ("<=", ">=") else both(included, invert(compounds.is_subset(b, a)))

    return derived(run, Basic.CONDITION, left, right)
