"""Every operation of both kinds of diagram against truth tables."""

import random
from itertools import product

import pytest

from satgen.errors import MemoryLimit, TimeLimit
from satgen.kernels.boolean.functions import Diagrams
from satgen.kernels.boolean.relations import Relation, Steps
from satgen.kernels.boolean.reordering import sift
from satgen.limits import Limits
from satgen.platform import resident_bytes

LEVELS = range(2, 8)
CURRENT = (3, 5, 7)
WORLDS = frozenset(
    frozenset(level for level, value in zip(LEVELS, values, strict=True) if value)
    for values in product((0, 1), repeat=len(LEVELS))
)


def formula(family, rng, levels=LEVELS, depth=4):
    """A random function, and the set of its models."""
    if depth == 0 or rng.random() < 0.1:
        level = rng.choice(levels)
        return family.variable(level), frozenset(world for world in WORLDS if level in world)
    (f, a), (g, b) = (formula(family, rng, levels, depth - 1) for _ in range(2))
    match rng.randrange(6):
        case 0:
            return f & g, a & b
        case 1:
            return f | g, a | b
        case 2:
            return f ^ g, a ^ b
        case 3:
            return f - g, a - b
        case 4:
            return ~f | g, (WORLDS - a) | b
    h, c = formula(family, rng, levels, depth - 1)
    return f.choose(g, h), (a & b) | (c - a)


def models(function, moved=None):
    """Read from the nodes themselves, so that no operation is judged by another."""
    arena, ternary = function.family.store.arena, function.family.ternary

    def holds(node, world):
        if node < 0:
            return not holds(-node, world)
        if node == 1:
            return True
        cell = arena[node + 1]
        first, second = cell >> 32, (cell + 2**31) % 2**32 - 2**31
        value = arena[node] >> 37 in world
        if ternary:
            return holds(second if value else first, world) and holds(arena[node + 2] >> 32, world)
        return holds(first if value else second, world)

    return {w for w in WORLDS if holds(function.node, {moved[level] for level in w} if moved else w)}


def some_values(worlds, levels):
    kept = {world - levels for world in worlds}
    return {world for world in WORLDS if world - levels in kept}


@pytest.fixture(params=["bdd", "tbd"])
def kind(request):
    return request.param


@pytest.fixture
def family(kind, collection):
    return Diagrams(kind, Limits(20, 2 << 30), len(LEVELS))


@pytest.fixture
def cases(family):
    rng = random.Random(6)
    return [(rng, *formula(family, rng), *formula(family, rng)) for _ in range(25)]


class TestOperations:
    def test_connectives(self, cases):
        for _, f, a, g, b in cases:
            assert (models(f), models(g), models(~f)) == (a, b, WORLDS - a)

    def test_emptiness_and_equality(self, cases):
        for _, f, a, g, b in cases:
            assert (bool(f), bool(f & g), f == g) == (bool(a), bool(a & b), a == b)
            assert (f & g) | (f - g) == f
            assert not (f ^ g) & (f & g)

    def test_counting_and_picking(self, cases):
        for _, f, a, _, _ in cases:
            assert f.count(LEVELS) == len(a)
            assert f.count(range(1, 201)) == len(a) << 194
            assert not a or frozenset(f.pick()) in a

    def test_quantifiers(self, cases):
        for rng, f, a, g, b in cases:
            levels = frozenset(rng.sample(LEVELS, rng.randint(0, 4)))
            assert models(f.exists(levels)) == some_values(a, levels)
            assert models(~(~f).exists(levels)) == WORLDS - some_values(WORLDS - a, levels)
            assert models(f.and_exists(g, levels)) == some_values(a & b, levels)
            assert not f.exists(levels).support() & levels

    def test_renaming(self, cases):
        for rng, f, a, _, _ in cases:
            names = {level: rng.choice(LEVELS) for level in rng.sample(LEVELS, 4)}
            expected = {w for w in WORLDS if frozenset(v for v in LEVELS if names.get(v, v) in w) in a}
            assert models(f.rename(names)) == expected

    def test_restrict(self, cases):
        for _, f, a, g, b in cases:
            assert models(f.restrict(g)) & b == a & b
            assert models((f & g).pruned()) == a & b
            assert f.restrict(g).support() <= f.support()

    @pytest.mark.parametrize("shift", [0, 1])
    def test_sifting_keeps_every_function(self, family, cases, shift):
        kept = cases[:2]
        del cases[2:]
        blocks = sift(family, shift)
        moved = {v: blocks.get(v >> shift, v >> shift) << shift | v % (1 << shift) for v in LEVELS}
        assert sorted(moved.values()) == list(LEVELS)
        for _, f, a, g, b in kept:
            assert (models(f, moved), models(f & g, moved)) == (a, a & b)

    def test_sums(self, cases):
        for rng, f, a, _, _ in cases:
            weights, bound = tuple((v, rng.randint(-5, 9)) for v in rng.sample(LEVELS, 4)), rng.randint(-3, 9)
            expected = {w for w in a if sum(weight for level, weight in weights if level in w) <= bound}
            assert models(f.at_most(weights, bound)) == expected

    @pytest.mark.parametrize("backward", [False, True])
    def test_images_and_saturation(self, family, backward):
        rng = random.Random(7)
        for _ in range(20):
            relations, edges = zip(*(random_relation(family, rng) for _ in range(3)), strict=True)
            pairs = [pair[::-1] if backward else pair for pair in set().union(*edges)]
            (f, a), (within, b) = formula(family, rng, CURRENT, 2), formula(family, rng, CURRENT, 2)
            steps = Steps(family, relations, backward)
            assert models(steps.image(f, within)) == after(a, pairs) & b
            while not after(a, pairs) & b <= a:
                a |= after(a, pairs) & b
            assert models(steps.saturate(f, within)) == a

    def test_garbage_is_collected(self, kind):
        family = Diagrams(kind, Limits(20, resident_bytes() + (12 << 20)), 200)
        rng, kept = random.Random(8), family.cube([1, -2])
        for _ in range(3000):
            family.cube(rng.choice([-1, 1]) * level for level in range(1, 201))
        assert family.store.collections > 0
        assert kept.count([1, 2, 3]) == 2

    @pytest.mark.parametrize("error", [TimeLimit, MemoryLimit])
    def test_limits(self, kind, error):
        limits = Limits(0.1, 2 << 30) if error is TimeLimit else Limits(20, resident_bytes() + (16 << 20))
        family = Diagrams(kind, limits, 80)
        with pytest.raises(error):
            equal_halves(family, 40).count(range(1, 81))
        limits.timeout = None
        assert family.constant(True).count([1, 2]) == 4


