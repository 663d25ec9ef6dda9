import random
import re
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import count, product
from math import comb
from pathlib import Path

import pytest

from satgen.errors import MemoryLimit, Undecided
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model import expressions as ex
from satgen.model.oracle import explore
from satgen.model.queries import Bound, Reversibility
from satgen.solving.count import count_states
from satgen.solving.pipeline import solve
from satgen.spaces.settings import Settings
from satgen.structure.polyhedra.boxes import Box
from satgen.structure.polyhedra.brion import PointCounter
from satgen.structure.polyhedra.polytope import Polytope
from satgen.structure.polyhedra.tableau import lattice_coset
from tests.nets import build, explicit_figures, figures_of, net

HARBOUR = Path(__file__).with_name("many-tokens.yaml")
LATTICE_POINTS = Settings(techniques=("lattice-points",))


def by_lattice_points(model, seed=0):
    return figures_of(count_states(model, replace(LATTICE_POINTS, seed=seed), Limits(60), everything=True))


def weighted_net(rng):
    """Its transitions keep a weighted sum of the places, or now and then lower it."""
    weights = {f"p{place}": rng.choice([1, 1, 1, 2, 2, 3]) for place in range(rng.randint(3, 6))}
    transitions, wanted = [], len(weights) + rng.randint(-1, 2)
    while len(transitions) < wanted:
        takes, gives = (Counter(rng.choices(list(weights), k=rng.choice([1, 1, 2, 2, 3]))) for _ in range(2))
        loss = sum(weight * (takes[place] - gives[place]) for place, weight in weights.items())
        if (loss == 0 and takes != gives) or (loss > 0 and rng.random() < 0.02):
            transitions.append((takes, gives))
    return build({place: rng.choice([0, 0, 0, 1, 2, 5, 8, 11]) for place in weights}, transitions)


@cache
def weighted_sample(seed):
    for attempt in count():
        model = weighted_net(random.Random(f"{seed} {attempt}"))
        try:
            graph = explore(model, 400)
        except MemoryLimit:
            continue
        if len(graph.states) > 5:
            return model, graph


@pytest.mark.parametrize("seed", range(40))
def test_the_figures_of_random_nets_are_those_of_the_explicit_search(seed):
    model, graph = weighted_sample(seed)
    assert by_lattice_points(model, seed % 3) == explicit_figures(graph)


@pytest.mark.parametrize("seed", range(25))
def test_the_points_of_a_lattice_in_a_box_are_counted_and_found(seed):
    rng = random.Random(seed)
    origin = tuple(rng.randint(2, 9) for _ in range(4))
    # Triangular, so that the points can be listed. Each sums to 0, so that they are finitely many.
    heads = [(0,) * at + (rng.choice([1, 2, 5]), *rng.choices(range(-4, 5), k=2 - at)) for at in range(3)]
    generators = [(*head, -sum(head)) for head in heads]
    lows = tuple(rng.randint(0, 3) for _ in origin)
    box, points = Box(lows, tuple(low + rng.choice([0, 2, 9, 9, 14]) for low in lows)), [origin]
    for at, vector in enumerate(generators):
        moved = (
            tuple(a + k * b for a, b in zip(p, vector, strict=True))
            for p, k in product(points, range(-200, 200))
        )
        points = [point for point in moved if box.lows[at] <= point[at] <= box.highs[at]]
    inside, system = set(filter(box.holds, points)), lattice_coset(origin, generators)
    assert Polytope(system, 4, Limits()).point_in(box) in (inside or {None})
    assert PointCounter(system, Limits()).count(box) == len(inside)


@pytest.mark.parametrize(
    "text, tokens",
    [
        ("a > b; b r > c; c > a r; d r > e; e > d r r r", {"a": 4, "d": 0, "r": 2}),  # dead transitions
        ("a > b c; b > d; c > e; d e >", {"a": 5}),  # the firing counts bound the polytope
        ("a a > b b; b b b b > a a a a", {"a": 9}),  # a congruence
        ("a > k; k b > k c; c > b; c d > c e", {"a": 4, "b": 4, "d": 4}),  # an inequality while k is empty
    ],
)
def test_solutions_of_the_state_equation_that_are_not_reachable_are_left_out(text, tokens):
    model = net(text, **tokens)
    assert by_lattice_points(model) == explicit_figures(explore(model))


