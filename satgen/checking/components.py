"""Strongly connected components, found by going down the graph of components (Xie and Beerel, 2000).

Liveness, fair cycles, Markov chains and attractors all search this way. Under a `Colouring`, each set that
is returned unites one component of each colour.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from satgen.checking.colours import Colouring
from satgen.spaces.sets import S
from satgen.spaces.space import Space


def descend(
    space: Space[S],
    starts: S,
    within: S,
    events: Sequence[int] | None = None,
    colouring: Colouring[S] | None = None,
) -> Iterator[S]:
    """The component of one start, then ever lower ones that it reaches, down to one that no step leaves."""
    colouring = colouring or Colouring(space)
    state, stride = colouring.pick(starts), 0
    while True:
        ahead = space.forward_closure(state, within, events)
        component = space.backward_closure(state, ahead, events)
        yield component
        within = ahead - component
        if not within:
            return
        # Walking twice as far each time keeps the rounds few on a long chain of components.
        state, unvisited = colouring.pick(space.image(component, events) & within), within
        for _ in range(stride):
            space.limits.check()
            unvisited -= state
            if not (after := space.image(state, events) & unvisited):
                break
            state = colouring.first_of(colouring.pick(after), state)
        else:
            stride = 2 * stride + 1


def bottom_component(space: Space[S], within: S, colouring: Colouring[S]) -> S:
    """One component that no step leaves, of a set that no step leaves and that is not empty."""
    starts = colouring.first_of(within & space.initial(), within)
    is_reached_from_starts = within == space.reachable() and colouring.pick(starts) == space.initial()
    if is_reached_from_starts and space.backward_closure(starts, within) == within:
        return within
    bottom = space.empty()
    for component in descend(space, starts, within, colouring=colouring):
        bottom = colouring.first_of(component, bottom)
    return bottom


def bottom_components(space: Space[S], within: S) -> Iterator[S]:
    """Each component that no step leaves, of a set that no step leaves. A deadlock is one."""
    while within:
        bottom = bottom_component(space, within, Colouring(space))
        yield bottom
        within -= space.backward_closure(bottom, within)
