"""From a syntax tree to a `Term`: checks types, and leaves a closure that builds the expression."""

from __future__ import annotations

from collections.abc import Callable

from satgen.descent import recursive
from satgen.formats.expressions import compounds, values
from satgen.formats.expressions.collection_functions import inclusion, set_arithmetic
from satgen.formats.expressions.functions import checked, translate_call
from satgen.formats.expressions.literals import LITERALS, translate_list, translate_record, translate_set
from satgen.formats.expressions.loops import collection_term
from satgen.formats.expressions.names import (
    translate_element,
    translate_field,
    translate_index,
    translate_name,
)
from satgen.formats.expressions.ranges import Range
from satgen.formats.expressions.scope import Reach
from satgen.formats.expressions.syntax import LINEAR_INFIXES, LINEAR_PREFIXES, SHALLOW, Syntax
from satgen.formats.expressions.terms import Context, Env, Term, derived, guarded, is_bit, known
from satgen.formats.expressions.typing_rules import overlap
from satgen.formats.expressions.values import BINARY, Value, lift
from satgen.formats.numerals import whole_number
from satgen.model.bits import shifted
from satgen.model.datatypes import Basic, Compound, Data, Members, SetOf, Span, Type, is_constant
from satgen.model.expressions import Expr, Op
from satgen.model.intervals import Intervals

_LARGEST_EXPONENT = 64

_MISPLACED = {
    "for": "a loop goes inside all, any, sum, count, min or max, or inside {...} or [...]",
    "until": "'U' goes inside E[...] or A[...]",
    "filter": "'if' filters a loop; a conditional is written 'if c then a else b'",
}


def translate(context: Context, tree: Syntax, hint: Type | None = None) -> Term:
    if tree.depth < SHALLOW:
        return _translate(context, tree, hint)
    term = _translate_deeper(context, tree, hint)
    return term._replace(run=guarded(tree, term.run))


def _translate(context: Context, tree: Syntax, hint: Type | None) -> Term:
    context.body.size += 1
    if tree.kind in _MISPLACED:
        raise context.complain(tree.at, _MISPLACED[tree.kind])
    if tree.kind not in _HINTED_RULES:
        return _RULES[tree.kind](context, tree)
    term = _HINTED_RULES[tree.kind](context, tree, hint)
    context.require_shallow(term.type, tree)
    return term


_translate_deeper = recursive(_translate)


def _number(context: Context, tree: Syntax) -> Term:
    value = whole_number(tree.text)
    if value is None:
        raise context.error(tree, f"{tree.text[:40]} is not a whole number of at most 19 digits")
    return known(checked(context, tree, value), Basic.NUMBER)


def _truth(context: Context, tree: Syntax) -> Term:
    return known(int(tree.kind == "true"), Basic.CONDITION)


def _sum(context: Context, tree: Syntax, hint: Type | None) -> Term:
    first = context.value(tree.args[0], hint if isinstance(hint, SetOf) else None)
    if isinstance(first.type, SetOf):
        return set_arithmetic(context, tree, first)
    terms = [context.as_number(first, tree.args[0]), *map(context.number, tree.args[1:])]
    runs = [term.run for term in terms]
    return derived(
        lambda env: checked(context, tree, values.total([run(env) for run in runs])), Basic.NUMBER, *terms
    )


def _negate(context: Context, tree: Syntax) -> Term:
    term = context.number(tree.args[0])
    return derived(lambda env: values.negate(term.run(env)), Basic.NUMBER, term)


def _binary(sign: str, kind: Type, left: Term, right: Term) -> Term:
    apply, a, b = BINARY[sign], left.run, right.run
    return derived(lambda env: apply(a(env), b(env)), kind, left, right)


def _arithmetic(context: Context, tree: Syntax) -> Term:
    left = context.value(tree.args[0])
    if tree.kind == "*" and isinstance(left.type, SetOf):
        return set_arithmetic(context, tree, left)
    term = _binary(
        tree.kind, Basic.NUMBER, context.as_number(left, tree.args[0]), context.number(tree.args[1])
    )
    return term._replace(run=lambda env: checked(context, tree, term.run(env))) if tree.kind == "*" else term


