"""Circuits with arbitrary gate delays, whose gates saturation fires one at a time."""

import random

import pytest

from satgen.limits import Limits
from satgen.model.lowering import lower
from satgen.model.oracle import explore
from satgen.model.solo_moves import solo_moves
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings
from tests.smv_texts import smv

GATES = 7


def random_circuit(seed):
    """Its constraints may fail at first, speak of both states, or bind only one of two processes."""
    rng = random.Random(seed)
    names = [f"g{k}" for k in range(GATES)]

    def literal(later=0.0):
        name = rng.choice(names)
        return rng.choice(["", "!"]) + (f"next({name})" if rng.random() < later else name)

    def gate(name):
        return f"next({name}) := ({literal()} {rng.choice(['|', 'xor'])} {literal()}) union {name};"

    starts = " ".join(f"init({name}) := {rng.choice(['FALSE', 'TRUE'])};" for name in names[1:])
    clauses = [f"TRANS {literal(1)} | {literal(rng.choice([1, 1, 0]))}" for _ in range(2)]
    clauses += [f"INVAR {literal()} | {literal()}"] * rng.randrange(2)
    own, formals = rng.choice([GATES, GATES, 5]), ", ".join(names)
    text = f"VAR {' '.join(f'{name}: boolean;' for name in names)}"
    text += f" p: process other({formals});" * (own < GATES)
    text += f" ASSIGN {starts} {' '.join(map(gate, names[:own]))} {' '.join(clauses)}"
    return text + f" MODULE other({formals}) ASSIGN {' '.join(map(gate, names[own:]))}" * (own < GATES)


def test_they_add_no_state():
    split = 0
    for seed in range(60):
        model = smv(random_circuit(seed))
        split += bool(solo_moves(model))
        assert count_states(model, Settings(order="declared"), Limits()).states == len(
            explore(model).states
        ), seed
    assert split > 30


def arbiters(count, kind="", start="FALSE"):
    """Each lets at most one of its two outputs rise."""
    instances = " ".join(f"a{k}: {kind} arbiter;" for k in range(count))
    return smv(f"""VAR {instances} MODULE arbiter VAR x: boolean; y: boolean;
        ASSIGN init(x) := {start}; init(y) := {start}; next(x) := !x union x; next(y) := !y union y;
        TRANS !(next(x) & next(y))""")


def test_a_constraint_that_always_holds_binds_only_the_gates_that_it_names():
    model = arbiters(20)
    assert [len(move.support()) for move in solo_moves(model)] == [2] * 40
    assert count_states(model, Settings(), Limits()).states == 3**20
    assert [len(rule.support()) for rule in lower(arbiters(3, "process")).rules] == [0, 2, 2, 2]


@pytest.mark.parametrize("kind, states", [("", 1 + 3**4), ("process", 1)])
def test_a_constraint_that_fails_at_first_binds_every_step(kind, states):
    assert count_states(arbiters(4, kind, "TRUE"), Settings(), Limits()).states == states
