"""Symmetry reduction in a state store, which then holds a representative in place of each successor."""

from __future__ import annotations

from itertools import groupby

from satgen.explicit.context import SearchContext
from satgen.explicit.labelling import Labelling
from satgen.explicit.packed_states import path_between
from satgen.explicit.representatives import Orbits, WholeWords
from satgen.explicit.stored_states import trace_to_current
from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.state_store import StateStore, go_to_parent
from satgen.kernels.runtime.arrays import filled
from satgen.kernels.runtime.nodes import LOW_HALF
from satgen.model.paths import Path
from satgen.structure.symmetry.groups import Group


class StoredOrbits:
    """The context's store must be open, and hold only the initial states."""

    def __init__(self, context: SearchContext, group: Group) -> None:
        self._context, self._store = context, context.component(StateStore)
        layout, store = WholeWords(len(context.model.variables)), self._store
        self._orbits = Orbits(context.model, Labelling(group, context.limits), layout, context.limits)
        store.context, store.canonicalise, _ = self._orbits.new_hooks(counts=False)
        store.values = I64.of(filled(layout.words))

    def path_to_current(self) -> Path:
        """A path of the model to the generator's state, from which this moves the generator away."""
        context = self._context
        events, states = [step & LOW_HALF for step in trace_to_current(context)[1:]], [context.state()]
        for _ in events:
            context.call(go_to_parent, self._store)
            states.append(context.state())
        run = self._orbits.lifted(states[::-1], events)
        return path_between(context.model, [state for state, _ in groupby(run)])
