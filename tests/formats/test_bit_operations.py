"""Bit operations, against Python's own, in every engine."""

import random
from itertools import product

import pytest

import satgen
from satgen.formats.expressions.parser import parse_formula
from satgen.formats.expressions.printer import show_expression
from satgen.model.intervals import Intervals
from satgen.model.semantics import evaluate
from tests.yaml_models import model_of

X, Y = range(-5, 7), range(9)
VARIABLES = {
    "x": {"range": "-5..6", "init": "any"},
    "y": {"range": "0..8", "init": "any"},
    "z": 0,
    "done": False,
}


def random_term(rng, depth):
    """The same number in the model language and in Python."""
    if not depth:
        return (leaf := rng.choice(["x", "y", "x", "y", f"({rng.randint(-4, 9)})"])), leaf
    (a, a_python), (b, b_python) = (random_term(rng, depth - 1) for _ in range(2))
    name, sign = rng.choice(
        [("bit_and", "&"), ("bit_or", "|"), ("bit_xor", "^")] * 2 + [("", s) for s in ("<<", ">>", "~")]
    )
    if name:
        return f"{name}({a}, {b})", f"({a_python} {sign} {b_python})"
    if sign == "~":
        return f"bit_not({a})", f"(~{a_python})"
    return f"({a} {sign} y % 3 + 1)", f"({a_python} {sign} y % 3 + 1)"


def values_of(python):
    return {(x, y): eval(python, {"x": x, "y": y}) for x, y in product(X, Y)}


def computing(text):
    return satgen.build(
        {"variables": VARIABLES, "events": {"go": {"when": "not done", "do": {"z": text, "done": True}}}}
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_oracle_the_bounds_and_the_printer(seed):
    model = model_of("variables: {x: {range: -5..6, init: 0}, y: {range: 0..8, init: 0}}")
    text, python = random_term(random.Random(seed), 1 + seed % 3)
    expr = parse_formula(text, model, "number")
    again = parse_formula(show_expression(expr, model), model, "number")
    low, high = Intervals(model.variables).of(expr)
    for state, value in values_of(python).items():
        assert evaluate(expr, state) == evaluate(again, state) == value and low <= value <= high


@pytest.mark.parametrize("options", [{}, {"algorithm": "V"}, {"backend": "bdd"}, {"backend": "tbd"}], ids=str)
@pytest.mark.parametrize("seed", range(6))
def test_every_back_end(seed, options):
    text, python = random_term(random.Random(seed), 2)
    found = computing(text).generate(**options).where("done")
    assert {(state["x"], state["y"]): state["z"] for state in found} == values_of(python)


@pytest.mark.parametrize("seed", range(6))
def test_the_explicit_search(seed):
    text, python = random_term(random.Random(seed), 2)
    results = computing(text).check(bound=["z", "-z"], technique="search")
    values = [0, *values_of(python).values()]
    assert [verdict.value for verdict in results] == [max(values), -min(values)]


def test_many_operands():
    model = model_of("variables: {'a[0..2]': 0}")
    texts = "bit_xor(a)", "bit_and(a[i] for i in 0..2 if a[i] > 5)", "bit_or(a[0], 1, 2)"
    assert [evaluate(parse_formula(text, model, "number"), (12, 6, 5)) for text in texts] == [15, 4, 15]


def test_a_shift_by_a_negative_number_is_a_fault():
    with pytest.raises(satgen.ModelFault, match="a shift by less than 0"):
        computing("y << x").count()
