"""From a multi-valued formula to a two-valued one for each cut, by Theorems 5 and 6 of Chechik et al."""

from __future__ import annotations

from satgen.caching import cached_property
from satgen.descent import Descent, complete, each
from satgen.model import expressions as ex
from satgen.model.algebra import has_cut
from satgen.model.expressions import TEMPORAL, Expr, Op
from satgen.model.model import Valuation

ELSEWHERE = Op.TRUTH  # with an operand; no truth constant is left in a translation


class Translation:
    """A temporal operator gets as its `value` the cut whose steps it takes, and a deadlock its complement.

    Negation swaps a cut for its dual. An operator that takes other steps than the one around it is
    wrapped in ELSEWHERE, so that no rule about paths mistakes the two for parts of one structure.
    """

    def __init__(self, valuation: Valuation) -> None:
        self._valuation, self._algebra = valuation, valuation.algebra
        self.events = [valuation.events_in(cut) for cut in self._algebra.cuts]
        self._known: dict[tuple[Expr, int, int], Expr] = {}

    @cached_property
    def leaders(self) -> list[int]:
        """For each cut, the first that has the same steps and deadlocks, and so can do its work."""
        keys = [(self.events[cut], self.events[dual]) for cut, dual in enumerate(self._algebra.duals)]
        return [keys.index(key) for key in keys]

    def of(self, formula: Expr, cut: int) -> Expr:
        """Holds where the value of an `existential` formula is in the cut."""
        return complete(self._of(formula, cut, self.leaders[cut]))

    def blocked_by(self, deadlock: Expr) -> tuple[int, ...]:
        """The events of which a translated deadlock says that none can fire."""
        return self.events[~deadlock.value]

    def portable(self, condition: Expr) -> Expr:
        """A translated condition on one state, for code that knows no cuts."""

        def spelt_out(leaf: Expr) -> Expr:
            if leaf.op is not Op.DEADLOCK:
                return leaf
            return ex.not_(ex.or_(*map(ex.enabled, self.blocked_by(leaf))))

        return ex.substitute(condition, spelt_out)

    def _of(self, formula: Expr, cut: int, around: int) -> Descent[Expr]:
        if formula.plain:
            return formula
        if (formula, cut, around) not in self._known:
            self._known[formula, cut, around] = yield self._translate(formula, cut, around)
        return self._known[formula, cut, around]

    def _translate(self, formula: Expr, cut: int, around: int) -> Descent[Expr]:
        dual, leader = self._algebra.duals[cut], self.leaders[cut]
        match formula.op:
            case Op.TRUTH:
                return ex.const(has_cut(formula.value, cut))
            case Op.ENABLED:
                return formula if has_cut(self._valuation.events[formula.value], cut) else ex.FALSE
            case Op.DEADLOCK:
                return Expr(Op.DEADLOCK, (), ~self.leaders[dual])
            case Op.NOT:
                return ex.not_((yield self._of(formula.args[0], dual, around)))
        if formula.op not in TEMPORAL:
            return ex.rebuild(formula, (yield each(self._of(arg, cut, around) for arg in formula.args)))
        operands = yield each(self._of(arg, cut, leader) for arg in formula.args)
        path = Expr(formula.op, tuple(operands), leader)
        return path if leader == around else Expr(ELSEWHERE, (path,))
