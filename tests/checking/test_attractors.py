"""Attractors against the explicit graph, and against closed forms where they are too many to list."""

import csv
import random

import pytest

from satgen.checking import attractors, candidates
from satgen.checking.attractors import Attractors, constants_in
from satgen.checking.components import bottom_components
from satgen.formats.bnet import read_bnet
from satgen.formats.saving import save_model
from satgen.formats.source import Source
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.expressions import Op
from satgen.model.oracle import explore
from satgen.solving.pipeline import generate
from satgen.spaces.backends import open_space
from satgen.spaces.flat.transfer import diagram_of
from satgen.spaces.mdd.long_guards import with_short_guards
from satgen.spaces.settings import Settings
from satgen.structure.influence_graph import influence_graph
from tests.random_models import random_levels, sample

ENGINES = {
    "mdd": Settings(),
    "extensible": Settings(algorithm="V"),
    "bdd": Settings(backend="bdd"),
    "tbd": Settings(backend="tbd"),
}


def network(text):
    return read_bnet(Source("network.bnet", text.encode()))


def random_network(rng):
    names = [f"x{number}" for number in range(rng.randint(2, 7))]

    def rule(depth):
        if not depth or rng.random() < 0.25:
            return rng.choice(("", "", "!")) + rng.choice(names)
        return f"({rule(depth - 1)} {rng.choice('&&||^')} {rule(depth - 1)})"

    return network("".join(f"{name}, {rule(2)}\n" for name in names[rng.randrange(len(names) - 1) // 2 :]))


def explicit_attractors(graph):
    """By the definition: all that a state reaches, if each of those reaches it."""
    reached = []
    for start in range(len(graph.states)):
        seen, stack = {start}, [start]
        while stack:
            new = {target for _, target in graph.moves[stack.pop()]} - seen
            seen |= new
            stack += new
        reached.append(seen)
    bottoms = (seen for start, seen in enumerate(reached) if all(start in reached[other] for other in seen))
    return {frozenset(graph.states[number] for number in bottom) for bottom in bottoms}


def assert_agreement(model, graph, engine, rng):
    space = open_space(model, random_levels(rng, model, rng.random() < 0.5), ENGINES[engine], Limits())
    expected, found = explicit_attractors(graph), Attractors(space)
    listed = [frozenset(diagram_of(space, states)) for states in found]
    assert found.count() == len(listed) == len(expected)
    assert set(listed) == expected
    assert set(diagram_of(space, found.states)) == set().union(*expected)
    for states, members in zip(found, listed[:3], strict=False):
        columns = enumerate(map(set, zip(*members, strict=True)))
        assert constants_in(space, states) == {n: min(values) for n, values in columns if len(values) == 1}
    return space, expected


@pytest.fixture(params=["as tuned", "without walks", "by separation"])
def way(request, monkeypatch):
    """Small models would never get to the later stages."""
    if request.param == "without walks":
        monkeypatch.setattr(attractors, "_FIRST_PATIENCE", 0)
    if request.param == "by separation":
        monkeypatch.setattr(attractors, "_ROUNDS_FROM_CANDIDATES", 0)
        monkeypatch.setattr(attractors, "_LEAST_ROUNDS_OF_DESCENT", -100)


@pytest.mark.parametrize("engine", ENGINES)
def test_random_networks(engine, way):
    for seed in range(60 if engine == "mdd" else 15):
        model = random_network(rng := random.Random(seed))
        assert_agreement(model, explore(model), engine, rng)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("way", ["as tuned", "by separation"], indirect=True)
def test_random_models(engine, way):
    for seed in range(60 if engine == "mdd" else 15):
        model, graph = sample(("net", "extended", "events")[seed % 3], seed, 60)
        space, expected = assert_agreement(model, graph, engine, random.Random(seed))
        bottoms = bottom_components(space, space.reachable())
        assert {frozenset(diagram_of(space, states)) for states in bottoms} == expected


@pytest.mark.parametrize("engine", ["mdd", "bdd"])
def test_descent_in_all_colours_at_once(engine, collection, monkeypatch):
    monkeypatch.setattr(attractors, "influence_graph", lambda model: None)
    for seed in range(200, 240):
        model = random_network(rng := random.Random(seed))
        assert_agreement(model, explore(model), engine, rng)


def test_each_attractor_has_a_candidate():
    for seed in range(300, 400):
        model = random_network(rng := random.Random(seed))
        if graph := influence_graph(model):
            space = open_space(model, random_levels(rng, model), Settings(), Limits())
            first = set(diagram_of(space, candidates.Candidates(space, graph).first()))
            assert all(first & attractor for attractor in explicit_attractors(explore(model)))


@pytest.mark.parametrize(
    ("part", "number", "states"),
    [
        ("a{0}, in{0} & !a{0}", 2, 3),  # an input turns an oscillator on
        ("a{0}, !b{0}\nb{0}, !a{0}\nc{0}, !c{0}", 2, 4),  # a switch beside an oscillator
        ("a{0}, !b{0}\nb{0}, !a{0}\nc{0}, a{0} & !c{0}", 2, 3),  # a switch turns an oscillator on
        ("a{0}, a{0} & !b{0}\nb{0}, !b{0}", 1, 2),
    ],
)
def test_the_attractors_of_independent_parts_multiply(part, number, states):
    space = generate(network("\n".join(map(part.format, range(40)))), Settings(), Limits())
    found = Attractors(space)
    assert (found.count(), space.count(found.states)) == (number**40, states**40)


def test_published_answers(shared):
    with (shared / "bnet" / "answers.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["attractors"]]
    assert rows
    for row in rows:
        model = read_bnet(Source(str(shared / "bnet" / f"{row['model']}.bnet")))
        found = Attractors(space := generate(model, Settings(), Limits()))
        assert found.count() == int(row["attractors"])
        assert space.count(found.states) == int(row["attractor_states"])


def test_rules_that_spell_out_a_truth_table():
    names = "abcdef"
    for seed in range(6):
        rng = random.Random(seed)
        rows = ["&".join(rng.choice(("", "!")) + name for name in names) for _ in range(200)]
        model = network("".join(f"{name}, {'|'.join(rng.sample(rows, 40))}|a&!a\n" for name in names))
        space, _ = assert_agreement(model, explore(model), "mdd", rng)
        rules = with_short_guards(space.lowered.rules, model, space.levels, space.limits)
        assert any(rule.guard.op is Op.ITE for rule in rules)


def test_networks_whose_guards_have_become_arcs(tmp_path):
    with_arcs = 0
    for seed in range(400, 440):
        save_model(original := random_network(rng := random.Random(seed)), tmp_path / f"{seed}.yaml")
        model = load_model(tmp_path / f"{seed}.yaml")
        with_arcs += bool(influence_graph(model) and model.net.places)
        assert_agreement(model, explore(original), "mdd", rng)
    assert with_arcs > 20
