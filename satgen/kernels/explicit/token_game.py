"""A marking of a plain net, with the set of transitions that it enables."""

from __future__ import annotations

from satgen.kernels.compiler.jit import inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.ordering.graphs import Arcs


class TokenGame(Struct):
    arcs: Arcs
    postset_starts: I64  # for each place, pairs of a transition and the tokens that it needs there
    postset: I64
    initial: I64
    marking: I64
    lacking: I64  # for each transition, its places that hold too little
    enabled: I64
    slots: I64  # of each enabled transition, its index in `enabled`
    enabled_count: int
    work: int


@inline
def _change_lacking(game: TokenGame, transition: int, change: int) -> None:
    if game.lacking[transition] == 0:
        game.enabled_count -= 1
        moved = game.enabled[game.enabled_count]
        game.enabled[game.slots[transition]], game.slots[moved] = moved, game.slots[transition]
    game.lacking[transition] += change
    if game.lacking[transition] == 0:
        game.enabled[game.enabled_count], game.slots[transition] = transition, game.enabled_count
        game.enabled_count += 1


@kernel
def restart(game: TokenGame) -> None:
    arcs = game.arcs
    for place in range(arcs.size):
        game.marking[place] = game.initial[place]
    game.enabled_count = 0
    for transition in range(arcs.edge_count):
        game.lacking[transition] = 1
        for arc in range(arcs.starts[transition], arcs.starts[transition + 1]):
            game.lacking[transition] += int(game.initial[arcs.members[arc]] < arcs.lows[arc])
        _change_lacking(game, transition, -1)
    game.work += arcs.size + arcs.starts[arcs.edge_count]


@kernel
def play(game: TokenGame, transition: int, sign: int) -> None:
    """Fires the transition, or with a `sign` of -1 takes that back."""
    arcs = game.arcs
    for arc in range(arcs.starts[transition], arcs.starts[transition + 1]):
        place = arcs.members[arc]
        before = game.marking[place]
        after = game.marking[place] = before + sign * arcs.deltas[arc]
        if after == before:
            continue
        for at in range(game.postset_starts[place], game.postset_starts[place + 1]):
            need = game.postset[2 * at + 1]
            if (before < need) != (after < need):
                _change_lacking(game, game.postset[2 * at], 1 if after < need else -1)
        game.work += 1 + game.postset_starts[place + 1] - game.postset_starts[place]
