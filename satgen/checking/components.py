"""Strongly connected components, found by going down the graph of components."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from satgen.spaces.sets import S
from satgen.spaces.space import Space


def descend(space: Space[S], starts: S, within: S, events: Sequence[int] | None = None) -> Iterator[S]:
    """The component of one start, then ever lower ones that it reaches, down to one that no step leaves."""
    state, stride = space.singleton(space.pick(starts)), 0
    while True:
        ahead = space.forward_closure(state, within, events)
        component = space.backward_closure(state, ahead, events)
        yield component
        within = ahead - component
        if not within:
            return
        # Walking twice as far each time keeps the rounds few on a long chain of components.
        state, unvisited = space.singleton(space.pick(space.image(component, events) & within)), within
        for _ in range(stride):
            space.limits.check()
            unvisited -= state
            if not (after := space.image(state, events) & unvisited):
                break
            state = space.singleton(space.pick(after))
        else:
            stride = 2 * stride + 1


def bottom_components(space: Space[S], within: S) -> Iterator[S]:
    """Each component that no step leaves, of a set that no step leaves. A deadlock is one."""
    if within == space.reachable():
        start = space.singleton(space.pick(space.initial())) if within else within
        if start == space.initial() and space.backward_closure(start, within) == within:
            yield from [within] if within else []
            return
    while within:
        *_, bottom = descend(space, (within & space.initial()) or within, within)
        yield bottom
        within -= space.backward_closure(bottom, within)
