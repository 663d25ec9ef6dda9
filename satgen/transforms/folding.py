"""The skeleton of a coloured net that is unfolded already: each place is the sum over its colours."""

from __future__ import annotations

from array import array
from collections import Counter

from satgen.model import expressions as ex
from satgen.model.events import NetEvents
from satgen.model.expressions import Expr, Op
from satgen.model.model import Model, Variable
from satgen.model.net import MAX_VALUE
from satgen.structure.distinct_rows import DistinctRows
from satgen.transforms.submatrix import submatrix


class Folding:
    """The quotient of a plain net by its place groups. Its `model` simulates every run of that net."""

    def __init__(self, unfolded: Model) -> None:
        groups = unfolded.place_groups
        self._group_of = {place: group for group, places in enumerate(groups.values()) for place in places}
        self._sizes = list(map(len, groups.values()))
        net, count = unfolded.net, len(groups)
        numbers = array("i", map(self._group_of.__getitem__, range(net.place_count)))
        distinct = DistinctRows(submatrix(net, range(net.transition_count), numbers, count))
        self._event_of = distinct.row_of
        places = (
            Variable(name, (sum(unfolded.variables[place].initial[0] for place in members),))
            for name, members in groups.items()
        )
        names = list(map("t{}".format, range(distinct.net.transition_count)))
        self.model = Model(unfolded.name, tuple(places), NetEvents(distinct.net, names))

    def image(self, expr: Expr) -> Expr | None:
        """The expression over the folded net, or None if it tells colours apart.

        The image of a transition is enabled at least where the transition is.
        """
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


def can_fold(model: Model) -> bool:
    """Whether the groups partition the places of a plain net, and no sum of its weights can overflow."""
    members = sorted(place for places in model.place_groups.values() for place in places)
    is_partition = members == list(range(len(model.variables)))
    if not (is_partition and 0 < len(model.place_groups) < len(members) and model.is_plain_net):
        return False
    return sum(model.net.lows) + sum(map(abs, model.net.deltas)) <= MAX_VALUE
