"""Local (on-the-fly) CTL model checking, with three values: what a budget does not decide stays unknown.

A formula has connectives, EX, and the existential until and weak until. EX has as its first operand a
condition without which it fails. Both untils have the operands `hold`, `reach` and a condition that guides
the search. An until is decided by depth-first searches with restarts, which choose the first successor of
each state as a walk would. A path to `reach` makes its states true, and a finished strongly connected
component (Tarjan, 1972) makes its states false. Both results are stored, so later searches and later budgets
build on them.
"""

from __future__ import annotations

from satgen.kernels.compiler.jit import entry, inline, kernel
from satgen.kernels.compiler.pointers import I64, Struct
from satgen.kernels.explicit.component import Component, fixed
from satgen.kernels.explicit.deadlock_cache import (
    IGNORES_CACHE,
    DeadlockCache,
    guided_step,
    is_on_cached_path,
)
from satgen.kernels.explicit.goals import GoalMonitor, holds
from satgen.kernels.explicit.invariance import Invariance, is_out_of_reach
from satgen.kernels.explicit.model_tables import NONE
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
from satgen.kernels.explicit.strategies import STYLES
from satgen.kernels.explicit.successors import SuccessorGenerator, random_below
from satgen.kernels.runtime.memory import Vector, append, extend
from satgen.kernels.runtime.nodes import high_of, low_of, pack
from satgen.kernels.runtime.numbering import Numbering, new_numbering, number_of, record_at
from satgen.kernels.runtime.operators import AND, EG, EU, EX, NOT, OR
from satgen.kernels.runtime.store import claim
from satgen.kernels.runtime.terms import TEMPORAL, TermEvaluator, operand

NO, YES, UNKNOWN = range(3)
_OUT_OF_WORK, _ENTERED = 3, 4
_WEAK_UNTIL = EG  # with the operands of an until
_STATUS, _STEP = 1, 2  # in the record of a pair
# Any other status is pack(the number of a search, 1 + the pair's index on Tarjan's stack or 0 once off it).
_KNOWN_NO, _KNOWN_YES = -1, -2
_LEAST_WORK_TO_RESTART = 1 << 12
_WORK_PER_RELAXATION = 16  # of the searches, for each unit that the relaxation takes in vain


class CtlSearch(Component):
    generator: SuccessorGenerator
    terms: TermEvaluator
    store: StateStore
    monitor: GoalMonitor
    invariance: Invariance
    deadlocks: DeadlockCache
    planner: RelaxedPlanner
    pairs: Numbering  # of a formula and a state; the step is the next on the path that makes it true
    key: I64 = fixed(1)
    frames: Vector  # the call stack of the depth-first searches
    moves: Vector  # those that the frames have yet to try
    unfinished: Vector  # Tarjan's stack of pairs
    searches: int  # how many have begun
    relaxation_work: int  # of all that have refuted nothing
    latest_relaxation: int  # its work
    # The initial state that the latest verdict is about, and the step to it.
    start_state: int
    start_step: int


class _UntilSearch(Struct):
    """The parameters of one depth-first search."""

    term: int
    number: int
    inner_work: int  # for each operand in each state
    optimistic: int  # it goes on where `hold` is unknown, and then can only refute
    assumed_hold: int  # it has done so
    style: int
    seed: int


class _Frame(Struct):
    pair: int
    state: int
    index: int  # on Tarjan's stack
    low_link: int
    reaches_unknown: int
    step: int  # the latest that was taken from here
    first_move: int  # NONE until the moves are listed


@inline
def _pair(ctl: CtlSearch, term: int, state: int) -> int:
    ctl.key[0] = pack(term, state)
    return number_of(ctl.runtime, ctl.pairs, ctl.key)


@inline
def _record(ctl: CtlSearch, pair: int, status: int, step: int) -> None:
    record = record_at(ctl.pairs, pair)
    record[_STATUS], record[_STEP] = status, step


@inline
def _top(ctl: CtlSearch) -> _Frame:
    """It moves at any call that may push one."""
    return _Frame(int(ctl.frames.items + ctl.frames.count) - _Frame(0).SIZE)


@kernel
def _decide(ctl: CtlSearch, term: int, state: int, work: int) -> int:
    terms = ctl.terms
    op = terms.ops[term]
    if not terms.traits[term] & TEMPORAL:
        go_to(ctl.store, state)
        return holds(ctl.monitor, term)
    if op == NOT:
        verdict = _decide(ctl, operand(terms, term, 0), state, work)
        return verdict if verdict == UNKNOWN else 1 - verdict
    if op in (AND, OR):
        verdict = int(op == AND)
        for at in range(terms.operand_starts[term], terms.operand_starts[term + 1]):
            part = _decide(ctl, terms.operands[at], state, work)
            if part == int(op == OR):
                return part
            verdict = UNKNOWN if part == UNKNOWN else verdict
        return verdict
    status = record_at(ctl.pairs, _pair(ctl, term, state))[_STATUS]
    if status < 0:
        return int(status == _KNOWN_YES)
    if op == EX:
        return _decide_next(ctl, term, state, work)
    if op == EU and _is_refuted_by_relaxation(ctl, term, state, work):
        _record(ctl, _pair(ctl, term, state), _KNOWN_NO, NONE)
        return NO
    return _decide_until(ctl, term, state, work)


