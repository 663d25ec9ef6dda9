"""On-the-fly LTL model checking: Couvreur's emptiness check (1999) on the product with a Büchi automaton.

The depth-first search restarts often. It chooses the first successor of each node as a walk would, guided by
the automaton's next guard. A strongly connected component that it finishes holds no accepting cycle, and is
never entered again. So enough work exhausts a finite product.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.explicit.component import Component, fixed, given
from satgen.kernels.explicit.deadlock_cache import (
    DeadlockCache,
    cached_step,
    guided_step,
    is_on_cached_path,
)
from satgen.kernels.explicit.goals import GoalMonitor, holds
from satgen.kernels.explicit.model_tables import NONE
from satgen.kernels.explicit.reduced_graph import ReducedGraph, list_stored_moves
from satgen.kernels.explicit.relaxed_plans import RelaxedPlanner, forget_plan
from satgen.kernels.explicit.state_store import (
    StateStore,
    go_to,
    initial_count,
    initial_state,
    initial_step,
    list_moves,
    successor,
)
from satgen.kernels.explicit.strategies import RANKED, STYLES
from satgen.kernels.explicit.successors import SuccessorGenerator, random_below, value_of
from satgen.kernels.runtime.memory import Vector, append, extend
from satgen.kernels.runtime.nodes import high_of, low_of, pack
from satgen.kernels.runtime.numbering import Numbering, new_numbering, number_of, record_at
from satgen.kernels.runtime.random import chance

UNDECIDED, EMPTY, CYCLE, BAD_PREFIX = range(4)
STUTTER = -1  # the step by which a deadlock repeats
EDGE_WORDS = 4
# Any other status is pack(the number of a search, 1 + the node's index in `unfinished` or 0 once off it).
_FINISHED = -1
_LEAST_SEARCH_WORK = 1 << 11


class Buchi(Struct):
    """A generalised Büchi automaton with marks on its edges. Each state's edges come most promising first."""

    first_state: int  # tells its nodes from those of other automata
    initial: int
    terminal: int  # a run that gets to this state is accepted; or NONE
    all_marks: int
    edge_starts: I64
    guards: I64
    targets: I64
    marks: I64
    fairness_shift: int  # the marks of fairness follow the automaton's own


class LtlSearch(Component):
    generator: SuccessorGenerator
    store: StateStore
    monitor: GoalMonitor
    deadlocks: DeadlockCache
    planner: RelaxedPlanner
    graph: ReducedGraph  # if it is stored, the search takes no other moves
    automaton: Buchi
    stutters: int  # whether a deadlock repeats for ever, or ends a path that does not count
    # A step meets a fairness requirement if it is by one of its events and leaves a state that meets its
    # condition, or if it leaves one that meets its exemption.
    requirement_count: int
    conditions: I64 = given()
    exemptions: I64 = given()
    event_marks: I64 = given()  # for each event, a bit for each requirement that it belongs to
    nodes: Numbering  # of the product: an automaton state with a state of the model
    key: I64 = fixed(1)
    # The depth-first search under way.
    number: int
    style: int
    seed: int
    keeps_to_cache: int  # it takes only the steps of the cached path to a deadlock, and so finishes no node
    frames: Vector
    moves: Vector
    unfinished: Vector  # the nodes of the unfinished components
    roots: Vector  # of those components
    edges: Vector  # met between unfinished nodes: the indices of both ends, the marks and the step
    # The run that was found: the step to its initial state, and the index of the node where it ends.
    # That is the root of the accepting component, or the last node of a bad prefix.
    start_step: int
    end_index: int


class _Frame(Struct):
    state: int
    automaton_state: int
    index: int  # in `unfinished`
    met: int  # the requirements whose conditions hold here
    exempt: int
    edge: int  # the automaton's edge whose moves are being tried
    first_move: int  # NONE until the moves are listed
    moves_left: int  # NONE before the guided step


class _Root(Struct):
    index: int  # in `unfinished`
    marks: int  # within its component
    entry_marks: int  # of the edge into it
    first_edge: int


@inline
def _top(ltl: LtlSearch) -> _Frame:
    return _Frame(int(ltl.frames.items + ltl.frames.count) - _Frame(0).SIZE)


@inline
def _root(ltl: LtlSearch) -> _Root:
    return _Root(int(ltl.roots.items + ltl.roots.count) - _Root(0).SIZE)


@kernel
def _enabled_edge(ltl: LtlSearch, frame: _Frame, edge: int) -> int:
    """The automaton's first edge from this one on whose guard the frame's state meets, or NONE."""
    automaton = ltl.automaton
    go_to(ltl.store, frame.state)
    while edge < automaton.edge_starts[frame.automaton_state + 1]:
        if holds(ltl.monitor, automaton.guards[edge]):
            return edge
        edge += 1
    return NONE


