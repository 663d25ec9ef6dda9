"""The paper's eleven methods against the explicit search."""

import random
from functools import reduce
from itertools import product
from math import comb
from operator import or_
from pathlib import Path

import pytest

from satgen.errors import MemoryLimit, ModelFault, TimeLimit
from satgen.experiments.config import read_config
from satgen.kernels.extensible.arcs import MOST_SINGLY
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model import expressions as ex
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.net import Arc
from satgen.model.oracle import explore
from satgen.spaces.backends import open_space
from satgen.spaces.extensible.space import ExtensibleSpace
from satgen.spaces.settings import PAPER_METHODS, Settings, split_method
from tests.random_models import KINDS, random_levels, sample

SMALL = {
    "bitshift": {"N": 4}, "bittoggle": {"N": 6}, "bqueue": {"N": 2}, "bubsort": {"N": 5}, "dme": {"N": 2},
    "fms": {"N": 1}, "ftolerant": {"N": 1}, "intshift": {"N": 3}, "kanban": {"N": 1}, "knight": {"N": 4},
    "leader": {"N": 3}, "phils": {"N": 4}, "polling": {"N": 3}, "queen": {"N": 6},
    "rips": {"N": 2, "T": 0, "X": 2, "Z": 2, "S": 1}, "robin": {"N": 4}, "slot": {"N": 3},
    "swapper": {"N": 4},
}  # fmt: skip


def space_of(model, levels, method, limits=None):
    return ExtensibleSpace(model, levels, Settings(*split_method(method)), limits or Limits(timeout=60))


