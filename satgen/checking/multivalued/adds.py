"""Multi-valued sets as algebraic decision diagrams."""

from __future__ import annotations

from collections.abc import Sequence

from satgen.checking.multivalued.multi_terminal import MultiTerminal
from satgen.kernels.boolean.functions import Function, Words
from satgen.kernels.boolean.store import FALSE
from satgen.kernels.valued import adds
from satgen.kernels.valued.terminals import terminal
from satgen.model.expressions import Expr
from satgen.model.model import Fairness
from satgen.spaces.binary.sets import BinarySet
from satgen.spaces.binary.spaces import BinarySpace


class Adds(MultiTerminal[BinarySet, Function]):
    """The handle of a Boolean function also holds and compares these; its other operators do not apply.

    The encoding already holds every reachable state, so it does not widen under them.
    """

    space: BinarySpace

    def __init__(self, space: BinarySpace, fairness: Sequence[Fairness]) -> None:
        super().__init__(space, fairness, FALSE)
        self.space.keep_order()  # sifting knows two terminals only
        self._family = space.family
        self._store = self._family.store
        self._links: dict[tuple[int, ...], tuple[Words, list[Function]]] = {}

    def _crisp(self, states: BinarySet) -> Function:
        return states.function

    def _ordinary(self, values: Function) -> BinarySet:
        return self.space.hold(values)

    def _combine(self, operation: int, a: Function, b: Function) -> Function:
        return Function(self._family, adds.combine(self._store, self._logic, operation, a.node, b.node))

    def _terminal(self, element: int) -> Function:
        return Function(self._family, terminal(self._store, self._logic, element))

    def _predecessors(self, targets: Function, within: BinarySet, events: tuple[int, ...]) -> Function:
        if events not in self._links:
            self._links[events] = self._lay_out(events)
        links, states = self._links[events][0].address, within.function
        return Function(
            self._family, adds.predecessors(self._store, self._logic, states.node, targets.node, links)
        )

    def _lay_out(self, events: tuple[int, ...]) -> tuple[Words, list[Function]]:
        """An array of `Link`, and the handles that keep its relations alive."""
        family, relations = self._family, sorted(self.space.relations(events), key=lambda each: -each.top)
        wholes = [family.all_of(relation.parts) for relation in relations]
        first = family.take_serials(len(relations))
        words: list[int] = []
        for serial, (relation, whole) in enumerate(zip(relations, wholes, strict=True), first):
            words += relation.top, serial, whole.node, family.listing(dict.fromkeys(relation.written, 0))
        return Words((*words, 0)), wholes

    def node_count(self, formula: Expr) -> int:
        return self._values(formula).stored_nodes()