@kernel
def _record_edge(ltl: LtlSearch, target: int, marks: int, step: int) -> None:
    first = extend(ltl.runtime, ltl.edges, EDGE_WORDS)
    items = ltl.edges.items + first
    items[0], items[1], items[2], items[3] = _top(ltl).index, target, marks, step


@kernel
def _enter(ltl: LtlSearch, state: int, automaton_state: int, marks: int, step: int) -> bool:
    """Follows an edge of the product. True if that closes an accepting cycle."""
    runtime, generator = ltl.runtime, ltl.generator
    ltl.key[0] = pack(ltl.automaton.first_state + automaton_state, state)
    node = number_of(runtime, ltl.nodes, ltl.key)
    status = record_at(ltl.nodes, node)[1]
    if status == _FINISHED or status == pack(ltl.number, 0):
        return False
    if high_of(status) == ltl.number:
        _record_edge(ltl, low_of(status) - 1, marks, step)
        while _root(ltl).index >= low_of(status):
            marks |= _root(ltl).marks | _root(ltl).entry_marks
            ltl.roots.count -= _Root(0).SIZE // 8
        _root(ltl).marks |= marks
        return _root(ltl).marks == ltl.automaton.all_marks
    extend(runtime, ltl.roots, _Root(0).SIZE // 8)
    root, index = _root(ltl), ltl.unfinished.count
    root.index, root.marks, root.entry_marks, root.first_edge = index, 0, marks, ltl.edges.count
    if index:
        _record_edge(ltl, index, marks, step)
    append(runtime, ltl.unfinished, node)
    record_at(ltl.nodes, node)[1] = pack(ltl.number, index + 1)
    extend(runtime, ltl.frames, _Frame(0).SIZE // 8)
    frame = _top(ltl)
    frame.state, frame.automaton_state, frame.index = state, automaton_state, index
    frame.edge = _enabled_edge(ltl, frame, ltl.automaton.edge_starts[automaton_state])
    frame.first_move, frame.moves_left = NONE, 0 if ltl.graph.is_stored or ltl.keeps_to_cache else NONE
    frame.met = frame.exempt = 0
    for bit in range(ltl.requirement_count):
        frame.met |= int(value_of(generator, ltl.conditions[bit], NONE) != 0) << bit
        frame.exempt |= int(value_of(generator, ltl.exemptions[bit], NONE) != 0) << bit
    if generator.enabled_count == 0 and not ltl.stutters:
        frame.edge = NONE
    return False


@kernel
def _backtrack(ltl: LtlSearch) -> None:
    frame, root = _top(ltl), _root(ltl)
    if frame.first_move != NONE:
        ltl.moves.count = frame.first_move
    if root.index == frame.index:
        status = pack(ltl.number, 0) if ltl.keeps_to_cache else _FINISHED
        for index in range(root.index, ltl.unfinished.count):
            record_at(ltl.nodes, ltl.unfinished.items[index])[1] = status
        ltl.unfinished.count, ltl.edges.count = root.index, root.first_edge
        ltl.roots.count -= _Root(0).SIZE // 8
    ltl.frames.count -= _Frame(0).SIZE // 8


@kernel
def _take(ltl: LtlSearch, edge: int, step: int, target: int) -> bool:
    """An edge of the automaton together with a step of the model. True if that closes an accepting cycle."""
    frame, automaton = _top(ltl), ltl.automaton
    fair = frame.exempt
    if step != STUTTER:
        fair |= frame.met & ltl.event_marks[low_of(step)]
        target = successor(ltl.store, frame.state, step) if target == NONE else target
    marks = automaton.marks[edge] | fair << automaton.fairness_shift
    return _enter(ltl, target, automaton.targets[edge], marks, step)


@kernel
def _take_guided_step(ltl: LtlSearch) -> bool:
    """The first from a node. It heads for a guard of the automaton's next state."""
    frame, automaton = _top(ltl), ltl.automaton
    frame.moves_left, edge = 0, frame.edge
    if ltl.generator.enabled_count == 0:
        return _take(ltl, edge, STUTTER, frame.state)
    while random_below(ltl.generator, 16) < (0, 0, 2, 15)[ltl.seed >> 24 & 3]:
        later = _enabled_edge(ltl, frame, edge + 1)
        if later == NONE:
            break
        edge = later
    first = automaton.edge_starts[automaton.targets[edge]]
    count = automaton.edge_starts[automaton.targets[edge] + 1] - first
    objective = automaton.guards[first + (chance(ltl.seed, first) % count if ltl.seed >> 26 & 1 else 0)]
    return _take(ltl, edge, guided_step(ltl.deadlocks, ltl.style, objective, ltl.seed), NONE)


@kernel
def _take_next_step(ltl: LtlSearch) -> bool:
    """Tries every move, in a random order, with every enabled edge of the automaton."""
    frame, moves = _top(ltl), ltl.moves
    if frame.first_move == NONE:
        frame.first_move = moves.count
        if ltl.graph.is_stored:
            list_stored_moves(ltl.graph, frame.state, moves)
        elif ltl.keeps_to_cache and is_on_cached_path(ltl.deadlocks, frame.state):
            go_to(ltl.store, frame.state)
            append(ltl.runtime, moves, cached_step(ltl.deadlocks, frame.state))
            append(ltl.runtime, moves, NONE)
        else:
            list_moves(ltl.store, frame.state, moves)
        if ltl.generator.enabled_count == 0:
            append(ltl.runtime, moves, STUTTER)
            append(ltl.runtime, moves, frame.state)
    elif frame.moves_left == 0:
        frame.edge = _enabled_edge(ltl, frame, frame.edge + 1)
        if frame.edge == NONE:
            return False
    if frame.moves_left == 0:
        frame.moves_left = (moves.count - frame.first_move) // 2
    move = moves.items + (frame.first_move + 2 * random_below(ltl.generator, frame.moves_left))
    frame.moves_left -= 1
    last = moves.items + (frame.first_move + 2 * frame.moves_left)
    step, target = move[0], move[1]
    move[0], move[1] = last[0], last[1]
    last[0], last[1] = step, target
    return _take(ltl, frame.edge, step, target)


@kernel
def _depth_first(ltl: LtlSearch, state: int, end: int, most_depth: int) -> int:
    """One search, until the count of work passes `end`."""
    automaton = ltl.automaton
    ltl.number += 1
    ltl.frames.count = ltl.moves.count = ltl.unfinished.count = ltl.roots.count = ltl.edges.count = 0
    forget_plan(ltl.planner)
    ltl.style = random_below(ltl.generator, STYLES + 2)
    ltl.style = RANKED if ltl.style >= STYLES else ltl.style  # it closes cycles soonest
    _enter(ltl, state, automaton.initial, 0, STUTTER)
    while ltl.frames.count:
        frame = _top(ltl)
        if frame.edge == NONE:
            _backtrack(ltl)
        elif automaton.targets[frame.edge] == automaton.terminal:
            return BAD_PREFIX
        elif ltl.runtime.work > end or frame.index > most_depth:
            return UNDECIDED
        elif _take_guided_step(ltl) if frame.moves_left == NONE else _take_next_step(ltl):
            return CYCLE
    return EMPTY


@entry
def sample_path(ltl: LtlSearch, work: int, most_depth: int) -> bool:
    """One more search after `find_run`, from the first initial state. Its stack is left as the run found.

    False if it has exhausted the product instead.
    """
    ltl.seed = random_below(ltl.generator, 1 << 30)
    _depth_first(ltl, initial_state(ltl.store, 0), ltl.runtime.work + work, most_depth)
    if ltl.frames.count:
        ltl.start_step, ltl.end_index = initial_step(ltl.store, 0), _top(ltl).index
    return ltl.frames.count > 0


@entry
def find_run(ltl: LtlSearch, work: int, most_depth: int) -> int:
    """Most of the work goes to short searches in many styles, and the rest to one that may see everything."""
    runtime, generator, store = ltl.runtime, ltl.generator, ltl.store
    if not int(ltl.nodes):
        ltl.nodes = new_numbering(runtime, 1, 2)
    end, count, exhausted = runtime.work + work, initial_count(store), 0
    start = random_below(generator, count)
    uses_cache = is_on_cached_path(ltl.deadlocks, initial_state(store, start))
    while exhausted < count:
        allowed = end - runtime.work
        if allowed <= 0:
            return UNDECIDED
        if 3 * allowed > work:
            allowed = max(work >> 3 + random_below(generator, 10), _LEAST_SEARCH_WORK)
        ltl.seed = random_below(generator, 1 << 30)
        allowed, ltl.keeps_to_cache = work // 2 if uses_cache else allowed, int(uses_cache)
        found = _depth_first(ltl, initial_state(store, start), runtime.work + allowed, most_depth)
        found = UNDECIDED if found == EMPTY and uses_cache else found
        uses_cache, ltl.keeps_to_cache = False, 0
        if found > EMPTY:
            ltl.start_step = initial_step(store, start)
            ltl.end_index = _root(ltl).index if found == CYCLE else _top(ltl).index
            return found
        exhausted = exhausted + 1 if found == EMPTY else 0
        start = (start + 1) % count
    return EMPTY if store.has_all_initial else UNDECIDED
