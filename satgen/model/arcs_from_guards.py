"""Turns simple tests and assignments into `Arc`s, which engines fire fastest.

`x < N` with `x: x + 1` is an arc, and so is `s = idle` with `s: busy`. An arc cannot fault, and lets
no negative value through, so only what provably stays in range and above zero is turned.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from satgen.model.expressions import Expr, Op, and_, conjuncts, var
from satgen.model.intervals import Intervals
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.net import Arc

Span = tuple[int, float]  # the least and the greatest value that passes
_ANY: Span = (0, math.inf)


def with_arcs_from_guards(model: Model, check: Callable[[], None]) -> Model:
    """The same behaviour, with as much of each event in its arcs as can be."""
    if model.arcs_only:
        return model
    events, general = list(model.events), model.general_events
    signed = _signed(list(general.values()), model.variables)
    for index, event in general.items():
        check()
        events[index] = _with_arcs(event, model.variables, signed)
    return replace(model, events=events)


def simplified(event: Event, variables: Sequence[Variable]) -> Event:
    """Without the tests that its guard and the declared ranges settle, such as whether a queue has a head."""
    if event.arcs_only:
        return event
    known, tests = Intervals(variables), []
    for conjunct in conjuncts(event.guard):
        for test in conjuncts(known.simplified(conjunct)):
            tests.append(test)
            known.assume(test)
    updates = (
        Update(index, tuple(dict.fromkeys(map(known.simplified, options))))
        for index, options in event.updates
    )
    return event._replace(
        guard=and_(*tests), updates=tuple(updates), constraint=known.simplified(event.constraint)
    )


def _signed(events: Sequence[Event], variables: Sequence[Variable]) -> set[int]:
    """The variables that may be negative, by a syntactic test of each assignment."""
    unranged = {i for i, v in enumerate(variables) if v.kind == "integer" and (v.low is None or v.low < 0)}
    signed = {index for index in unranged if min(variables[index].initial) < 0}
    copies: dict[int, list[int]] = {}
    for event in events if unranged else ():
        spans, _ = _spans(event, ())
        for index, options in event.updates:
            for option in options if index in unranged else ():
                step = _step(option, index)
                if option.op is Op.VAR:
                    copies.setdefault(option.value, []).append(index)
                elif option.op is Op.CONST:
                    signed.update([index] * (option.value < 0))
                elif step is None or spans.get(index, _ANY)[0] + step < 0:
                    signed.add(index)
    unvisited = list(signed)
    while unvisited:
        fresh = set(copies.pop(unvisited.pop(), ())) - signed
        signed |= fresh
        unvisited += fresh
    return signed


def _with_arcs(event: Event, variables: Sequence[Variable], signed: Collection[int]) -> Event:
    spans, rest = _spans(event, signed)
    deltas = {arc.variable: arc.delta for arc in event.arcs}
    updates = []
    for update in event.updates:
        index = update.variable
        delta = None if index in signed else _delta(update, spans.get(index, _ANY), variables[index])
        if delta is None:
            updates.append(update)
        else:
            deltas[index] = delta
    arcs = []
    for index in {**spans, **deltas}:
        (low, high), delta = spans.get(index, _ANY), deltas.get(index, 0)
        if low or delta or high < math.inf:
            arcs.append(Arc(index, low, delta, None if high == math.inf else int(high)))
    return event._replace(arcs=tuple(arcs), guard=and_(*rest), updates=tuple(updates))


def _spans(event: Event, signed: Collection[int]) -> tuple[dict[int, Span], list[Expr]]:
    """What the arcs and the guard ask of single variables, and the rest of the guard."""
    spans = {arc.variable: (arc.low, math.inf if arc.high is None else arc.high) for arc in event.arcs}
    tests = conjuncts(event.guard)
    # A later test must not be moved ahead of a fault, and hide it.
    movable = next((index for index, test in enumerate(tests) if test.partial), len(tests))
    return spans, [*narrow_spans(spans, tests[:movable], signed), *tests[movable:]]


def narrow_spans(spans: dict[int, Span], tests: Sequence[Expr], signed: Collection[int]) -> list[Expr]:
    """Adds to `spans` what the tests ask of single variables that are never negative. Returns the others."""
    rest = []
    for test in tests:
        found = _test(test)
        if found is None or found[0] in signed or found[1][1] < 0:
            rest.append(test)
        else:
            index, (low, high) = found
            known = spans.get(index, _ANY)
            spans[index] = max(low, known[0]), min(high, known[1])
    return rest


def _test(conjunct: Expr) -> tuple[int, Span] | None:
    negated = conjunct.op is Op.NOT
    test = conjunct.args[0] if negated else conjunct
    if test.op is Op.VAR:
        return test.value, (0, 0) if negated else (1, 1)
    if test.op not in (Op.EQ, Op.LE) or {arg.op for arg in test.args} != {Op.VAR, Op.CONST}:
        return None
    variable_first = test.args[0].op is Op.VAR
    index, value = (arg.value for arg in (test.args if variable_first else reversed(test.args)))
    if test.op is Op.EQ:
        return (index, (value, value)) if not negated else (index, (1, math.inf)) if value == 0 else None
    if variable_first:
        return index, (value + 1, math.inf) if negated else (0, value)
    return index, (0, value - 1) if negated else (value, math.inf)


def _step(option: Expr, index: int) -> int | None:
    """`k`, if `option` is the variable plus `k`."""
    if option.op is Op.ADD and len(option.args) == 2 and option.args[1].op is Op.CONST:
        return option.args[1].value if option.args[0] is var(index) else None
    return 0 if option is var(index) else None


def _delta(update: Update, span: Span, variable: Variable) -> int | None:
    if len(update.options) != 1:
        return None
    (option,), (low, high) = update.options, span
    delta = option.value - low if option.op is Op.CONST and low == high else _step(option, update.variable)
    if not delta:
        return delta
    if variable.symbols:
        return delta if low == high and any(number == low + delta for number, _ in variable.symbols) else None
    ceiling = 1 if variable.kind == "boolean" else math.inf if variable.high is None else variable.high
    fits = low + delta >= max(variable.low or 0, 0) if delta < 0 else high + delta <= ceiling
    return delta if fits else None
