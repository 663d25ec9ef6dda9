"""Symbolic execution of one step of a DVE system: its assignments in a row become simultaneous updates."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from satgen.descent import Descent, complete
from satgen.errors import InputError
from satgen.formats.dve.syntax import Tree
from satgen.formats.text import did_you_mean
from satgen.model import bits
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.intervals import Intervals
from satgen.model.model import Update, Variable

T = TypeVar("T")

RANGES = {"byte": range(256), "int": range(-(2**15), 2**15)}
_CONDITIONS = (Op.EQ, Op.LE, Op.NOT, Op.AND, Op.OR)
_CONNECTIVES: dict[str, Callable[..., Expr]] = {
    "and": ex.and_,
    "or": ex.or_,
    "imply": ex.implies,
    "not": ex.not_,
}
_BINARY: dict[str, Callable[[Expr, Expr], Expr]] = {
    "+": ex.add, "-": ex.sub, "*": ex.mul, "&": ex.bit_and, "|": ex.bit_or, "^": ex.bit_xor,
    "==": ex.eq, "!=": ex.ne, "<": ex.lt, "<=": ex.le,
    ">": lambda a, b: ex.lt(b, a), ">=": lambda a, b: ex.le(b, a),
}  # fmt: skip


class Named(NamedTuple):
    """A variable or a constant. A scalar has one cell."""

    type: str
    cells: tuple[Expr, ...]
    is_array: bool


class Names:
    """What the names of a system stand for. Those of a process hide the global ones, which are under ""."""

    def __init__(self) -> None:
        self.variables: list[Variable] = []
        self.values: dict[str, dict[str, Named]] = {"": {}}
        self.control: dict[str, int] = {}  # for each process, the variable that holds its state
        self.states: dict[str, dict[str, int]] = {}

    def value(self, tree: Tree, process: str) -> Named:
        visible = self._of(tree, self.values) if tree.process else self.values[process]
        if found := visible.get(tree.text) or (not tree.process and self.values[""].get(tree.text)):
            return found
        raise InputError(
            f"unknown name {tree.text!r}{did_you_mean(tree.text, visible | self.values[''])}", tree.where
        )

    def state(self, tree: Tree, process: str) -> int:
        states = self._of(tree._replace(process=process), self.states)
        if tree.text not in states:
            raise InputError(
                f"{process} has no state {tree.text!r}{did_you_mean(tree.text, states)}", tree.where
            )
        return states[tree.text]

    def _of(self, tree: Tree, table: Mapping[str, T]) -> T:
        if tree.process not in table:
            raise InputError(
                f"unknown process {tree.process!r}{did_you_mean(tree.process, table)}", tree.where
            )
        return table[tree.process]


class Step:
    """Every expression is over the state before the step, and is simplified by what the guard tells."""

    def __init__(self, names: Names) -> None:
        self._names, self._known = names, Intervals(names.variables)
        self._tests: list[Expr] = []
        self._checks: list[Expr] = []  # always true, unless they fault
        self._assigned: dict[Expr, Expr] = {}

    @property
    def guard(self) -> Expr:
        return ex.and_(*self._tests, *self._checks)

    @property
    def updates(self) -> tuple[Update, ...]:
        return tuple(Update(old.value, (new,)) for old, new in self._assigned.items() if new is not old)

    def require(self, condition: Expr) -> None:
        for test in ex.conjuncts(condition):
            self._tests.append(test := self._known.simplified(test))
            self._known.assume(test)

    def move(self, process: str, state: int) -> None:
        self._assigned[ex.var(self._names.control[process])] = ex.const(state)

    def assign(self, target: Tree, value: Expr, process: str) -> None:
        named = self._names.value(target, process)
        if named.cells[0].op is not Op.VAR:
            raise InputError(f"{target.text} is a constant", target.where)
        value, index = self._wrapped(value, RANGES[named.type]), complete(self._index(target, named, process))
        low, high = self._known.of(index)
        overwritten = (self._assigned.get(cell, cell) for cell in named.cells)
        self._checks += [ex.eq(old, old) for old in overwritten if old.partial]
        if low < 0 or high >= len(named.cells) or index.partial:
            self._checks.append(ex.pick(index, *[TRUE] * len(named.cells)))
        for number, cell in enumerate(named.cells):
            if low <= number <= high:
                is_chosen = TRUE if low == high else ex.eq(index, ex.const(number))
                self._assigned[cell] = ex.ite(is_chosen, value, self._assigned.get(cell, cell))

    def condition(self, tree: Tree, process: str) -> Expr:
        return _truth(self.number(tree, process))

    def number(self, tree: Tree, process: str) -> Expr:
        return complete(self._evaluate(tree, process))

    def _evaluate(self, tree: Tree, process: str) -> Descent[Expr]:
        if tree.kind == "number":
            return ex.const(int(tree.text))
        if tree.kind == "state":
            state = self._names.state(tree, tree.process)
            return ex.eq(ex.var(self._names.control[tree.process]), ex.const(state))
        if tree.kind == "name":
            named = self._names.value(tree, process)
            index = yield self._index(tree, named, process)
            if index.op is Op.CONST and 0 <= index.value < len(named.cells):
                return self._current(named.cells[index.value])
            return ex.pick(index, *map(self._current, named.cells))
        args = []
        for arg in tree.args:
            args.append((yield self._evaluate(arg, process)))
        return self._apply(tree.kind, args)

    def _current(self, cell: Expr) -> Expr:
        if cell in self._assigned:
            return self._assigned[cell]
        low, high = self._known.of(cell)
        return ex.const(int(low)) if low == high else cell

    def _index(self, tree: Tree, named: Named, process: str) -> Descent[Expr]:
        """An array without an index stands for its first cell, as in DiVinE."""
        if not tree.args:
            return FALSE
        if not named.is_array:
            raise InputError(f"{tree.text} is not an array", tree.where)
        index: Expr = yield self._evaluate(tree.args[0], process)
        return index

    def _apply(self, kind: str, args: Sequence[Expr]) -> Expr:
        if kind in _BINARY:
            return _BINARY[kind](*args)
        if kind in _CONNECTIVES:
            return _CONNECTIVES[kind](*map(_truth, args))
        if kind in ("/", "%"):
            return self._divided(args[0], args[1], kind == "%")
        if kind in ("<<", ">>"):
            return bits.shifted(args[0], args[1], self._known.of(args[1]), left=kind == "<<")
        return ex.neg(args[0]) if kind == "negate" else bits.bit_not(args[0])

    def _divided(self, a: Expr, b: Expr, remainder: bool) -> Expr:
        """As in C: the quotient is rounded towards zero, and the remainder has the dividend's sign."""
        a_positive, b_positive = (self._known.simplified(ex.le(FALSE, each)) for each in (a, b))
        operation = ex.mod if remainder else ex.div
        divisor = ex.ite(b_positive, b, ex.neg(b))
        result = ex.ite(a_positive, operation(a, divisor), ex.neg(operation(ex.neg(a), divisor)))
        return result if remainder else ex.ite(b_positive, result, ex.neg(result))

    def _wrapped(self, value: Expr, allowed: range) -> Expr:
        low, high = self._known.of(value)
        return value if allowed.start <= low and high < allowed.stop else bits.wrapped(value, allowed)


def _truth(value: Expr) -> Expr:
    return value if value.op in _CONDITIONS else ex.ne(value, FALSE)
