"""What the names in an expression stand for, and their types."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from enum import Enum, IntEnum
from itertools import chain, product
from math import prod
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.formats.expressions.values import BAD_INDEX, Value, junction, lift, lower, member, total
from satgen.model.expressions import TEMPORAL, TRUE, Expr, Op, fold, pick, var, walk
from satgen.model.model import Model, Variable

if TYPE_CHECKING:
    from satgen.model.algebra import Algebra

T = TypeVar("T")
Key = tuple[int, ...]

_MEMBER_NAME = re.compile(r"([^\[]+)((?:\[-?[0-9]{1,18}(?:,-?[0-9]{1,18})*\])+)")


class Basic(Enum):
    NUMBER = "a number"
    CONDITION = "a condition"
    UNKNOWN = "a value"  # made of constants alone, in a model that no longer says what they were


Type = Basic | frozenset[tuple[int, str]]  # an enumeration is the set of symbols that it may be


class Reach(IntEnum):
    """How much of a model an expression may look at."""

    CONSTANTS = 0
    STATE = 1
    TRUTHS = 2  # the elements of an algebra
    EVENTS = 3  # `enabled`, `deadlock`
    LINEAR = 4  # the operators of LTL
    PATHS = 5  # the operators of CTL


class Defined(NamedTuple):
    """What is common to the members of a definition."""

    type: Type
    reach: Reach


class Family(Generic[T]):
    """Things that share a name and differ in their indices. They need not fill a box."""

    def __init__(self, arity: int, members: dict[Key, T]) -> None:
        self.arity = arity
        self.members = members
        self._box: tuple[range, ...] = ()
        self._boxed = 0

    @property
    def box(self) -> tuple[range, ...]:
        if self._boxed != len(self.members):
            self._box = tuple(range(min(axis), max(axis) + 1) for axis in zip(*self.members, strict=True))
            self._boxed = len(self.members)
        return self._box

    def breadth(self, indices: Sequence[Value]) -> int:
        """How many cells `select` will look at."""
        return prod(len(axis) for axis, at in zip(self.box, indices, strict=False) if isinstance(at, Expr))

    def select(self, indices: Sequence[Value], value_of: Callable[[T], Value], key: Key = ()) -> Value:
        """The member at computed indices; each index is checked against its own range."""
        if not self.members:
            return BAD_INDEX
        if len(key) == self.arity:
            return value_of(self.members[key]) if key in self.members else BAD_INDEX
        index, axis = indices[len(key)], self.box[len(key)]
        if isinstance(index, int):
            return self.select(indices, value_of, (*key, index))
        cells = (lift(self.select(indices, value_of, (*key, at))) for at in axis)
        return lower(pick(lift(total((index, -axis.start))), *cells))


class Names(Generic[T]):
    """Things of one kind by full name, such as `fork[3]`, and by family."""

    def __init__(self, by_name: Mapping[str, T] | None = None) -> None:
        self.by_name: dict[str, T] = dict(by_name or {})
        self.families: dict[str, Family[T]] = {}
        self.groups: Mapping[str, Sequence[T]] = {}
        self.labels: dict[str, list[T]] = {}  # a label counts only where it is no other name

    def __contains__(self, name: str) -> bool:
        return name in self.by_name or name in self.families or name in self.groups

    def __iter__(self) -> Iterator[str]:
        return chain(self.families, self.groups, self.by_name, self.labels)

    def whole(self, name: str) -> Sequence[T] | None:
        """The one thing of that name, or all in the group or family, or all with that label."""
        if name in self.by_name:
            return (self.by_name[name],)
        if name in self.groups:
            return self.groups[name]
        return list(self.families[name].members.values()) if name in self.families else self.labels.get(name)

    def add_labels(self, labels: Mapping[T, str]) -> None:
        for thing, label in labels.items():
            self.labels.setdefault(label, []).append(thing)

    def recover_families(self, wanted: str) -> None:
        """Finds those families that the text `wanted` may mention, from their members' names."""
        mentioned: dict[str, bool] = {}
        for name, thing in self.by_name.items():
            base, bracket, _ = name.partition("[")
            if bracket and base not in mentioned:
                mentioned[base] = base in wanted and base not in self.families
            if bracket and mentioned[base] and (parts := split_name(name)):
                key = parts[1]
                family = self.families.setdefault(base, Family(len(key), {}))
                if family.arity == len(key):
                    family.members[key] = thing