def with_weights(text, **tokens):
    """`9 p` stands for nine tokens."""
    return net(re.sub(r"(\d+) (\w+)", lambda match: f"{match[2]} " * int(match[1]), text), **tokens)


@pytest.mark.parametrize(
    "text, tokens",
    [
        ("a r > b; 13 b > 13 c 13 r; c > a", {"a": 40, "r": 17}),  # the way back repeats a transition
        ("a r > b; b > a r; 9 c > 9 d; 9 d 9 r > 9 c 9 r", {"a": 12, "c": 30, "r": 11}),  # a large modulus
        (
            "a 11 r > b; b > c 10 r; c > a r; d r > e; e > f; f > d r",
            {"a": 16, "d": 3, "r": 23},
        ),  # a half-space
    ],
)
def test_nets_with_heavy_arcs_have_the_figures_of_the_explicit_search(text, tokens):
    model = with_weights(text, **tokens)
    assert by_lattice_points(model) == explicit_figures(explore(model))


def test_batches_of_hundreds_are_counted():
    model = with_weights("500 a > 500 b; 500 b > 500 c; c > a", a=10_000)
    assert by_lattice_points(model)[0] == sum(10_001 - 500 * batches for batches in range(21))


def test_a_harbour_with_a_trap_is_counted_as_by_a_search_and_by_diagrams():
    small = load_model(HARBOUR, {"N": 6})
    assert by_lattice_points(small) == explicit_figures(explore(small))
    assert by_lattice_points(load_model(HARBOUR, {"N": 200}))[0] == 59_273_315_165


def test_it_runs_by_default_and_its_time_does_not_depend_on_the_tokens():
    count = count_states(load_model(HARBOUR, {"N": 10**9}), Settings(), Limits(60))
    assert count.technique == "lattice-points"


def test_a_ring_has_the_compositions_of_its_tokens():
    n = 10**12
    figures = comb(n + 3, 3), 4 * comb(n + 2, 3), n, n
    assert by_lattice_points(net("a > b; b > c; c > d; d > a", a=n)) == figures


def test_copies_of_a_part_multiply_and_a_transition_that_only_reads_spans_them():
    model = net("a a > b c; b c > a a; b > c; d d > e f; e f > d d; e > f; a d > a d", a=9, d=9)
    assert by_lattice_points(model) == explicit_figures(explore(model))


def test_an_unbounded_net_gets_no_count():
    with pytest.raises(Undecided):
        by_lattice_points(net("a > a b; b > c", a=1))


def by_check(model, query):
    return solve(model, [query], LATTICE_POINTS, Limits(60))[query].value


def returns_from_everywhere(graph):
    returning, before = {0}, 0
    while len(returning) > before:
        before = len(returning)
        returning |= {state for state, row in enumerate(graph.moves) if any(to in returning for _, to in row)}
    return len(returning) == len(graph.states)


@pytest.mark.parametrize("seed", range(40))
def test_bounds_and_reversibility_of_random_nets_are_those_of_the_explicit_search(seed):
    model, graph = weighted_sample(seed)
    number = ex.add(ex.var(0), ex.var(1), ex.mul(ex.const(-2), ex.var(2)), ex.const(3))
    assert by_check(model, Bound(number)) == max(a + b - 2 * c + 3 for a, b, c, *_ in graph.states)
    assert by_check(model, Reversibility()) == returns_from_everywhere(graph)


@pytest.mark.parametrize("ships, is_reversible", [(499_999, True), (500_000, False)])
def test_the_harbour_is_reversible_unless_its_ships_can_take_all_berths(ships, is_reversible):
    model = load_model(HARBOUR.read_text().replace("ships: N", f"ships: {ships}"), {"N": 10**6})
    assert by_check(model, Reversibility()) is is_reversible
