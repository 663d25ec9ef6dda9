"""What the names in an expression stand for, and their types."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from enum import IntEnum
from functools import partial
from itertools import chain, product
from math import prod
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

from satgen.caching import cached_property
from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.formats.expressions import compounds
from satgen.formats.expressions.typing_rules import type_of
from satgen.formats.expressions.values import BAD_INDEX, BINARY, Value, junction, lift, lower, member, total
from satgen.model.datatypes import (
    Basic,
    Compound,
    Data,
    Indices,
    Key,
    Type,
    Vocabulary,
    is_constant,
    subscript,
)
from satgen.model.expressions import ARITHMETIC, TEMPORAL, TRUE, Expr, Op, fold, var, walk
from satgen.model.model import Model, Variable

if TYPE_CHECKING:
    from satgen.model.algebra import Algebra

T = TypeVar("T")

_MEMBER_NAME = re.compile(r"([^\[]+)((?:\[-?[0-9]{1,18}(?:,-?[0-9]{1,18})*\])+)")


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

    def __init__(self, arity: int, members: dict[Key, T], axes: Sequence[Type] = ()) -> None:
        self.arity = arity
        self.members = members
        self.axes = tuple(axes) or (Basic.NUMBER,) * arity
        self._box: tuple[range, ...] = ()
        self._boxed = 0

    @property
    def is_numbered(self) -> bool:
        return all(axis is Basic.NUMBER for axis in self.axes)

    @property
    def has_box(self) -> bool:
        """Indices that are records, sets or queues have no range."""
        return not any(isinstance(axis, Compound) for axis in self.axes)

    @property
    def box(self) -> tuple[range, ...]:
        if self._boxed != len(self.members):
            self._box = tuple(range(min(axis), max(axis) + 1) for axis in zip(*self.members, strict=True))
            self._boxed = len(self.members)
        return self._box

    def breadth(self, indices: Key) -> int:
        """How many cells `select` will look at."""
        if not self.has_box:
            return len(self.members)
        return prod(len(axis) for axis, at in zip(self.box, indices, strict=False) if isinstance(at, Expr))

    def matches(self, indices: Key) -> Iterator[tuple[T, Value]]:
        """Each member that the indices may select, with the condition under which they do."""
        if not self.has_box:
            tests = ((thing, compounds.equal(indices, key)) for key, thing in self.members.items())
            yield from (test for test in tests if test[1] != 0)
            return
        axes = [(at,) if isinstance(at, int) else axis for at, axis in zip(indices, self.box, strict=False)]
        for key in product(*axes):
            if key in self.members:
                yield self.members[key], junction(0, map(BINARY["="], indices, key))

    def select(self, indices: Key, value_of: Callable[[T], Data], missing: Data = BAD_INDEX) -> Data:
        """The member at computed indices; each index is checked against its own range."""
        if not self.members:
            return missing
        if not self.has_box:
            found = [(value_of(thing), condition) for thing, condition in self.matches(indices)]
            return compounds.first_of([*found, (missing, 1)])[0]

        return self._select(indices, value_of, missing, ())

    def _select(self, indices: Key, value_of: Callable[[T], Data], missing: Data, key: Key) -> Data:
        if len(key) == self.arity:
            return value_of(self.members[key]) if key in self.members else missing
        index, axis = indices[len(key)], self.box[len(key)]
        if isinstance(index, int):
            return self._select(indices, value_of, missing, (*key, index))
        cells = [self._select(indices, value_of, missing, (*key, at)) for at in axis]
        return compounds.pick_from(total((index, -axis.start)), cells)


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

    def restore_families(self, families: Mapping[str, Indices], wanted: str) -> None:
        """Those whose members are among these names, and that the text `wanted` may mention."""
        for base, indices in families.items():
            names = [base + subscript(indices.axes, key) for key in indices.keys] if base in wanted else []
            if names and names[0] in self.by_name:
                members = dict(zip(indices.keys, map(self.by_name.__getitem__, names), strict=True))
                self.families[base] = Family(len(indices.axes), members, indices.axes)

    def recover_families(self, wanted: str) -> None:
        """Finds those families that the text `wanted` may mention, from their members' names."""
        mentioned: dict[str, bool] = {}
        for name in [name for name in self.by_name if "[" in name]:
            base, thing = name.partition("[")[0], self.by_name[name]
            if base not in mentioned:
                mentioned[base] = base in wanted and base not in self.families
            if mentioned[base] and (parts := split_name(name)):
                key = parts[1]
                family = self.families.setdefault(base, Family(len(key), {}))
                if family.arity == len(key):
                    family.members[key] = thing


