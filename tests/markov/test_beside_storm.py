"""Random PRISM models and questions, read and solved by Storm too. It computes in rationals where it can."""

import math
import random
from fractions import Fraction

import pytest

import satgen

stormpy = pytest.importorskip("stormpy")

EXACT = [
    "S=? [ x0 = 1 ]",
    'R{"r"}=? [ S ]',
    "P=? [ x0 < 2 U x1 = 2 ]",
    "P=? [ G x0 + x1 < 4 ]",
    "P=? [ X x1 = 0 ]",
    'R{"r"}=? [ F x0 = 2 ]',
    "T=? [ F x1 = 1 ]",
]
BOUNDED = [
    "P=? [ F<=3 x0 = 2 & x1 > 0 ]",
    "P=? [ x1 < 2 U[1,3] x0 = 1 ]",
    'R{"r"}=? [ I=2 ]',
    'R{"r"}=? [ C<=3 ]',
]


def random_program(rng, kind):
    """Three modules, the last a renaming, which synchronise on two actions."""

    def command(own, other):
        count = rng.randint(1, 3)
        shares = [rng.randint(1, 4) for _ in range(count)]
        values = [
            f"{share}/{sum(shares)}" if kind == "dtmc" else f"(1+{other})*{share}/2" for share in shares
        ]
        branches = (
            f"{value} : ({own}'=mod({rng.choice([own, other])}+{rng.randint(0, 2)}, 3))" for value in values
        )
        guard = f"{rng.choice([own, other])} {rng.choice(['<=', '!=', '>='])} {rng.randint(0, 2)}"
        return f"[{rng.choice(['', '', 'a', 'b'])}] {guard} -> {' + '.join(branches)};"

    modules = [
        f"module m{i} x{i} : [0..2];\n"
        + "\n".join(command(f"x{i}", f"x{1 - i}") for _ in range(4))
        + "\nendmodule"
        for i in range(2)
    ]
    rewards = 'rewards "r" x0 > 0 : x1 + 1/2; [] true : 2; endrewards'
    return "\n".join([kind, *modules, "module m2 = m1 [x1=x2, x0=x1] endmodule", rewards, ""])


def by_storm(file, queries, exact):
    program = stormpy.parse_prism_program(file, prism_compatibility=True, simplify=False)
    properties = stormpy.parse_properties(";".join(queries), program)
    chain = stormpy.build_model[stormpy.Rational if exact else float](program, properties)
    # In its sound mode Storm reports underflows in its Poisson weights, so floats come from the plain one.
    options = {} if exact else {"environment": stormpy.Environment()}
    results = [stormpy.model_checking(chain, each, **options)[chain.initial_states[0]] for each in properties]
    texts = [str(result).split()[0] for result in results]  # Storm's own bounds follow the value
    return chain.nr_states, [math.inf if text == "inf" else Fraction(text) for text in texts]


@pytest.mark.parametrize("kind", ["ctmc", "dtmc"])
@pytest.mark.parametrize("seed", range(10))
def test_random_programs(seed, kind, tmp_path):
    file = tmp_path / "random.prism"
    file.write_text(random_program(random.Random(seed), kind))
    found = satgen.load(file).measure(query=EXACT + BOUNDED)
    states, exact = by_storm(file, EXACT, exact=True)
    assert found and found.states == states
    for answer, value in zip(found, exact, strict=False):
        assert answer.lower <= value <= answer.upper, answer
    for answer, value in zip(found[len(EXACT) :], by_storm(file, BOUNDED, exact=False)[1], strict=True):
        assert answer.value == pytest.approx(float(value), rel=1e-5, abs=1e-6), answer