class Scope:
    """The names of a model. The YAML reader fills one as it goes; `scope_of` recovers one."""

    def __init__(self) -> None:
        self.parameters: dict[str, int] = {}
        self.symbols: dict[str, int] = {}
        self.declared: list[Variable] = []
        self.variables: Names[int] = Names()
        self.events: Names[int] = Names()
        self.definitions: Names[Value] = Names()
        self.defined: dict[str, Defined] = {}
        self.pending: dict[str, Callable[[], None]] = {}  # definitions are read when first needed
        self.initially = TRUE  # in a multi-valued model, the value of an initial state
        self.algebra: Algebra | None = None
        self.model: Model | None = None  # once its events are known
        self.depths: dict[Expr, int] = {}  # for `too_deep`
        self.repeats = 1  # how often the loops now running repeat what is being evaluated

    def kind_of(self, name: str) -> str | None:
        """What an expression means by `name`, if anything."""
        if name in self.variables:
            return "a place or variable"
        if name in self.parameters:
            return "a parameter"
        if name in self.definitions or name in self.pending:
            return "a definition"
        return "a symbol" if name in self.symbols else None

    def is_name(self, name: str) -> bool:
        return bool(self.kind_of(name)) or name in self.variables.labels or self.truth(name) is not None

    def adopt(self, model: Model) -> None:
        """From now on formulas can use the model's labels and its final marking."""
        self.model = model
        self.variables.add_labels(model.shown_places.labels)
        self.events.add_labels(model.shown_events.labels)

    def known(self) -> Iterator[str]:
        elements = self.algebra.by_name if self.algebra else ()
        return chain(self.parameters, self.symbols, self.pending, self.definitions, self.variables, elements)

    def truth(self, name: str) -> Value | None:
        """The element of that name, if the model has an algebra with one."""
        if self.algebra is None or name not in self.algebra.by_name:
            return None
        from satgen.model.valuation import truth

        return lower(truth(self.algebra, self.algebra.by_name[name]))

    def spells_truths(self, kind: Type) -> bool:
        """Whether it is an enumeration of the algebra's elements, and so may stand as a condition."""
        return isinstance(kind, frozenset) and all(self.truth(name) is not None for _, name in kind)

    def definition(self, name: str) -> Defined:
        if name not in self.defined:
            family = self.definitions.families.get(name)
            values = family.members.values() if family else [self.definitions.by_name[name]]
            self.defined[name] = describe([lift(value) for value in values], self.declared)
        return self.defined[name]

    def is_initial(self) -> Value:
        each = (member(var(index), variable.initial) for index, variable in enumerate(self.declared))
        return junction(0, chain(each, [lower(self.initially)]))


def scope_of(model: Model, text: str) -> Scope:
    """The names of a finished model, as far as `text` needs them."""
    scope = Scope()
    scope.parameters = dict(model.parameters)
    scope.symbols = {name: number for variable in model.variables for number, name in variable.symbols}
    scope.declared = list(model.variables)
    scope.initially = model.initially
    if model.valuation is not None:
        scope.algebra = model.valuation.algebra
        scope.initially = model.initially if model.valuation.initial is TRUE else model.valuation.initial
    scope.variables, scope.events = Names(model.variable_index), Names(model.event_index)
    scope.variables.groups, scope.events.groups = model.place_groups, model.event_groups
    scope.definitions = Names({name: lower(expr) for name, expr in model.definitions.items()})
    for name, array in model.arrays.items():
        if name in text:
            cells = dict(zip(product(*array.ranges), array.cells, strict=True))
            scope.variables.families[name] = Family(len(array.ranges), cells)
    for names in (scope.variables, scope.events, scope.definitions):
        names.recover_families(text)
    scope.adopt(model)
    return scope


def type_of(variable: Variable) -> Type:
    if variable.kind != "enumeration":
        return Basic.CONDITION if variable.kind == "boolean" else Basic.NUMBER
    has_numbers = any(name == str(number) for number, name in variable.symbols)
    return Basic.UNKNOWN if has_numbers else frozenset(variable.symbols)


def type_name(kind: Type) -> str:
    if isinstance(kind, Basic):
        return kind.value
    names = [name for _, name in sorted(kind)]
    return f"the symbol {names[0]!r}" if len(names) == 1 else f"one of {{{', '.join(names[:20])}}}"


def infer_type(expr: Expr, variables: Sequence[Variable], memo: dict[Expr, Type] | None = None) -> Type:
    def combine(node: Expr, types: list[Type]) -> Type:
        if node.op in (Op.VAR, Op.NEXT):
            return type_of(variables[node.value])
        if node.op is Op.CONST:
            return Basic.UNKNOWN
        if node.op in (Op.ITE, Op.PICK):
            return _common(types[1:])
        return Basic.NUMBER if node.op in (Op.ADD, Op.MUL, Op.DIV, Op.MOD) else Basic.CONDITION

    return fold(expr, combine, memo)


def _common(types: Sequence[Type]) -> Type:
    known = set(types) - {Basic.UNKNOWN}
    if all(isinstance(kind, frozenset) for kind in known):
        # A constant among enumerations may be a symbol of none of them.
        exact = known and Basic.UNKNOWN not in types
        return frozenset().union(*known) if exact else Basic.UNKNOWN  # type: ignore[arg-type]
    return known.pop() if len(known) == 1 else Basic.NUMBER


def describe(exprs: Sequence[Expr], variables: Sequence[Variable]) -> Defined:
    types: dict[Expr, Type] = {}
    ops = {node.op for node in walk(*exprs)}
    if all(expr.plain for expr in exprs):
        reach = Reach.STATE if Op.VAR in ops else Reach.CONSTANTS
    else:
        reach = Reach.PATHS if ops & TEMPORAL else Reach.EVENTS
    return Defined(_common([infer_type(expr, variables, types) for expr in exprs]), reach)


def too_deep(roots: Iterable[Expr], depths: dict[Expr, int]) -> bool:
    """Whether any is nested past the limit; `depths` keeps what is known from one call to the next."""
    return any(
        fold(root, lambda _, below: 1 + max(below, default=-1), depths) > MAX_EXPRESSION_NESTING
        for root in roots
        if root.args
    )


def split_name(name: str) -> tuple[str, Key] | None:
    """The family and the indices in a name such as `p[1,2]` or `p[1][2]`."""
    match = _MEMBER_NAME.fullmatch(name)
    return (match[1], tuple(map(int, match[2][1:-1].replace("][", ",").split(",")))) if match else None


def member_name(base: str, key: Key) -> str:
    return f"{base}[{key[0]}]" if len(key) == 1 else f"{base}[{','.join(map(str, key))}]" if key else base
