import pytest

from satgen.errors import InputError
from satgen.formats.expressions.parser import parse_formula
from satgen.loading import load_model
from tests.commands import written
from tests.yaml_models import model_of, states_of

NET = "places: {p: 1, q: 0, r: 0}\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("places: {p: 1,000}", "1:15: .* 1_000"),
        ("variables: {x: 2,500}", "1:18: .* 2_500"),
        (NET + "transitions: {t: p -> q, r}", "2:26: .* join the places"),
        ("transitions: {t: p -> q, r}\n" + NET, "1:26: .* join the places"),
        ("places:\n  p:\n  tokens: 1", "3:3: 'tokens' stands beside 'p'.* indent"),
        ("variables:\n  x:\n  init: 1", "3:3: 'init' stands beside 'x'"),
        (NET + "transitions:\n  t:\n  in: p\n  out: q", "4:3: 'in' stands beside 't'"),
    ],
)
def test_a_typo_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        model_of(text)


@pytest.mark.parametrize(
    ("text", "states"),
    [
        ("places: {p: 1, 200, q}", {(1, 0, 0)}),
        ("places:\n  p:\n  'tokens': 1", {(0, 1)}),
        ("places:\n  p: 0\n  tokens: 1", {(0, 1)}),
        ("places:\n  min:\n  max:", {(0, 0)}),
        (NET + "transitions: {t: p -> q, idle}", {(1, 0, 0), (0, 1, 0)}),
    ],
)
def test_what_only_resembles_one_is_read(text, states):
    assert states_of(text) == states


@pytest.mark.parametrize("text", ["s", "s + 1", "cells[1]"])
def test_symbols_among_numbers_take_no_arithmetic(tmp_path, text):
    source = "MODULE main VAR s: {a, 5}; cells: array 0..1 of {a, 5}; odd: {1, 5};"
    model = load_model(written(tmp_path, source, "mixed.smv"))
    assert parse_formula("s = 5 or s = a or odd + 1 > 2", model, "condition").plain
    with pytest.raises(InputError, match="expected a number, found one of"):
        parse_formula(text, model, "number")
