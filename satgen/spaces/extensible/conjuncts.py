"""Each event as a conjunction of sub-relations over few levels (Sec. 2.2 of the paper).

The assignments to one level make one conjunct, since together they give its next local state. Each
operand of the guard joins the conjuncts that read all of its levels anyway, and else stands alone.
Supports may overlap.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from satgen.model import expressions as ex
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.lowering import Rule, lower
from satgen.model.model import Levels, Model, Update

_READS = (Op.VAR, Op.NEXT)


class Conjunct(NamedTuple):
    """Levels count from 1 at the bottom. Those in `written` take part with their next value too."""

    rule: Rule
    support: frozenset[int]
    written: frozenset[int] = frozenset()


class Splitter:
    def __init__(self, levels: Levels) -> None:
        self._level_of = {index: len(levels) - depth for depth, held in enumerate(levels) for index in held}
        self._supports: dict[Expr, frozenset[int]] = {}

    def split(self, rule: Rule) -> list[Conjunct]:
        """The rule's conjuncts, the one with the highest level first."""
        if rule.arcs:
            rule = rule.without_arcs()
        updates: dict[int, list[Update]] = {}
        for update in rule.updates:
            updates.setdefault(self._level_of[update.variable], []).append(update)
        tests = list(_operands(rule.guard))
        constraints: dict[frozenset[int], list[Expr]] = {}
        for operand in _operands(rule.constraint):
            ahead = frozenset(self._level_of[e.value] for e in ex.walk(operand) if e.op is Op.NEXT)
            (constraints.setdefault(ahead, []) if ahead else tests).append(operand)
        # A constraint only filters, so it needs the assignments that offer its next values.
        constraints |= {frozenset({level}): [] for level in updates.keys() - set().union(*constraints)}
        moves = [
            self._move(written, [update for level in sorted(written) for update in updates[level]], operands)
            for written, operands in constraints.items()
        ]
        return sorted(self._with_tests(moves, tests), key=lambda part: -max(part.support, default=0))

    def _move(self, written: frozenset[int], updates: list[Update], operands: list[Expr]) -> Conjunct:
        read = [*operands, *(option for update in updates for option in update.options)]
        rule = Rule((), TRUE, tuple(updates), ex.and_(*operands))
        return Conjunct(rule, written.union(*map(self._support, read)), written)

    def _with_tests(self, conjuncts: list[Conjunct], tests: list[Expr]) -> Iterator[Conjunct]:
        guards: list[list[Expr]] = [[] for _ in conjuncts]
        readers: dict[int, list[int]] = {}
        for index, conjunct in enumerate(conjuncts):
            for level in conjunct.support:
                readers.setdefault(level, []).append(index)
        alone: dict[frozenset[int], list[Expr]] = {}
        for test in tests:
            support = self._support(test)
            hosts = [i for i in readers.get(min(support, default=0), ()) if support <= conjuncts[i].support]
            for guard in [guards[host] for host in hosts] or [alone.setdefault(support, [])]:
                guard.append(test)
        for (rule, support, written), guard in zip(conjuncts, guards, strict=True):
            yield Conjunct(Rule((), ex.and_(*guard), rule.updates, rule.constraint), support, written)
        for support, guard in alone.items():
            yield Conjunct(Rule((), ex.and_(*guard)), support)

    def _support(self, expr: Expr) -> frozenset[int]:
        """Splitting spends most of its time here, and needs no operands first as `ex.walk` gives them."""
        if expr not in self._supports:
            parts, seen = [expr], {expr}
            for part in parts:
                for operand in part.args:
                    if operand not in seen:
                        seen.add(operand)
                        parts.append(operand)
            self._supports[expr] = frozenset(
                [self._level_of[part.value] for part in parts if part.op in _READS]
            )
        return self._supports[expr]


def _operands(condition: Expr) -> Iterator[Expr]:
    """Conditions whose conjunction this is. A rule never faults, so their order does not matter."""
    pending = [condition]
    while pending:
        expr = pending.pop()
        if expr.op is Op.AND:
            pending += reversed(expr.args)
        elif expr.op is Op.NOT and expr.args[0].op is Op.OR:
            pending += map(ex.not_, reversed(expr.args[0].args))
        elif expr is not TRUE:
            yield expr


def describe_conjuncts(model: Model, levels: Levels, most: int | None = None) -> dict[str, list[list[str]]]:
    """For the first `most` events, the variables of each conjunct, top first; `x'` is the next value of x."""
    splitter = Splitter(levels)
    place = {index: (depth, slot) for depth, held in enumerate(levels) for slot, index in enumerate(held)}

    def names(rule: Rule) -> Iterable[str]:
        written = rule.written()
        for index in sorted(rule.support(), key=place.__getitem__):
            name = model.variables[index].name
            yield from (name, f"{name}'") if index in written else (name,)

    return {
        event.name: [list(names(conjunct.rule)) for conjunct in splitter.split(rule)]
        for event, rule in zip(model.events[:most], lower(model).rules, strict=False)
    }
