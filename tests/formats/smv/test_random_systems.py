"""Random SMV systems, against their transition relation read directly from the language's definition."""

import random
from itertools import product

import pytest

from satgen.model.oracle import explore
from tests.smv_texts import smv, states

NAMES = ("a", "b", "c", "d")
VALUES = range(3)
STATES = [dict(zip(NAMES, values, strict=True)) for values in product(VALUES, repeat=len(NAMES))]


# Each maker gives SMV text, and its meaning as a function of the current and the next state.
def number(rng, now, later):
    choice = rng.random()
    if later and choice < 0.3:
        name = rng.choice(later)
        return f"next({name})", lambda s, t: t[name]
    if now and choice < 0.7:
        name, step = rng.choice(now), rng.choice((0, 0, 1))
        return f"({name} + 1) mod 3" if step else name, lambda s, t: (s[name] + step) % 3
    value = rng.choice(VALUES)
    return str(value), lambda s, t: value


def condition(rng, now, later, depth=2):
    if depth and rng.random() < 0.6:
        (left, f), (right, g) = (condition(rng, now, later, depth - 1) for _ in range(2))
        sign, join = rng.choice([("|", max), ("|", max), ("&", min), ("->", lambda x, y: x <= y)])
        return f"({left} {sign} {right})", lambda s, t: join(f(s, t), g(s, t))
    (left, f), (right, g) = number(rng, now, later), number(rng, now, later)
    sign, compare = rng.choice([("=", int.__eq__), ("=", int.__eq__), ("!=", int.__ne__), ("<=", int.__le__)])
    return f"{left} {sign} {right}", lambda s, t: compare(f(s, t), g(s, t))


def choice_of(rng, now, later, depth=2):
    if not depth or rng.random() < 0.4:
        text, f = number(rng, now, later)
        return text, lambda s, t: {f(s, t)}
    (left, f), (right, g) = (choice_of(rng, now, later, depth - 1) for _ in range(2))
    if rng.random() < 0.4:
        return f"{{{left}, {right}}}", lambda s, t: f(s, t) | g(s, t)
    test, holds = condition(rng, now, later, 1)
    return f"case {test}: {left}; TRUE: {right}; esac", lambda s, t: f(s, t) if holds(s, t) else g(s, t)


class RandomSystem:
    def __init__(self, seed):
        rng = random.Random(seed)
        self.processes = [{} for _ in range(rng.choice((1, 3)))]
        self.starts, self.holds, self.allows = [], [], []
        self.bodies = [""] * len(self.processes)
        ranked = rng.sample(NAMES, len(NAMES))  # a variable may depend on those before it
        for rank, name in enumerate(ranked):
            self.assign(rng, name, ranked[:rank])
        for section, tests in (("INIT", self.starts), ("INVAR", self.holds), ("TRANS", self.allows)):
            if rng.random() < (0.7 if section == "TRANS" else 0.2):
                text, test = condition(rng, NAMES, NAMES * (section == "TRANS"))
                self.bodies[0] += f" {section} {text}"
                tests.append(test)

    def assign(self, rng, name, earlier):
        always = rng.random() < 0.2
        if always or rng.random() < 0.8:
            text, options = choice_of(rng, earlier, ())
            self.bodies[0] += f" ASSIGN {name if always else f'init({name})'} := {text};"
            (self.holds if always else self.starts).append(lambda s, t: s[name] in options(s, t))
        for index, process in enumerate(self.processes):
            if not always and rng.random() < 0.5:
                text, process[name] = choice_of(rng, NAMES, earlier)
                self.bodies[index] += f" ASSIGN next({name}) := {text};"

    def text(self):
        others, formals = range(1, len(self.processes)), ", ".join(NAMES)
        declared = [f"{name}: 0..2;" for name in NAMES] + [f"p{k}: process m{k}({formals});" for k in others]
        modules = [f"\nMODULE m{k}({formals}) {self.bodies[k]}" for k in others]
        return f"VAR {' '.join(declared)} {self.bodies[0]} {''.join(modules)}"

    def initial(self):
        return {tuple(s.values()) for s in STATES if all(test(s, s) for test in self.starts + self.holds)}

    def successors(self, state):
        s, held = dict(zip(NAMES, state, strict=True)), set().union(*self.processes)
        return {
            tuple(t.values())
            for t, process in product(STATES, self.processes)
            if all(t[name] in process[name](s, t) if name in process else t[name] == s[name] for name in held)
            and all(test(t, t) for test in self.holds)
            and all(test(s, t) for test in self.allows)
        }


@pytest.mark.parametrize("first", range(0, 100, 50))
def test_the_events_are_the_transition_relation(first):
    for seed in range(first, first + 50):
        system = RandomSystem(seed)
        model = smv(system.text())
        graph = explore(model)
        assert set(graph.states[: graph.initial]) == system.initial(), seed
        for state, moves in zip(graph.states, graph.moves, strict=True):
            assert {graph.states[target] for _, target in moves} == system.successors(state), seed
        assert states(model) == len(graph.states)
