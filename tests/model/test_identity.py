import os
import subprocess
import sys
from dataclasses import replace

import pytest

from satgen.errors import Location
from satgen.model.expressions import add, const, le, not_, or_, var
from satgen.model.identity import model_hash
from satgen.model.model import Array, Event, Model, Property, Variable
from satgen.model.net import Arc

EVENT = Event("t", (Arc(0, 1, -1), Arc(1, 0, 1)), le(add(var(0), var(1)), const(5)))
MODEL = Model(
    "net",
    (Variable("p", (2,)), Variable("q")),
    (EVENT,),
    parameters={"N": 2, "K": 1},
    arrays={"a": Array((range(2),), (0, 1))},
    valuation=frozenset("FMT"),
)


def test_where_a_model_was_written_does_not_count():
    moved = EVENT._replace(where=Location("other.yaml", 7))
    same = replace(MODEL, events=(moved,), source="other.yaml", parameters={"K": 1, "N": 2})
    assert model_hash(same) == model_hash(MODEL)


@pytest.mark.parametrize(
    "change",
    [
        {"name": "other"},
        {"variables": (Variable("p", (3,)), Variable("q"))},
        {"variables": (Variable("r", (2,)), Variable("q"))},
        {"events": (EVENT._replace(arcs=(Arc(0, 1, -1), Arc(1, 0, 2))),)},
        {"events": (EVENT._replace(guard=le(add(var(0), var(1)), const(6))),)},
        {"events": (EVENT._replace(priority=1),)},
        {"order": ((1,), (0,))},
        {"properties": (Property("stuck", "deadlock"),)},
        {"valuation": frozenset("FT")},
    ],
)
def test_meaning_and_names_count(change):
    assert model_hash(replace(MODEL, **change)) != model_hash(MODEL)


def test_a_deep_expression_needs_no_stack():
    guard = le(var(0), const(0))
    for bound in range(3000):
        guard = not_(or_(guard, le(var(1), const(bound))))
    assert model_hash(replace(MODEL, initially=guard)) != model_hash(MODEL)


def test_another_process_finds_the_same_hash():
    code = f"import runpy; test = runpy.run_path({__file__!r}); print(test['model_hash'](test['MODEL']))"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    assert subprocess.check_output(
        [sys.executable, "-c", code], env=environment, text=True
    ).strip() == model_hash(MODEL)
