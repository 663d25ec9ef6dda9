"""Translates an expression that stands for a real number: a rate, a weight or a reward.

There `/` is real division, and decimals and some further functions are allowed. Conditions, indices and the
operand of `int(...)` are integer expressions as everywhere else.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, repeat
from typing import NamedTuple, Protocol

from satgen.descent import recursive
from satgen.formats.expressions.loops import is_loop, named_loops
from satgen.formats.expressions.names import check_arity, selection
from satgen.formats.expressions.scope import Names, Reach
from satgen.formats.expressions.syntax import Syntax
from satgen.formats.expressions.terms import Context, Env, guarded
from satgen.formats.expressions.values import BAD_INDEX, lift
from satgen.formats.numerals import decimal, whole_number
from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.expressions import Expr
from satgen.model.net import MAX_VALUE
from satgen.model.reals import Real

RealRun = Callable[[Env], Real]

_HALF = reals.const("0.5")
_OPERATORS: dict[str, Callable[..., Real]] = {
    "+": reals.add, "negate": reals.neg, "*": reals.mul, "/": reals.div, "^": reals.power,
}  # fmt: skip
_ONLY_REAL: dict[str, Callable[..., Real]] = {
    "exp": reals.exp, "log": reals.log, "sqrt": lambda a: reals.power(a, _HALF),
    "floor": reals.floor, "ceil": reals.ceil,
}  # fmt: skip
_UNARY = _ONLY_REAL | {"abs": lambda a: reals.maximum(a, reals.neg(a))}
_AGGREGATES: dict[str, Callable[..., Real]] = {"sum": reals.add, "min": reals.minimum, "max": reals.maximum}


class RealNames(Protocol):
    def values(self, name: str) -> Names[Real] | None:
        """The parameter or the definition as a real number; None if it is the same as an integer."""

    def is_only_real(self, name: str) -> bool:
        """Whether it is a parameter or a definition with no meaning as an integer."""


class Let(NamedTuple):
    """A name that is read by the rules of the place where it is used."""

    translator: RealTranslator
    context: Context
    tree: Syntax


def _nodes_of(tree: Syntax) -> Iterator[Syntax]:
    stack = [tree]
    while stack:
        yield (node := stack.pop())
        stack += node.args


def _is_only_real(node: Syntax) -> bool:
    """Whether the node has no meaning in an integer expression."""
    if node.kind == "number":
        whole = whole_number(node.text)
        return whole is None or whole > MAX_VALUE
    return node.kind == "call" and node.text in _ONLY_REAL


class RealTranslator:
    def __init__(self, names: RealNames, lets: Mapping[str, Let] = {}) -> None:
        self._names, self._lets = names, lets

    def with_let(self, name: str, context: Context, tree: Syntax) -> RealTranslator:
        if not self.differs(context, tree):
            return self._without(name)
        return RealTranslator(self._names, {**self._lets, name: Let(self, context, tree)})

    def _without(self, *names: str) -> RealTranslator:
        return RealTranslator(
            self._names, {name: let for name, let in self._lets.items() if name not in names}
        )

    def differs(self, context: Context, tree: Syntax) -> bool:
        """Whether the expression may mean something else as a real number than as an integer."""
        return any(
            node.kind in ("/", "^")
            or _is_only_real(node)
            or (node.kind in ("name", "index") and (node.text in self._lets or self._named(context, node)))
            for node in _nodes_of(tree)
        )

    def is_only_real(self, context: Context, tree: Syntax) -> bool:
        """Whether it has no meaning as an integer: it holds a decimal, or a name that does."""

        def names_real(name: str) -> bool:
            if let := self._lets.get(name):
                return let.translator.is_only_real(let.context, let.tree)
            return name not in context.indices and self._names.is_only_real(name)

        return any(
            _is_only_real(node) or (node.kind in ("name", "index") and names_real(node.text))
            for node in _nodes_of(tree)
        )

    def _named(self, context: Context, tree: Syntax) -> Names[Real] | None:
        is_global = tree.kind in ("name", "index") and tree.text not in context.indices
        return self._names.values(tree.text) if is_global else None

    def translate(self, context: Context, tree: Syntax) -> RealRun:
        return guarded(tree, self._translate(context, tree))

    @recursive
    def _translate(self, context: Context, tree: Syntax) -> RealRun:
        kind, name = tree.kind, tree.text
        if kind == "number":
            if (value := decimal(name)) is None:
                raise context.error(tree, f"the number {name[:40]} is out of range")
            constant = reals.const(value)
            return lambda env: constant
        if kind == "name" and name in self._lets:
            let = self._lets[name]
            return let.translator.translate(let.context, let.tree)
        if named := self._named(context, tree):
            return self._member(context, tree, named)
        if not self.differs(context, tree):
            return _integer(context, tree)
        if kind in _OPERATORS or (kind == "call" and name in _UNARY):
            if kind == "call" and len(tree.args) != 1:
                raise context.error(tree, f"{name} takes one argument")
            build, runs = (
                _OPERATORS.get(kind) or _UNARY[name],
                [self.translate(context, a) for a in tree.args],
            )
            return lambda env: build(*[run(env) for run in runs])
        if kind == "if":
            return self._conditional(context, tree)
        if kind == "let":
            return self._let(context, tree)
        if kind == "call" and name in _AGGREGATES:
            return self._aggregate(context, tree)
        is_pick = kind == "call" and name == "pick"
        if is_pick or (kind == "element" and tree.args[0].kind == "list" and len(tree.args) == 2):
            index, cells = (tree.args[0], tree.args[1:]) if is_pick else (tree.args[1], tree.args[0].args)
            return self._pick(context, index, cells)
        if kind in ("element", "field") and self.differs(context, tree.args[0]):
            raise context.error(
                tree, "a record or a collection holds only integers; write int(...) around it"
            )
        return _integer(context, tree)

    def _conditional(self, context: Context, tree: Syntax) -> RealRun:
        test = context.within(Reach.STATE).condition(tree.args[0]).run
        then, otherwise = (self.translate(context, branch) for branch in tree.args[1:])

        def run(env: Env) -> Real:
            condition = test(env)
            if isinstance(condition, int):
                return (then if condition else otherwise)(env)
            return reals.ite(condition, then(env), otherwise(env))

        return run

    def _let(self, context: Context, tree: Syntax) -> RealRun:
        value, body = tree.args
        inner = self.with_let(tree.text, context, value)
        if self.is_only_real(context, value):
            return inner.translate(context, body)
        term, slot = context.term(value), len(context.indices)
        rest = inner.translate(context.with_name(tree.text, term), body)

        def run(env: Env) -> Real:
            env[slot] = term.run(env)
            return rest(env)

        return run

    def _pick(self, context: Context, index: Syntax, cells: Sequence[Syntax]) -> RealRun:
        position, runs = context.number(index).run, [self.translate(context, cell) for cell in cells]

        def run(env: Env) -> Real:
            at = lift(position(env))
            return _first_of([(run(env), ex.eq(at, ex.const(number))) for number, run in enumerate(runs)])

        return run

    def _member(self, context: Context, tree: Syntax, named: Names[Real]) -> RealRun:
        if not tree.args and tree.text in named.by_name:
            value = named.by_name[tree.text]
            if ex.variables_of(*reals.integer_parts(value)):
                context.need(Reach.STATE, tree)
            return lambda env: value
        if tree.text not in named.families:
            raise context.error(tree, f"{tree.text!r} is not a family")
        family = named.families[tree.text]
        check_arity(context, tree, family, len(tree.args))
        indices = list(map(context.index, tree.args, chain(family.axes, repeat(None))))

        def run(env: Env) -> Real:
            key = tuple([index.run(env) for index in indices])
            if key in family.members:
                return family.members[key]
            context.expand(family.breadth(key), tree)
            return _first_of([(value, lift(condition)) for value, condition in family.matches(key)])

        return run

    def _aggregate(self, context: Context, tree: Syntax) -> RealRun:
        streams = [self._operands(context, arg, tree.text) for arg in tree.args]

        def run(env: Env) -> Real:
            found = [value for stream in streams for value in stream(env)]
            if not found and tree.text != "sum":
                raise context.error(tree, f"{tree.text} of no values")
            return _AGGREGATES[tree.text](*found)

        return run

    def _operands(self, context: Context, tree: Syntax, function: str) -> Callable[[Env], list[Real]]:
        """The values that one argument of `sum`, `min` or `max` stands for."""
        if tree.kind == "for":
            loops = named_loops(context, tree.args[1:], Reach.STATE if function == "sum" else Reach.CONSTANTS)
            inner = self._without(*loops.context.indices[len(context.indices) :])
            body = inner.translate(loops.context, tree.args[0])
            return lambda env: [reals.ite(lift(test), body(env), reals.ZERO) for test in loops.passing(env)]
        if tree.kind in ("list", "set"):
            parts = [self._operands(context, arg, function) for arg in tree.args]
            return lambda env: [value for part in parts for value in part(env)]
        named = self._named(context, tree)
        if (
            named
            and tree.text in named.families
            and (not tree.args or any(is_loop(context, a) for a in tree.args))
        ):
            chosen = selection(context, tree, named, "name")
            return lambda env: list(chosen(env))
        run = self.translate(
            context, tree if self.differs(context, tree) else Syntax("call", tree.at, function, (tree,))
        )
        return lambda env: [run(env)]


def _integer(context: Context, tree: Syntax) -> RealRun:
    term = context.number(tree)
    return lambda env: reals.integer(lift(term.run(env)))


def _first_of(cases: Sequence[tuple[Real, Expr]]) -> Real:
    """The first value whose condition holds. With none, an index was outside its array."""
    chosen = reals.integer(lift(BAD_INDEX))
    for value, condition in reversed(cases):
        chosen = reals.ite(condition, value, chosen)
    return chosen