@kernel
def _is_refuted_by_relaxation(ctl: CtlSearch, term: int, state: int, work: int) -> bool:
    """It is tried before each long search, and before as many short ones as its part of the work allows."""
    began = ctl.runtime.work
    is_long = work > _WORK_PER_RELAXATION * ctl.latest_relaxation
    if not is_long and began < _WORK_PER_RELAXATION * ctl.relaxation_work:
        return False
    go_to(ctl.store, state)
    is_refuted = is_out_of_reach(ctl.invariance, term)
    ctl.latest_relaxation = ctl.runtime.work - began
    ctl.relaxation_work += 0 if is_refuted or is_long else ctl.latest_relaxation
    return is_refuted


@kernel
def _take_move(ctl: CtlSearch, state: int, first: int) -> int:
    """Removes a random move from `first` on, and returns its target. Its step stays just past the end."""
    moves = ctl.moves
    at = first + 2 * random_below(ctl.generator, (moves.count - first) // 2)
    moves.count -= 2
    step, target = moves.items[at], moves.items[at + 1]
    moves.items[at], moves.items[at + 1] = moves.items[moves.count], moves.items[moves.count + 1]
    moves.items[moves.count] = step
    return successor(ctl.store, state, step) if target == NONE else target


@kernel
def _decide_next(ctl: CtlSearch, term: int, state: int, work: int) -> int:
    moves, first, end, verdict = ctl.moves, ctl.moves.count, ctl.runtime.work + work, NO
    if _decide(ctl, operand(ctl.terms, term, 0), state, 0) == NO:
        return NO
    list_moves(ctl.store, state, moves)
    inner_work = work // (1 + min((moves.count - first) // 2, 1 << random_below(ctl.generator, 10)))
    while moves.count > first and verdict != YES:
        target = _take_move(ctl, state, first)
        step = moves.items[moves.count]
        found = _decide(ctl, operand(ctl.terms, term, 1), target, inner_work)
        if found == YES:
            _record(ctl, _pair(ctl, term, state), _KNOWN_YES, step)
        verdict = found if found != NO else verdict
        if found != YES and ctl.runtime.work > end and moves.count > first:
            verdict, moves.count = UNKNOWN, first
    moves.count = first
    if verdict == NO:
        _record(ctl, _pair(ctl, term, state), _KNOWN_NO, NONE)
    return verdict


@kernel
def _decide_until(ctl: CtlSearch, term: int, state: int, work: int) -> int:
    """Half of the work goes to short searches in many styles, and the rest to one that may see everything."""
    runtime, generator = ctl.runtime, ctl.generator
    end, least_inner, verdict = runtime.work + work, 0, _OUT_OF_WORK
    search = _UntilSearch(int(claim(runtime, _UntilSearch(0).SIZE // 8)))
    is_cached = work > _LEAST_WORK_TO_RESTART and is_on_cached_path(ctl.deadlocks, state)
    uses_cache = is_cached and random_below(generator, 2) == 0
    while verdict > YES:
        allowed = end - runtime.work
        if 2 * allowed > work > _LEAST_WORK_TO_RESTART and verdict == _OUT_OF_WORK:
            allowed = max(work >> 3 + random_below(generator, 8), _LEAST_WORK_TO_RESTART // 2)
        ctl.searches += 1
        search.term, search.number, search.seed = term, ctl.searches, random_below(generator, 1 << 30)
        search.style = random_below(generator, STYLES)
        search.optimistic, search.assumed_hold = int(random_below(generator, 4) == 0), 0
        search.inner_work = max(allowed >> 1 + random_below(generator, 12), least_inner)
        if uses_cache:
            allowed, search.inner_work, uses_cache = work // 2, work >> 16, False
            search.seed &= ~IGNORES_CACHE
        verdict = _depth_first(ctl, search, state, runtime.work + allowed)
        if verdict == UNKNOWN:
            least_inner = 4 * search.inner_work + 1
        if runtime.work + least_inner >= end:
            break
    runtime.top -= _UntilSearch(0).SIZE // 8
    return min(verdict, UNKNOWN)


@kernel
def _enter(ctl: CtlSearch, search: _UntilSearch, state: int) -> int:
    """The verdict that the state contributes, or `_ENTERED` if it gets a frame.

    One that is on Tarjan's stack closes a cycle, which satisfies only a weak until.
    """
    terms = ctl.terms
    pair, weak = _pair(ctl, search.term, state), terms.ops[search.term] == _WEAK_UNTIL
    status = record_at(ctl.pairs, pair)[_STATUS]
    if status < 0:
        return int(status == _KNOWN_YES)
    if high_of(status) == search.number:
        if low_of(status) == 0:
            return UNKNOWN
        _top(ctl).low_link = min(_top(ctl).low_link, low_of(status) - 1)
        return int(weak)
    reach = _decide(ctl, operand(terms, search.term, 1), state, search.inner_work)
    hold = YES if reach == YES else _decide(ctl, operand(terms, search.term, 0), state, search.inner_work)
    go_to(ctl.store, state)
    is_deadlock = ctl.generator.enabled_count == 0
    if reach == YES or (weak and hold == YES and is_deadlock):
        _record(ctl, pair, _KNOWN_YES, NONE)
        return YES
    if reach == NO and (hold == NO or (is_deadlock and not weak)):
        _record(ctl, pair, _KNOWN_NO, NONE)
        return NO
    if hold == NO or is_deadlock or (hold == UNKNOWN and not search.optimistic):
        _record(ctl, pair, pack(search.number, 0), NONE)
        return UNKNOWN
    search.assumed_hold |= int(hold == UNKNOWN)
    extend(ctl.runtime, ctl.frames, _Frame(0).SIZE // 8)
    frame = _top(ctl)
    frame.pair, frame.state, frame.reaches_unknown = pair, state, int(reach == UNKNOWN)
    frame.index = frame.low_link = ctl.unfinished.count
    frame.first_move = NONE
    append(ctl.runtime, ctl.unfinished, pair)
    _record(ctl, pair, pack(search.number, ctl.unfinished.count), NONE)
    return _ENTERED


@kernel
def _backtrack(ctl: CtlSearch, search: _UntilSearch) -> int:
    """Pops a frame whose moves are all tried, and returns the verdict that it contributes."""
    frame, unfinished = _top(ctl), ctl.unfinished
    ctl.frames.count -= _Frame(0).SIZE // 8
    if frame.low_link == frame.index:
        status = pack(search.number, 0) if frame.reaches_unknown else _KNOWN_NO
        for index in range(frame.index, unfinished.count):
            _record(ctl, unfinished.items[index], status, NONE)
        unfinished.count = frame.index
    else:
        _top(ctl).low_link = min(_top(ctl).low_link, frame.low_link)
    return UNKNOWN if frame.reaches_unknown else NO


@kernel
def _depth_first(ctl: CtlSearch, search: _UntilSearch, state: int, end: int) -> int:
    """One search, until the count of work passes `end`. Searches for its operands nest on the same stacks."""
    frames, moves, unfinished = ctl.frames.count, ctl.moves.count, ctl.unfinished.count
    forget_plan(ctl.planner)
    found = _enter(ctl, search, state)
    while ctl.frames.count > frames and found != YES:
        frame = _top(ctl)
        frame.reaches_unknown |= int(found == UNKNOWN)
        if frame.first_move == ctl.moves.count:
            found = _backtrack(ctl, search)
        elif ctl.runtime.work > end:
            found = _OUT_OF_WORK
            break
        elif found == _ENTERED:
            frame.step = guided_step(
                ctl.deadlocks, search.style, operand(ctl.terms, search.term, 2), search.seed
            )
            found = _enter(ctl, search, successor(ctl.store, frame.state, frame.step))
        else:
            if frame.first_move == NONE:
                frame.first_move = ctl.moves.count
                list_moves(ctl.store, frame.state, ctl.moves)
            target = _take_move(ctl, frame.state, frame.first_move)
            frame.step = ctl.moves.items[ctl.moves.count]
            found = _enter(ctl, search, target)
    found = UNKNOWN if found == YES and search.assumed_hold else found
    while ctl.frames.count > frames and found == YES:
        _record(ctl, _top(ctl).pair, _KNOWN_YES, _top(ctl).step)
        ctl.frames.count -= _Frame(0).SIZE // 8
    ctl.frames.count, ctl.moves.count, ctl.unfinished.count = frames, moves, unfinished
    return found


@entry
def check_initial_states(ctl: CtlSearch, term: int, work: int) -> int:
    """Whether the formula holds in every initial state."""
    runtime, store = ctl.runtime, ctl.store
    if not int(ctl.pairs):
        ctl.pairs = new_numbering(runtime, 1, 3)
    count, end, verdict = (
        initial_count(store),
        runtime.work + 2 * work,
        YES if store.has_all_initial else UNKNOWN,
    )
    first = random_below(ctl.generator, count)
    for offset in range(count):
        if runtime.work > end:
            return UNKNOWN
        index = (first + offset) % count
        ctl.start_state, ctl.start_step = initial_state(store, index), initial_step(store, index)
        found = _decide(ctl, term, ctl.start_state, work // min(count, 16))
        if found == NO:
            return NO
        verdict = UNKNOWN if found == UNKNOWN else verdict
    return verdict


@entry
def known_verdict(ctl: CtlSearch, term: int, state: int) -> int:
    """The verdict as far as it is known."""
    return _decide(ctl, term, state, 0)


@entry
def witness_successor(ctl: CtlSearch, term: int, state: int, step: I64) -> int:
    """The next state on the path that makes a temporal formula true, with the step; NONE at its end."""
    step[0] = record_at(ctl.pairs, _pair(ctl, term, state))[_STEP]
    return NONE if step[0] == NONE else successor(ctl.store, state, step[0])
