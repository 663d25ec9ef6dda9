"""Depth-first search over single markings, stored as trees that share their unchanged parts.

A node has `FAN_OUT` halves of words: token counts in a leaf, and children above. Equal trees are one
node, so a marking is new exactly if its root is.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I32, I64
from satgen.kernels.explicit.token_game import TokenGame, play, restart
from satgen.kernels.runtime.fiber import OVERFLOW, leave, spend
from satgen.kernels.runtime.memory import Vector, append, new_vector
from satgen.kernels.runtime.nodes import DATA, cells_of, high_of, intern, low_of, pack
from satgen.kernels.runtime.store import Store, claim

_BITS = 3
FAN_OUT = 1 << _BITS
_CELLS = FAN_OUT // 2
MOST_TOKENS = (1 << 31) - 1
_ROOT_WORK = 4  # its table slot is seldom in the processor's cache


class Markings(Store):
    """Each transition's arcs must be sorted by place."""

    game: TokenGame
    height: int
    is_new: int  # whether the latest tree is
    states: int
    edges: int
    tokens: int
    most_in_place: int
    most_in_marking: int


@kernel
def _planted(store: Markings, height: int, first: int) -> int:
    """The tree of the initial marking from place `first` on."""
    halves = I32(int(claim(store, _CELLS)))
    for slot in range(FAN_OUT):
        place = first + (slot << _BITS * height)
        if place >= store.game.arcs.size:
            halves[slot] = 0
        else:
            halves[slot] = _planted(store, height - 1, place) if height else store.game.initial[place]
    store.top -= _CELLS
    return intern(store, height, DATA, I64(int(halves)), _CELLS)


@kernel
def _changed(store: Markings, node: int, height: int, arc: int, end: int) -> int:
    """The tree after the arcs from `arc` up to `end`, which all lie within it."""
    arcs, cells, shift = store.game.arcs, claim(store, _CELLS), _BITS * height
    for cell in range(_CELLS):
        cells[cell] = cells_of(store, node)[cell]
    halves = I32(int(cells))
    while arc < end:
        branch, after = arcs.members[arc] >> shift, arc + 1
        change = arcs.deltas[arc]
        while after < end and arcs.members[after] >> shift == branch:
            change |= arcs.deltas[after]
            after += 1
        slot = branch & (FAN_OUT - 1)
        if height and change:
            halves[slot] = _changed(store, halves[slot], height - 1, arc, after)
        elif change:
            if halves[slot] + change > MOST_TOKENS:
                leave(store, OVERFLOW)
            halves[slot] += change
        arc = after
    store.top -= _CELLS
    known = store.nodes
    node = intern(store, height, DATA, cells, _CELLS)
    store.is_new = store.nodes - known
    return node


@inline
def _step(store: Markings, transition: int, sign: int) -> None:
    game = store.game
    play(game, transition, sign)
    for arc in range(game.arcs.starts[transition], game.arcs.starts[transition + 1]):
        store.tokens += sign * game.arcs.deltas[arc]
        store.most_in_place = max(store.most_in_place, game.marking[game.arcs.members[arc]])


@kernel
def _visit(store: Markings, root: int, stack: Vector) -> None:
    """Counts the game's marking, and pushes each successor that is new with the transition to it."""
    game = store.game
    store.states += 1
    store.edges += game.enabled_count
    store.most_in_marking = max(store.most_in_marking, store.tokens)
    for index in range(game.enabled_count):
        starts = game.arcs.starts + game.enabled[index]
        successor = _changed(store, root, store.height, starts[0], starts[1])
        if store.is_new:
            append(store, stack, pack(successor, game.enabled[index]))
    spend(store, _ROOT_WORK * game.enabled_count + 1 + game.work // 8)
    game.work &= 7


@entry
def enumerate_markings(store: Markings) -> None:
    game, stack = store.game, new_vector(store)
    restart(game)
    for place in range(game.arcs.size):
        store.tokens += game.marking[place]
        store.most_in_place = max(store.most_in_place, game.marking[place])
    _visit(store, _planted(store, store.height, 0), stack)
    while stack.count:
        item = stack.items[stack.count - 1]
        if high_of(item):
            stack.items[stack.count - 1] = low_of(item)  # stays, to take the step back
            _step(store, low_of(item), 1)
            _visit(store, high_of(item), stack)
        else:
            stack.count -= 1
            _step(store, item, -1)
