"""The skeleton of a coloured net: the same net with the colours of its tokens forgotten.

Every run of the coloured net is a run of its skeleton, with as many tokens in each place. So what holds in
all markings of the skeleton holds in all of the coloured net. The converse fails: the skeleton has no
guards, inhibitor arcs or priorities, and may fire where the colours do not match.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from math import prod

from satgen.descent import recursive
from satgen.errors import InputError
from satgen.model import expressions as ex
from satgen.model.arc_lists import ArcKind, ArcList, NetBuilder
from satgen.model.coloured.net import ColouredArc, ColouredNet, ColouredTransition
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.model import Model, Variable
from satgen.model.net import MAX_VALUE
from satgen.transforms.unfolding.compiling import compile_marking, compile_transition, refusing_excess

_MOST_BINDINGS = 100_000  # tried on one arc


def skeleton(net: ColouredNet, check: Callable[[], None] = lambda: None) -> Model | None:
    """Has a place and a transition for each of the net's, in the same order.

    None if some arc is not known to move the same number of tokens under every binding.
    """
    tokens = [sum(compile_marking(place, check).values()) for place in net.places]
    if max(tokens, default=0) > MAX_VALUE:
        return None
    builder = NetBuilder(len(net.places), net.source, check)
    for transition in net.transitions:
        arcs = ArcList()
        for arc in transition.arcs:
            if arc.kind is not ArcKind.INHIBITOR:
                weight = _cardinality(net, transition, arc, check)
                if weight is None:
                    return None
                arcs.add(0, arc.kind, arc.place, weight)
        builder.add([transition.name], [transition.where.line or 0], {}, arcs)
    places = [Variable(place.name, (count,)) for place, count in zip(net.places, tokens, strict=True)]
    return Model(net.name, tuple(places), builder.events(), source=net.source)


def _cardinality(
    net: ColouredNet, transition: ColouredTransition, arc: ColouredArc, check: Callable[[], None]
) -> int | None:
    rule = compile_transition(net, transition._replace(arcs=(arc,), guard=None), check)
    (compiled,) = rule.arcs
    if not compiled.bag.others:
        return sum(weight for _, weight in compiled.bag.terms)
    # A difference, or a multiple that depends on a variable: try every binding of the arc's own variables.
    if prod(len(sort.values) for sort in rule.slot_sorts) > _MOST_BINDINGS:
        return None
    sizes = set()
    try:
        with refusing_excess(transition.where):
            for binding in product(*(sort.values for sort in rule.slot_sorts)):
                check()
                sizes.add(sum(compiled.counts(binding).values()))
                if len(sizes) > 1:
                    return None
    except InputError:  # under a binding that the guard may rule out
        return None
    return sizes.pop()


@recursive
def weakened(goal: Expr, negated: bool = False) -> Expr:
    """Holds in the skeleton wherever the goal holds in the coloured net. The skeleton enables more."""
    if goal.op is Op.NOT:
        return weakened(goal.args[0], not negated)
    if goal.plain:
        return ex.not_(goal) if negated else goal
    if goal.op in (Op.AND, Op.OR):
        junction = ex.and_ if (goal.op is Op.AND) != negated else ex.or_
        return junction(*(weakened(part, negated) for part in goal.args))
    if goal.op is (Op.DEADLOCK if negated else Op.ENABLED):
        return ex.not_(goal) if negated else goal
    return TRUE
