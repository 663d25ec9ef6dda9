"""A checked expression, and the context that it is checked in."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import NamedTuple, TypeVar

from satgen.descent import recursive
from satgen.errors import InputError
from satgen.formats.ceilings import MAX_EXPANSION, MAX_EXPANSION_STEPS, MAX_TYPE_NESTING
from satgen.formats.expressions.compounds import canonical, leaves
from satgen.formats.expressions.scope import Reach, Scope
from satgen.formats.expressions.syntax import SHALLOW, Complain, Syntax, start_of
from satgen.formats.expressions.typing_rules import join, overlap, static, type_name
from satgen.formats.expressions.values import BINARY, Value, junction
from satgen.model.datatypes import (
    ArrayOf,
    Basic,
    Compound,
    Data,
    Items,
    Members,
    QueueOf,
    SetOf,
    Type,
    is_constant,
    nesting_of,
)
from satgen.model.expressions import Expr, Op, walk
from satgen.model.fault_causes import cause_of

T = TypeVar("T")
Env = dict[int, Data]  # the value of each index and `let` in scope, by its position in `Context.indices`
Run = Callable[[Env], Data]

TYPE_TOO_DEEP = f"records, arrays, sets and queues are nested more than {MAX_TYPE_NESTING} deep"

_STEPS_PER_CHECK = 1024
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


class Body:
    """What a loop repeats. `size` counts its operators and operands as they are translated."""

    size = 1


@dataclass(frozen=True)
class Context:
    """`translate` is the compiler itself, so that its parts need not import each other.

    Its third argument is the type that is expected, which gives `[1, 2]` and `{seq: 0}` theirs.
    """

    scope: Scope
    complain: Complain
    translate: Callable[[Context, Syntax, Type | None], Term]
    reach: Reach = Reach.STATE
    indices: tuple[str, ...] = ()
    bound: tuple[Term, ...] = ()  # what each of `indices` stands for
    body: Body = field(default_factory=Body)

    def within(self, reach: Reach) -> Context:
        return self if reach >= self.reach else replace(self, reach=reach)

    def in_loop(self, name: str, index: Term) -> Context:
        return replace(self, indices=(*self.indices, name), bound=(*self.bound, index), body=Body())

    def with_name(self, name: str, value: Term) -> Context:
        """For `let`, which stores the value in `env[len(self.indices)]`."""
        named = value._replace(run=itemgetter(len(self.indices)))
        return replace(self, indices=(*self.indices, name), bound=(*self.bound, named))

    def local(self, name: str) -> Term | None:
        """The innermost index or `let` of that name."""
        if not name or name not in self.indices:
            return None
        return self.bound[max(slot for slot, index in enumerate(self.indices) if index == name)]

    def type_named(self, tree: Syntax) -> Type | None:
        if tree.kind != "name" or tree.text in self.indices:
            return None
        if tree.text == "bool" and not self.scope.is_name("bool"):
            return Basic.CONDITION
        return self.scope.types.get(tree.text)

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

    def require_shallow(self, kind: Type, tree: Syntax) -> None:
        if isinstance(kind, Compound) and nesting_of(kind) > MAX_TYPE_NESTING:
            raise self.error(tree, TYPE_TOO_DEEP)

    def spend(self, steps: int, tree: Syntax) -> None:
        """Counts work that is about to be done against the ceiling on a whole file."""
        self.scope.steps += steps
        if self.scope.steps % _STEPS_PER_CHECK < steps:
            self.scope.check()
        if self.scope.steps > MAX_EXPANSION_STEPS:
            raise self.error(
                tree, f"the model takes more than the limit of {MAX_EXPANSION_STEPS:,} steps to expand"
            )

    def expand(self, count: int, tree: Syntax) -> None:
        """For making `count` things, at a step each."""
        self.afford(count, tree)
        self.spend(count, tree)

    def spend_on(self, tree: Syntax, *collections: Data) -> None:
        """For an operation on sets, queues or arrays. A computed member is compared with every other."""
        size = computed = 0
        for each in collections:
            if isinstance(each, Members):
                size, computed = size + len(each.pairs), computed + len(each.computed)
            elif isinstance(each, Items | tuple):
                size += len(each.slots if isinstance(each, Items) else each)
        self.expand(size * (1 + computed), tree)

    def mismatch(self, tree: Syntax, wanted: Type, found: Type, hint: str = "") -> InputError:
        if not isinstance(wanted, Compound):
            if isinstance(found, ArrayOf) and tree.kind == "name" and tree.text not in self.indices:
                return self.error(
                    tree, f"{tree.text!r} is a family: give an index, or write sum({tree.text})"
                )
            if tree.kind in ("..", "set") and isinstance(found, SetOf):
                what = "a set" if tree.kind == "set" else "a range"
                return self.error(tree, f"{what} cannot stand here; expected {type_name(wanted)}")
        return self.error(tree, f"expected {type_name(wanted)}, found {type_name(found)}{hint}")

    def term(self, tree: Syntax, hint: Type | None = None) -> Term:
        return self.translate(self, tree, hint)

    def value(self, tree: Syntax, hint: Type | None = None) -> Term:
        """Anything that one state gives. `hint` does not constrain its type."""
        if hint is Basic.CONDITION and is_bit(tree):
            return known(int(tree.text), hint)
        return self.within(Reach.STATE).term(tree, None if hint is Basic.NOTHING else hint)

    def condition(self, tree: Syntax) -> Term:
        return self.as_condition(self.term(tree), tree)

    def as_condition(self, term: Term, tree: Syntax) -> Term:
        term = self._as_truth(term)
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
        return self.as_number(self.value(tree), tree)

    def as_number(self, term: Term, tree: Syntax) -> Term:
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

    def index(self, tree: Syntax, axis: Type | None) -> Term:
        """A subscript of a family, if that has this type of index; or else of a new family."""
        if axis is not None and not isinstance(axis, Basic):
            term = self.typed(tree, axis)
        elif isinstance((term := self.value(tree)).type, Basic) or axis is not None:
            return self.as_number(term, tree)._replace(type=Basic.NUMBER)
        run = term.run
        return term._replace(run=lambda env: canonical(run(env))) if isinstance(term.type, Compound) else term

    def typed(self, tree: Syntax, wanted: Type, or_set: bool = False) -> Term:
        """A value that a variable of type `wanted` can take, or be compared with; or a set of them."""
        wanted = static(wanted)
        if isinstance(wanted, frozenset) and tree.kind == "name" and tree.text not in self.indices:
            for number, symbol in wanted:
                if symbol == tree.text:
                    return known(number, frozenset({(number, symbol)}))
        is_truth = wanted is Basic.CONDITION
        term = self.term(tree) if is_truth and not is_bit(tree) else self.value(tree, wanted)
        if or_set and isinstance(term.type, SetOf) and overlap(term.type.element, wanted):
            return term
        if is_truth:
            return self.as_condition(term, tree)
        if not overlap(term.type, wanted):
            hint = (
                "; int(...) makes it 0 or 1" if (term.type, wanted) == (Basic.CONDITION, Basic.NUMBER) else ""
            )
            raise self.mismatch(tree, wanted, term.type, hint)
        return term

    def alternatives(self, trees: Sequence[Syntax], hint: Type | None = None) -> tuple[Type, list[Term]]:
        """The branches of a conditional, and the type that they share."""
        terms: list[Term] = []
        for tree in trees:
            terms.append(self.term(tree, hint))
            hint = hint or terms[-1].type
        if any(term.type is Basic.CONDITION for term in terms):
            terms = list(map(self._as_truth, terms))
        kind = terms[0].type
        for tree, term in zip(trees, terms, strict=True):
            kind = self.joined(tree, kind, term.type)
        return kind, terms

    def element_type(self, kind: ArrayOf | QueueOf, tree: Syntax) -> Type:
        if kind.element is Basic.NOTHING:
            raise self.error(tree, "this list is always empty")
        return static(kind.element)

    def joined(self, tree: Syntax, earlier: Type, found: Type) -> Type:
        kind = join(earlier, found)
        if kind is None:
            raise self.mismatch(tree, earlier, found)
        return kind

    def constant(self, tree: Syntax, wanted: Type = Basic.NUMBER) -> Callable[[Env], int]:
        run = self.within(Reach.CONSTANTS).typed(tree, wanted).run
        return lambda env: self.settled(run(env), tree)

    def settled(self, value: Data, tree: Syntax) -> Data:
        """A value that must be a constant. It is none if computing it fails, or if a `let` hid a variable."""
        if is_constant(value):
            return value
        nodes = list(walk(*(leaf for leaf in leaves(value) if isinstance(leaf, Expr))))
        ops = {node.op for node in nodes}
        if Op.VAR in ops:
            raise self.error(tree, "this value must be known before the model runs, but depends on the state")
        causes = filter(None, map(cause_of, nodes))
        divides = ops & {Op.DIV, Op.MOD}
        raise self.error(tree, "division by zero" if divides else next(causes, "an index outside its array"))


def known(value: Data, kind: Type, reach: Reach = Reach.CONSTANTS) -> Term:
    return Term(lambda env: value, kind, reach)


def derived(run: Run, kind: Type, *operands: Term) -> Term:
    return Term(run, kind, max((term.reach for term in operands), default=Reach.CONSTANTS))


def guarded(tree: Syntax, run: Callable[[Env], T]) -> Callable[[Env], T]:
    """The closure for a tree. That of a deep tree may need a new stack, as its translation did."""
    return recursive(run) if tree.depth > 2 * SHALLOW else run


def is_bit(tree: Syntax) -> bool:
    return tree.kind == "number" and tree.text in ("0", "1")
