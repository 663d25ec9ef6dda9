"""What an expression means inside one instance of a module."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from satgen.descent import Descent, complete
from satgen.errors import InputError, Location
from satgen.formats.expressions.scope import too_deep
from satgen.formats.expressions.syntax import TOO_DEEP
from satgen.formats.smv import terms, words
from satgen.formats.smv.budget import Budget
from satgen.formats.smv.syntax import COMPARISONS, Node
from satgen.formats.smv.terms import Kind, Term, Uses
from satgen.formats.text import did_you_mean
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op

# Inputs are variables with negative numbers until the events are made. This one says which process runs.
SELECTOR = -1
FIRST_MIXED_SYMBOL = 1 << 40  # where symbols are numbered from, if they mix with integers


class MixedValues(Exception):
    """An expression may give a symbol or a number, so the two must be numbered apart."""


@dataclass(eq=False)
class Instance:
    """An instance of a module, or the names that share a prefix, as `pump.on` and `pump.speed` do.

    The latter is a member under its name with the dot, since `pump` may be a variable as well.
    """

    prefix: str  # of its members' full names: empty, or ending in a dot
    process: int
    members: dict[str, Thing | Binding] = field(default_factory=dict)


@dataclass(eq=False)
class Binding:
    """A DEFINE or an actual parameter, evaluated when first needed."""

    name: str
    body: Node
    scope: Instance
    value: Thing | None = None
    begun: bool = False


class Cells(NamedTuple):
    """An array whose indices start at `first`."""

    first: int
    items: Sequence[Thing]


class Chosen(NamedTuple):
    """The array or instance at a computed position among `items`."""

    position: Term
    items: Sequence[Thing]


@dataclass(eq=False)
class Family:
    """Members that are declared one by one, as `c[0]` and `c[2]`."""

    name: str
    members: dict[int, Thing | Binding] = field(default_factory=dict)


Thing = Term | Cells | Chosen | Instance | Family


class Evaluator:
    def __init__(self, symbols: dict[str, int], mixed: bool, budget: Budget) -> None:
        self._symbols = symbols
        self._mixed = mixed  # whether symbols are numbered apart from the integers
        self._budget = budget
        self._depths: dict[Expr, int] = {}
        self._shifted: dict[Expr, Expr] = {}

    def thing(self, node: Node, scope: Instance) -> Thing:
        return complete(self._thing(node, scope))

    def term(self, node: Node, scope: Instance) -> Term:
        return complete(self._term(node, scope))

    def bound(self, binding: Binding) -> Thing:
        return complete(self._bound(binding))

    def constant(self, node: Node, scope: Instance) -> int:
        return terms.constant(self.term(node, scope), node.where)

    def shifted(self, expr: Expr) -> Expr:
        """The same expression about the next state."""
        return ex.substitute(
            expr, lambda leaf: ex.next_var(leaf.value) if leaf.op is Op.VAR else leaf, self._shifted
        )

    def require_shallow(self, exprs: Sequence[Expr], where: Location) -> None:
        known = len(self._depths)
        if too_deep(exprs, self._depths):
            raise InputError(f"with its definitions written out, {TOO_DEEP}", where)
        self._budget.spend(len(self._depths) - known + sum(len(expr.args) // 16 for expr in exprs), where)

    def _term(self, node: Node, scope: Instance) -> Descent[Term]:
        thing = yield self._thing(node, scope)
        if not isinstance(thing, Term):
            raise InputError(f"expected a value, found {_noun(thing)}", node.where)
        return thing

    def _terms(self, nodes: Sequence[Node], scope: Instance) -> Descent[list[Term]]:
        found = []
        for node in nodes:
            found.append((yield self._term(node, scope)))
        return found

    def _thing(self, node: Node, scope: Instance) -> Descent[Thing]:
        self._budget.spend(1, node.where)
        match node.kind:
            case "number":
                return terms.literal(int(node.text))
            case "word":
                return words.constant(node.text, node.where)
            case "TRUE" | "FALSE":
                return terms.literal(node.kind == "TRUE", Kind.BOOLEAN)
            case "self":
                return scope
            case "name":
                return (yield self._name(node, scope))
            case "group":
                return (yield self._thing(node.args[0], scope))
            case "list":
                items = []
                for arg in node.args:
                    items.append((yield self._thing(arg, scope)))
                return Cells(0, items)
            case "field" | "index" | "next":
                return (yield self._selection(node, scope))
        result = yield self._operation(node, scope)
        self.require_shallow(result.options, node.where)
        return result

    def _name(self, node: Node, scope: Instance) -> Descent[Thing]:
        name = node.text
        if name in scope.members:
            if name in self._symbols:
                raise InputError(f"{name!r} is both a symbolic constant and a declared name", node.where)
            return (yield self._member(scope, node))
        if name in self._symbols:
            return terms.literal(self._symbols[name], Kind.SYMBOL)
        return (yield self._member(scope, node))

    def _member(self, owner: Thing, node: Node) -> Descent[Thing]:
        if not isinstance(owner, Instance):
            raise InputError(f"{_noun(owner)} has no member {node.text!r}", node.where)
        member = owner.members.get(node.text, owner.members.get(f"{node.text}."))
        if member is not None:
            return (yield self._value_of(member))
        if node.text == "running":
            return Term((ex.eq(ex.var(SELECTOR), ex.const(owner.process)),), uses=Uses.INPUT)
        hint = did_you_mean(node.text, [*owner.members, *self._symbols])
        if "-" in node.text and node.text.partition("-")[0] in owner.members:
            hint = "; a hyphen is part of a name, so put spaces around a minus sign"
        inside = f" in {owner.prefix[:-1]}" if owner.prefix else ""
        raise InputError(f"unknown name {node.text[:100]!r}{inside}{hint}", node.where)

    def _value_of(self, member: Thing | Binding) -> Descent[Thing]:
        return (yield self._bound(member)) if isinstance(member, Binding) else member

    def _bound(self, binding: Binding) -> Descent[Thing]:
        if binding.value is None:
            if binding.begun:
                raise InputError(f"{binding.name!r} is defined in terms of itself", binding.body.where)
            binding.begun = True
            binding.value = yield self._thing(binding.body, binding.scope)
        assert binding.value is not None
        return binding.value

    def _selection(self, node: Node, scope: Instance) -> Descent[Thing]:
        owner = yield self._thing(node.args[0], scope)
        if node.kind == "next":
            return (yield self._next(owner, node.where))
        if node.kind == "field":
            if not isinstance(owner, Instance):
                owner = (yield self._same_prefix(node.args[0], scope)) or owner
            return (yield self._each(owner, lambda one: self._member(one, node), node.where))
        index = words.integer((yield self._term(node.args[1], scope)))
        return (yield self._each(owner, lambda one: self._cell(one, index, node.where), node.where))

    def _same_prefix(self, node: Node, scope: Instance) -> Descent[Thing | Binding | None]:
        """The names that start with that of a value and a dot, if there are any."""
        holder = (yield self._thing(node.args[0], scope)) if node.kind == "field" else scope
        return holder.members.get(f"{node.text}.") if isinstance(holder, Instance) else None

    def _each(
        self, owner: Thing, select: Callable[[Thing], Descent[Thing]], where: Location
    ) -> Descent[Thing]:
        if not isinstance(owner, Chosen):
            return (yield select(owner))
        items = []
        for item in owner.items:
            items.append((yield self._each(item, select, where)))
        return self._choose(owner.position, items, where)

    def _cell(self, array: Thing, index: Term, where: Location) -> Descent[Thing]:
        if isinstance(array, Family):
            value, first = terms.number(index, where), min(array.members)
            if value.op is Op.CONST and value.value in array.members:
                return (yield self._value_of(array.members[value.value]))
            if max(array.members) - first >= len(array.members):
                raise InputError(f"{array.name} has gaps, so its index must be one of those declared", where)
            items = []
            for number in sorted(array.members):
                items.append((yield self._value_of(array.members[number])))
            array = Cells(first, items)
        if not isinstance(array, Cells):
            raise InputError(f"{_noun(array)} takes no index", where)
        position = ex.add(terms.number(index, where), ex.const(-array.first))
        if position.op is Op.CONST and 0 <= position.value < len(array.items):
            return array.items[position.value]
        # A constant outside the array is no error yet: a constant condition may rule it out.
        return self._choose(index._replace(options=(position,)), array.items, where)

    def _choose(self, position: Term, items: Sequence[Thing], where: Location) -> Thing:
        self._budget.spend(len(items), where)
        cells = [item for item in items if isinstance(item, Term)]
        if len(cells) < len(items):
            return Chosen(position, items)
        if not all(cell.options[0].plain for cell in cells):
            raise InputError("a temporal formula cannot be chosen by a computed index", where)
        options = [ex.pick(position.options[0], *column) for column in self._columns(cells, where)]
        self.require_shallow(options, where)
        return self._merged(options, cells, [position], where)

    def _next(self, thing: Thing, where: Location) -> Descent[Thing]:
        if isinstance(thing, Cells):
            self._budget.spend(len(thing.items), where)
            items = []
            for item in thing.items:
                items.append((yield self._next(item, where)))
            return Cells(thing.first, items)
        if not isinstance(thing, Term) or not thing.options[0].plain:
            raise InputError("next() takes a value or a whole array", where)
        if thing.uses:
            cause = "next() is nested" if Uses.NEXT in thing.uses else "an input has no next value"
            raise InputError(cause, where)
        self._budget.spend(len(thing.options), where)
        return thing._replace(options=tuple(map(self.shifted, thing.options)), uses=Uses.NEXT)

    def _operation(self, node: Node, scope: Instance) -> Descent[Term]:
        kind, where, args = node.kind, node.where, node.args
        if (kind in COMPARISONS or kind == "in") and args[0].kind == "!":
            # In the old dialect `!x = a` is `!(x = a)`; the new one allows it only for a Boolean x.
            inner, other = yield self._terms((args[0].args[0], args[1]), scope)
            if inner.kind not in (Kind.BOOLEAN, Kind.WORD):
                return words.apply("!", [words.apply(kind, [inner, other], where)], where)
            return words.apply(kind, [words.apply("!", [inner], where), other], where)
        if kind == "+" and args[-1].kind == "mod":
            # In the old dialect `a + b mod 2` is `(a + b) mod 2`; the new one does not add Booleans.
            *summands, last, divisor = yield self._terms((*args[:-1], *args[-1].args), scope)
            if any(term.kind is Kind.BOOLEAN for term in (*summands, last)):
                return words.apply("mod", [words.apply("+", [*summands, last], where), divisor], where)
            return words.apply("+", [*summands, words.apply("mod", [last, divisor], where)], where)
        operands = yield self._terms(args, scope)
        if kind == "?":
            return self._case([operands[0], terms.literal(1)], operands[1:], where)
        if kind == "case":
            for test, arg in zip(operands[::2], args[::2], strict=True):
                terms.condition(test, arg.where)
            return self._case(operands[::2], operands[1::2], where)
        if kind == "bounded":
            *formulas, first, last = operands
            return terms.bounded(node.text, formulas, span(first.low, last.low, where), where)
        if kind == "..":
            low, high = (terms.constant(operand, where) for operand in operands)
            values = span(low, high, where)
            self._budget.spend(len(values), where)
            return Term(tuple(map(ex.const, values)), Kind.NUMBER, low, high)
        if kind == "union":
            self._budget.spend(sum(len(operand.options) for operand in operands), where)
            return self._merged([o for operand in operands for o in operand.options], operands, (), where)
        if kind == "in":
            self._budget.spend(len(operands[0].options) * len(operands[1].options), where)
        return words.apply(kind, operands, where)

    def _case(self, tests: Sequence[Term], branches: Sequence[Term], where: Location) -> Term:
        conditions: list[Expr] = []
        live: list[Term] = []
        for test, branch in zip(tests, branches, strict=True):
            holds = terms.condition(test, where)
            if holds is not FALSE and TRUE not in conditions[-1:]:
                conditions.append(holds)
                live.append(branch)
        if not live:
            conditions, live = [FALSE], [branches[0]]
        otherwise = [] if conditions[-1] is TRUE else [terms.no_value(ex.or_(*conditions))]
        if not all(term.options[0].plain for term in (*tests, *branches)):
            raise InputError("a temporal formula cannot be part of a case", where)
        options = [terms.first_match(conditions, column + otherwise) for column in self._columns(live, where)]
        return self._merged(options, live, tests, where)

    def _columns(self, branches: Sequence[Term], where: Location) -> list[list[Expr]]:
        self._budget.spend(len(branches) * max(len(branch.options) for branch in branches), where)
        return terms.columns(branches)

    def _merged(
        self, options: Sequence[Expr], branches: Sequence[Term], tests: Sequence[Term], where: Location
    ) -> Term:
        term = terms.merged(options, branches, tests, where)
        if Kind.SYMBOL in term.kind and term.kind is not Kind.SYMBOL:
            if not self._mixed:
                raise MixedValues
            if any(Kind.SYMBOL not in each.kind and each.high >= FIRST_MIXED_SYMBOL for each in branches):
                raise InputError("beside symbols, an integer must be below 2^40", where)
        if len(options) > 1 and not all(option.plain for option in options):
            raise InputError("a temporal formula cannot be part of a set", where)
        return term


def span(low: int, high: int, where: Location) -> range:
    if low > high:
        raise InputError(f"the range {low}..{high} is empty", where)
    return range(low, high + 1)


def _noun(thing: Thing) -> str:
    while isinstance(thing, Chosen):
        thing = thing.items[0]
    return {Term: "a plain value", Instance: "a module instance"}.get(type(thing), "an array")
