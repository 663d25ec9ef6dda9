"""What a model means, one state at a time. No symbolic engine computes with this code."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import product

from satgen.descent import recursive
from satgen.errors import MemoryLimit, ModelFault
from satgen.model.events import NetEvents
from satgen.model.expressions import TRUE, Expr, Op, conjuncts, variables_of, walk
from satgen.model.fault_causes import cause_of
from satgen.model.initial_values import packed
from satgen.model.labels import called, shown_place
from satgen.model.model import Event, Model, State, Variable
from satgen.model.net import MAX_VALUE
from satgen.model.origins import Origins, origin_of

_MOST_VALUES_SHOWN = 12
_LEVELS_BETWEEN_STACK_TESTS = 100
_CONDITIONS = (Op.EQ, Op.AND, Op.OR, Op.NOT)


class Undefined(ArithmeticError):
    """`expr` has no value in the state at hand."""

    def __init__(self, cause: str, expr: Expr) -> None:
        super().__init__(cause)
        self.expr = expr


def evaluate(
    expr: Expr, state: State, after: State = (), memo: dict[Expr, int] | None = None, depth: int = 1
) -> int:
    """The value of a plain expression; `after` gives the next values."""
    if expr.op is Op.CONST:
        return expr.value
    if expr.op is Op.VAR:
        return state[expr.value]
    if expr.op is Op.NEXT:
        return after[expr.value]
    memo = {} if memo is None else memo
    if expr in memo:
        return memo[expr]
    # Plain loops keep this to one frame of the stack for each level of the expression.
    op, args = expr.op, expr.args
    below = evaluate if depth % _LEVELS_BETWEEN_STACK_TESTS else recursive(evaluate)
    if op in (Op.AND, Op.OR):
        value = int(op is Op.AND)
        for arg in args:
            if bool(below(arg, state, after, memo, depth + 1)) != value:
                value = 1 - value
                break
    elif op is Op.ITE:
        value = below(
            args[1 if below(args[0], state, after, memo, depth + 1) else 2], state, after, memo, depth + 1
        )
    elif op is Op.PICK:
        index = below(args[0], state, after, memo, depth + 1)
        if not 0 <= index < len(args) - 1:
            raise Undefined(_why_no_cell(expr), args[0])
        value = below(args[1 + index], state, after, memo, depth + 1)
    else:
        operands = []
        for arg in args:
            operands.append(below(arg, state, after, memo, depth + 1))
        value = _apply(expr, operands)
    memo[expr] = value = int(value)
    return value


def _apply(expr: Expr, operands: list[int]) -> int:
    """The value of an operator that needs all its operands."""
    match expr.op:
        case Op.ADD:
            return sum(operands)
        case Op.MUL:
            return operands[0] * operands[1]
        case Op.DIV | Op.MOD:
            dividend, divisor = operands
            if divisor == 0:
                raise Undefined("division by zero", expr)
            return dividend // divisor if expr.op is Op.DIV else dividend % divisor
        case Op.BIT_AND:
            return operands[0] & operands[1]
        case Op.BIT_OR:
            return operands[0] | operands[1]
        case Op.BIT_XOR:
            return operands[0] ^ operands[1]
        case Op.EQ:
            return operands[0] == operands[1]
        case Op.LE:
            return operands[0] <= operands[1]
        case Op.NOT:
            return not operands[0]
    raise ValueError(f"{expr.op.name} has no value in a single state")


def _why_no_cell(pick: Expr) -> str:
    """Readers also use a PICK to fault on purpose: with no cells, or with one indexed by a clash."""
    index, *cells = pick.args
    if not cells:
        return cause_of(pick) or "a case with no true condition, or a value outside its type"
    if len(cells) == 1 and (index is TRUE or index.op in _CONDITIONS):
        return "two assignments to one variable at once"
    return "an index outside its array"


def initial_states(model: Model) -> Iterator[State]:
    """Searches depth first, and tests each conjunct of `initially` as soon as its variables are set."""
    due: list[list[Expr]] = [[] for _ in range(len(model.variables) + 1)]
    depth = 0
    for conjunct in conjuncts(model.initially):
        needs = max(variables_of(conjunct), default=-1) + 1
        depth = max(depth, needs)
        due[depth if conjunct.partial else needs].append(conjunct)
    stack: list[State] = [()]
    while stack:
        prefix = stack.pop()
        if not all(_holds_initially(model, conjunct, prefix) for conjunct in due[len(prefix)]):
            continue
        if len(prefix) == depth:
            rest = product(*(packed(variable.initial) for variable in model.variables[depth:]))
            yield from (prefix + tail for tail in rest)
        else:
            stack.extend((*prefix, v) for v in reversed(packed(model.variables[len(prefix)].initial)))


def is_initial(model: Model, state: State) -> bool:
    offered = all(value in variable.initial for variable, value in zip(model.variables, state, strict=True))
    return offered and _holds_initially(model, model.initially, state)


def _holds_initially(model: Model, condition: Expr, state: State) -> bool:
    try:
        return bool(evaluate(condition, state))
    except Undefined as fault:
        where = model.events[0].where if model.events else None
        line = where.initially.get(_faulty_conjunct(condition, state)) if isinstance(where, Origins) else None
        raise ModelFault(f"the initial states: {fault}{when(model, fault.expr, state)}", line) from None


def _faulty_conjunct(condition: Expr, state: State, after: State = ()) -> Expr:
    for conjunct in conjuncts(condition):
        try:
            evaluate(conjunct, state, after)
        except Undefined:
            return conjunct
    return condition


def successors(model: Model, state: State) -> Iterator[tuple[int, State]]:
    """Each distinct pair of an event's index and a state that it leads to."""
    general, priorities = model.general_events, model.priorities
    ready = meeting_arcs(model, state)
    if general or priorities:
        ready = [index for index in ready if index not in general or _is_ready(model, general[index], state)]
    highest = max(map(priorities.__getitem__, ready), default=0) if priorities else 0
    for index in ready:
        if not priorities or priorities[index] == highest:
            for after in _outcomes(model, model.events[index], state):
                yield index, after


