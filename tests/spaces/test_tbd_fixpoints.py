"""TBDs that stay factored, the report's own fixpoint, and reordering."""

import random
from itertools import product
from pathlib import Path

import pytest

from satgen.kernels.boolean.functions import Diagrams
from satgen.kernels.boolean.reordering import sifted
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.oracle import explore
from satgen.spaces.binary.plain_fixpoint import PlainSpace
from satgen.spaces.binary.spaces import BinarySpace
from satgen.spaces.settings import Settings

PAIRS = Path(__file__).parents[2] / "configs" / "models" / "pairs.yaml"
LEVELS = range(1, 7)
POINTS = [
    frozenset(level for level, bit in zip(LEVELS, bits, strict=True) if bit)
    for bits in product((0, 1), repeat=6)
]


@pytest.mark.parametrize("algorithm", [None, "B", "CE"])
def test_equal_pairs_take_three_nodes_each(algorithm):
    model = load_model(PAIRS, {"N": 8})
    space = BinarySpace(model, model.order, Settings(algorithm, backend="tbd"), Limits())
    assert space.count(space.reachable()) == 2**8
    assert space.node_count(space.reachable()) <= 3 * 8


@pytest.mark.parametrize("backend", ["bdd", "tbd"])
@pytest.mark.parametrize(("source", "size"), [(PAIRS, 4), ("mutex", 0), ("queen", 3), ("bqueue", 1)])
def test_the_plain_fixpoint_finds_the_reachable_states(backend, source, size):
    model = load_model(source, {"N": size})
    space = PlainSpace(model, model.order, Settings(backend=backend), Limits())
    assert space.count(space.reachable()) == len(explore(model).states)


def formula(family, chance, depth):
    """A random function, and its models."""
    if not depth:
        level = chance.choice(LEVELS)
        return family.variable(level), {point for point in POINTS if level in point}
    (f, mine), (g, other) = (
        formula(family, chance, depth - 1),
        formula(family, chance, chance.randrange(depth)),
    )
    return chance.choice(
        [
            (f & g, mine & other),
            (f | g, mine | other),
            (~(f & g), set(POINTS) - (mine & other)),
            (f ^ g, mine ^ other),
        ]
    )


def models(function):
    cube = function.family.cube
    return {
        point for point in POINTS if function & cube(level if level in point else -level for level in LEVELS)
    }


def test_operands_with_shared_factors_agree_with_plain_sets():
    family, chance = Diagrams("tbd", Limits(), 8), random.Random(3)
    for _ in range(60):
        (f, first), (g, second), (c, shared) = (formula(family, chance, 2) for _ in range(3))
        f, g, first, second = f & c, g & c, first & shared, second & shared
        assert models(f.united(g)) == first | second
        assert models(f - g) == first - second
        hidden = set(chance.sample(LEVELS, 2))
        kept = {point - hidden for point in first & second}
        assert models(f.and_exists(g, hidden)) == {point for point in POINTS if point - hidden in kept}


@pytest.mark.parametrize("kind", ["bdd", "tbd"])
def test_any_reordering_keeps_the_function(kind):
    family, chance = Diagrams(kind, Limits(), 8), random.Random(4)
    for _ in range(30):
        f, points = formula(family, chance, 4)
        moves = dict(zip(LEVELS, chance.sample(LEVELS, 6), strict=True))
        assert models(f.rename(moves)) == {frozenset(map(moves.get, point)) for point in points}
        smaller, moves = sifted(f)
        assert smaller == f.rename(moves)
        assert smaller.stored_nodes() <= f.stored_nodes()


def test_sifting_brings_pairs_together():
    family = Diagrams("bdd", Limits(), 12)
    equal = family.all_of(~(family.variable(level) ^ family.variable(level + 6)) for level in LEVELS)
    assert sifted(equal)[0].stored_nodes() <= 3 * 6 < 2**6 < equal.stored_nodes()
