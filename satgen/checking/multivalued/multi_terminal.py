"""A multi-valued set as one diagram with a terminal for each element: Section 6 of Chechik et al."""

from __future__ import annotations

from abc import abstractmethod
from array import array
from collections.abc import Iterable, Sequence
from functools import partial, reduce
from typing import Generic, TypeVar

from satgen.caching import cached_property
from satgen.checking.conditions import Conditions
from satgen.checking.multivalued.sets import ValuedSets
from satgen.descent import Descent, complete, each
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.valued.terminals import AT_LEAST, JOIN, MEET, MEET_NEGATION, OVERLAP, Logic
from satgen.model import expressions as ex
from satgen.model.algebra import BOTTOM
from satgen.model.expressions import Expr, Op
from satgen.model.model import Fairness
from satgen.spaces.sets import S
from satgen.spaces.space import Space

V = TypeVar("V")
Relation = dict[int, tuple[int, ...]]  # for each element above the bottom, the events that have it


class MultiTerminal(ValuedSets[S], Generic[S, V]):
    """The algorithm of Figure 6, over all elements at once. A subclass brings the diagrams, V."""

    def __init__(self, space: Space[S], fairness: Sequence[Fairness], bottom: int) -> None:
        super().__init__(space, fairness)
        self._duals = array("q", self.algebra.duals)
        self._logic = Logic()
        self._logic.bottom, self._logic.cuts = bottom, len(self._duals)
        self._logic.duals = I64(self._duals.buffer_info()[0])
        self._steps = self._relation(None)
        self._known: dict[Expr, V] = {}

    @abstractmethod
    def _crisp(self, states: S) -> V:
        """The top on the states, and the bottom elsewhere."""

    @abstractmethod
    def _ordinary(self, values: V) -> S:
        """The inverse of `_crisp`."""

    @abstractmethod
    def _combine(self, operation: int, a: V, b: V) -> V: ...

    @abstractmethod
    def _terminal(self, element: int) -> V: ...

    @abstractmethod
    def _predecessors(self, targets: V, within: S, events: tuple[int, ...]) -> V:
        """The backward image under events that are taken as true."""

    def cut(self, formula: Expr, cut: int) -> S:
        element = self.algebra.irreducibles[cut]
        return self._ordinary(self._combine_with(AT_LEAST, self._values(formula), element))

    def forget(self) -> None:
        self._known.clear()

    def _values(self, formula: Expr) -> V:
        return complete(self._looked_up(formula))

    def _looked_up(self, formula: Expr) -> Descent[V]:
        if formula not in self._known:
            self._known[formula] = yield self._evaluate(formula)
        return self._known[formula]

    def _evaluate(self, formula: Expr) -> Descent[V]:
        space, universe = self.space, self.universe
        if formula.plain:
            return self._crisp(space.select(universe, formula))
        args = yield each(map(self._looked_up, formula.args))
        match formula.op:
            case Op.TRUTH:
                return self._combine_with(MEET, self._crisp(universe), formula.value)
            case Op.ENABLED:
                return self._enabled(self._relation([formula.value]))
            case Op.DEADLOCK:
                return self._negate(self._enabled(self._steps))
            case Op.NOT:
                return self._negate(args[0])
            case Op.AND | Op.OR:
                return reduce(partial(self._combine, MEET if formula.op is Op.AND else JOIN), args)
            case Op.EX:
                return self._ex(self._combine(MEET, args[0], self._fair), universe, self._steps)
            case Op.EU:
                return self._eu(args[0], self._combine(MEET, args[1], self._fair))
        assert formula.op is Op.EG
        return self._eg(args[0])

    def _relation(self, events: Sequence[int] | None) -> Relation:
        values = self.valuation.events
        groups: dict[int, list[int]] = {}
        for event in range(len(values)) if events is None else events:
            groups.setdefault(values[event], []).append(event)
        return {value: tuple(group) for value, group in groups.items() if value != BOTTOM}

    def _combine_with(self, operation: int, values: V, element: int) -> V:
        return self._combine(operation, values, self._terminal(element))

    def _negate(self, values: V) -> V:
        return self._combine(MEET_NEGATION, self._crisp(self.universe), values)

    def _support(self, values: V) -> S:
        return self._ordinary(self._combine_with(OVERLAP, values, self.algebra.top))

    def _weighed(self, terms: Iterable[tuple[int, V]]) -> V:
        """The join of each set's meet with its element."""
        met = (self._combine_with(MEET, values, element) for element, values in terms)
        return reduce(partial(self._combine, JOIN), met, self._crisp(self.space.empty()))

    def _enabled(self, relation: Relation) -> V:
        stuck = partial(self.space.stuck, self.universe)
        return self._weighed((value, self._crisp(self.universe - stuck(e))) for value, e in relation.items())

    def _ex(self, targets: V, within: S, relation: Relation) -> V:
        self.space.limits.check()
        return self._weighed((value, self._predecessors(targets, within, e)) for value, e in relation.items())

    def _eu(self, through: V, targets: V) -> V:
        within, before = self._support(through), None
        while targets != before:
            stepping = self._combine(MEET, through, self._ex(targets, within, self._steps))
            before, targets = targets, self._combine(JOIN, targets, stepping)
        return targets

    def _eg(self, values: V) -> V:
        """With fairness this is Emerson and Lei's fixpoint; without, a path may end in a deadlock."""
        ends = self._crisp(self.space.empty()) if self.fairness else self._values(ex.DEADLOCK)
        before = None
        while values != before:
            going = self._combine(JOIN, self._ex(values, self._support(values), self._steps), ends)
            before, values = values, self._combine(MEET, values, going)
            for sources, relation in self._fair_steps:
                stepping = self._ex(values, self._support(values) & sources, relation)
                values = self._eu(values, self._combine(MEET, values, stepping))
        return values

    @cached_property
    def _fair_steps(self) -> list[tuple[S, Relation]]:
        where = Conditions(self.space).where
        return [(where(states, self.universe), self._relation(events)) for states, events in self.fairness]

    @cached_property
    def _fair(self) -> V:
        everything = self._crisp(self.universe)
        return self._eg(everything) if self.fairness else everything