def _power(context: Context, tree: Syntax) -> Term:
    base, exponent = context.number(tree.args[0]), context.constant(tree.args[1])

    def run(env: Env) -> Value:
        times = exponent(env)
        if not 0 <= times <= _LARGEST_EXPONENT:
            raise context.error(tree.args[1], f"the exponent {times} is outside 0..{_LARGEST_EXPONENT}")
        return checked(context, tree, values.balanced(BINARY["*"], [base.run(env)] * times or [1]))

    return derived(run, Basic.NUMBER, base)


def _shift(context: Context, tree: Syntax) -> Term:
    number, distance = map(context.number, tree.args)

    def run(env: Env) -> Value:
        bounds = Intervals(context.scope.declared).of(by := lift(distance.run(env)))
        result = shifted(lift(number.run(env)), by, bounds, left=tree.kind == "<<")
        return checked(context, tree, values.lower(result))

    return derived(run, Basic.NUMBER, number, distance)


def _order(context: Context, tree: Syntax) -> Term:
    left = context.value(tree.args[0])
    if isinstance(left.type, SetOf):
        return inclusion(context, tree, left)
    return _binary(
        tree.kind, Basic.CONDITION, context.as_number(left, tree.args[0]), context.number(tree.args[1])
    )


def _equality(context: Context, tree: Syntax) -> Term:
    left, right = tree.args
    # A bare symbol, a bit or a literal takes its type from the other side.
    is_symbol = left.kind == "name" and context.scope.kind_of(left.text) == "a symbol"
    swap = is_symbol or is_bit(left) or left.kind in LITERALS
    leader, follower = (right, left) if swap else (left, right)
    first = translate(context, leader)
    second = context.typed(follower, first.type)
    if isinstance(first.type, Compound):
        return _compound_equality(context, tree, first, second)
    if (
        context.scope.algebra
        and first.type is Basic.CONDITION
        and max(first.reach, second.reach) > Reach.STATE
    ):
        raise context.complain(
            tree.at, f"{tree.kind!r} does not compare truth values; '<->' and 'xor' are the connectives"
        )
    return _binary(tree.kind, Basic.CONDITION, *((second, first) if swap else (first, second)))


def _compound_equality(context: Context, tree: Syntax, left: Term, right: Term) -> Term:
    def run(env: Env) -> Value:
        a, b = left.run(env), right.run(env)
        context.spend_on(tree, a, b)
        same = compounds.equal(a, b)
        return same if tree.kind == "=" else values.invert(same)

    return derived(run, Basic.CONDITION, left, right)


def _membership(context: Context, tree: Syntax) -> Term:
    subject, options = tree.args
    if isinstance(declared := context.type_named(options), Span):
        term = context.typed(subject, Basic.NUMBER)
        return derived(lambda env: compounds.fits(declared, term.run(env), True), Basic.CONDITION, term)
    parts = options.args if options.kind == "set" else (options,)
    if options.kind not in ("..", "set") or subject.kind == "record" or any(p.kind == "for" for p in parts):
        return _containment(context, subject, options)
    terms = [term := context.value(subject)]
    tests = [_test_of(context, part, term.type, terms) for part in parts]

    def run(env: Env) -> Value:
        value = term.run(env)
        return values.junction(1, (test(value, env) for test in tests))

    return derived(run, Basic.CONDITION, *terms)


def _containment(context: Context, subject: Syntax, options: Syntax) -> Term:
    collection = collection_term(context, options)
    term = context.typed(subject, collection.type.element)  # type: ignore[union-attr]

    def run(env: Env) -> Value:
        whole, value = collection.run(env), term.run(env)
        if not (isinstance(whole, Members) and is_constant(value)):
            context.spend_on(options, whole)
        return compounds.contains(whole, value)

    return derived(run, Basic.CONDITION, term, collection)


def _absence(context: Context, tree: Syntax) -> Term:
    term = _membership(context, tree)
    return term._replace(run=lambda env: values.invert(term.run(env)))


