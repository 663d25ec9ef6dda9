"""The states that meet a condition, which may speak of enabled events and of deadlock."""

from __future__ import annotations

from functools import partial
from typing import Generic

from satgen.descent import Descent, complete
from satgen.errors import ModelFault
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.expressions import FALSE, TEMPORAL, TRUE, Expr, Op
from satgen.model.lowering import defined
from satgen.model.model import State
from satgen.spaces.sets import S
from satgen.spaces.space import Space


def _beyond_plain(formula: Expr) -> list[Expr]:
    return list(ex.walk(formula, skip=lambda part: part.plain))


class Conditions(Generic[S]):
    """Every answer is a part of the states that were asked about. Only `raise_faults` sees faults.

    The methods that recurse over a formula are generators, which the public ones run with `complete`.
    """

    def __init__(self, space: Space[S]) -> None:
        self.space = space

    def where(self, condition: Expr, states: S) -> S:
        return complete(self._where(condition, states))

    def _where(self, condition: Expr, states: S) -> Descent[S]:
        if not states or condition.plain:
            return self.space.select(states, condition) if states else states
        match condition.op:
            case Op.NOT:
                return states - (yield self._where(condition.args[0], states))
            case Op.AND:
                for part in self.operands(condition):
                    states = yield self._where(part, states)
                return states
            case Op.OR:
                return states - (yield self._where_none(condition, states))
            case Op.ENABLED:
                return states - self.space.stuck(states, [condition.value])
            case Op.DEADLOCK:
                return self.space.stuck(states)
        found = self.space.empty()
        for plain, side in (yield self._cases(condition, states)).items():
            found |= self.space.select(side, plain)
        return found

    def operands(self, junction: Expr) -> list[Expr]:
        """Those of a conjunction or disjunction, the cheap ones first."""
        plain = [part for part in junction.args if part.plain]
        rest = [part for part in junction.args if not part.plain]
        return [ex.rebuild(junction, plain), *rest] if plain else rest

    def _where_none(self, disjunction: Expr, states: S) -> Descent[S]:
        events = [part.value for part in disjunction.args if part.op is Op.ENABLED]
        if events:
            states = self.space.stuck(states, events)
        for part in self.operands(disjunction):
            if part.op is not Op.ENABLED:
                states -= yield self._where(part, states)
        return states

    def cases(self, expr: Expr, states: S) -> dict[Expr, S]:
        """Splits the states into parts, on each of which the expression equals a plain one."""
        return complete(self._cases(expr, states))

    def _cases(self, expr: Expr, states: S) -> Descent[dict[Expr, S]]:
        pending = {ex.substitute(expr, self._spelt_out): states}
        done: dict[Expr, S] = {}
        while pending:
            split: dict[Expr, S] = {}
            for rest, part in pending.items():
                if rest.plain:
                    done[rest] = done[rest] | part if rest in done else part
                    continue
                atom = next(sub for sub in reversed(_beyond_plain(rest)) if sub.op > Op.PICK)
                holding = yield self._where(atom, part)
                for value, side in ((TRUE, holding), (FALSE, part - holding)):
                    if side:
                        simpler = ex.fold(rest, ex.rebuild, {atom: value})
                        split[simpler] = split[simpler] | side if simpler in split else side
            pending = split
        return done

    def _spelt_out(self, leaf: Expr) -> Expr:
        return (self.space.enabling(leaf.value) or leaf) if leaf.op is Op.ENABLED else leaf

    def maximum(self, number: Expr, states: S) -> int:
        return max(self.space.maximum(part, plain) for plain, part in self.cases(number, states).items())

    def raise_faults(self, name: str, formula: Expr, states: S) -> None:
        """`states` are all that are reachable, or some of them if the formula is not temporal."""
        if not formula.partial:
            return
        temporal = [part for part in _beyond_plain(formula) if part.op in TEMPORAL]
        for condition in [*(operand for part in temporal for operand in part.args), formula]:
            self._raise_faults(name, condition, states)

    def _raise_faults(self, name: str, condition: Expr, states: S) -> None:
        if not condition.partial or condition.op in TEMPORAL or not states:
            return
        if not condition.plain and condition.op in (Op.NOT, Op.AND, Op.OR):
            for part in condition.args:
                self._raise_faults(name, part, states)
                if condition.op is not Op.NOT:
                    states = self.where(part if condition.op is Op.AND else ex.not_(part), states)
            return
        for plain, side in self.cases(condition, states).items():
            if faulty := self.space.select(side, ex.not_(defined(plain, self.space.model))):
                raise self.space.first_fault(faulty, partial(self._evaluate, name, plain))

    def _evaluate(self, name: str, expr: Expr, state: State) -> None:
        try:
            semantics.evaluate(expr, state)
        except semantics.Undefined as fault:
            raise ModelFault(
                f"{name}: {fault}{semantics.when(self.space.model, fault.expr, state)}"
            ) from None
