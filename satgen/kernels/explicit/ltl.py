"""Searches the product of a model and a Büchi automaton for an accepting cycle (Couvreur, 1999).

A dive chooses each first step as a walk would, and steers for the automaton's next guard. A component that
it finishes holds no such cycle, and is never entered again. So enough work exhausts a finite product.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.explicit.deadlock_cache import (
    FOLLOWS,
    DeadlockCache,
    seek_dead_ends,
    steer,
    takes_known_way,
)
from satgen.kernels.explicit.state_store import go_to, list_moves, successor
from satgen.kernels.explicit.strategies import RANKED, STYLES
from satgen.kernels.explicit.successors import NONE, random_below, value_of
from satgen.kernels.runtime.memory import Vector, append, extend, new_vector
from satgen.kernels.runtime.nodes import high_of, low_of, pack
from satgen.kernels.runtime.numbering import Numbering, new_numbering, number_of, record_at
from satgen.kernels.runtime.random import chance

UNDECIDED, EMPTY, CYCLE, BAD_PREFIX = range(4)
STUTTER = -1  # the step by which a deadlock repeats
LINK_WORDS = 4
_FINISHED = -1  # any other status is pack(dive, 1 + the node's place on the stack)
_LEAST_DIVE = 1 << 11


class Buchi(Struct):
    """Each state's edges come most promising first. The marks of fairness follow the automaton's own."""

    first_state: int  # tells its nodes from those of other automata
    initial: int
    terminal: int  # a run that gets to this state is accepted; or NONE
    all_marks: int
    edge_starts: I64
    guards: I64
    targets: I64
    marks: I64
    fairness_shift: int


class Product(DeadlockCache):
    stutters: int  # whether a deadlock repeats for ever, or ends a path that does not count
    # A step meets a requirement if it is by one of its events and meets its condition, or is excused.
    requirement_count: int
    conditions: I64
    excuses: I64
    event_marks: I64
    automaton: Buchi
    pairs: Numbering  # the nodes: an automaton state with a state of the model
    frames: Vector
    moves: Vector
    unfinished: Vector
    roots_of_components: Vector
    links: Vector  # the edges met between unfinished nodes: the places of both ends, the marks and the step
    dives: int
    style: int
    salt: int


class _Frame(Struct):
    state: int
    automaton_state: int
    place: int
    met: int  # the requirements whose conditions hold here
    excused: int
    edge: int  # the one whose moves are being tried
    first_move: int  # NONE until the moves are listed
    moves_left: int


class Root(Struct):
    place: int
    marks: int
    entry_marks: int
    first_link: int


@inline
def _top(product: Product) -> _Frame:
    return _Frame(int(product.frames.items + product.frames.count) - _Frame(0).SIZE)


@inline
def _root(product: Product) -> Root:
    roots = product.roots_of_components
    return Root(int(roots.items + roots.count) - Root(0).SIZE)


@kernel
def _open_edge(product: Product, frame: _Frame, edge: int) -> int:
    """The first edge from this one on whose guard the frame's state meets, or NONE."""
    automaton = product.automaton
    go_to(product, frame.state)
    while edge < automaton.edge_starts[frame.automaton_state + 1]:
        if value_of(product, automaton.guards[edge], NONE):
            return edge
        edge += 1
    return NONE


@kernel
def _link(product: Product, place: int, marks: int, step: int) -> None:
    link = extend(product, product.links, LINK_WORDS)
    items = product.links.items + link
    items[0], items[1], items[2], items[3] = _top(product).place, place, marks, step


