"""Linear forms, and the work that shared subexpressions cost each technique."""

import math
import random

import pytest

from satgen.model import expressions as ex
from satgen.model.linear import linear_form
from satgen.model.queries import Bound
from satgen.model.semantics import evaluate
from satgen.solving.portfolio import TECHNIQUES
from tests.explicit.alone import posed, work_on
from tests.yaml_models import model_of

P, Q = ex.var(0), ex.var(1)


def doubled_and_halved(number, depth):
    """The same value, by an expression with 2^depth paths."""
    for _ in range(depth):
        number = ex.sub(ex.mul(ex.const(2), number), number)
    return number


def test_a_form_has_the_value_of_its_expression():
    chance = random.Random(1)
    parts = [ex.var(0), ex.var(1), ex.var(2), ex.const(7)]
    for _ in range(60):
        scaled = (ex.mul(ex.const(chance.randint(-2, 2)), part) for part in chance.sample(parts, 3))
        parts.append(ex.add(*scaled))
        weights, constant = linear_form(parts[-1])
        state = tuple(chance.randrange(9) for _ in range(3))
        assert all(weights.values())
        assert evaluate(parts[-1], state) == constant + sum(
            state[v] * weight for v, weight in weights.items()
        )


def test_next_values_cancelled_parts_and_what_is_not_linear():
    assert linear_form(ex.sub(ex.next_var(1), Q)) == ({~1: 1, 1: -1}, 0)
    assert linear_form(ex.add(P, P, Q)) == ({0: 2, 1: 1}, 0)
    assert linear_form(doubled_and_halved(ex.add(P, Q), 2000)) == ({0: 1, 1: 1}, 0)
    assert linear_form(ex.add(P, ex.sub(ex.mul(P, Q), ex.mul(P, Q)))) == ({0: 1}, 0)
    assert linear_form(ex.add(P, ex.sub(ex.div(P, Q), ex.div(P, Q)))) is None
    assert linear_form(ex.mul(P, Q)) is linear_form(ex.add(P, ex.le(P, Q))) is None


@pytest.mark.parametrize(
    ("technique", "transition", "bound"),
    [
        (each.name, transition, bound)
        for each in TECHNIQUES
        for transition, bound in [("p -> p + q", math.inf), ("p -> 2*q", 2)]
        if issubclass(Bound, each.queries) and not (each.needs_finite_space and bound == math.inf)
    ],
)
def test_forty_nested_definitions_are_no_harder_than_two(technique, transition, bound):
    """With as many pauses, which a technique that unfolds 2^40 paths would never reach."""
    model, ranges = model_of(f"places: {{p: 1, q: 0}}\ntransitions: {{t: {transition}}}"), []
    for depth in (2, 40):
        query = Bound(doubled_and_halved(ex.add(P, Q), depth))
        least, most = work_on(posed(model, [query]), technique, pauses=60).range_of(query)
        assert least <= bound <= most
        ranges.append((least == bound, most == bound))
    assert ranges[0] == ranges[1]
