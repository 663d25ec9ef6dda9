"""Removes places whose tokens no transition lowers, where they decide nothing."""

from __future__ import annotations

from satgen.transforms.reduction.forms import Form
from satgen.transforms.reduction.record import Reason
from satgen.transforms.reduction.workspace import AnyWorkspace


def drop_if_constant(net: AnyWorkspace, place: int) -> None:
    """A place that no transition changes goes, with the transitions that need more than it holds."""
    needs, tokens = net.postset[place], net.tokens[place]
    if needs == net.preset[place] and place not in net.inhibitors:
        for transition in [transition for transition, needed in needs.items() if needed > tokens]:
            net.drop_transition(transition, Reason.DEAD)
        net.substitute(place, Form((), tokens), Reason.CONSTANT)


def drop_if_never_lacking(net: AnyWorkspace, place: int) -> None:
    """An invisible place that starts with all that any transition needs, and gets it back each time."""
    tokens, gives = net.tokens[place], net.preset[place]
    if not net.is_visible(place) and all(
        needed <= tokens and needed <= gives.get(transition, 0)
        for transition, needed in net.postset[place].items()
    ):
        net.drop_place(place, Reason.NEVER_LACKING)