def meeting_arcs(model: Model, state: State) -> Iterable[int]:
    """The events whose arcs let them fire."""
    if isinstance(model.events, NetEvents):
        return model.net.enabled(state)
    return [index for index, event in enumerate(model.events) if _meets_arcs(event, state)]


def fire(model: Model, index: int, state: State, only: State | None = None) -> list[State]:
    """The states that one event leads to; none if it is not enabled. With `only`, no other is tried."""
    if not _has_turn(model, model.events[index], state):
        return []
    return [after for after in _outcomes(model, model.events[index], state, only) if only in (None, after)]


def is_enabled(model: Model, index: int, state: State) -> bool:
    """Whether the event leads anywhere. It may have too many outcomes to list."""
    event = model.events[index]
    return _has_turn(model, event, state) and next(_outcomes(model, event, state), None) is not None


def _has_turn(model: Model, event: Event, state: State) -> bool:
    rivals = (model.events[index] for index in model.events_above(event.priority))
    return _is_ready(model, event, state) and not any(_is_ready(model, other, state) for other in rivals)


def _is_ready(model: Model, event: Event, state: State) -> bool:
    if not _meets_arcs(event, state):
        return False
    return event.guard is TRUE or bool(_value(model, event, event.guard, state))


def _meets_arcs(event: Event, state: State) -> bool:
    for place, low, _, high in event.arcs:
        if state[place] < low or (high is not None and state[place] > high):
            return False
    return True