@pytest.mark.parametrize("method", PAPER_METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_random_models_in_random_orders(kind, method, collection):
    for seed in range(20):
        model, graph = sample(kind, seed)
        space = space_of(model, random_levels(random.Random(f"{seed} {method}"), model, seed % 2), method)
        if graph is None:
            with pytest.raises(ModelFault):
                space.reachable()
        else:
            assert space.count(space.reachable()) == len(graph.states), seed
            assert space.reachable() == reduce(or_, map(space.singleton, graph.states)), seed


@pytest.mark.parametrize("family", SMALL)
def test_every_family(family):
    model = load_model(family, SMALL[family])
    # The smallest board on which a knight can move is too much for a quick explicit search.
    states = 16 * comb(15, 7) if family == "knight" else len(explore(model).states)
    for method in ("default", *PAPER_METHODS):
        space = open_space(model, model.order, Settings(*split_method(method)), Limits(timeout=60))
        assert space.count(space.reachable()) == states, method


@pytest.mark.parametrize("method", PAPER_METHODS)
def test_only_values_of_reachable_states_are_confirmed(method):
    """Alone, the conjunct x' = x + 1 would offer a new value for ever."""
    x, y = ex.var(0), ex.var(1)
    updates = (Update(0, (ex.add(x, ex.const(1)),)), Update(1, (ex.add(y, ex.const(1)),)))
    step = Event("step", guard=ex.lt(y, ex.const(3)), updates=updates)
    model = Model("m", (Variable("x", kind="integer"), Variable("y", kind="integer")), (step,))
    for levels in (((0,), (1,)), ((1,), (0,))):
        space = space_of(model, levels, method)
        assert space.count(space.reachable()) == 4
        assert [space.forest.variables[level].count for level in (1, 2)] == [4, 4]


@pytest.mark.parametrize("method", ["B-FR", "CE-QFI", "V-EQFI"])
def test_a_wide_conjunct_is_not_enumerated(method):
    size = 60
    few = ex.lt(ex.add(*map(ex.var, range(size))), ex.const(3))
    events = tuple(Event(f"set{i}", guard=few, updates=(Update(i, (ex.TRUE,)),)) for i in range(size))
    model = Model("m", tuple(Variable(f"b{i}", kind="boolean") for i in range(size)), events)
    space = space_of(model, tuple((i,) for i in range(size)), method)
    assert space.count(space.reachable()) == sum(comb(size, ones) for ones in range(4))


@pytest.mark.parametrize("method", PAPER_METHODS)
@pytest.mark.parametrize("size", [0, 2])
def test_a_model_without_events_has_its_initial_state(method, size):
    model = Model("m", tuple(Variable(f"p{i}") for i in range(size)), ())
    space = space_of(model, tuple((i,) for i in range(size)), method)
    assert (space.count(space.reachable()), space.closure(space.empty())) == (1, space.empty())


@pytest.mark.parametrize("algorithm", ["B", "CV", "V"])
def test_extensible_nodes_save_unions(algorithm):
    model, unions = load_model("robin", {"N": 8}), {}
    for form in ("QFI", "EQFI"):
        space = space_of(model, model.order, f"{algorithm}-{form}")
        space.reachable()
        unions[form] = space.unions
    assert 0 < unions["EQFI"] < unions["QFI"]


@pytest.mark.parametrize("method", ["CE-QFI", "E-QFI"])
def test_methods_by_events_unite_no_relations(method):
    model = load_model("kanban")
    space = space_of(model, model.order, method)
    assert (space.count(space.reachable()), space.unions) == (4600, 0)


@pytest.mark.parametrize("method", ["B-FR", "CV-QFI", "V-EQFI"])
def test_the_time_limit_stops_an_unbounded_net(method):
    model = Model("m", (Variable("p"),), (Event("make", (Arc(0, 0, 1),)),))
    with pytest.raises(TimeLimit):
        space_of(model, ((0,),), method, Limits(timeout=0.05)).reachable()


def test_the_memory_limit_holds():
    model = load_model("queen", {"N": 14})
    space = space_of(model, model.order, "V-EQFI")
    space.forest.most_bytes = 8 << 20
    with pytest.raises(MemoryLimit):
        space.reachable()
    assert space.usage().peak_bytes <= 8 << 20


def test_kanban_50_takes_under_100_megabytes():
    model = load_model("kanban", {"N": 50})
    space = space_of(model, model.order, "V-EQFI")
    assert space.count(space.reachable()) == 10425941194901336
    assert space.usage().peak_bytes < 100 << 20


@pytest.mark.parametrize(("config", "sizes"), [("table1", 2), ("table1-quick", 1)])
def test_the_configs_have_every_family_and_method(config, sizes):
    cells = [
        request.cell for request in read_config(Path(__file__).parents[2] / "configs" / f"{config}.yaml")
    ]
    assert {(cell.source, cell.method) for cell in cells} == set(product(SMALL, ("default", *PAPER_METHODS)))
    assert sum(cell.repeat == 1 for cell in cells) == sizes * len(SMALL) * 12
    assert not any(cell.reductions for cell in cells)


def crowded_net(rng):
    """Places with more values than grow singly: rising, falling or far apart, read and inhibited."""
    tokens, weight = rng.randint(MOST_SINGLY + 2, 3 * MOST_SINGLY), rng.choice([1, 2, 20])
    places = (Variable("p", (tokens,)), Variable("q", (rng.choice([0, 5]),)), Variable("flag"))
    arcs = [
        (Arc(0, 1, -1), Arc(1, 0, weight)),
        (Arc(0, 0, 1), Arc(1, weight, -weight), Arc(2, 1, 0)),
        (Arc(0, rng.randrange(tokens), 0, tokens - rng.randrange(3)), Arc(2, 0, 1, 1)),
        (Arc(1, weight * rng.randrange(tokens), 0), Arc(2, 1, -1)),
        (Arc(0, 0, 0, rng.randrange(tokens)), Arc(2, 2, 1, 2)),
    ]
    return Model("crowded", places, tuple(Event(f"t{number}", each) for number, each in enumerate(arcs)))


@pytest.mark.parametrize("seed", range(8))
def test_arcs_that_grow_by_a_margin_confirm_nothing_more(seed, collection):
    rng = random.Random(seed)
    model = crowded_net(rng)
    states = explore(model).states
    for method in PAPER_METHODS:
        levels = random_levels(rng, model, grouped=False)
        space = space_of(model, levels, method)
        assert space.count(space.reachable()) == len(states)
        for depth, (place,) in enumerate(levels):
            assert space.forest.variables[3 - depth].count == len({state[place] for state in states})
