"""A plain net in the arrays with which kernels play its token game."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate, chain

from satgen.kernels.compiler.pointers import I64
from satgen.kernels.explicit.token_game import TokenGame
from satgen.model.lowering import Rule
from satgen.model.model import MAX_VALUE, Arc, Model
from satgen.structure.hypergraph import arcs_of, blank, pointer


def set_up(game: TokenGame, model: Model, line: Sequence[int] | None = None) -> None:
    """`line` lists the places in the order in which the game numbers them."""
    line = range(len(model.variables)) if line is None else line
    number = {place: index for index, place in enumerate(line)}
    rules = [
        Rule(tuple(sorted(Arc(number[place], low, delta) for place, low, delta, _ in event.arcs)))
        for event in model.events
    ]
    postset: list[list[int]] = [[] for _ in line]
    for transition, rule in enumerate(rules):
        for arc in rule.arcs:
            postset[arc.variable] += (transition, min(arc.low, MAX_VALUE)) if arc.low else ()
    game.arcs = arcs_of(rules, len(line))
    game.postset_starts = pointer(accumulate((len(pairs) // 2 for pairs in postset), initial=0))
    game.postset = pointer(chain.from_iterable(postset))
    game.initial = pointer(min(model.variables[place].initial[0], MAX_VALUE) for place in line)
    game.marking = I64.of(blank(len(line)))
    game.lacking, game.enabled, game.slots = (I64.of(blank(len(rules))) for _ in range(3))
