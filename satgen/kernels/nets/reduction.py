"""The linear passes of structural reduction. Each finds what a rule may remove, and edits nothing."""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64, U8, Struct
from satgen.kernels.nets.arcs import ArcTable

_UNBOUNDED = (1 << 62) - 1

# The kinds of transition. A move takes one token from one place, puts it on another, and needs nothing else.
DROPPED, INHIBITED, WITHOUT_EFFECT, MOVE, GENERAL = 0, 1, 2, 3, 4
# The flags of a place.
LOWERED = 1  # some transition lowers its count
JOINED = 2  # some consumer has another input
FORKED = 4  # some producer has another output
INHIBITS = 8  # some arc puts an upper bound on it
# How a place bears on the observed ones: not at all, by having enough tokens, or by its exact count.
IRRELEVANT, ENABLING, EXACT = 0, 1, 2


class TwoWayTable(ArcTable):
    """The arcs by transition and by place, with their upper bounds."""

    has_highs: bool
    highs: I64
    place_starts: I64
    place_transitions: I32
    place_arcs: I32


@inline
def _is_inhibitor(net: TwoWayTable, arc: int) -> bool:
    return bool(net.has_highs) and net.highs[arc] < _UNBOUNDED


@entry
def list_weights(net: TwoWayTable, gives: I64, takes_by_place: I64, gives_by_place: I64) -> None:
    """The weights of output arcs in the order of the table, and of both sorts in that of its transpose."""
    for index in range(net.starts[net.transition_count]):
        arc = net.place_arcs[index]
        gives[arc] = net.lows[arc] + net.deltas[arc]
        takes_by_place[index], gives_by_place[index] = net.lows[arc], gives[arc]


@entry
def classify(net: TwoWayTable, rows: I32, kinds: U8, flags: U8) -> None:
    """Sets the kinds of transitions and the flags of places, which come zeroed. A negative row is dropped."""
    for transition in range(net.transition_count):
        if rows[transition] < 0:
            continue
        start, end = net.starts[transition], net.starts[transition + 1]
        inputs, outputs, changes, inhibitors, heavy = 0, 0, 0, 0, 0
        for arc in range(start, end):
            takes, gives = net.lows[arc], net.lows[arc] + net.deltas[arc]
            inputs += int(takes > 0)
            outputs += int(gives > 0)
            changes += int(takes != gives)
            heavy += int(takes > 1 or gives > 1)
            inhibitors += int(_is_inhibitor(net, arc))
        for arc in range(start, end):
            flag = LOWERED * int(net.deltas[arc] < 0) | INHIBITS * int(_is_inhibitor(net, arc))
            flag |= JOINED * int(inputs > 1 and net.lows[arc] > 0)
            flag |= FORKED * int(outputs > 1 and net.lows[arc] + net.deltas[arc] > 0)
            flags[net.places[arc]] |= flag
        if inhibitors:
            kinds[transition] = INHIBITED
        elif not changes:
            kinds[transition] = WITHOUT_EFFECT
        else:
            kinds[transition] = MOVE if inputs == 1 and outputs == 1 and not heavy else GENERAL


@entry
def list_ends(net: TwoWayTable, moves: I32, count: int, sources: I32, targets: I32) -> None:
    for index in range(count):
        for arc in range(net.starts[moves[index]], net.starts[moves[index] + 1]):
            if net.deltas[arc] < 0:
                sources[index] = net.places[arc]
            elif net.deltas[arc] > 0:
                targets[index] = net.places[arc]


@entry
def mark_always_inhibited(net: TwoWayTable, floors: I64, dead: I32) -> None:
    """Flags the transitions that need a place to hold less than it ever does.

    `floors` comes as the initial marking. A place keeps what it starts with, or what a consumer leaves.
    """
    for arc in range(net.starts[net.transition_count]):
        if net.deltas[arc] < 0:
            floors[net.places[arc]] = min(floors[net.places[arc]], net.lows[arc] + net.deltas[arc])
    for transition in range(net.transition_count):
        for arc in range(net.starts[transition], net.starts[transition + 1]):
            if _is_inhibitor(net, arc) and floors[net.places[arc]] > net.highs[arc]:
                dead[transition] = 1