class Scope:
    """The names of a model. The YAML reader fills one as it goes; `scope_of` recovers one."""

    def __init__(self, check: Callable[[], None] = lambda: None) -> None:
        self.check = check  # called often while expanding; it may raise to stop that
        self.parameters: dict[str, int] = {}
        self.symbols: dict[str, int] = {}
        self.declared: list[Variable] = []
        self.variables: Names[int] = Names()
        self.make_events: Callable[[], Names[int]] = Names
        self.types: dict[str, Type] = {}
        self.compounds: Names[Data] = Names()  # the variables that are records, arrays, sets or queues
        self.definitions: Names[Data] = Names()
        self.defined: dict[str, Defined] = {}  # of parameters, definitions and compound variables
        self.pending: dict[str, Callable[[], None]] = {}  # definitions are read when first needed
        self.initially = TRUE  # in a multi-valued model, the value of an initial state
        self.algebra: Algebra | None = None
        self.model: Model | None = None  # once its events are known
        self.depths: dict[Expr, int] = {}  # for `too_deep`
        self.repeats = 1  # how often the loops now running repeat what is being evaluated
        self.open_definitions = 0  # those now being read, each for the one before it
        self.steps = 0  # the work of expanding, so far

    @cached_property
    def events(self) -> Names[int]:
        """Made on first use: a large net has many, and most formulas name none."""
        return self.make_events()

    def kind_of(self, name: str) -> str | None:
        """What an expression means by `name`, if anything."""
        if name in self.variables or name in self.compounds:
            return "a place or variable"
        if name in self.types:
            return "a type"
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
        return chain(
            self.parameters,
            self.symbols,
            self.types,
            self.pending,
            self.definitions,
            self.compounds,
            self.variables,
            elements,
        )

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

    def vocabulary(self) -> Vocabulary | None:
        """What `scope_of` could not recover from the names in a model; None if there is nothing."""

        def compound(names: Names[Data]) -> dict[str, tuple[Type, Data]]:
            return {
                name: (self.defined[name].type, value)
                for name, value in names.by_name.items()
                if not isinstance(value, Value)
            }

        def typed(*spaces: Names[Data]) -> dict[str, Indices]:
            return {
                base: Indices(family.axes, tuple(family.members))
                for names in spaces
                for base, family in names.families.items()
                if not family.is_numbered
            }

        families = typed(self.variables, self.compounds, self.definitions)
        parts = (
            self.types,
            compound(self.compounds),
            compound(self.definitions),
            families,
            typed(self.events),
        )
        return Vocabulary(*parts, self.symbols) if any(parts) else None

    def restore(self, vocabulary: Vocabulary, text: str) -> None:
        self.types = dict(vocabulary.types)
        self.symbols |= vocabulary.symbols
        for names, values in (
            (self.compounds, vocabulary.variables),
            (self.definitions, vocabulary.definitions),
        ):
            for name, (kind, value) in values.items():
                names.by_name[name] = value
                base = name.partition("[")[0]
                varies = not is_constant(value) or (base in self.defined and self.defined[base].reach)
                self.defined[base] = self.defined[name] = Defined(
                    kind, Reach.STATE if varies else Reach.CONSTANTS
                )
        for names in (self.variables, self.compounds, self.definitions):
            names.restore_families(vocabulary.families, text)
        self.compounds.recover_families(text)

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
    scope.variables, scope.make_events = Names(model.variable_index), partial(_event_names, model, text)
    scope.variables.groups = model.place_groups
    scope.definitions = Names({name: lower(expr) for name, expr in model.definitions.items()})
    for name, array in model.arrays.items():
        if name in text:
            cells = dict(zip(product(*array.ranges), array.cells, strict=True))
            scope.variables.families[name] = Family(len(array.ranges), cells)
    if model.vocabulary is not None:
        scope.restore(model.vocabulary, text)
    for names in (scope.variables, scope.definitions):
        names.recover_families(text)
    scope.model = model
    scope.variables.add_labels(model.shown_places.labels)
    return scope


def _event_names(model: Model, text: str) -> Names[int]:
    names = Names(model.event_index)
    names.groups = model.event_groups
    if model.vocabulary is not None:
        names.restore_families(model.vocabulary.event_families, text)
    names.recover_families(text)
    names.add_labels(model.shown_events.labels)
    return names


def infer_type(expr: Expr, variables: Sequence[Variable], memo: dict[Expr, Type] | None = None) -> Type:
    def combine(node: Expr, types: list[Type]) -> Type:
        if node.op in (Op.VAR, Op.NEXT):
            return type_of(variables[node.value])
        if node.op is Op.CONST:
            return Basic.UNKNOWN
        if node.op in (Op.ITE, Op.PICK):
            return _common(types[1:])
        return Basic.NUMBER if node.op in ARITHMETIC else Basic.CONDITION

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
