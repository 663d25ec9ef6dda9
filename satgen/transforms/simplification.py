"""Simplification of CTL and LTL formulas by conditions proved unreachable (Bønneland et al., 2018).

Every maximal path counts. In CTL one may end, so `EX true` says that there is no deadlock; in LTL it repeats
its last state. Within this module *always* is written as *not eventually not*, which halves the rules.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import reduce
from operator import and_, or_
from typing import NamedTuple

from satgen.descent import Descent, complete, each, recursive
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, LINEAR, TEMPORAL, TRUE, Expr, Op
from satgen.structure.termination import Termination

Test = Callable[[Expr], bool]

_JUNCTIONS = (Op.AND, Op.OR)
_EVENTUALLY = (Op.EF, Op.AF, Op.F)
_UNTIL = {Op.EU: Op.EF, Op.AU: Op.AF, Op.U: Op.F}
_DUALS = {Op.AX: Op.EX, Op.AG: Op.EF, Op.EG: Op.AF, Op.G: Op.F, Op.R: Op.U}
_NEGATED = {dual: op for op, dual in _DUALS.items()} | {Op.AND: Op.OR, Op.OR: Op.AND, Op.X: Op.X}
_ABSORBED = {Op.EF: (Op.EF, Op.AF, Op.EU, Op.AU), Op.AF: (Op.AF, Op.AU), Op.F: (Op.F, Op.U)}
_MOST_CASES_TESTED = 12  # in a junction of atoms


class _Bounds(NamedTuple):
    """Conditions on one state: the first implies a formula there, and the formula implies the second."""

    below: Expr
    above: Expr


class Simplifier:
    """`is_never` says of a condition that no reachable state meets it; False means only that it may."""

    def __init__(
        self,
        is_never: Test,
        tests_parts: bool = True,
        termination: Termination | None = None,
        before: Callable[[Expr], Expr] = lambda _: TRUE,
        is_recurrent: Test = lambda _: False,
    ) -> None:
        """Unless it `tests_parts`, a condition is tested only as a whole.

        `before` gives a condition that holds wherever another does, and one step earlier. `is_recurrent` says
        that a condition can be reached from every reachable state.
        """
        self._before, self._is_recurrent = before, is_recurrent
        self._is_never, self._tests_parts, self._termination = is_never, tests_parts, termination
        self._simpler: dict[Expr, Expr] = {}
        self._known_bounds: dict[tuple[Expr, bool], _Bounds] = {}
        self._at_deadlocks: dict[tuple[Expr, bool], Expr] = {}
        self._final_conditions: dict[tuple[Expr, bool], Expr] = {}

    def everywhere(self, formula: Expr) -> Expr:
        """One that is equivalent in every reachable state."""
        return complete(self._everywhere(formula))

    def _everywhere(self, formula: Expr) -> Descent[Expr]:
        if formula not in self._simpler:
            if not formula.temporal:
                simpler = yield self._condition(formula)
            elif formula.op in (Op.NOT, *_JUNCTIONS) or formula.op in TEMPORAL or formula.op in LINEAR:
                operands = yield each(map(self._everywhere, formula.args))
                simpler = self._constant_if_known(self._built(formula.op, operands))
            else:
                simpler = formula
            self._simpler[formula] = simpler
        return self._simpler[formula]

    def initially(self, formula: Expr, holds: Test, is_reached: Test) -> Expr:
        """From a result of `everywhere`, one that is equivalent in the one initial state.

        `holds` evaluates a condition there, and `is_reached` says that some reachable state meets one.
        """
        return complete(self._initially(formula, holds, is_reached))

    def _initially(self, formula: Expr, holds: Test, is_reached: Test) -> Descent[Expr]:
        op, args = formula.op, formula.args
        if not formula.temporal:
            return ex.const(holds(formula))
        if op is Op.NOT or op in _JUNCTIONS:
            return ex.rebuild(formula, (yield each(self._initially(arg, holds, is_reached) for arg in args)))
        below, above = self._bounds(formula, looks_ahead=True)
        if holds(below) or not holds(above):
            return ex.const(holds(below))
        if op is Op.EX and args[0].op is Op.EF:
            below = self._bounds(args[0]).below
            return TRUE if not holds(below) and is_reached(below) else formula
        if op in _EVENTUALLY or op in _UNTIL:
            now = yield self._initially(args[-1], holds, is_reached)
            if now is TRUE or (op is Op.EF and is_reached(self._bounds(args[0]).below)):
                return TRUE
            if op in _UNTIL and (yield self._initially(args[0], holds, is_reached)) is FALSE:
                return now
        for value in (True, False) if op in TEMPORAL and args[-1].temporal else ():
            if is_reached(ex.and_(ex.DEADLOCK, self._final_condition(formula, value))):
                return ex.const(value)
        return formula

    def counterexample_goals(self, formula: Expr) -> Iterator[Expr]:
        """For LTL from `initially`: conditions such that a run which meets one violates the formula."""
        for case in _cases(ex.not_(formula)):
            if case.op is Op.F:
                yield self._bounds(case.args[0]).below
            if case.temporal and any(arg.temporal for arg in case.args):
                yield ex.and_(ex.DEADLOCK, self._final_condition(case, True))

    @recursive
    def readable(self, formula: Expr, negated: bool = False) -> Expr:
        """With negations moved inwards, and *always* written as such."""
        op = formula.op
        if op is Op.NOT and formula.temporal:
            return self.readable(formula.args[0], not negated)
        if negated and op in _NEGATED and formula.temporal:
            return ex.rebuild(Expr(_NEGATED[op]), [self.readable(arg, True) for arg in formula.args])
        if formula.temporal:
            formula = ex.rebuild(formula, [self.readable(arg) for arg in formula.args])
        return ex.not_(formula) if negated else formula

    def _condition(self, condition: Expr) -> Descent[Expr]:
        settled = self._constant_if_known(condition)
        if settled is not condition or not self._tests_parts:
            return settled
        if condition.op is Op.NOT or has_tested_parts(condition):
            return ex.rebuild(condition, (yield each(map(self._everywhere, condition.args))))
        return condition

    def _constant_if_known(self, formula: Expr) -> Expr:
        """True or false if the formula is so in every reachable state, and else the formula."""
        below, above = self._bounds(formula)
        return FALSE if self._never(above) else TRUE if self._never(ex.not_(below)) else formula

    def _never(self, *conditions: Expr) -> bool:
        both = ex.and_(*conditions)
        return not both.value if both.op is Op.CONST else _is_contradiction(both) or self._is_never(both)

    @recursive
    def _bounds(self, formula: Expr, looks_ahead: bool = False) -> _Bounds:
        """Those that look ahead through *next* are large, and so are only evaluated."""
        if not formula.temporal:
            return _Bounds(formula, formula)
        if (formula, looks_ahead) not in self._known_bounds:
            op, parts = formula.op, [self._bounds(arg, looks_ahead) for arg in formula.args]
            if op is Op.NOT:
                bounds = _Bounds(ex.not_(parts[0].above), ex.not_(parts[0].below))
            elif op in _JUNCTIONS:
                bounds = _Bounds(*(ex.rebuild(formula, side) for side in zip(*parts, strict=True)))
            elif op in _UNTIL:
                bounds = _Bounds(parts[1].below, ex.or_(parts[0].above, parts[1].above))
            elif op in (Op.EX, Op.X) and looks_ahead:
                has_step = ex.not_(ex.DEADLOCK) if op is Op.EX else TRUE
                stays = ex.not_(self._before(ex.not_(parts[0].below)))
                bounds = _Bounds(ex.and_(stays, has_step), self._before(parts[0].above))
            else:
                bounds = _Bounds(parts[0].below if op in _EVENTUALLY else FALSE, TRUE)
            self._known_bounds[formula, looks_ahead] = bounds
        return self._known_bounds[formula, looks_ahead]

    @recursive
    def _final_condition(self, formula: Expr, value: bool) -> Expr:
        """A condition on a deadlock that gives the formula this value all along any path that ends there."""
        if (formula, value) not in self._final_conditions:
            op, args, final = formula.op, formula.args, FALSE
            if op is Op.NOT and formula.temporal:
                final = self._final_condition(args[0], not value)
            elif op in _JUNCTIONS and formula.temporal:
                junction = ex.and_ if (op is Op.AND) == value else ex.or_
                final = junction(*(self._final_condition(arg, value) for arg in args))
            elif value and op in (Op.EF, Op.F):
                final = self._at_deadlock(args[0], unknown=False)
            elif op in (Op.AF, Op.AU, Op.F, Op.U, Op.X) or (value and op is Op.EU):
                final = self._final_condition(args[-1], value)
            self._final_conditions[formula, value] = final
        return self._final_conditions[formula, value]

    @recursive
    def _at_deadlock(self, formula: Expr, unknown: bool) -> Expr:
        """The formula as a condition on a deadlock state. A part that has none gets the value `unknown`."""
        if (formula, unknown) not in self._at_deadlocks:
            op, args = formula.op, formula.args
            if op in (Op.ENABLED, Op.EX) or (op is Op.OR and all(arg.op is Op.ENABLED for arg in args)):
                condition = FALSE
            elif op is Op.DEADLOCK:
                condition = TRUE
            elif not formula.plain and (op is Op.NOT or op in _JUNCTIONS):
                in_parts = unknown != (op is Op.NOT)
                condition = ex.rebuild(formula, [self._at_deadlock(arg, in_parts) for arg in args])
            elif op in _EVENTUALLY or op in _UNTIL or op is Op.X:
                condition = self._at_deadlock(args[-1], unknown)
            else:
                condition = ex.const(unknown) if formula.temporal else formula
            self._at_deadlocks[formula, unknown] = condition
        return self._at_deadlocks[formula, unknown]

    def _built(self, op: Op, args: list[Expr]) -> Expr:
        if op in _DUALS:
            return ex.not_(self._built(_DUALS[op], list(map(ex.not_, args))))
        if op is Op.W:
            return self._built(Op.R, [args[1], ex.or_(*args)])
        if op in _EVENTUALLY:
            return self._eventually(op, args[0])
        if op in _UNTIL:
            return self._until(op, *args)
        if op in (Op.EX, Op.X) and args[0].op is Op.CONST:
            return ex.not_(ex.DEADLOCK) if op is Op.EX and args[0].value else args[0]
        return ex.rebuild(Expr(op), args)

    def _eventually(self, op: Op, goal: Expr) -> Expr:
        if goal.op is Op.CONST:
            return goal
        cases = _cases(goal) if goal.temporal else [goal]
        if any(case.op in _ABSORBED[op] for case in cases):
            inner = (case.args[-1] if case.op in _ABSORBED[op] else case for case in cases)
            return self._eventually(op, self._constant_if_known(ex.or_(*inner)))
        if op is Op.EF and self._is_recurrent(self._bounds(goal).below):
            return TRUE
        if op is Op.EF and goal.op is Op.EX:
            return self._built(Op.EX, [self._eventually(op, goal.args[0])])
        if op is Op.AF and (possible := [case for case in cases if case.op is Op.EF]):
            return ex.or_(self._eventually(op, ex.or_(*(c for c in cases if c not in possible))), *possible)
        if self._always_reaches(goal, on_every_run=True) or (
            op is Op.EF and self._always_reaches(goal, on_every_run=False)
        ):
            return TRUE
        return Expr(op, (goal,))

    def _always_reaches(self, goal: Expr, on_every_run: bool) -> bool:
        """Whether it is reached from every state: a run that avoids it would end, but cannot."""
        if self._termination is None:
            return False
        below = self._bounds(goal).below
        quiescence = self._termination.quiescence(below, on_every_run)
        if quiescence is ex.DEADLOCK:
            may_run_for_ever = not self._termination.ends
            is_missed = ex.not_(self._at_deadlock(goal, unknown=False))
            return (may_run_for_ever and self._never(quiescence)) or self._never(quiescence, is_missed)
        return quiescence is not TRUE and self._never(ex.not_(below), quiescence)

    def _until(self, op: Op, before: Expr, goal: Expr) -> Expr:
        if goal.op is Op.CONST or goal.op in (Op.EF, Op.F) or (op, goal.op) == (Op.AU, Op.AF):
            return goal
        missed = ex.not_(self._bounds(goal).below)
        if self._never(missed, self._bounds(before).above):
            return goal
        if self._never(missed, ex.not_(self._bounds(before).below)):
            return self._eventually(_UNTIL[op], goal)
        return Expr(op, (before, goal))


def _is_contradiction(condition: Expr) -> bool:
    """By a truth table over its few atoms. The prover finds that too, but must first expand large groups."""

    def is_atom(part: Expr) -> bool:
        return part.op not in (Op.NOT, *_JUNCTIONS) or ex.is_large_group(part)

    gates = list(ex.walk(condition, skip=lambda part: part.plain or is_atom(part)))
    atoms = {arg for gate in gates for arg in gate.args}.difference(gates)
    if not gates or len(atoms) > _MOST_CASES_TESTED:
        return False
    all_rows = (1 << (1 << len(atoms))) - 1
    rows = {atom: all_rows // ((1 << (1 << index)) + 1) for index, atom in enumerate(atoms)}
    for gate in gates:
        joined = reduce(and_ if gate.op is Op.AND else or_, map(rows.__getitem__, gate.args))
        rows[gate] = all_rows ^ joined if gate.op is Op.NOT else joined
    return not rows[condition]


def has_tested_parts(condition: Expr) -> bool:
    """Whether it is a small junction, or the negation of one. Any other is tested only as a whole."""
    core = condition.args[0] if condition.op is Op.NOT else condition
    return core.op in _JUNCTIONS and len(core.args) <= _MOST_CASES_TESTED


def _cases(formula: Expr) -> list[Expr]:
    """Those of which the formula is the disjunction."""
    if formula.op is Op.NOT and formula.args[0].op is Op.AND:
        return [case for part in formula.args[0].args for case in _cases(ex.not_(part))]
    return [case for part in formula.args for case in _cases(part)] if formula.op is Op.OR else [formula]
