from dataclasses import replace

import pytest

from satgen.model.choices import choices_as_constraints
from satgen.model.expressions import Op
from satgen.model.lowering import lower
from satgen.model.model import Event
from satgen.model.oracle import explore
from tests.smv_texts import smv

MODELS = [
    "VAR x: 0..5; b: boolean; ASSIGN init(x) := 0; next(x) := case b: 1..3; x = 3: {0, 5}; TRUE: x; esac;",
    "VAR x: -2..2; y: -2..2; ASSIGN init(x) := 1; init(y) := 0; next(x) := {-x, y}; next(y) := {x, -y, 2};",
    "VAR t: {p, q, r}; s: {p, r}; ASSIGN init(s) := p; next(s) := (t = q ? r : p) union s;",
]


def steps(model):
    graph = explore(model)
    return {
        (state, graph.states[to])
        for state, moves in zip(graph.states, graph.moves, strict=True)
        for _, to in moves
    }


@pytest.mark.parametrize("text", MODELS)
def test_a_choice_as_a_constraint_is_the_same_relation(text):
    model = smv(text)
    rule = choices_as_constraints(lower(model).rules[0], model.variables)
    assert all(option.op is Op.CONST for update in rule.updates for option in update.options)
    assert steps(replace(model, events=(Event("step", *rule),))) == steps(model)


def test_a_wide_range_is_not_spelt_out():
    model = smv("VAR x: 0..999; ASSIGN init(x) := 0; next(x) := {x, (x + 1) mod 1000};")
    (rule,) = lower(model).rules
    assert choices_as_constraints(rule, model.variables) == rule
