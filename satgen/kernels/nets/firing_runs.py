"""Fires a Parikh vector, which gives a number of firings for each transition, in a choice-free net."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry
from satgen.kernels.compiler.pointers import I32, I64, U8
from satgen.kernels.nets.arcs import ArcTable


@entry
def add_effects(net: ArcTable, counts: I64, marking: I64) -> None:
    """Adds each transition's effect to the marking as often as `counts` says, enabled or not."""
    for transition in range(net.transition_count):
        for arc in range(net.starts[transition], net.starts[transition + 1]):
            marking[net.places[arc]] += counts[transition] * net.deltas[arc]


@entry
def fire_counts(
    net: ArcTable, counts: I64, marking: I64, consumers: I32, queue: I32, is_idle: U8, work: int
) -> None:
    """Lowers `counts` by firing, until none that is left is enabled, or it has visited `work` arcs.

    `consumers` comes filled with -1, for each place. `queue` and `is_idle` come zeroed, for each transition.
    """
    size = waiting = net.transition_count
    for transition in range(size):
        queue[transition] = transition
        for arc in range(net.starts[transition], net.starts[transition + 1]):
            if net.lows[arc]:
                consumers[net.places[arc]] = transition
    head = 0
    while waiting and work > 0:
        transition = queue[head]
        head, waiting, is_idle[transition] = (head + 1) % size, waiting - 1, 1
        first, end, times = net.starts[transition], net.starts[transition + 1], counts[transition]
        work -= 1 + end - first
        for arc in range(first, end):
            spare = marking[net.places[arc]] - net.lows[arc]
            if spare < 0:
                times = 0
            elif net.deltas[arc] < 0:
                times = min(times, spare // -net.deltas[arc] + 1)
        counts[transition] -= times
        for arc in range(first, end):
            marking[net.places[arc]] += times * net.deltas[arc]
            consumer = consumers[net.places[arc]]
            if times * net.deltas[arc] > 0 and consumer >= 0 and is_idle[consumer]:
                queue[(head + waiting) % size], is_idle[consumer] = consumer, 0
                waiting += 1
