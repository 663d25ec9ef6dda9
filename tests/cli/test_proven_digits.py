"""Text shows no digit that the interval does not prove."""

import math
import random
from decimal import Decimal

import pytest

from satgen.answers.measurement import Measurement, proven_digits, rounded_outwards
from satgen.errors import TimeLimit


@pytest.mark.parametrize(
    ("lower", "upper", "text"),
    [
        (0.3071246, 0.3071249, "0.307125"),
        (0.2499999, 0.2500001, "0.250000"),
        (8228.999, 8229.001, "8229.00"),
        (1.00001e-20, 1.00002e-20, "1.0000e-20"),
        (1, 1, "1"),
        (math.inf, math.inf, "inf"),
        (-1e-9, 1e-9, "between -1.01e-9 and 1.01e-9"),
    ],
)
def test_answers(lower, upper, text):
    assert Measurement("m", lower, upper).answer == text


def test_an_interval_that_is_too_wide_is_shown_whole():
    measurement = Measurement("m", 0.25, math.inf, error=TimeLimit("late"))
    assert str(measurement) == "m: between 0.25 and inf (timeout)"
    assert measurement.to_json() == {
        "id": "m", "value": None, "lower": 0.25, "upper": "inf", "error": "timeout", "message": "late",
    }  # fmt: skip


def test_random_intervals():
    rng = random.Random(0)
    for _ in range(500):
        lower = rng.uniform(-1, 1) * 10 ** rng.randint(-30, 30)
        upper = lower + abs(lower) * 10 ** rng.uniform(-11, -2)
        shown = Decimal(proven_digits(lower, upper))
        half_a_unit = Decimal(5).scaleb(shown.as_tuple().exponent - 1)
        assert shown - half_a_unit <= Decimal(lower) < Decimal(upper) <= shown + half_a_unit
        low, high = map(Decimal, rounded_outwards(lower, upper))
        assert low <= Decimal(lower) < Decimal(upper) <= high
