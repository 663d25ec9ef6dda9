"""The events that can never fire again from a walk's current state, with a check of that claim.

The relaxed planner finds them, as in a siphon: each lacks something that only dead events could bring.
"""

from __future__ import annotations

import numpy as np

from satgen.explicit.context import SearchContext
from satgen.kernels.explicit.component import array_of
from satgen.kernels.explicit.relaxed_plans import RelaxedPlanner
from satgen.model import expressions as ex
from satgen.model.expressions import Expr


class DeadEvents:
    """The events that the relaxed planner did not reach. Make it right after a walk returns `DEAD_GROUP`."""

    def __init__(self, context: SearchContext) -> None:
        compiled, planner, self._state = context.compiled, context.component(RelaxedPlanner), context.state()
        places, is_dead = compiled.places, np.ones(len(context.model.events), np.bool_)
        is_dead[np.asarray(array_of(planner.reached))[: planner.reached_count]] = False
        dead_arcs, tokens = is_dead[compiled.arc_events], np.array(self._state, np.int64)[places]
        raised, lowered = (places[~dead_arcs & (sign * compiled.deltas > 0)] for sign in (1, -1))
        too_few = dead_arcs & (tokens < compiled.lows) & ~np.isin(places, raised)
        too_many = dead_arcs & (tokens > compiled.highs) & ~np.isin(places, lowered)
        assert np.array_equal(np.unique(compiled.arc_events[too_few | too_many]), np.flatnonzero(is_dead))
        self.events = set(np.flatnonzero(is_dead).tolist())
        self._are_all = bool(is_dead.all())
        self._never_raised, self._never_lowered = (
            np.unique(places[arcs]).tolist() for arcs in (too_few, too_many)
        )

    def condition(self) -> Expr:
        """A condition that the current state meets, and under which these events are dead."""
        if self._are_all:
            return ex.DEADLOCK
        return ex.and_(
            *(ex.le(ex.var(place), ex.const(self._state[place])) for place in self._never_raised),
            *(ex.le(ex.const(self._state[place]), ex.var(place)) for place in self._never_lowered),
        )
