"""The skeleton of a coloured net that is unfolded already: each place is the sum over its colours."""

from __future__ import annotations

from collections import Counter

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.model import Event, Model, Variable
from satgen.model.net import Arc


class Folding:
    """For a plain net whose places are grouped. Its `model` can follow every run of that net."""

    def __init__(self, unfolded: Model) -> None:
        groups = unfolded.place_groups
        self._group_of = {place: group for group, places in enumerate(groups.values()) for place in places}
        self._sizes = list(map(len, groups.values()))
        distinct: dict[tuple[Arc, ...], int] = {}
        self._event_of = [distinct.setdefault(self._arcs(event), len(distinct)) for event in unfolded.events]
        places = (
            Variable(name, (sum(unfolded.variables[place].initial[0] for place in members),))
            for name, members in groups.items()
        )
        events = (Event(f"t{number}", arcs) for arcs, number in distinct.items())
        self.model = Model(unfolded.name, tuple(places), tuple(events))

    def image(self, expr: Expr) -> Expr | None:
        """None if it tells colours apart. The image of an event is enabled at least where the event is."""
        images: dict[Expr, Expr | None] = {}
        for part in ex.walk(expr):
            if part.op is Op.ENABLED:
                images[part] = ex.enabled(self._event_of[part.value])
            elif part.op in (Op.VAR, Op.ADD):
                terms = part.args or (part,)
                operands = [self._sum([term.value for term in terms if term.op is Op.VAR])]
                operands += [images[term] for term in terms if term.op is not Op.VAR]
                images[part] = ex.add(*filter(None, operands)) if all(operands) else None
            else:
                operands = [images[operand] for operand in part.args]
                images[part] = ex.rebuild(part, list(filter(None, operands))) if all(operands) else None
        return images[expr]

    def _sum(self, places: list[int]) -> Expr | None:
        counts = Counter(self._group_of[place] for place in places)
        is_whole = len(set(places)) == len(places) and all(n == self._sizes[g] for g, n in counts.items())
        return ex.add(*map(ex.var, counts)) if is_whole else None

    def _arcs(self, event: Event) -> tuple[Arc, ...]:
        sums: dict[int, tuple[int, int]] = {}
        for place, low, delta, _ in event.arcs:
            needed, added = sums.get(group := self._group_of[place], (0, 0))
            sums[group] = needed + low, added + delta
        return tuple(Arc(group, *sums[group]) for group in sorted(sums))


def can_fold(model: Model) -> bool:
    members = sorted(place for places in model.place_groups.values() for place in places)
    is_partition = members == list(range(len(model.variables)))
    return is_partition and 0 < len(model.place_groups) < len(members) and model.is_plain_net
