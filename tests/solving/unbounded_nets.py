"""Seeded unbounded nets, and what their markings nearest the start say about any question.

It shares nothing with the techniques: a pump is fired round after round, and never reasoned about.
"""

import random
from dataclasses import replace
from functools import cache
from itertools import count, islice
from types import SimpleNamespace

from satgen.model import expressions as ex
from satgen.model.expressions import Op
from satgen.model.semantics import evaluate, fire, initial_states, successors
from tests.checking.explicit_ltl import holds_on_every_path
from tests.random_models import random_net

_ROUNDS = 30  # of a pump; by then every place that grows has passed the constants in these tests


def nearest_markings(model, expanded):
    markings = list(initial_states(model))
    seen = set(markings)
    for marking in islice(markings, expanded):
        markings += sorted(fresh := {after for _, after in successors(model, marking)} - seen)
        seen |= fresh
    return markings


@cache
def unbounded_net(seed, extended):
    """Or, rarely, just a large one; with at least 1,500 of its markings."""
    for attempt in count():
        model = random_net(random.Random(f"{seed} {attempt}"), extended)
        if len(markings := nearest_markings(model, 1500)) > 1500:
            return model, markings
    raise AssertionError


def random_atom(rng, model, markings):
    roll = rng.random()
    if roll < 0.25:
        return ex.DEADLOCK if roll < 0.07 else ex.enabled(rng.randrange(len(model.events)))
    first, second = map(ex.var, rng.sample(range(len(model.variables)), 2))
    number = rng.choice([first, first, first, ex.add(first, second), ex.sub(first, second)])
    compare = rng.choice([ex.le, ex.ne, ex.eq, lambda a, b: ex.le(b, a)])
    return compare(number, ex.const(min(evaluate(number, rng.choice(markings[:8])), 5)))


def holds_in(model, condition, marking):
    def known(leaf):
        if leaf.op is Op.ENABLED:
            return ex.const(bool(fire(model, leaf.value, marking)))
        return ex.const(not list(successors(model, marking))) if leaf.op is Op.DEADLOCK else leaf

    return bool(evaluate(ex.substitute(condition, known), marking))


def fired(model, trace):
    """The markings and events of a trace, with its pump repeated; and where the run repeats."""
    events, loop = [move.event for move in trace.path.moves], trace.loop
    if trace.pump is not None:
        pump = events[trace.pump :]
        events += pump * _ROUNDS
        loop = len(events) - len(pump)
    markings = list(initial_states(model))
    for event in events:
        markings += fire(model, event, markings[-1])
    assert len(markings) == len(events) + 1 and markings[len(trace.path.moves)] == trace.path.end
    assert trace.loop is None or markings[loop] == markings[-1]
    return markings, events, loop


def is_counterexample(model, trace, formula):
    """Whether the trace is a fair run that breaks the LTL formula."""
    markings, events, loop = fired(model, trace)
    if loop is None:
        if model.fairness or list(successors(model, markings[-1])):
            return False
        events, loop = [*events, None], len(events)
    cycle = list(zip(markings[loop:], events[loop:], strict=False))
    for members, strong in model.event_fairness:
        enabled = [any(fire(model, event, marking) for event in members) for marking, _ in cycle]
        if (any if strong else all)(enabled) and not any(event in members for _, event in cycle):
            return False
    for states, members in model.fairness:
        if not any(holds_in(model, states, m) and (members is None or e in members) for m, e in cycle):
            return False
    leaves = [part for part in ex.walk(formula) if part.op in (Op.ENABLED, Op.DEADLOCK)]
    states = [
        (*marking, *(holds_in(model, leaf, marking) for leaf in leaves))
        for marking in markings[: len(events)]
    ]
    named = {leaf: ex.var(len(model.variables) + number) for number, leaf in enumerate(leaves)}
    moves = [[(0, after)] for after in [*range(1, len(events)), loop]]
    line = SimpleNamespace(states=states, moves=moves, initial=1)
    unfair = replace(model, fairness=(), event_fairness=())
    return not holds_on_every_path(unfair, line, ex.substitute(formula, lambda leaf: named.get(leaf, leaf)))


def ctl_bounds(model, markings):
    """For a CTL formula without fairness: its value as far as these markings decide it, or else None."""
    steps = {marking: [after for _, after in successors(model, marking)] for marking in markings}

    @cache
    def holding(formula, surely):
        """Where it surely holds, or where it may."""
        if not formula.temporal:
            return {marking for marking in steps if holds_in(model, formula, marking)}
        if formula.op is Op.NOT:
            return steps.keys() - holding(formula.args[0], not surely)
        parts = [holding(arg, surely) for arg in formula.args]
        if formula.op in (Op.AND, Op.OR):
            return (set.intersection if formula.op is Op.AND else set.union)(*parts)
        quantifier, kind = formula.op.name

        def before(targets):
            some = any if quantifier == "E" else all
            return {m for m in steps if some(a in targets if a in steps else not surely for a in steps[m])}

        if kind == "X":
            return before(parts[0])
        found, last, ends = parts[-1], None, {marking for marking in steps if not steps[marking]}
        while found != last:
            last, through = found, parts[0] if kind == "U" else steps.keys()
            found = (
                found & (before(found) | ends) if kind == "G" else found | (before(found) - ends) & through
            )
        return found

    def value(formula):
        surely, possibly = (markings[0] in holding(formula, side) for side in (True, False))
        return surely if surely == possibly else None

    return value
