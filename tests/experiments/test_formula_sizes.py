"""Diagram sizes for random formulas, against Tables 1 to 4 of Zhang's paper."""

from pathlib import Path

import pytest

from satgen.errors import InputError
from satgen.experiments.config import read_config
from satgen.experiments.formula_sizes import measure_sizes
from satgen.limits import Limits
from satgen.loading import load_model

CONFIGS = Path(__file__).parents[2] / "configs"


def sizes(form, backend, **parameters):
    model = load_model(CONFIGS / "models" / "formulas.yaml", {"formulas": 5, "orders": 2} | parameters)
    return measure_sizes(model, form, backend, Limits(20, 2 << 30))


@pytest.mark.parametrize(
    ("form", "backend", "length", "clauses", "published"),
    [
        ("CNF", "tbd", 10, 100, 732.59),
        ("CNF", "tbd", 20, 200, 2865.39),
        ("DNF", "tbd", 10, 300, 1933.90),
        ("DNF", "tbd", 30, 100, 1793.01),
        ("CNF", "bdd", 20, 300, 12916.41),
        ("DNF", "bdd", 30, 200, 3186.71),
    ],
)
def test_averages_are_near_the_published_ones(form, backend, length, clauses, published):
    result = sizes(form, backend, length=length, clauses=clauses)
    assert result["average"] == pytest.approx(published, rel=0.05)
    assert result["least"] < result["average"] < result["most"]
    assert result["samples"] == 10


@pytest.mark.parametrize(
    ("backend", "parameters", "message"),
    [("mdd", {}, "tbd, bdd"), ("tbd", {"length": 31}, "at most"), ("bdd", {"orders": 0}, "positive")],
)
def test_a_senseless_request_is_refused(backend, parameters, message):
    with pytest.raises(InputError, match=message):
        sizes("CNF", backend, **parameters)


def test_the_config_covers_the_four_tables():
    assert len(read_config(CONFIGS / "zhang-sizes.yaml")) == 4 * 9