@entry
def normalise_effects(net: TwoWayTable, scales: I64, effects: I64) -> None:
    """Each place's row of the incidence matrix, divided by its scale: its greatest common divisor."""
    for place in range(net.place_count):
        scale = 0
        for index in range(net.place_starts[place], net.place_starts[place + 1]):
            rest = abs(net.deltas[net.place_arcs[index]])
            while rest and scale != 1:
                scale, rest = rest, scale % rest
        scales[place] = scale
        for index in range(net.place_starts[place], net.place_starts[place + 1]):
            delta = net.deltas[net.place_arcs[index]]
            effects[index] = delta // scale if scale > 1 else delta


@entry
def list_candidates(
    net: TwoWayTable, kinds: U8, effects: I32, sizes: I32, candidates: I32, needs: I64
) -> int:
    """Lists the transitions whose effect another has too, sums the tokens each needs, and returns how many.

    `effects` numbers the effects. Dropped and inhibited transitions do not count.
    `sizes` and `needs` come zeroed.
    """
    for transition in range(net.transition_count):
        sizes[effects[transition]] += int(kinds[transition] > INHIBITED)
    count = 0
    for transition in range(net.transition_count):
        if kinds[transition] > INHIBITED and sizes[effects[transition]] > 1:
            candidates[count] = transition
            count += 1
            for arc in range(net.starts[transition], net.starts[transition + 1]):
                needs[transition] = min(needs[transition] + net.lows[arc], _UNBOUNDED)
    return count


class Candidates(Struct):
    """Transitions in the order in which they are compared, and for each effect a list of those that stay."""

    count: int
    order: I32
    same_effect: I32  # for each transition, the number of its effect
    same_arcs: I32  # and that of its arcs
    is_seen: U8  # by `same_arcs`; comes zeroed
    firsts: I32  # of each list, by `same_effect`; comes as -1
    nexts: I32  # comes as -1
    most_compared: int
    needed: I64  # by place, for the transition at hand; comes zeroed


@kernel
def _needs_no_more(net: TwoWayTable, transition: int, needed: I64) -> bool:
    arc, end = net.starts[transition], net.starts[transition + 1]
    while arc < end and net.lows[arc] <= needed[net.places[arc]]:
        arc += 1
    return arc == end


@entry
def mark_dominated(net: TwoWayTable, candidates: Candidates, dominated: U8) -> None:
    """Flags each transition that has the effect of an earlier one, and needs at least what that one needs."""
    for index in range(candidates.count):
        transition = candidates.order[index]
        if candidates.is_seen[candidates.same_arcs[transition]]:
            dominated[transition] = 1
            continue
        candidates.is_seen[candidates.same_arcs[transition]] = 1
        for arc in range(net.starts[transition], net.starts[transition + 1]):
            candidates.needed[net.places[arc]] = net.lows[arc]
        other, last, compared = candidates.firsts[candidates.same_effect[transition]], -1, 0
        while other >= 0 and not _needs_no_more(net, other, candidates.needed):
            last, other = other, candidates.nexts[other]
            compared += 1
        if other >= 0:
            dominated[transition] = 1
        elif last < 0:
            candidates.firsts[candidates.same_effect[transition]] = transition
        elif compared < candidates.most_compared:
            candidates.nexts[last] = transition
        for arc in range(net.starts[transition], net.starts[transition + 1]):
            candidates.needed[net.places[arc]] = 0


@entry
def mark_relevant(net: TwoWayTable, places: U8, transitions: U8, stack: I32) -> None:
    """Searches backwards from the `places` that come as `EXACT`. `stack` has room for each place twice.

    Taking tokens from a place that is only `ENABLING` enables nothing, so there only producers count.
    """
    end = 0
    for place in range(net.place_count):
        if places[place]:
            stack[end] = place
            end += 1
    while end:
        end -= 1
        place = stack[end]
        for index in range(net.place_starts[place], net.place_starts[place + 1]):
            transition, delta = net.place_transitions[index], net.deltas[net.place_arcs[index]]
            if transitions[transition] or not delta or (delta < 0 and places[place] != EXACT):
                continue
            transitions[transition] = 1
            for arc in range(net.starts[transition], net.starts[transition + 1]):
                bearing = EXACT if _is_inhibitor(net, arc) else ENABLING * int(net.lows[arc] > 0)
                if bearing > places[net.places[arc]]:
                    places[net.places[arc]], stack[end] = bearing, net.places[arc]
                    end += 1
