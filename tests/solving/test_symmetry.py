import random
from collections import Counter
from itertools import permutations, product
from math import comb, factorial

import pytest

from satgen.errors import MemoryLimit, Undecided
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.oracle import explore
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings
from satgen.structure.symmetry.groups import Symmetries
from tests.formats.symmetric_nets import symmetric_pnml
from tests.nets import build, explicit_figures, figures_of, net
from tests.random_models import sample

SYMMETRY = Settings(techniques=("symmetry",))


def by_orbits(model):
    return count_states(model, SYMMETRY, Limits(60), everything=True)


def order_of(model):
    return Symmetries(model, Limits(60)).whole.order


def symmetric_net(rng):
    """Families of places and transitions over two sorts, now and then with a flaw in the symmetry."""
    sorts = {"a": range(rng.randint(2, 4)), "b": range(10, 10 + rng.randint(2, 3))}
    shapes = rng.choices(["", "a", "a", "b", "ab", "aa", "aab"], k=rng.randint(2, 4))
    families = dict(zip("pqrs", shapes, strict=False))

    def name(family, values):
        return "_".join([family, *map(str, values)])

    tokens = {}
    for family, shape in families.items():
        count = rng.choice([0, 1, 1, 2] if len(shape) < 2 else [0, 0, 0, 1])
        tokens |= {name(family, values): count for values in product(*map(sorts.get, shape))}

    def terms():
        chosen = rng.choices(list(families), k=rng.choice([1, 1, 2]))
        return [(family, [sort + rng.choice("01") for sort in families[family]]) for family in chosen]

    transitions = []
    for _ in range(rng.randint(1, 3)):
        sides = terms(), terms()
        used = sorted({variable for side in sides for _, variables in side for variable in variables})
        for values in product(*(sorts[variable[0]] for variable in used)):
            value = dict(zip(used, values, strict=True))
            transitions.append([Counter(name(f, map(value.get, v)) for f, v in side) for side in sides])
    flaw = rng.randrange(10)
    if flaw == 0:
        tokens[rng.choice(list(tokens))] += 1
    elif flaw == 1:
        transitions.append(rng.choice(transitions))
    elif flaw == 2:
        transitions.pop(rng.randrange(len(transitions)))
    return build(dict(rng.sample(list(tokens.items()), len(tokens))), transitions)


def symmetric_sample(seed, most_states=600):
    rng = random.Random(seed)
    while True:
        model = symmetric_net(rng)
        try:
            graph = explore(model, most_states)
        except MemoryLimit:
            continue
        if len(graph.states) > 10:
            return model, graph


def matchings(size):
    left, right = range(size), range(100, 100 + size)
    text = ";".join(f"left_{i} right_{j} > pair_{i}_{j}" for i in left for j in right)
    return net(text, **{f"left_{i}": 1 for i in left}, **{f"right_{j}": 1 for j in right})


def test_orbits_add_up_to_the_explicit_figures_on_random_symmetric_nets():
    reduced = 0
    for seed in range(40):
        model, graph = symmetric_sample(seed)
        try:
            count = by_orbits(model)
        except Undecided:
            continue
        assert figures_of(count) == explicit_figures(graph), seed
        reduced += count.final_nodes < count.states
    assert reduced >= 30


def test_nets_without_planned_symmetry_agree_too():
    for seed in range(30):
        model, graph = sample("net", seed)
        assert figures_of(by_orbits(model)) == explicit_figures(graph), seed


def test_matchings_have_one_orbit_of_each_size():
    size = 12
    count = by_orbits(matchings(size))
    with_pairs = [comb(size, k) ** 2 * factorial(k) for k in range(size + 1)]
    assert count.final_nodes == size + 1
    assert count.states == sum(with_pairs)
    assert count.edges == sum(ways * (size - k) ** 2 for k, ways in enumerate(with_pairs))


def test_colours_are_exchanged_unless_a_guard_tells_them_apart():
    places = {"idle": ("A", ("all", "A")), "free": ("B", ("all", "B")), "holds": ("AB", None)}
    arcs = {"idle": "x", "free": "u"}, {"holds": ("tuple", "x", "u")}
    for guard, order in ((None, 6 * 2), (("inequality", "x", "a1"), 2 * 2)):
        text = symmetric_pnml(places, {"take": (None, *arcs), "give": (guard, *arcs[::-1])})
        model = load_model(text)
        assert order_of(model) == order
        assert figures_of(by_orbits(model)) == explicit_figures(explore(model))


def test_it_runs_by_default_where_no_order_helps():
    count = count_states(matchings(30), Settings(jobs=1), Limits(120))
    assert count.states == sum(comb(30, k) ** 2 * factorial(k) for k in range(31))
    assert count.technique == "symmetry"


def test_a_marking_that_refinement_cannot_label_gives_no_count():
    """A permutation with cycles of two lengths looks the same from every element."""
    text = ";".join(f"from_{i} to_{j} > arc_{i}_{j}" for i, j in permutations(range(5), 2))
    model = net(text, **{f"{side}_{i}": 1 for side in ("from", "to") for i in range(5)})
    with pytest.raises(Undecided):
        by_orbits(model)


@pytest.mark.parametrize(
    ("text", "tokens", "order"),
    [
        ("a1 > b1; a2 > b2; a3 > b3", {}, 6),
        ("a1 > b1; a2 > b2; a3 > b3", {"a2": 2}, 2),
        ("a1 > b1; a2 > b2; a3 > b3 b3", {}, 2),
        ("a1 > b1; a2 > b2; a3 > b3; a3 > b3", {}, 2),
        ("a1 > b1; a2 > b2; a3 b3 > b3 b3", {}, 2),
        ("a1 > a2; a2 > a3; a3 > a1", {}, 1),
        ("a1 > b1 c1; a2 > b2 c2; a3 > b3 c3", {}, 6),
        (
            ";".join(f"a{i} > {p}{i}" for i in range(1, 5) for p in "bc") + "; d1 >; d2 >; d3 >",
            {"a4": 1},
            24 * 6,
        ),
    ],
    ids=[
        "alike",
        "tokens",
        "weight",
        "a transition twice",
        "read arc",
        "ring",
        "duplicate places",
        "equal parts inside",
    ],
)
def test_only_what_the_net_treats_alike_is_exchanged(text, tokens, order):
    assert order_of(net(text, **{"a1": 1, "a2": 1, "a3": 1} | tokens)) == order


def test_the_empty_marking_is_an_orbit():
    assert figures_of(by_orbits(net("a1 >; a2 >; a3 >", a1=1, a2=1, a3=1))) == (8, 12, 1, 3)


def test_places_that_are_exchanged_get_wider_fields_together():
    model = net("a1 > b1 b1 b1 b1 b1; a2 > b2 b2 b2 b2 b2; > ", a1=3, a2=3, c=2**35)
    assert figures_of(by_orbits(model)) == explicit_figures(explore(model))


def test_too_many_tokens_give_no_count():
    with pytest.raises(Undecided):
        by_orbits(net("once > p", once=1, p=2**40))
