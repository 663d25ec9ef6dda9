"""Simplified negation normal form.

The rules are those of Etessami and Holzmann (2000), Somenzi and Bloem (2000) and Babiak et al. (2012).
Each is written for F, U and `or`, and serves G, R and `and` by duality.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from satgen.automata.atoms import guards_of, operands, temporal_parts, with_connectives
from satgen.automata.guards import ALWAYS, NEVER, Guards
from satgen.descent import recursive
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, PAST, TRUE, Expr, Op

_MOST_OPERANDS_COMPARED = 24  # of a junction, pair by pair
_PAIRS = [
    (Op.AND, Op.OR),
    (Op.X, Op.X),
    (Op.F, Op.G),
    (Op.U, Op.R),
    (Op.YESTERDAY, Op.WEAK_YESTERDAY),
    (Op.SINCE, Op.TRIGGERED),
]
_DUAL = dict(_PAIRS) | {b: a for a, b in _PAIRS}
_EVENTUAL, _UNIVERSAL = 1, 2  # F changes nothing; G changes nothing
_SUSPENDABLE = _EVENTUAL | _UNIVERSAL  # has one value all along a path


class _Side(NamedTuple):
    """The names in a rule, or in its dual."""

    finally_: Op
    until: Op
    or_: Op
    and_: Op
    false: Expr
    eventual: int


_PRIMAL = _Side(Op.F, Op.U, Op.OR, Op.AND, FALSE, _EVENTUAL)
_MIRRORED = _Side(Op.G, Op.R, Op.AND, Op.OR, TRUE, _UNIVERSAL)
_SIDE = {op: side for side in (_PRIMAL, _MIRRORED) for op in (side.finally_, side.until, side.or_)}


def leaf(guard: int) -> Expr:
    """In a normal form each leaf has a guard's number as its `value`, and is the only kind of plain part."""
    return ex.const(guard) if guard in (NEVER, ALWAYS) else ex.var(guard)


