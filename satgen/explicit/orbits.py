"""Symmetry reduction for the count of a plain net: the enumeration of one marking of each orbit."""

from __future__ import annotations

from collections.abc import Callable

from satgen.errors import Undecided
from satgen.explicit.bit_fields import Fields
from satgen.explicit.labelling import Labelling
from satgen.explicit.packed_markings import Enumeration
from satgen.explicit.parallel_search import unshared, unshared_words
from satgen.explicit.representatives import Orbits
from satgen.explicit.search_counts import SearchCounts
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.enumeration import NetWorker
from satgen.kernels.explicit.orbits import OrbitWorker, expand_orbit
from satgen.limits import Resources
from satgen.model.model import Model
from satgen.structure.symmetry.groups import Group


class OrbitEnumeration(Enumeration):
    """The group must have been found for no formula, so that the rows of its graph are the transitions.

    It raises `Undecided` at a marking that is too regular to be labelled.
    """

    def __init__(self, model: Model, group: Group, resources: Resources) -> None:
        super().__init__(model, resources, group.graph.rows.net.over(len(model.variables)))
        self._model, self._copies = model, group.graph.rows.copies
        self._labelling = Labelling(group, resources.limits)

    def _fields_for(self, widths: list[int]) -> Fields:
        """The places of one orbit get one width."""
        tables, widest = self._labelling.tables.table_of[: len(widths)], dict[int, int]()
        for table, width in zip(tables, widths, strict=True):
            widest[table] = max(width, widest.get(table, 0))
        widths[:] = map(widest.__getitem__, tables)
        return super()._fields_for(widths)

    def _workers_on(self, fields: Fields) -> Callable[[], NetWorker]:
        self._orbits = orbits = Orbits(self._model, self._labelling, fields, self._resources.limits)

        def new_worker() -> NetWorker:
            worker = unshared(OrbitWorker)
            worker.expand, worker.copies = expand_orbit.address, I64.of(self._copies)
            worker.context, worker.canonicalise, worker.on_expanded = orbits.new_hooks(counts=True)
            worker.changed_by = unshared_words(self._labelling.elements + 1)
            return worker

        return new_worker

    def _completed(self, counts: SearchCounts) -> SearchCounts:
        totals = self._orbits.totals()
        if not totals.is_exact:
            raise Undecided("a marking is too regular to be labelled")
        return counts._replace(states=totals.states, edges=totals.edges)
