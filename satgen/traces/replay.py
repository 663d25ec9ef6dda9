"""Trace validation: replays a path on the explicit semantics, and makes a `Trace` of it if it holds."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice

from satgen.automata.atoms import conditions_of, temporal_parts
from satgen.model import expressions as ex
from satgen.model import semantics
from satgen.model.expressions import Expr, Op
from satgen.model.model import Fairness, Model, State, fairness_of
from satgen.model.net import MAX_VALUE
from satgen.model.paths import Path, move_between
from satgen.model.pumps import after_rounds, growth, turning_rounds
from satgen.traces.lassos import holds_on_lasso
from satgen.traces.trace import Trace

_LINES_AT_EACH_END = 40


class Unconfirmed(AssertionError):
    """A path does not show what it should. That is a fault in satgen, unless the path was only a guess."""


def replay(
    model: Model,
    path: Path,
    check: Callable[[], None],
    goal: Expr = ex.TRUE,
    loop: int | None = None,
    fairness: Sequence[Fairness] = (),
) -> Trace:
    """Confirms each step, the `goal` at the end, and that a loop is fair, and closes or is a pump.

    `check` keeps limits.
    """
    states = confirmed_states(model, path, check)
    cycle = list(islice(states, len(path.moves) if loop is None else loop, None))
    _require(bool(value_in(model, goal, path.end)), "ends in the wrong state")
    if loop is None:
        return Trace(model, path, None, _is_deadlock(model, path.end))
    _require(bool(cycle), "has no loop")
    events, trace = [move.event for move in path.moves[loop:]], Trace(model, path, loop)
    if cycle[0] != path.end:
        enabled = (ex.enabled(event) for events, _ in model.event_fairness for event in events)
        conditions = [*(each.states for each in fairness), *chain(*model.compassion), *enabled]
        trace = Trace(model, path, pump=loop)
        cycle = _rounds(trace, conditions, 0, check)[-1]
    _require(_is_fair(model, fairness, list(zip(cycle, events, strict=True)), check), "has no fair loop")
    return trace


def _rounds(
    trace: Trace, conditions: Sequence[Expr], depth: int, check: Callable[[], None]
) -> list[list[State]]:
    """The states of some rounds of a pump, in order. After the last, no condition ever changes again.

    A formula with temporal operators nested to this `depth` cannot count further in a series of rounds that
    look alike. So only the rounds that are near a change are kept.
    """
    model, path = trace.model, trace.path
    *cycle, end = islice(trace.states(), trace.pump, None)
    gain = growth(model, cycle[0], end, (move.event for move in path.moves[trace.pump :]))
    _require(bool(gain), "has no loop")
    turns = {0}
    for state in cycle:
        check()
        found = turning_rounds(model, conditions, state, gain)
        _require(found is not None, "has a pump whose conditions may never settle")
        turns.update(found or ())
    kept = sorted({near for turn in turns for near in range(max(0, turn - depth - 2), turn + depth + 3)})
    most = max(map(max, cycle)) + (kept[-1] + 2) * max(gain.values())
    _require(most <= MAX_VALUE, "has a pump whose conditions settle too late")
    return [[after_rounds(state, gain, number) for state in cycle] for number in kept]


def replay_firings(model: Model, firings: Iterable[int], check: Callable[[], None]) -> Trace:
    """The trace of events that have one outcome each, from the first initial state."""
    state = start = next(semantics.initial_states(model))
    moves = []
    for event in firings:
        (after,) = semantics.fire(model, event, state)
        moves.append(move_between(model, state, after, [event]))
        state = after
    return replay(model, Path(start, tuple(moves), state), check)


def replay_run(model: Model, path: Path, loop: int | None, formula: Expr, check: Callable[[], None]) -> Trace:
    """Confirms that the LTL formula holds on a fair run; for a counterexample, pass the negated property.

    With a `loop`, the path ends in its state of that number again, or else in a pump that starts there. With
    None, it ends in a deadlock, which repeats for ever. That is no run if `fairness_of` the model has
    anything in it.
    """
    trace = replay(model, path, check, loop=loop, fairness=fairness_of(model))
    states = list(trace.states())
    changed = [[variable for variable, _ in move.changes] for move in path.moves]
    if loop is None:
        _require(trace.deadlocked and not fairness_of(model), "is no whole run")
        _require(_is_fair(model, (), [(path.end, None)], check), "ends in an unfair deadlock")
        loop = len(states) - 1
    elif trace.pump is None:
        states.pop()
    else:
        rounds = _rounds(trace, conditions_of(formula), len(temporal_parts(formula)), check)
        states[loop:] = chain(*rounds)
        growing = [model.variable_index[name] for name in trace.growing]
        changed[loop:] = [*changed[loop:-1], changed[-1] + growing] * len(rounds)
        loop = len(states) - len(rounds[-1])

    def values_of(condition: Expr) -> list[bool]:
        support, values = _support(model, condition), [bool(value_in(model, condition, states[0]))]
        for variables, state in zip(changed, states[1:], strict=False):
            if support is None or not support.isdisjoint(variables):
                check()
                values.append(bool(value_in(model, condition, state)))
            else:
                values.append(values[-1])
        return values

    _require(holds_on_lasso(formula, values_of, loop), "shows nothing")
    return trace


def _support(model: Model, condition: Expr) -> set[int] | None:
    """The variables on which the condition depends; None if that may be all."""
    support = set()
    for part in ex.walk(condition):
        if part.op is Op.VAR:
            support.add(part.value)
        elif part.op is Op.ENABLED and part.value not in model.general_events and not model.has_priorities:
            support.update(arc.variable for arc in model.net.arcs_of(part.value))
        elif part.op in (Op.ENABLED, Op.DEADLOCK):
            return None
    return support


def abridged(trace: Trace) -> list[str]:
    """The lines of a trace for a message, without the middle of a long one."""
    lines = str(trace).splitlines()
    if (more := len(lines) - 2 * _LINES_AT_EACH_END) > 1:
        lines[_LINES_AT_EACH_END:-_LINES_AT_EACH_END] = [f"-- {more:,} more lines --"]
    return lines


def confirmed_states(model: Model, path: Path, check: Callable[[], None]) -> Iterator[State]:
    """Confirms each move of the path in turn, and yields the state that it leaves."""
    states = path.states()
    state = next(states)
    _require(semantics.is_initial(model, state), "starts in no initial state")
    for number, (move, after) in enumerate(zip(path.moves, states, strict=True)):
        check()
        _require(bool(semantics.fire(model, move.event, state, after)), f"cannot take step {number + 1}")
        yield state
        state = after
    _require(state == path.end, "ends in the wrong state")


def value_in(model: Model, expr: Expr, state: State) -> int:
    """The value of an expression that has no temporal operator."""
    return semantics.evaluate(expr, state, memo=_StateMemo(model, state))


def evaluator_in(model: Model, state: State) -> Callable[[Expr], int]:
    """`value_in` for many expressions, which may share parts."""
    return partial(semantics.evaluate, state=state, memo=_StateMemo(model, state))


class _StateMemo(dict[Expr, int]):
    """A memo for `evaluate` that also knows which events are enabled, and works that out on demand."""

    def __init__(self, model: Model, state: State) -> None:
        self._model, self._state = model, state

    def __contains__(self, expr: object) -> bool:
        is_leaf = isinstance(expr, Expr) and expr.op in (Op.ENABLED, Op.DEADLOCK)
        return is_leaf or super().__contains__(expr)

    def __missing__(self, leaf: Expr) -> int:
        if leaf.op is Op.DEADLOCK:
            return self.setdefault(leaf, int(_is_deadlock(self._model, self._state)))
        return self.setdefault(leaf, int(semantics.is_enabled(self._model, leaf.value, self._state)))


def _is_deadlock(model: Model, state: State) -> bool:
    return next(semantics.successors(model, state), None) is None


def _is_fair(
    model: Model,
    fairness: Sequence[Fairness],
    steps: Sequence[tuple[State, int | None]],
    check: Callable[[], None],
) -> bool:
    """Whether it is fair to repeat these steps for ever; each is a state and the event that leaves it."""

    def meets(condition: Expr, events: Sequence[int] | None = None) -> bool:
        for state, event in steps:
            check()
            if (events is None or event in events) and value_in(model, condition, state):
                return True
        return False

    for events, strong in model.event_fairness:
        enabled = ex.or_(*map(ex.enabled, events))
        if not meets(ex.TRUE, events) and (meets(enabled) if strong else not meets(ex.not_(enabled))):
            return False
    if any(meets(request) and not meets(response) for request, response in model.compassion):
        return False
    return all(meets(states, events) for states, events in fairness)


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise Unconfirmed(f"a fault in satgen: the trace that it found {fault}")
