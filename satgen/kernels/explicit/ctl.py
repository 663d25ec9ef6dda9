"""CTL on the fly, with three values: what a budget of work does not decide stays unknown.

A formula has connectives, EX, and two kinds of until, each with the operands `hold`, `reach` and a
condition to steer for. An until is decided by dives: depth-first searches that choose each first step as
a walk would. A path makes the states on it true, and a finished component makes its states false
(Tarjan, 1972). Both are remembered, so later dives and later budgets build on them.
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
from satgen.kernels.explicit.strategies import STYLES
from satgen.kernels.explicit.successors import AND, NONE, NOT, OR, TEMPORAL, operand, random_below, value_of
from satgen.kernels.runtime.memory import Vector, append, extend, new_vector
from satgen.kernels.runtime.nodes import high_of, low_of, pack
from satgen.kernels.runtime.numbering import Numbering, new_numbering, number_of, record_at
from satgen.kernels.runtime.store import claim

EX, WEAK_UNTIL, UNTIL = 16, 18, 19  # the numbers of EX, EG and EU in `expressions.Op`
NO, YES, UNKNOWN = range(3)
_OUT_OF_WORK, _ENTERED = 3, 4
_STATUS, _STEP = 1, 2  # in the record of a pair
_KNOWN_NO, _KNOWN_YES = -1, -2  # any other status is pack(dive, 1 + its place on the stack, or 0 once off it)
_LEAST_WORK_TO_RESTART = 1 << 12


class CtlSearch(DeadlockCache):
    pairs: Numbering  # of a formula and a state; the step is the next on the path that makes it true
    frames: Vector
    moves: Vector
    unfinished: Vector  # Tarjan's stack of pairs
    dives: int
    culprit: int  # the index in `initial` of the state that the verdict is about


class _Dive(Struct):
    term: int
    number: int
    inner_work: int  # for each operand in each state
    hopeful: int  # it goes on where `hold` is unknown, and then can only refute
    has_doubt: int
    style: int
    salt: int


class _Frame(Struct):
    pair: int
    state: int
    place: int
    low: int
    tainted: int  # something unknown can be reached from here
    step: int  # the latest that was taken from here
    first_move: int  # NONE until the moves are listed


@inline
def _pair(judge: CtlSearch, term: int, state: int) -> int:
    judge.key[0] = pack(term, state)
    return number_of(judge, judge.pairs, judge.key)


@inline
def _remember(judge: CtlSearch, pair: int, status: int, step: int) -> None:
    record = record_at(judge.pairs, pair)
    record[_STATUS], record[_STEP] = status, step


@inline
def _top(judge: CtlSearch) -> _Frame:
    """It moves at any call that may push one."""
    return _Frame(int(judge.frames.items + judge.frames.count) - _Frame(0).SIZE)


@kernel
def _decide(judge: CtlSearch, term: int, state: int, work: int) -> int:
    op = judge.ops[term]
    if not judge.traits[term] & TEMPORAL:
        go_to(judge, state)
        return int(value_of(judge, term, NONE) != 0)
    if op == NOT:
        verdict = _decide(judge, operand(judge, term, 0), state, work)
        return verdict if verdict == UNKNOWN else 1 - verdict
    if op in (AND, OR):
        verdict = int(op == AND)
        for at in range(judge.operand_starts[term], judge.operand_starts[term + 1]):
            part = _decide(judge, judge.operands[at], state, work)
            if part == int(op == OR):
                return part
            verdict = UNKNOWN if part == UNKNOWN else verdict
        return verdict
    status = record_at(judge.pairs, _pair(judge, term, state))[_STATUS]
    if status < 0:
        return int(status == _KNOWN_YES)
    return _next(judge, term, state, work) if op == EX else _until(judge, term, state, work)


@kernel
def _take_move(judge: CtlSearch, state: int, first: int) -> int:
    """Removes one of the moves from `first` on, and returns its target. Its step stays just beyond them."""
    moves = judge.moves
    at = first + 2 * random_below(judge, (moves.count - first) // 2)
    moves.count -= 2
    step, target = moves.items[at], moves.items[at + 1]
    moves.items[at], moves.items[at + 1] = moves.items[moves.count], moves.items[moves.count + 1]
    moves.items[moves.count] = step
    return successor(judge, state, step) if target == NONE else target


@kernel
def _next(judge: CtlSearch, term: int, state: int, work: int) -> int:
    moves, first, end, verdict = judge.moves, judge.moves.count, judge.work + work, NO
    go_to(judge, state)
    list_moves(judge, moves)
    inner_work = work // (1 + min((moves.count - first) // 2, 1 << random_below(judge, 10)))
    while moves.count > first and verdict != YES:
        target = _take_move(judge, state, first)
        step = moves.items[moves.count]
        found = _decide(judge, operand(judge, term, 0), target, inner_work)
        if found == YES:
            _remember(judge, _pair(judge, term, state), _KNOWN_YES, step)
        verdict = found if found != NO else verdict
        if found != YES and judge.work > end and moves.count > first:
            verdict, moves.count = UNKNOWN, first
    moves.count = first
    if verdict == NO:
        _remember(judge, _pair(judge, term, state), _KNOWN_NO, NONE)
    return verdict


@kernel
def _until(judge: CtlSearch, term: int, state: int, work: int) -> int:
    """Half of the work goes to short dives in many styles, and the rest to one that may see everything."""
    end, least_inner, verdict = judge.work + work, 0, _OUT_OF_WORK
    dive = _Dive(int(claim(judge, _Dive(0).SIZE // 8)))
    follows = work > _LEAST_WORK_TO_RESTART and takes_known_way(judge, state)
    while verdict > YES:
        allowed = end - judge.work
        if 2 * allowed > work > _LEAST_WORK_TO_RESTART and verdict == _OUT_OF_WORK:
            allowed = max(work >> 3 + random_below(judge, 8), _LEAST_WORK_TO_RESTART // 2)
        judge.dives += 1
        dive.term, dive.number, dive.salt = term, judge.dives, random_below(judge, 1 << 30)
        dive.style = random_below(judge, STYLES)
        dive.hopeful, dive.has_doubt = int(random_below(judge, 4) == 0), 0
        dive.inner_work = max(allowed >> 1 + random_below(judge, 12), least_inner)
        if follows:
            allowed, dive.inner_work, follows = work // 2, work >> 16, False
            dive.salt &= ~FOLLOWS
        verdict = _dive(judge, dive, state, judge.work + allowed)
        if verdict == UNKNOWN:
            least_inner = 4 * dive.inner_work + 1
        if judge.work + least_inner >= end:
            break
    judge.top -= _Dive(0).SIZE // 8
    return min(verdict, UNKNOWN)


@kernel
def _enter(judge: CtlSearch, dive: _Dive, state: int) -> int:
    """What the state adds to the search. For one that is on the stack, that is NO."""
    pair, weak = _pair(judge, dive.term, state), judge.ops[dive.term] == WEAK_UNTIL
    status = record_at(judge.pairs, pair)[_STATUS]
    if status < 0:
        return int(status == _KNOWN_YES)
    if high_of(status) == dive.number:
        if low_of(status) == 0:
            return UNKNOWN
        _top(judge).low = min(_top(judge).low, low_of(status) - 1)
        return int(weak)
    reach = _decide(judge, operand(judge, dive.term, 1), state, dive.inner_work)
    hold = YES if reach == YES else _decide(judge, operand(judge, dive.term, 0), state, dive.inner_work)
    go_to(judge, state)
    if reach == YES or (weak and hold == YES and judge.enabled_count == 0):
        _remember(judge, pair, _KNOWN_YES, NONE)
        return YES
    if reach == NO and (hold == NO or (judge.enabled_count == 0 and not weak)):
        _remember(judge, pair, _KNOWN_NO, NONE)
        return NO
    if hold == NO or judge.enabled_count == 0 or (hold == UNKNOWN and not dive.hopeful):
        _remember(judge, pair, pack(dive.number, 0), NONE)
        return UNKNOWN
    dive.has_doubt |= int(hold == UNKNOWN)
    extend(judge, judge.frames, _Frame(0).SIZE // 8)
    frame = _top(judge)
    frame.pair, frame.state, frame.tainted = pair, state, int(reach == UNKNOWN)
    frame.place = frame.low = judge.unfinished.count
    frame.first_move = NONE
    append(judge, judge.unfinished, pair)
    _remember(judge, pair, pack(dive.number, judge.unfinished.count), NONE)
    return _ENTERED


@kernel
def _leave(judge: CtlSearch, dive: _Dive) -> int:
    """Pops a frame whose moves are all tried, and returns what it adds to the one below."""
    frame, unfinished = _top(judge), judge.unfinished
    judge.frames.count -= _Frame(0).SIZE // 8
    if frame.low == frame.place:
        for place in range(frame.place, unfinished.count):
            _remember(
                judge, unfinished.items[place], pack(dive.number, 0) if frame.tainted else _KNOWN_NO, NONE
            )
        unfinished.count = frame.place
    else:
        _top(judge).low = min(_top(judge).low, frame.low)
    return UNKNOWN if frame.tainted else NO


@kernel
def _dive(judge: CtlSearch, dive: _Dive, state: int, end: int) -> int:
    frames, moves, unfinished = judge.frames.count, judge.moves.count, judge.unfinished.count
    judge.plan_size = judge.setbacks = 0
    found = _enter(judge, dive, state)
    while judge.frames.count > frames and found != YES:
        frame = _top(judge)
        frame.tainted |= int(found == UNKNOWN)
        if frame.first_move == judge.moves.count:
            found = _leave(judge, dive)
        elif judge.work > end:
            found = _OUT_OF_WORK
            break
        elif found == _ENTERED:
            frame.step = steer(judge, dive.style, operand(judge, dive.term, 2), dive.salt)
            found = _enter(judge, dive, successor(judge, frame.state, frame.step))
        else:
            if frame.first_move == NONE:
                frame.first_move = judge.moves.count
                go_to(judge, frame.state)
                list_moves(judge, judge.moves)
            target = _take_move(judge, frame.state, frame.first_move)
            frame.step = judge.moves.items[judge.moves.count]
            found = _enter(judge, dive, target)
    found = UNKNOWN if found == YES and dive.has_doubt else found
    while judge.frames.count > frames and found == YES:
        _remember(judge, _top(judge).pair, _KNOWN_YES, _top(judge).step)
        judge.frames.count -= _Frame(0).SIZE // 8
    judge.frames.count, judge.moves.count, judge.unfinished.count = frames, moves, unfinished
    return found


@entry
def judge_initially(judge: CtlSearch, term: int, work: int) -> int:
    """Whether the formula holds in every initial state."""
    if not int(judge.pairs):
        judge.pairs = new_numbering(judge, 1, 3)
        judge.frames, judge.moves, judge.unfinished = new_vector(judge), new_vector(judge), new_vector(judge)
    seek_dead_ends(judge)
    count, end, verdict = (
        judge.initial.count // 2,
        judge.work + 2 * work,
        YES if judge.has_all_initial else UNKNOWN,
    )
    first = random_below(judge, count)
    for index in range(count):
        if judge.work > end:
            return UNKNOWN
        judge.culprit = 2 * ((first + index) % count)
        found = _decide(judge, term, judge.initial.items[judge.culprit + 1], work // min(count, 16))
        if found == NO:
            return NO
        verdict = UNKNOWN if found == UNKNOWN else verdict
    return verdict


@entry
def recall(judge: CtlSearch, term: int, state: int) -> int:
    """The verdict as far as it is known."""
    return _decide(judge, term, state, 0)


@entry
def follow(judge: CtlSearch, term: int, state: int, step: I64) -> int:
    """The next state on the path that makes a temporal formula true, with the step; NONE at its end."""
    step[0] = record_at(judge.pairs, _pair(judge, term, state))[_STEP]
    return NONE if step[0] == NONE else successor(judge, state, step[0])