def equal_halves(family, size):
    """Exponential as a BDD in this order."""
    return family.all_of(family.variable(i) ^ ~family.variable(size + i) for i in range(1, size + 1))


def random_relation(family, rng):
    """A relation of one or two parts, and its pairs of states."""
    touched = CURRENT[: rng.randint(1, 3)]
    written = frozenset(rng.sample(touched, rng.randint(0, len(touched))))
    levels = [*touched, *(level - 1 for level in written)]
    parts, tables = zip(*(formula(family, rng, levels, 2) for _ in range(rng.randint(1, 2))), strict=True)
    pairs = {
        (world & set(CURRENT), frozenset(v for v in CURRENT if v - (v in written) in world))
        for world in frozenset.intersection(*tables)
    }
    return Relation(parts, written, max(touched)), pairs


def after(worlds, pairs):
    reached = {target for source, target in pairs if source in worlds}
    return {world for world in WORLDS if world & set(CURRENT) in reached}


def test_sifting_pairs_up_equal_halves():
    family = Diagrams("bdd", Limits(20, 2 << 30), 20)
    equal = equal_halves(family, 10)
    assert equal.size() == 3 * 2**10 - 1
    sift(family)
    assert equal.size() == 3 * 10 + 2
    assert equal.count(range(1, 21)) == 2**10


class TestTernary:
    @pytest.fixture
    def family(self):
        return Diagrams("tbd", Limits(20, 2 << 30), 80)

    def test_example_5_has_five_nodes(self, family):
        p, q = family.variable(2), family.variable(1)
        assert (~(p & ~q) & ~(~p & q)).size() == 5

    def test_proposition_11_equal_halves_stay_linear(self, family):
        assert equal_halves(family, 40).size() <= 3 * 40 + 2

    def test_a_false_diagram_need_not_be_the_terminal(self, family):
        p, r = family.variable(2), family.variable(1)
        false = (~p | r) & (p & ~r)
        assert false.size() > 1
        assert not false
        assert false.pruned().size() == 1
        assert false == family.constant(False)
        assert false.count([1, 2]) == 0

    def test_definition_8_holds_of_every_node(self, family, cases):
        arena = family.store.arena
        pending = [function.node for _, f, _, g, _ in cases for function in (f, ~f, g.exists([4]))]
        for node in pending:
            if abs(node) == 1:
                continue
            cell = arena[abs(node) + 1]
            a, b, c = cell >> 32, (cell + 2**31) % 2**32 - 2**31, arena[abs(node) + 2] >> 32
            assert c != -1
            assert c != 1 or -1 not in (a, b) or 1 in (a, b)
            assert a != b or (abs(a) != 1 and abs(c) != 1)
            assert c not in (a, b) or (c == 1 and node > 0)
            assert (abs(a), abs(b)) != (1, 1) or node > 0
            pending += {a, b, c}.difference(pending)
