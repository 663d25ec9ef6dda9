"""Seeded random models, each with its reachability graph from the explicit search."""

import random
from functools import cache
from itertools import count

from satgen.errors import MemoryLimit, ModelFault
from satgen.model import expressions as ex
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.net import Arc
from satgen.model.oracle import explore


def random_net(rng, extended=False):
    """A plain net; with `extended`, one with inhibitor arcs, resets and priorities too."""
    size = rng.randint(2, 7)
    places = tuple(Variable(f"p{i}", (rng.choice([0, 0, 1, 1, 2, 3]),)) for i in range(size))
    events = []
    for number in range(rng.randint(2, 8)):
        taken = {p: rng.choice([1, 1, 1, 2]) for p in rng.sample(range(size), rng.choice([1, 1, 2]))}
        given = {p: rng.choice([1, 1, 1, 2]) for p in rng.sample(range(size), rng.choice([0, 1, 1, 1, 2]))}
        arcs = {p: Arc(p, taken.get(p, 0), given.get(p, 0) - taken.get(p, 0)) for p in taken | given}
        updates, other = (), rng.randrange(size)
        if extended and rng.random() < 0.4:
            arcs[other] = arcs.get(other, Arc(other, 0, 0))._replace(high=rng.randint(0, 2))
        elif extended and other not in arcs and rng.random() < 0.3:
            updates = (Update(other, (ex.const(0),)),)
        priority = int(extended and rng.random() < 0.1)
        events.append(Event(f"t{number}", tuple(arcs.values()), updates=updates, priority=priority))
    return Model("random-net", places, tuple(events))


def random_number(rng, size, depth=2, leaf=ex.var, faults=False):
    def part():
        return random_number(rng, size, depth - 1, leaf, faults)

    roll = rng.random()
    if depth == 0 or roll < 0.35:
        return leaf(rng.randrange(size)) if rng.random() < 0.7 else ex.const(rng.randint(-1, 3))
    if roll < 0.65:
        return rng.choice([ex.add, ex.add, ex.sub, ex.mul])(part(), part())
    if roll < 0.78:
        divisor = part() if faults and rng.random() < 0.5 else ex.const(rng.choice([2, 3, -2]))
        return rng.choice([ex.div, ex.mod])(part(), divisor)
    if roll < 0.9:
        return ex.ite(random_condition(rng, size, depth - 1, leaf, faults), part(), part())
    index = part()
    return ex.pick(index if faults else ex.mod(index, ex.const(3)), part(), part(), part())


def random_condition(rng, size, depth=2, leaf=ex.var, faults=False):
    if depth == 0 or rng.random() < 0.5:
        compare = rng.choice([ex.eq, ex.ne, ex.ne, ex.le, ex.le, ex.lt])
        return compare(leaf(rng.randrange(size)), random_number(rng, size, depth, leaf, faults))
    parts = [random_condition(rng, size, depth - 1, leaf, faults) for _ in range(rng.randint(2, 3))]
    joined = rng.choice([ex.and_, ex.or_, ex.or_])(*parts)
    return ex.not_(joined) if rng.random() < 0.2 else joined


def random_event_model(rng, faults=False):
    """Guards, choice, constraints on next values, priorities, negative values and several initial states."""
    size = rng.randint(2, 5)
    variables = []
    for index in range(size):
        initial = tuple(rng.sample(range(-1, 3), rng.choice([1, 1, 1, 2])))
        low, high = (-1, 3) if rng.random() < 0.4 else (None, None)
        variables.append(Variable(f"x{index}", initial, "integer", low, high))

    def option():
        value = random_number(rng, size, faults=faults)
        if faults and rng.random() < 0.15:
            return value
        return ex.add(ex.mod(value, ex.const(rng.randint(2, 4))), ex.const(rng.randint(-1, 0)))

    def either(index):
        return rng.choice([ex.var, ex.next_var])(index)

    events = []
    for number in range(rng.randint(1, 5)):
        written = rng.sample(range(size), rng.choice([0, 1, 1, 1, 1, 2, 2]))
        updates = tuple(Update(i, tuple(option() for _ in range(rng.choice([1, 1, 2])))) for i in written)
        guard = random_condition(rng, size, 1, faults=faults) if rng.random() < 0.7 else ex.TRUE
        constraint = random_condition(rng, size, 1, either, faults) if rng.random() < 0.15 else ex.TRUE
        events.append(Event(f"e{number}", (), guard, updates, constraint, int(rng.random() < 0.08)))
    initially = random_condition(rng, size, 1) if rng.random() < 0.15 else ex.TRUE
    return Model("random-events", tuple(variables), tuple(events), initially)


KINDS = {
    "net": random_net,
    "extended": lambda rng: random_net(rng, extended=True),
    "events": random_event_model,
    "faulty": lambda rng: random_event_model(rng, faults=True),
}


@cache
def sample(kind, seed, most_states=300):
    """A model with a few states up to `most_states`, and its graph; None for a graph means a fault."""
    for attempt in count():
        model = KINDS[kind](random.Random(f"{kind} {seed} {attempt}"))
        try:
            graph = explore(model, most_states)
        except MemoryLimit:
            continue
        except ModelFault:
            if kind == "faulty" and all(variable.high is not None for variable in model.variables):
                return model, None
            continue
        if len(graph.states) >= 4 and max(abs(value) for state in graph.states for value in state) < 1000:
            return model, graph
    raise AssertionError


def random_levels(rng, model, grouped=True):
    """A random order, with some levels of several variables."""
    levels = []
    for index in rng.sample(range(len(model.variables)), len(model.variables)):
        if grouped and levels and rng.random() < 0.3:
            levels[-1] += (index,)
        else:
            levels.append((index,))
    return tuple(levels)