def _outcomes(model: Model, event: Event, state: State, only: State | None = None) -> Iterator[State]:
    after = list(state)
    for arc in event.arcs:
        if arc.delta:
            after[arc.variable] = _in_range(model, event, arc.variable, state[arc.variable] + arc.delta)
    offers = [
        dict.fromkeys(
            _in_range(model, event, index, _value(model, event, option, state, assigned=index))
            for option in options
        )
        for index, options in event.updates
    ]
    if only is not None:
        offers = [
            {only[index]: None} if only[index] in offer else {}
            for (index, _), offer in zip(event.updates, offers, strict=True)
        ]
    if event.constraint is not TRUE:
        yield from _constrained(model, event, state, tuple(after), offers)
        return
    for values in product(*offers):
        for update, value in zip(event.updates, values, strict=True):
            after[update.variable] = value
        yield tuple(after)


def _constrained(
    model: Model, event: Event, state: State, start: State, offers: list[dict[int, None]]
) -> Iterator[State]:
    """Searches depth first, so that a constraint over many free variables prunes their product."""
    if not all(offers):
        return
    due = _due_conjuncts(event.constraint, tuple(update.variable for update in event.updates))
    stack = [(0, start)]
    while stack:
        depth, after = stack.pop()
        if not all(_value(model, event, conjunct, state, after) for conjunct in due[depth]):
            continue
        if depth == len(offers):
            yield after
        else:
            at = event.updates[depth].variable
            stack += [(depth + 1, (*after[:at], v, *after[at + 1 :])) for v in reversed(offers[depth])]


@lru_cache(maxsize=1024)
def _due_conjuncts(constraint: Expr, written: tuple[int, ...]) -> list[list[Expr]]:
    """Those to test once so many variables are set. None passes, or is passed by, one that may fault."""
    position = {variable: count for count, variable in enumerate(written, 1)}
    due: list[list[Expr]] = [[] for _ in range(len(written) + 1)]
    floor = deepest = 0
    for conjunct in conjuncts(constraint):
        needs = max((position.get(e.value, 0) for e in walk(conjunct) if e.op is Op.NEXT), default=0)
        deepest = max(deepest, needs)
        floor = deepest if conjunct.partial else floor
        due[max(floor, needs)].append(conjunct)
    return due


def _value(
    model: Model, event: Event, expr: Expr, state: State, after: State = (), assigned: int | None = None
) -> int:
    try:
        return evaluate(expr, state, after)
    except Undefined as fault:
        part = _faulty_conjunct(expr, state, after) if assigned is None else model.variables[assigned].name
        cause = f"event {called(model, event)}: {fault}{when(model, fault.expr, state)}"
        raise ModelFault(cause, origin_of(event.where, part)) from None


def when(model: Model, expr: Expr, state: State) -> str:
    """The end of a message: the values that the expression depends on."""
    shown = sorted(index for index in variables_of(expr) if index < len(state))[:_MOST_VALUES_SHOWN]
    values = ((model.variables[index], state[index]) for index in shown)
    pairs = [f"{shown_place(model, variable.name)} = {variable.show(value)}" for variable, value in values]
    return f" when {', '.join(pairs)}" if pairs else ""


def _in_range(model: Model, event: Event, index: int, value: int) -> int:
    variable = model.variables[index]
    allowed = _violated_range(variable, value)
    if allowed:
        place = shown_place(model, variable.name)
        cause = f"event {called(model, event)} sets {place} to {value}, outside {allowed}"
        raise ModelFault(cause, origin_of(event.where, variable.name))
    if abs(value) > MAX_VALUE:
        growth = f"event {called(model, event)} takes {shown_place(model, variable.name)} past 2^62"
        raise MemoryLimit(f"{growth}, the largest value that satgen holds")
    return value


def _violated_range(variable: Variable, value: int) -> str | None:
    if variable.kind == "enumeration":
        if all(value != number for number, _ in variable.symbols):
            return "{" + ", ".join(symbol for _, symbol in variable.symbols) + "}"
        return None
    low = 0 if variable.low is None and variable.kind != "integer" else variable.low
    high = 1 if variable.kind == "boolean" else variable.high
    if (low is not None and value < low) or (high is not None and value > high):
        return f"its range {'' if low is None else low}..{'' if high is None else high}"
    return None
