"""From `main` down: the instances, their variables, and the declarations that each one brings."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import prod
from typing import Any, NamedTuple

from satgen.descent import Descent, complete
from satgen.errors import InputError, Location
from satgen.formats.ceilings import MAX_EXPRESSION_NESTING
from satgen.formats.smv.budget import Budget
from satgen.formats.smv.evaluation import (
    FIRST_MIXED_SYMBOL,
    SELECTOR,
    Binding,
    Cells,
    Evaluator,
    Family,
    Instance,
    Thing,
    span,
)
from satgen.formats.smv.modules import Item, Module
from satgen.formats.smv.syntax import Node
from satgen.formats.smv.terms import Kind, Term, Uses, Word
from satgen.formats.smv.tokens import unsupported
from satgen.formats.smv.words import word_type
from satgen.formats.text import did_you_mean
from satgen.model import expressions as ex
from satgen.model.model import Array, Variable

_DECLARATIONS = ("VAR", "IVAR", "FROZENVAR")
_TERMS_A_MEMBER = 8  # what a variable or an instance costs, against an operand


class Declared(NamedTuple):
    """A state variable or an input."""

    variable: Variable
    values: Sequence[int]
    kind: Kind
    where: Location
    frozen: bool = False
    word: Word | None = None


class _Slot(NamedTuple):
    """A member of an instance, or one cell of it."""

    owner: Instance
    name: str
    indices: tuple[int, ...] = ()

    @property
    def full_name(self) -> str:
        return self.owner.prefix + self.name + "".join(f"[{index}]" for index in self.indices)


class Hierarchy:
    def __init__(self, modules: dict[str, Module], file: str, budget: Budget, mixed: bool) -> None:
        if "main" not in modules:
            raise InputError("there is no MODULE main", Location(file))
        self._modules = modules
        self._budget = budget
        self._symbols, mixed = _number_symbols(modules, mixed)
        self._open: dict[str, None] = {}  # the modules being instantiated or included
        self.evaluator = Evaluator(self._symbols, mixed, budget)
        self.where = modules["main"].where
        self.variables: list[Declared] = []
        self.inputs: dict[int, Declared] = {}
        self.arrays: dict[str, Array] = {}
        self.processes: list[tuple[str, Location]] = [("main", self.where)]
        self.definitions: list[Binding] = []
        self.statements: list[tuple[Item, Instance]] = []  # those of an instance follow its children's
        self._foreign: list[tuple[Item, Instance]] = []
        top = Instance("", 0)
        complete(self._instantiate(Node("module", self.where, text="main"), top, top))
        for item, scope in self._foreign:
            self._define(item, scope)

    def _enter(self, use: Node) -> Module:
        if use.text not in self._modules:
            if use.text in ("integer", "real", "clock"):
                raise unsupported(f"the type {use.text}", use.where)
            raise InputError(f"unknown module {use.text!r}{did_you_mean(use.text, self._modules)}", use.where)
        if use.text in self._open:
            raise InputError(f"module {use.text!r} contains itself", use.where)
        if len(self._open) >= MAX_EXPRESSION_NESTING:
            raise InputError(f"modules are nested more than {MAX_EXPRESSION_NESTING} deep", use.where)
        module = self._modules[use.text]
        if len(use.args) != len(module.parameters):
            cause = f"module {use.text!r} takes {len(module.parameters)} parameters, not {len(use.args)}"
            raise InputError(cause, use.where)
        self._budget.spend(_TERMS_A_MEMBER + len(module.items) + len(use.args), use.where)
        self._open[use.text] = None
        return module

    def _items(self, module: Module) -> Descent[list[Item]]:
        """With each ISA replaced by the items of its module."""
        items = []
        for item in module.items:
            if item.kind == "ISA":
                items += yield self._items(self._enter(item.body))
                self._open.popitem()
            else:
                items.append(item)
        return items

    def _instantiate(self, use: Node, instance: Instance, parent: Instance) -> Descent[None]:
        module = self._enter(use)
        items = yield self._items(module)
        for formal, actual in zip(module.parameters, use.args, strict=True):
            slot = _Slot(instance, formal.text)
            _add(slot, Binding(slot.full_name, actual, parent), formal.where)
        # A name such as `p.x` has to wait for p, if that is or may stand for an instance.
        holders = {"self", *(formal.text for formal in module.parameters)}
        holders |= {
            _root(item.target)
            for item in items
            if item.body.kind in ("module", "process")
            or (item.kind == "DEFINE" and item.target.kind == "name")
        }

        def waits(item: Item) -> int:
            return _dots(item.target) if _root(item.target) in holders else 0

        for item in items:  # definitions come first, since a range may use one
            if item.kind == "DEFINE" and waits(item):
                self._foreign.append((item, instance))
            elif item.kind == "DEFINE":
                self._define(item, instance)
        for item in sorted((item for item in items if item.kind in _DECLARATIONS), key=waits):
            yield self._declare(item, instance)
        passive = (*_DECLARATIONS, "DEFINE", "CONSTANTS")
        self.statements += [(item, instance) for item in items if item.kind not in passive]
        self._open.popitem()

    def _define(self, item: Item, scope: Instance) -> None:
        slot = self._slot(item.target, scope)
        binding = Binding(slot.full_name, item.body, scope)
        _add(slot, binding, item.where)
        self.definitions.append(binding)

    def _slot(self, target: Node, scope: Instance) -> _Slot:
        """Where a declared name belongs. Each part before a dot is an instance, or else a mere prefix."""
        parts = list(_parts(target))
        if len(parts) > MAX_EXPRESSION_NESTING:
            raise InputError(
                f"arrays or names are nested more than {MAX_EXPRESSION_NESTING} deep", target.where
            )
        root, *selectors = reversed(parts)
        if root.kind == "self" and (not selectors or selectors[0].kind != "field"):
            raise InputError("`self` cannot be declared", root.where)
        slot = _Slot(scope, selectors.pop(0).text if root.kind == "self" else root.text)
        for part in selectors:
            if part.kind == "field":
                slot = _Slot(self._holder(slot, part.where), part.text)
            else:
                slot = slot._replace(indices=(*slot.indices, self.evaluator.constant(part.args[1], scope)))
        return slot

    def _holder(self, slot: _Slot, where: Location) -> Instance:
        """The instance in the slot. If it has none, one is made for the names with that prefix."""
        members = slot.owner.members
        found = members.get(slot.name)
        if isinstance(found, Binding) and found.body.kind in ("name", "self", "field", "index"):
            found = self.evaluator.bound(found)
        for index in slot.indices:
            if isinstance(found, Cells) and 0 <= index - found.first < len(found.items):
                found = found.items[index - found.first]
            else:
                found = found.members.get(index) if isinstance(found, Family) else None
        if not slot.indices and not isinstance(found, Instance):
            found = members.get(f"{slot.name}.")
        if not isinstance(found, Instance):
            found = Instance(f"{slot.full_name}.", slot.owner.process)
            _add(slot if slot.indices else slot._replace(name=f"{slot.name}."), found, where)
        return found

    def _span(self, node: Node, scope: Instance) -> range:
        low, high = (self.evaluator.constant(end, scope) for end in node.args)
        return span(low, high, node.where)

    def _declare(self, item: Item, scope: Instance) -> Descent[None]:
        slot = self._slot(item.target, scope)
        name, indices, first = slot.full_name, slot.indices, len(self.variables)
        if len(item.axes) + len(indices) > MAX_EXPRESSION_NESTING:
            raise InputError(f"arrays are nested more than {MAX_EXPRESSION_NESTING} deep", item.where)
        axes = tuple(self._span(axis, scope) for axis in item.axes)
        cost = _TERMS_A_MEMBER + len(axes) + len(item.body.args) + len(name) // 64
        self._budget.spend(cost * prod(map(len, axes)), item.where)
        thing = yield self._cells(name, axes, item, scope)
        if axes and not indices and item.kind != "IVAR" and item.body.kind not in ("module", "process"):
            self.arrays[name] = Array(axes, tuple(range(first, len(self.variables))))
        _add(slot, thing, item.where)

    def _cells(self, name: str, axes: tuple[range, ...], item: Item, scope: Instance) -> Descent[Thing]:
        if axes:
            cells = []
            for index in axes[0]:
                cells.append((yield self._cells(f"{name}[{index}]", axes[1:], item, scope)))
            return Cells(axes[0].start, cells)
        if item.body.kind not in ("module", "process"):
            return self._variable(name, item, scope)
        if item.kind != "VAR":
            raise InputError(f"a module instance belongs under VAR, not {item.kind}", item.where)
        instance = Instance(f"{name}.", scope.process)
        if item.body.kind == "process":
            instance.process = len(self.processes)
            self.processes.append((name, item.where))
        yield self._instantiate(item.body, instance, scope)
        return instance

    def _variable(self, name: str, item: Item, scope: Instance) -> Term:
        base, word = item.body, None
        if base.kind == "word type":
            word = word_type(self.evaluator.constant(base.args[0], scope), base.text == "signed", base.where)
        variable, values, kind = (
            _integers(name, word.values, Kind.WORD) if word else self._domain(name, base, scope)
        )
        declared = Declared(variable, values, kind, item.where, item.kind == "FROZENVAR", word)
        if item.kind == "IVAR":
            index, uses = SELECTOR - 1 - len(self.inputs), Uses.INPUT
            self.inputs[index] = declared
        else:
            index, uses = len(self.variables), Uses.NOTHING
            self.variables.append(declared)
        ends = (values[0], values[-1]) if isinstance(values, range) else values
        return Term((ex.var(index),), kind, min(ends), max(ends), uses, word)

    def _domain(self, name: str, base: Node, scope: Instance) -> tuple[Variable, Sequence[int], Kind]:
        if base.kind == "boolean":
            return Variable(name, kind="boolean"), range(2), Kind.BOOLEAN
        if base.kind == "..":
            return _integers(name, self._span(base, scope), Kind.NUMBER)
        named = {self._symbols[arg.text]: arg.text for arg in base.args if arg.kind == "name"}
        numbers = sorted({self.evaluator.constant(arg, scope) for arg in base.args if arg.kind != "name"})
        if not named and numbers[-1] - numbers[0] == len(numbers) - 1:
            return Variable(name, (), "integer", numbers[0], numbers[-1]), numbers, Kind.NUMBER
        if named and numbers and numbers[-1] >= FIRST_MIXED_SYMBOL:
            raise InputError("beside symbols, an integer must be below 2^40", base.where)
        symbols = (*((number, str(number)) for number in numbers), *named.items())
        kind = (Kind.SYMBOL | Kind.NUMBER if numbers else Kind.SYMBOL) if named else Kind.NUMBER
        return Variable(name, (), "enumeration", symbols=symbols), [*numbers, *named], kind


def _integers(name: str, values: range, kind: Kind) -> tuple[Variable, Sequence[int], Kind]:
    return Variable(name, (), "integer", values[0], values[-1]), values, kind


def _parts(reference: Node) -> Iterator[Node]:
    """The fields and indices of a reference from the last to the first, and then its root."""
    yield reference
    while reference.kind in ("field", "index"):
        yield (reference := reference.args[0])


def _root(reference: Node) -> str:
    return list(_parts(reference))[-1].text


def _dots(reference: Node) -> int:
    return sum(part.kind == "field" for part in _parts(reference))


def _add(slot: _Slot, member: Thing | Binding, where: Location) -> None:
    members: dict[Any, Any] = slot.owner.members
    key: str | int = slot.name
    name = slot.owner.prefix + slot.name
    for index in slot.indices:
        if not isinstance(family := members.setdefault(key, Family(name)), Family):
            break
        members, key, name = family.members, index, f"{name}[{index}]"
    if members.setdefault(key, member) is not member:
        raise InputError(f"{name!r} is declared twice", where)


def _enumerations(modules: dict[str, Module]) -> Iterator[Sequence[Node]]:
    for module in modules.values():
        for item in module.items:
            if item.kind == "CONSTANTS":
                yield (item.body,)
            elif item.body.kind == "values":
                yield item.body.args


def _number_symbols(modules: dict[str, Module], mixed: bool) -> tuple[dict[str, int], bool]:
    """Symbols belong to the whole file. Also says whether they mix with integers, as a type may make them."""
    types = list(_enumerations(modules))
    mixed |= any(len({value.kind == "name" for value in values}) > 1 for values in types)
    names = dict.fromkeys(value.text for values in types for value in values if value.kind == "name")
    return {name: number for number, name in enumerate(names, FIRST_MIXED_SYMBOL if mixed else 0)}, mixed
