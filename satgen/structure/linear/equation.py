"""The state equation m = m0 + C·x of a net that over-approximates a model (Murata, 1989).

For a plain net, that net is the model's own.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Set
from functools import cache, partial

from satgen.caching import cached_property
from satgen.kernels.nets.state_equation import sum_rows
from satgen.kernels.runtime.arrays import filled, words
from satgen.model.expressions import Expr, Op, var
from satgen.model.initial_values import extremes
from satgen.model.lowering import range_of
from satgen.model.model import Model
from satgen.model.net import MAX_VALUE, Arc, Net
from satgen.structure.dead_nodes import dead_flags, raised_and_lowered
from satgen.structure.distinct_rows import distinct_effects
from satgen.structure.incidence import Terms, effect_of, precondition_of, row_of


class StateEquation:
    """C has a row for each place, and a column for each distinct effect of a transition that is not `dead`.

    The unknowns are the tokens in each place and, numbered after those, the firings of each column. `matrix`
    holds the columns as the transitions of a net, and `column_of` that of each transition of `net`, or -1.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.places = len(model.variables)
        self.signed = {index for index, variable in enumerate(model.variables) if range_of(variable)[0] < 0}
        self.initial = [max(0, extremes(variable.initial)[0]) for variable in model.variables]
        self.net = _over_approximation(model, self.signed)
        self.dead = dead_flags(self.net, (min(tokens, MAX_VALUE) for tokens in self.initial))
        self._effects = distinct_effects(self.net, self.dead)
        self.matrix, self.column_of = self._effects.net, self._effects.row_of
        self.columns, self.size = self.matrix.transition_count, len(self.matrix.places)
        self.raised, self.lowered = raised_and_lowered(self.matrix)
        self.column, self.row = cache(partial(effect_of, self.matrix)), cache(partial(row_of, self.matrix))
        self._preconditions: dict[int, list[Terms]] = {}
        self._sums = filled(self.columns)

    def row_length(self, place: int) -> int:
        starts = self.matrix.by_place.starts
        return starts[place + 1] - starts[place]

    def preconditions(self, column: int) -> list[Terms]:
        """The tokens that each of the transitions with this effect needs."""
        if column not in self._preconditions:
            self._preconditions[column] = [
                precondition_of(self.net, t) for t in self._effects.members(column)
            ]
        return self._preconditions[column]

    def events(self, column: int) -> list[int]:
        """The model's events that have this effect."""
        return [each for each in self._effects.members(column) if each < len(self.model.events)]

    def gains(self, weights: Mapping[int, int]) -> dict[int, int]:
        """The nonzero entries of y·C, exactly: what each column adds to a weighted sum of places."""
        if sum(map(abs, weights.values())) * self._largest_entry > MAX_VALUE:
            sums = defaultdict[int, int](int)
            for place, weight in weights.items():
                for column, delta in self.row(place):
                    sums[column] += weight * delta
            return {column: gain for column, gain in sums.items() if gain}
        terms = filled(2 * min(self.columns, sum(map(self.row_length, weights))))
        rows = words(weights), words(weights.values()), len(weights)
        end = 2 * sum_rows(self.matrix.table, *self.matrix.by_place, *rows, self._sums, terms)
        return dict(zip(terms[:end:2], terms[1:end:2], strict=True))

    @cached_property
    def _largest_entry(self) -> int:
        return max(map(abs, set(self.matrix.deltas)), default=1)


def _over_approximation(model: Model, signed: Set[int]) -> Net:
    """A net that can follow every run of the model, if upper bounds on its arcs are ignored.

    Each variable that is never negative is a place, and guards and priorities are dropped. A place that is
    reset may lose tokens at any time, and one that is assigned in another way may gain them too. The
    transitions for that are numbered after the model's events.
    """
    gaining = {index for index, variable in enumerate(model.variables) if len(variable.initial) > 1}
    losing: set[int] = set()
    if not (signed or gaining or any(event.updates for event in model.general_events.values())):
        return model.net

    def change(place: int, options: tuple[Expr, ...]) -> int:
        """What an update adds at once. Free gains and losses make up the rest."""
        if len(options) == 1 and options[0].op is Op.ADD:
            first, *rest = options[0].args
            if first is var(place) and len(rest) == 1 and rest[0].op is Op.CONST:
                return rest[0].value
        losing.add(place)
        if all(option.op is Op.CONST for option in options):
            return max([0, *(option.value for option in options)])
        gaining.add(place)
        return 0

    rows = model.net.rows(0, len(model.events))
    if signed:
        rows = [tuple(arc for arc in row if arc.variable not in signed) for row in rows]
    for index, event in model.general_events.items():
        arcs = {arc.variable: arc for arc in rows[index]}
        for place, options in event.updates:
            if place not in signed and (delta := change(place, options)):
                arcs[place] = Arc(place, max(-delta, arcs[place].low if place in arcs else 0), delta)
        rows[index] = tuple(arcs.values())
    rows += [(Arc(place, 0, 1),) for place in sorted(gaining - signed)]
    rows += [(Arc(place, 1, -1),) for place in sorted(losing)]
    return Net.of(len(model.variables), rows)
