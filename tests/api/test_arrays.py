"""States and edges as arrays, against the explicit search."""

import numpy as np
import pytest

import satgen
from satgen.loading import load_model
from satgen.model.oracle import explore
from tests.nets import grown_net
from tests.random_models import KINDS, sample

WAYS = [{}, {"backend": "bdd"}, {"backend": "tbd"}, {"algorithm": "V"}]


def assert_same_graph(model, graph, **options):
    space = satgen.Model(model).generate(**options)
    rows = list(map(tuple, space.to_numpy().tolist()))
    assert list(map(model.describe, rows)) == list(space) and sorted(rows) == sorted(graph.states)
    edges = list(zip(*(column.tolist() for column in space.edges()), strict=True))
    expected = [
        (graph.states[n], e, graph.states[to]) for n, moves in enumerate(graph.moves) for e, to in moves
    ]
    assert sorted((rows[source], event, rows[target]) for source, event, target in edges) == sorted(expected)
    assert edges == sorted(edges, key=lambda edge: edge[1])


def test_random_nets():
    for seed in range(24):
        assert_same_graph(*grown_net(seed, 150), **WAYS[seed % len(WAYS)])


@pytest.mark.parametrize("kind", KINDS)
def test_random_models(kind):
    for seed in range(30):
        model, graph = sample(kind, seed)
        if graph:
            assert_same_graph(model, graph, **WAYS[seed % len(WAYS) if seed < 12 else 0])


@pytest.mark.parametrize(("family", "size"), [("leader", 3), ("queen", 5), ("fms", 1), ("bubsort", 4)])
def test_bundled_families(family, size):
    model = load_model(family, {"N": size})
    assert_same_graph(model, explore(model))


def test_a_model_without_variables_or_events():
    space = satgen.build({"variables": {}, "events": {"idle": {}}}).generate()
    assert space.to_numpy().shape == (1, 0) and np.array(space.edges()).tolist() == [[0], [0], [0]]
    space = satgen.build({"variables": {"x": {-1, 4}}}).generate()
    assert space.to_numpy().tolist() == [[-1], [4]] and np.array(space.edges()).shape == (3, 0)
    assert (space - space).to_numpy().shape == (0, 1)


def test_kanban_has_its_published_size_and_obeys_the_state_equation():
    model = satgen.load("kanban", N=3)
    space = model.generate()
    rows, (sources, events, targets) = space.to_numpy(), space.edges()
    assert (len(rows), len(sources)) == (58_400, 446_400)
    assert np.array_equal(rows[targets] - rows[sources], model.incidence().T[events])


def test_arrays_past_the_memory_limit_are_refused_first():
    space = satgen.load("phils", N=100).generate()
    for call in (space.to_numpy, space.edges):
        with pytest.raises(satgen.MemoryLimit, match="would take at least"):
            call()
    assert space.initial.to_numpy().shape == (1, 600)
    with pytest.raises(satgen.MemoryLimit, match="edges would take at least"):
        satgen.load("kanban", N=8).generate(memory="8G").edges()
