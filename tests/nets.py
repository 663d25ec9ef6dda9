"""Small nets written as text, and random ones grown so that each reduction rule finds work."""

import random
from collections import Counter

from satgen.errors import MemoryLimit
from satgen.model.model import Event, Model, Variable
from satgen.model.net import Arc
from satgen.model.oracle import explore


def build(tokens, transitions):
    """`transitions` are pairs of bags of place names."""
    names = list(dict.fromkeys([*tokens, *(place for pair in transitions for bag in pair for place in bag)]))
    number = {name: index for index, name in enumerate(names)}
    events = (
        Event(f"t{index}", tuple(Arc(number[p], takes[p], gives[p] - takes[p]) for p in takes + gives))
        for index, (takes, gives) in enumerate(transitions)
    )
    return Model("net", tuple(Variable(name, (tokens.get(name, 0),)) for name in names), tuple(events))


def net(text, **tokens):
    """`net("p p > q; q >", p=2)`"""
    sides = (transition.split(">") for transition in text.split(";") if transition)
    return build(tokens, [(Counter(takes.split()), Counter(gives.split())) for takes, gives in sides])


def shuffled(model, rng):
    places = rng.sample(range(len(model.variables)), len(model.variables))
    number = {place: index for index, place in enumerate(places)}
    events = [
        e._replace(arcs=tuple(a._replace(variable=number[a.variable]) for a in e.arcs)) for e in model.events
    ]
    variables = tuple(model.variables[place]._replace(name=f"v{number[place]}") for place in places)
    return Model(model.name, variables, tuple(rng.sample(events, len(events))))


def explicit_figures(graph, model=None):
    """With the model, the codes of its enumerations are left out of the maxima."""
    rows = graph.states
    if model:
        rows = [
            [n for n, v in zip(row, model.variables, strict=True) if v.kind != "enumeration"] for row in rows
        ]
    values = [value for row in rows for value in row]
    return len(graph.states), graph.edges, max(values, default=0), max(map(sum, rows), default=0)


def figures_of(count):
    return count.states, count.edges, count.max_tokens_in_place, count.max_tokens_per_marking


class _Growth:
    """Each step adds what one rule removes, now and then with a flaw that must stop the rule."""

    def __init__(self, rng):
        self.rng = rng
        self.tokens = {f"p{i}": rng.choice([0, 1, 2, 3, 7]) for i in range(rng.randint(1, 3))}
        self.transitions = [(self.bag(1), self.bag(0)) for _ in range(rng.randint(1, 3))]

    def bag(self, least):
        return Counter(self.rng.choices(list(self.tokens), k=self.rng.choice([least, 1, 1, 1, 2])))

    def place(self):
        return self.rng.choice(list(self.tokens))

    def fresh(self, tokens=0):
        name = f"p{len(self.tokens)}"
        self.tokens[name] = tokens + (self.rng.random() < 0.08)
        return name

    def move(self, source, target):
        self.transitions.append((Counter([source]), Counter([target])))

    def redirect(self, old, new, sides):
        for pair in self.transitions:
            for side in sides:
                if old in pair[side] and self.rng.random() < 0.7:
                    pair[side][new] = pair[side].pop(old)

    def chain(self):
        old, new = self.place(), self.fresh()
        self.redirect(old, new, [0, 1] if self.rng.random() < 0.1 else [0])
        self.move(old, new)

    def loop(self):
        old, new = self.place(), self.fresh()
        self.redirect(old, new, [0, 1])
        self.move(old, new)
        self.move(new, old)

    def total(self):
        terms = self.bag(1)
        new = self.fresh(sum(self.tokens[p] * n for p, n in terms.items()))
        self.tokens[new] = max(0, self.tokens[new] - (self.rng.random() < 0.1))
        for takes, gives in self.transitions:
            taken, given = (sum(bag[p] * n for p, n in terms.items()) for bag in (takes, gives))
            slack = self.rng.choice([0, min(taken, given), min(taken, given), -1 if taken else 0])
            takes += Counter({new: taken - slack})
            gives += Counter({new: given - slack})

    def machine(self):
        old, new, idle = self.place(), self.fresh(), self.fresh(self.rng.choice([0, 1, 1, 2]))
        busy = self.fresh()
        self.redirect(old, new, [0])
        self.transitions += [(Counter([old, idle]), Counter([busy])), (Counter([busy]), Counter([new, idle]))]
        if self.rng.random() < 0.8:
            self.move(new, old)

    def pocket(self):
        old, empty, full = self.place(), self.fresh(self.rng.choice([1, 2, 3])), self.fresh()
        self.transitions += [
            (Counter([old, empty]), Counter([full])),
            (Counter([full]), Counter([old, empty])),
        ]

    def shortcut(self):
        (takes, gives), (then_takes, then_gives) = self.rng.choices(self.transitions, k=2)
        extra = self.bag(0) if self.rng.random() < 0.3 else Counter()
        needs = takes + (then_takes - gives) + extra
        self.transitions.append((needs, needs - takes + gives - then_takes + then_gives))

    def noise(self):
        self.transitions.append((self.bag(1), self.bag(0)))


def grown_net(seed, most_states=1500):
    """A random net and its reachability graph."""
    for attempt in range(1000):
        rng = random.Random(f"{seed} {attempt}")
        growth = _Growth(rng)
        steps = [growth.chain] * 3 + [growth.total] * 3 + [growth.loop, growth.machine, growth.shortcut]
        for step in rng.choices([*steps, growth.pocket, growth.noise], k=rng.randint(1, 7)):
            step()
        model = shuffled(build(growth.tokens, growth.transitions), rng)
        try:
            graph = explore(model, most_states)
        except MemoryLimit:
            continue
        if len(graph.states) > 2:
            return model, graph
    raise AssertionError