def _test_of(context: Context, part: Syntax, kind: Type, terms: list[Term]) -> Callable[[Data, Env], Value]:
    """Tests a value against one part of a set. Adds what the part is made of to `terms`."""
    if part.kind != "..":
        terms.append(option := context.typed(part, kind))
        return lambda value, env: compounds.equal(value, option.run(env))
    if not overlap(kind, Basic.NUMBER):
        raise context.mismatch(part, kind, Basic.NUMBER)
    if len(part.args) > 2:
        numbers = Range(context, part).numbers
        return lambda value, env: values.member(value, numbers(env))
    low, high = map(context.number, part.args)
    terms += (low, high)
    at_most = BINARY["<="]
    return lambda value, env: values.junction(
        0, (at_most(low.run(env), value), at_most(value, high.run(env)))
    )


def _connect(decisive: int, terms: list[Term]) -> Term:
    runs = [term.run for term in terms]
    return derived(lambda env: values.junction(decisive, (run(env) for run in runs)), Basic.CONDITION, *terms)


def _junction(context: Context, tree: Syntax) -> Term:
    return _connect(int(tree.kind == "or"), [context.condition(arg) for arg in tree.args])


def _not(context: Context, tree: Syntax) -> Term:
    term = context.condition(tree.args[0])
    return derived(lambda env: values.invert(term.run(env)), Basic.CONDITION, term)


def _implies(context: Context, tree: Syntax) -> Term:
    return _connect(1, [_not(context, tree), context.condition(tree.args[1])])


def _equivalence(context: Context, tree: Syntax) -> Term:
    sign = "=" if tree.kind == "<->" else "!="
    return _binary(sign, Basic.CONDITION, context.condition(tree.args[0]), context.condition(tree.args[1]))


def _conditional(context: Context, tree: Syntax, hint: Type | None) -> Term:
    test = context.condition(tree.args[0])
    kind, (then, otherwise) = context.alternatives(tree.args[1:], hint)
    if kind is not Basic.CONDITION and max(test.reach, then.reach, otherwise.reach) > Reach.STATE:
        return _conditional(context.within(Reach.STATE), tree, hint)  # which says what is out of reach

    def run(env: Env) -> Data:
        condition = test.run(env)
        if isinstance(condition, int):
            return (then if condition else otherwise).run(env)
        return compounds.choose(condition, then.run(env), otherwise.run(env))

    return derived(run, kind, test, then, otherwise)


def _let(context: Context, tree: Syntax, hint: Type | None) -> Term:
    value, slot = context.term(tree.args[0]), len(context.indices)
    body = context.with_name(tree.text, value).term(tree.args[1], hint)

    def run(env: Env) -> Data:
        env[slot] = value.run(env)
        return body.run(env)

    return body._replace(run=run)


def _path(context: Context, tree: Syntax) -> Term:
    if tree.kind == "linear":
        reach, op = context.need(Reach.LINEAR, tree), (LINEAR_PREFIXES | LINEAR_INFIXES)[tree.text]
    else:
        reach, op = context.need(Reach.PATHS, tree), Op[tree.text]
    terms = [context.condition(arg) for arg in tree.args]
    term = derived(
        lambda env: Expr(op, tuple([lift(term.run(env)) for term in terms])), Basic.CONDITION, *terms
    )
    return term._replace(reach=reach)


_RULES: dict[str, Callable[[Context, Syntax], Term]] = {
    "number": _number, "true": _truth, "false": _truth,
    "name": translate_name, "index": translate_index, "element": translate_element, "field": translate_field,
    "negate": _negate, "*": _arithmetic, "/": _arithmetic, "%": _arithmetic, "^": _power,
    "<<": _shift, ">>": _shift,
    "<": _order, "<=": _order, ">": _order, ">=": _order, "=": _equality, "!=": _equality,
    "in": _membership, "not in": _absence,
    "and": _junction, "or": _junction, "not": _not, "->": _implies, "<->": _equivalence, "xor": _equivalence,
    "path": _path, "linear": _path,
}  # fmt: skip
_HINTED_RULES: dict[str, Callable[[Context, Syntax, Type | None], Term]] = {
    "set": translate_set, "..": translate_set, "list": translate_list, "record": translate_record,
    "call": translate_call, "+": _sum, "if": _conditional, "let": _let,
}  # fmt: skip
