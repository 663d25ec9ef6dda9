"""A checked expression, and the context that it is checked in."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from satgen.errors import InputError
from satgen.formats.ceilings import MAX_EXPANSION
from satgen.formats.expressions.scope import Basic, Reach, Scope, Type, type_name
from satgen.formats.expressions.syntax import Complain, Syntax, start_of
from satgen.formats.expressions.values import BINARY, Value, junction
from satgen.model.expressions import Expr, Op, walk

Env = dict[int, int]  # the value of each index in scope, by its position in `Context.indices`
Run = Callable[[Env], Value]

_OUT_OF_REACH = {
    Reach.CONSTANTS: "must be known before the model runs, so it cannot use",
    Reach.STATE: "is computed from the variables alone, so it cannot use",
    Reach.TRUTHS: "is computed from variables and truth values alone, so it cannot use",
    Reach.EVENTS: "is about one state, not a CTL formula, so it cannot use",
    Reach.LINEAR: "is an LTL formula, which cannot be mixed with CTL, so it cannot use",
}


class Term(NamedTuple):
    """Parsed and checked once; `run` instantiates it for one member of a family."""

    run: Run
    type: Type
    reach: Reach = Reach.CONSTANTS


@dataclass(frozen=True)
class Context:
    """`translate` is the compiler itself, so that its parts need not import each other."""

    scope: Scope
    complain: Complain
    translate: Callable[[Context, Syntax], Term]
    reach: Reach = Reach.STATE
    indices: tuple[str, ...] = ()

    def within(self, reach: Reach) -> Context:
        return self if reach >= self.reach else replace(self, reach=reach)

    def with_index(self, name: str) -> Context:
        return replace(self, indices=(*self.indices, name))

    def error(self, tree: Syntax, cause: str) -> InputError:
        return self.complain(start_of(tree), cause)

    def need(self, reach: Reach, tree: Syntax) -> Reach:
        if reach > self.reach:
            raise self.complain(tree.at, f"this value {_OUT_OF_REACH[self.reach]} {tree.text!r}")
        return reach

    def afford(self, count: int, tree: Syntax) -> None:
        """Refuses to make `count` things in each round of the loops now running, if that is too many."""
        if count * self.scope.repeats > MAX_EXPANSION:
            raise self.error(tree, f"this expands to more than the limit of {MAX_EXPANSION:,} members")

    def mismatch(self, tree: Syntax, wanted: Type, found: Type, hint: str = "") -> InputError:
        return self.error(tree, f"expected {type_name(wanted)}, found {type_name(found)}{hint}")

    def condition(self, tree: Syntax) -> Term:
        term = self._as_truth(self.translate(self, tree))
        if term.type is Basic.UNKNOWN:
            run, differs = term.run, BINARY["!="]
            return term._replace(run=lambda env: differs(run(env), 0), type=Basic.CONDITION)
        if term.type is not Basic.CONDITION:
            hint = "; compare it, as in 'x > 0'" if term.type is Basic.NUMBER else ""
            raise self.mismatch(tree, Basic.CONDITION, term.type, hint)
        return term

    def _as_truth(self, term: Term) -> Term:
        """An enumeration of the algebra's elements as a condition, where that is within reach."""
        kind, scope, equals = term.type, self.scope, BINARY["="]
        if self.reach < Reach.TRUTHS or not isinstance(kind, frozenset) or not scope.spells_truths(kind):
            return term
        cases = [(number, scope.truth(name) or 0) for number, name in sorted(kind)]

        def run(env: Env) -> Value:
            symbol = term.run(env)
            return junction(1, (junction(0, (equals(symbol, number), value)) for number, value in cases))

        return Term(run, Basic.CONDITION, Reach.TRUTHS)

    def number(self, tree: Syntax) -> Term:
        """In arithmetic a condition counts as 0 or 1."""
        term = self.translate(self.within(Reach.STATE), tree)
        if not isinstance(term.type, Basic):
            raise self.mismatch(tree, Basic.NUMBER, term.type)
        if term.type is Basic.UNKNOWN and tree.kind in ("name", "index"):
            self._refuse_symbols(tree)
        return term

    def _refuse_symbols(self, tree: Syntax) -> None:
        """An SMV type may mix symbols with numbers. The code of a symbol means nothing in arithmetic."""
        for index in (self.scope.variables.whole(tree.text) or ())[:1]:
            symbols = self.scope.declared[index].symbols
            if any(name != str(number) for number, name in symbols):
                raise self.mismatch(tree, Basic.NUMBER, frozenset(symbols))

    def typed(self, tree: Syntax, wanted: Type) -> Term:
        """A value that a variable of type `wanted` can take, or be compared with."""
        if isinstance(wanted, frozenset) and tree.kind == "name" and tree.text not in self.indices:
            for number, symbol in wanted:
                if symbol == tree.text:
                    return known(number, frozenset({(number, symbol)}))
        if wanted is Basic.CONDITION:
            return known(int(tree.text), wanted) if is_bit(tree) else self.condition(tree)
        term = self.translate(self.within(Reach.STATE), tree)
        if not overlap(term.type, wanted):
            hint = (
                "; int(...) makes it 0 or 1" if (term.type, wanted) == (Basic.CONDITION, Basic.NUMBER) else ""
            )
            raise self.mismatch(tree, wanted, term.type, hint)
        return term

    def alternatives(self, trees: Sequence[Syntax]) -> tuple[Type, list[Term]]:
        """The branches of a conditional, and the type that they share."""
        terms = [self.translate(self, tree) for tree in trees]
        if any(term.type is Basic.CONDITION for term in terms):
            terms = list(map(self._as_truth, terms))
        kind = terms[0].type
        for tree, term in zip(trees, terms, strict=True):
            if isinstance(kind, frozenset) and isinstance(term.type, frozenset):
                kind |= term.type
            elif not overlap(kind, term.type):
                raise self.mismatch(tree, kind, term.type)
            elif kind is not term.type:
                kind = Basic.UNKNOWN
        return kind, terms

    def constant(self, tree: Syntax, wanted: Type = Basic.NUMBER) -> Callable[[Env], int]:
        run = self.within(Reach.CONSTANTS).typed(tree, wanted).run
        return lambda env: self.settled(run(env), tree)

    def settled(self, value: Value, tree: Syntax) -> int:
        """A value made of constants is an expression only if computing it fails."""
        if isinstance(value, Expr):
            divides = any(node.op in (Op.DIV, Op.MOD) for node in walk(value))
            raise self.error(tree, "division by zero" if divides else "an index outside its array")
        return value


def known(value: Value, kind: Type, reach: Reach = Reach.CONSTANTS) -> Term:
    return Term(lambda env: value, kind, reach)


def derived(run: Run, kind: Type, *operands: Term) -> Term:
    return Term(run, kind, max((term.reach for term in operands), default=Reach.CONSTANTS))


def is_bit(tree: Syntax) -> bool:
    return tree.kind == "number" and tree.text in ("0", "1")


def overlap(a: Type, b: Type) -> bool:
    if isinstance(a, frozenset) and isinstance(b, frozenset):
        return not a.isdisjoint(b)
    return a is b or Basic.UNKNOWN in (a, b)