@kernel
def _enter(product: Product, state: int, automaton_state: int, marks: int, step: int) -> bool:
    """Follows an edge of the product. True if that closes an accepting cycle."""
    product.key[0] = pack(product.automaton.first_state + automaton_state, state)
    node = number_of(product, product.pairs, product.key)
    status = record_at(product.pairs, node)[1]
    if status == _FINISHED:
        return False
    if high_of(status) == product.dives:
        _link(product, low_of(status) - 1, marks, step)
        while _root(product).place >= low_of(status):
            marks |= _root(product).marks | _root(product).entry_marks
            product.roots_of_components.count -= Root(0).SIZE // 8
        _root(product).marks |= marks
        return _root(product).marks == product.automaton.all_marks
    extend(product, product.roots_of_components, Root(0).SIZE // 8)
    root, place = _root(product), product.unfinished.count
    root.place, root.marks, root.entry_marks, root.first_link = place, 0, marks, product.links.count
    if place:
        _link(product, place, marks, step)
    append(product, product.unfinished, node)
    record_at(product.pairs, node)[1] = pack(product.dives, place + 1)
    extend(product, product.frames, _Frame(0).SIZE // 8)
    frame = _top(product)
    frame.state, frame.automaton_state, frame.place = state, automaton_state, place
    frame.edge = _open_edge(product, frame, product.automaton.edge_starts[automaton_state])
    frame.first_move = frame.moves_left = NONE
    frame.met = frame.excused = 0
    for index in range(product.requirement_count):
        frame.met |= int(value_of(product, product.conditions[index], NONE) != 0) << index
        frame.excused |= int(value_of(product, product.excuses[index], NONE) != 0) << index
    if product.enabled_count == 0 and not product.stutters:
        frame.edge = NONE
    return False


@kernel
def _leave(product: Product) -> None:
    frame, root = _top(product), _root(product)
    if frame.first_move != NONE:
        product.moves.count = frame.first_move
    if root.place == frame.place:
        for place in range(root.place, product.unfinished.count):
            record_at(product.pairs, product.unfinished.items[place])[1] = _FINISHED
        product.unfinished.count, product.links.count = root.place, root.first_link
        product.roots_of_components.count -= Root(0).SIZE // 8
    product.frames.count -= _Frame(0).SIZE // 8


@kernel
def _take(product: Product, edge: int, step: int, target: int) -> bool:
    frame, automaton = _top(product), product.automaton
    fair = frame.excused
    if step != STUTTER:
        fair |= frame.met & product.event_marks[low_of(step)]
        target = successor(product, frame.state, step) if target == NONE else target
    marks = automaton.marks[edge] | fair << automaton.fairness_shift
    return _enter(product, target, automaton.targets[edge], marks, step)


@kernel
def _take_first_step(product: Product) -> bool:
    frame, automaton = _top(product), product.automaton
    frame.moves_left, edge = 0, frame.edge
    if product.enabled_count == 0:
        return _take(product, edge, STUTTER, frame.state)
    while random_below(product, 16) < (0, 0, 2, 15)[product.salt >> 24 & 3]:
        later = _open_edge(product, frame, edge + 1)
        if later == NONE:
            break
        edge = later
    first, end = (
        automaton.edge_starts[automaton.targets[edge]],
        automaton.edge_starts[automaton.targets[edge] + 1],
    )
    aim = automaton.guards[
        first + (chance(product.salt, first) % (end - first) if product.salt >> 26 & 1 else 0)
    ]
    step = steer(product, product.style, aim, product.salt)
    return _take(product, edge, step, NONE)


@kernel
def _take_next_step(product: Product) -> bool:
    """Tries every move, in a random order, with every edge that is open."""
    frame, moves = _top(product), product.moves
    if frame.first_move == NONE:
        frame.first_move = moves.count
        go_to(product, frame.state)
        list_moves(product, moves)
        if product.enabled_count == 0:
            append(product, moves, STUTTER)
            append(product, moves, frame.state)
    elif frame.moves_left == 0:
        frame.edge = _open_edge(product, frame, frame.edge + 1)
        if frame.edge == NONE:
            return False
    if frame.moves_left == 0:
        frame.moves_left = (moves.count - frame.first_move) // 2
    move = moves.items + (frame.first_move + 2 * random_below(product, frame.moves_left))
    frame.moves_left -= 1
    last = moves.items + (frame.first_move + 2 * frame.moves_left)
    step, target = move[0], move[1]
    move[0], move[1] = last[0], last[1]
    last[0], last[1] = step, target
    return _take(product, frame.edge, step, target)


@kernel
def _dive(product: Product, state: int, end: int, most_depth: int) -> int:
    automaton = product.automaton
    product.dives += 1
    product.frames.count = product.moves.count = product.unfinished.count = 0
    product.roots_of_components.count = product.links.count = product.plan_size = product.setbacks = 0
    product.style = random_below(product, STYLES + 2)
    product.style = RANKED if product.style >= STYLES else product.style  # it closes cycles soonest
    _enter(product, state, automaton.initial, 0, STUTTER)
    while product.frames.count:
        frame = _top(product)
        if frame.edge == NONE:
            _leave(product)
        elif automaton.targets[frame.edge] == automaton.terminal:
            return BAD_PREFIX
        elif product.work > end or frame.place > most_depth:
            return UNDECIDED
        elif _take_first_step(product) if frame.moves_left == NONE else _take_next_step(product):
            return CYCLE
    return EMPTY


@entry
def dive_once(product: Product, work: int, most_depth: int) -> int:
    """After `find_run`, from the first initial state. It gives the place where it stops, or NONE."""
    product.salt = random_below(product, 1 << 30)
    _dive(product, product.initial.items[1], product.work + work, most_depth)
    return _top(product).place if product.frames.count else NONE


@entry
def find_run(product: Product, work: int, most_depth: int) -> int:
    """Most of the work goes to short dives in many styles, and the rest to one that may see everything.

    After a find, `trail` has the step to the initial state and the place where the run ends: that of the
    accepting component's root, or of the last node of the prefix.
    """
    if not int(product.pairs):
        product.pairs, product.roots_of_components = new_numbering(product, 1, 2), new_vector(product)
        product.frames, product.moves = new_vector(product), new_vector(product)
        product.unfinished, product.links = new_vector(product), new_vector(product)
    if product.stutters:
        seek_dead_ends(product)
    end, count, exhausted = product.work + work, product.initial.count // 2, 0
    start = random_below(product, count)
    follows = takes_known_way(product, product.initial.items[2 * start + 1])
    while exhausted < count:
        allowed = end - product.work
        if allowed <= 0:
            return UNDECIDED
        if 3 * allowed > work:
            allowed = max(work >> 3 + random_below(product, 10), _LEAST_DIVE)
        product.salt = random_below(product, 1 << 30)
        if follows:
            allowed, follows = work // 2, False
            product.salt &= ~FOLLOWS
        found = _dive(product, product.initial.items[2 * start + 1], product.work + allowed, most_depth)
        if found > EMPTY:
            product.trail.count = 0
            append(product, product.trail, product.initial.items[2 * start])
            append(product, product.trail, _root(product).place if found == CYCLE else _top(product).place)
            return found
        exhausted = exhausted + 1 if found == EMPTY else 0
        start = (start + 1) % count
    return EMPTY if product.has_all_initial else UNDECIDED