class Rewriter:
    """Normal forms use `and`, `or`, X, F, G, U, R, both yesterdays, since and triggered."""

    def __init__(self, guards: Guards) -> None:
        self.guards = guards
        self._classes: dict[Expr, int] = {}
        self._ranks: dict[Expr, int] = {}
        self._negations: dict[Expr, Expr] = {}
        self._implications: dict[tuple[Expr, Expr], bool] = {}
        self._built: dict[tuple[Op, tuple[Expr, ...]], Expr] = {}

    def normal_form(self, formula: Expr) -> Expr:
        formula = with_connectives(formula)
        done = {condition: leaf(guard) for condition, guard in guards_of(formula, self.guards).items()}
        temporal = temporal_parts(formula)
        for part in temporal:
            self.guards.check()
            done[part] = self.build(part.op, *(done[arg] for arg in operands(part, temporal)))
            self.negation(done[part])  # now, while the recursion is shallow
        return done[formula]

    def formula(self, normal: Expr) -> Expr:
        """A normal form over the model's own expressions again."""
        return ex.substitute(normal, lambda part: self.guards.condition(part.value))

    @recursive
    def negation(self, normal: Expr) -> Expr:
        if not normal.args:
            return leaf(self.guards.not_(normal.value))
        if normal not in self._negations:
            self._negations[normal] = self._node(_DUAL[normal.op], map(self.negation, normal.args))
        return self._negations[normal]

    def build(self, op: Op, *args: Expr) -> Expr:
        if (op, args) not in self._built:
            self._built[op, args] = self._rewritten(op, args)
        return self._built[op, args]

    @recursive
    def _rewritten(self, op: Op, args: tuple[Expr, ...]) -> Expr:
        match op:
            case Op.NOT:
                return self.negation(args[0])
            case Op.AND | Op.OR:
                return self._junction(_SIDE[op], args)
            case Op.X:
                return args[0] if self._class(args[0]) == _SUSPENDABLE else self._node(op, args)
            case Op.F | Op.G:
                return self._finally(_SIDE[op], args[0])
            case Op.U | Op.R:
                return self._until(_SIDE[op], *args)
            case Op.W if self._class(args[1]) & _EVENTUAL:
                return self.build(Op.OR, self.build(Op.G, args[0]), args[1])
            case Op.W:
                return self.build(Op.R, args[1], self.build(Op.OR, *args))
            case Op.ONCE:
                return self.build(Op.SINCE, TRUE, args[0])
            case Op.HISTORICALLY:
                return self.build(Op.TRIGGERED, FALSE, args[0])
            case Op.YESTERDAY | Op.WEAK_YESTERDAY:
                return args[0] if args[0] is ex.const(op is Op.WEAK_YESTERDAY) else self._node(op, args)
            case Op.SINCE | Op.TRIGGERED:
                settled = args[1].op is Op.CONST or args[0] in (args[1], ex.const(op is Op.TRIGGERED))
                return args[1] if settled else self._node(op, args)
        raise ValueError(f"{op.name} is no operator of LTL")

    def _node(self, op: Op, args: Iterable[Expr]) -> Expr:
        if op in (Op.AND, Op.OR):
            args = sorted(args, key=lambda arg: self._ranks.setdefault(arg, len(self._ranks)))
        node = Expr(op, tuple(args))
        self._class(node)
        return node

    def _class(self, normal: Expr) -> int:
        if not normal.args:
            return _SUSPENDABLE if normal.op is Op.CONST else 0
        if normal not in self._classes:
            shared = _SUSPENDABLE
            for arg in normal.args:
                shared &= self._class(arg)
            if normal.op in (Op.F, Op.G):
                shared |= _SIDE[normal.op].eventual
            self._classes[normal] = 0 if normal.op in PAST else shared
        return self._classes[normal]

    def _finally(self, side: _Side, operand: Expr) -> Expr:
        build, finally_, globally = self.build, side.finally_, _DUAL[side.finally_]
        if self._class(operand) & side.eventual:
            return operand
        if operand.op is side.until:
            return build(finally_, operand.args[1])
        if operand.op is Op.X:
            return build(Op.X, build(finally_, operand.args[0]))
        if operand.op is _DUAL[side.until]:
            at_once = build(side.and_, *operand.args)
            return build(finally_, build(side.or_, at_once, build(globally, operand.args[1])))
        if operand.op is side.and_ and (
            constant := [a for a in operand.args if self._class(a) == _SUSPENDABLE]
        ):
            rest = build(side.and_, *(arg for arg in operand.args if arg not in constant))
            return build(side.and_, build(finally_, rest), *constant)
        if operand.op is side.or_ and any(arg.op in (finally_, side.until) for arg in operand.args):
            goals = (arg.args[-1] if arg.op in (finally_, side.until) else arg for arg in operand.args)
            return build(finally_, build(side.or_, *goals))
        if operand.op is globally and (simpler := self._persistence(side, operand.args[0])):
            return simpler
        return self._node(finally_, [operand])

    def _persistence(self, side: _Side, operand: Expr) -> Expr | None:
        """A simpler form of F G `operand`."""
        build = self.build

        def persists(part: Expr) -> Expr:
            return build(side.finally_, build(_DUAL[side.finally_], part))

        if operand.op is side.and_ and any(arg.op is Op.X for arg in operand.args):
            return persists(
                build(side.and_, *(arg.args[0] if arg.op is Op.X else arg for arg in operand.args))
            )
        # A part that is eventual or universal changes its value at most once along a path.
        if operand.op in (Op.AND, Op.OR) and (settling := [arg for arg in operand.args if self._class(arg)]):
            rest = build(operand.op, *(arg for arg in operand.args if arg not in settling))
            return build(operand.op, persists(rest), *map(persists, settling))
        return None

    def _until(self, side: _Side, hold: Expr, goal: Expr) -> Expr:
        build = self.build
        if self._class(goal) & side.eventual or self._entails(side, hold, goal):
            return goal
        if self._entails(side, self.negation(hold), goal):
            return build(side.finally_, goal)
        if hold.op is goal.op is Op.X:
            return build(Op.X, build(side.until, hold.args[0], goal.args[0]))
        if goal.op is side.until and self._entails(side, goal.args[0], hold):
            return build(side.until, hold, goal.args[1])
        if hold.op is side.until and hold.args[1] is goal:
            return hold
        if self._class(hold) == _SUSPENDABLE:
            return build(side.or_, goal, build(side.and_, hold, build(side.finally_, goal)))
        return self._node(side.until, [hold, goal])

    def _junction(self, side: _Side, args: tuple[Expr, ...]) -> Expr:
        true = self.negation(side.false)
        parts = list(dict.fromkeys(p for arg in args for p in (arg.args if arg.op is side.or_ else [arg])))
        join = self.guards.or_ if side.or_ is Op.OR else self.guards.and_
        guard = side.false.value
        for part in parts:
            if not part.args:
                guard = join(guard, part.value)
        if guard == true.value:
            return true
        temporal = [part for part in parts if part.args]
        if (merged := self._merged(side, temporal)) is not None:
            return self.build(side.or_, leaf(guard), *merged)
        parts = temporal if guard == side.false.value else [leaf(guard), *temporal]
        if len(parts) <= _MOST_OPERANDS_COMPARED:
            for part in list(parts):
                others = [other for other in parts if other is not part]
                if any(self._entails(side, self.negation(part), other) for other in others):
                    return true
                if any(self._entails(side, part, other) for other in others):
                    parts = others
        return self._node(side.or_, parts) if len(parts) > 1 else next(iter(parts), side.false)

    def _merged(self, side: _Side, parts: list[Expr]) -> list[Expr] | None:
        """The operands of a disjunction, if some of them can share their outer operators."""
        groups: dict[object, list[Expr]] = {}
        for part in parts:
            groups.setdefault(self._outer(side, part), []).append(part)
        if len(groups) == len(parts):
            return None
        return [self._factored(side, group) for group in groups.values()]

    def _outer(self, side: _Side, part: Expr) -> object:
        """Equal for operands that a disjunction distributes over."""
        if part.op in (Op.X, side.finally_):
            return part.op
        if part.op is side.until:
            return part.op, part.args[0]
        if part.op is _DUAL[side.until]:
            return part.op, part.args[1]
        if part.op is _DUAL[side.finally_] and part.args[0].op is side.finally_:
            return (part.op, side.finally_) if not part.args[0].args[0].args else part
        return part

    def _factored(self, side: _Side, group: list[Expr]) -> Expr:
        build, first = self.build, group[0]
        if len(group) == 1:
            return first
        if first.op is side.until:
            return build(first.op, first.args[0], build(side.or_, *(part.args[1] for part in group)))
        return build(first.op, build(side.or_, *(part.args[0] for part in group)), *first.args[1:])

    def _entails(self, side: _Side, a: Expr, b: Expr) -> bool:
        return self._implies(a, b) if side is _PRIMAL else self._implies(b, a)

    def _implies(self, a: Expr, b: Expr) -> bool:
        """True only if `b` holds wherever `a` does, judging by their form."""
        if a is b or a is FALSE or b is TRUE:
            return True
        if not a.args and not b.args:
            return self.guards.implies(a.value, b.value)
        if (a, b) not in self._implications:
            self._implications[a, b] = self._implies_by_form(a, b)
        return self._implications[a, b]

    @recursive
    def _implies_by_form(self, a: Expr, b: Expr) -> bool:
        implies = self._implies
        if a.op is Op.OR:
            return all(implies(part, b) for part in a.args)
        if b.op is Op.AND:
            return all(implies(a, part) for part in b.args)
        if a.op is Op.AND and any(implies(part, b) for part in a.args):
            return True
        if b.op is Op.OR and any(implies(a, part) for part in b.args):
            return True
        if a.op is b.op and a.op not in (Op.AND, Op.OR) and all(map(implies, a.args, b.args)):
            return True
        if b.op in (Op.F, Op.U, Op.SINCE) and implies(a, b.args[-1]):
            return True
        if a.op in (Op.G, Op.R, Op.TRIGGERED) and implies(a.args[-1], b):
            return True
        if a.op in (Op.X, Op.F, Op.U) and self._class(b) & _EVENTUAL and implies(a.args[-1], b):
            return True
        if b.op in (Op.X, Op.G, Op.R) and self._class(a) & _UNIVERSAL and implies(a, b.args[-1]):
            return True
        if a.op is Op.U and all(implies(part, b) for part in a.args):
            return True
        return b.op is Op.R and all(implies(a, part) for part in b.args)
