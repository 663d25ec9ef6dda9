"""The BDD and TBD back ends against the explicit search and closed forms."""

import csv
import random
from itertools import product
from math import comb

import pytest

from satgen.errors import MemoryLimit, ModelFault
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model import expressions as ex
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.net import Arc
from satgen.model.oracle import explore
from satgen.model.semantics import evaluate
from satgen.solving.check import check_space
from satgen.spaces.binary import spaces, transitions
from satgen.spaces.binary.spaces import BinarySpace
from satgen.spaces.budget import attempt
from satgen.spaces.flat import transfer
from satgen.spaces.settings import ALGORITHMS, Settings
from tests.random_models import KINDS, random_condition, random_levels, sample


@pytest.fixture(params=["bdd", "tbd"])
def backend(request):
    return request.param


def space_of(model, backend, algorithm=None, seed=None):
    declared = tuple((index,) for index in range(len(model.variables)))
    levels = declared if seed is None else random_levels(random.Random(seed), model)
    return BinarySpace(model, levels, Settings(algorithm, backend=backend), Limits(300, 2 << 30))


def set_of(space, states):
    result = space.empty()
    for state in states:
        result |= space.singleton(state)
    return result


def integers(*initial):
    return tuple(Variable(f"x{index}", tuple(values), "integer") for index, values in enumerate(initial))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("algorithm", [None, *ALGORITHMS])
def test_counts_match_the_explicit_search(backend, kind, algorithm):
    for seed in range(4 if algorithm else 15):
        model, graph = sample(kind, seed)
        space = space_of(model, backend, algorithm, seed)
        if graph is None:
            with pytest.raises(ModelFault):
                space.reachable()
        else:
            assert space.count(space.reachable()) == len(graph.states)


@pytest.mark.parametrize("kind", ["extended", "events"])
@pytest.mark.parametrize("cluster_nodes", [0, 2500], ids=["partitioned", "whole"])
def test_steps_match_the_explicit_graph(backend, kind, cluster_nodes, collection, monkeypatch):
    monkeypatch.setattr(transitions, f"_MOST_{backend.upper()}_CLUSTER", cluster_nodes)
    for seed in range(3):
        model, graph = sample(kind, seed, 40)
        space, rng = space_of(model, backend, seed=seed), random.Random(seed)
        numbers = range(len(graph.states))
        some, within = set(rng.sample(numbers, 2)), {n for n in numbers if rng.random() < 0.8}
        events = rng.sample(range(len(model.events)), (len(model.events) + 1) // 2)
        edges = [(n, event, target) for n in numbers for event, target in graph.moves[n]]

        def these(chosen, space=space, graph=graph):
            return set_of(space, (graph.states[n] for n in chosen))

        assert space.image(these(some), events) == these(t for n, e, t in edges if n in some and e in events)
        assert space.preimage(these(some), these(within)) == these(
            {n for n, _, t in edges if t in some} & within
        )
        closed = set(some)
        while more := {n for n, _, t in edges if t in closed} & within - closed:
            closed |= more
        assert space.backward_closure(these(some), these(within)) == these(closed)
        assert space.reachable() == these(numbers)
        assert space.pick(these(some)) in {graph.states[n] for n in some}


def test_conditions_match_their_values(backend):
    domains = (range(-5, 4), range(0, 6), (-2, 0, 3))
    space, rng = space_of(Model("free", integers(*domains), ()), backend), random.Random(1)
    for _ in range(60):
        condition = random_condition(rng, 3)
        expected = sum(evaluate(condition, state) for state in product(*domains))
        assert space.count(space.select(space.initial(), condition)) == expected


@pytest.mark.parametrize("operation", [ex.div, ex.mod, ex.mul, ex.sub])
def test_arithmetic_with_either_sign(backend, operation):
    domains = (range(-7, 8), (-4, -3, -1, 1, 2, 5), range(-40, 41))
    space = space_of(Model("free", integers(*domains), ()), backend)
    value = operation(ex.var(0), ex.var(1))
    expected = set_of(space, ((*pair, evaluate(value, pair)) for pair in product(*domains[:2])))
    assert space.select(space.initial(), ex.eq(ex.var(2), value)) == expected


def enumeration(name, values, initial):
    return Variable(name, tuple(initial), "enumeration", symbols=tuple((v, f"s{v}") for v in values))


def test_an_enumeration_takes_bits_for_its_values_and_none_for_its_gaps(backend):
    values = (2**40, -7, 0, 3, 2**40 + 9)
    space = space_of(Model("free", (enumeration("x", values, values),), ()), backend)
    assert len(space.encoding.levels) == 3
    assert space.count(space.initial()) == 5
    assert space.maximum(space.initial(), ex.var(0)) == 2**40 + 9
    assert [space.pick(space.singleton((value,))) for value in values] == list(zip(values))


def model_with_gaps(rng):
    """Enumerations that take constants and copy one another, where the value fits."""
    domains = [rng.sample([-5, -1, 0, 1, 2, 3, 9, 2**40, 2**40 + 1], rng.randint(1, 6)) for _ in range(3)]
    events = []
    for number in range(8):
        target, source = rng.sample(range(3), 2)
        fits = ex.or_(*(ex.eq(ex.var(source), ex.const(value)) for value in domains[target]))
        options = ex.var(source), ex.const(rng.choice(domains[target]))
        guard = ex.and_(fits, random_condition(rng, 3, 0)) if number % 2 else ex.TRUE
        events.append(
            Event(f"e{number}", (), guard, (Update(target, options if number % 2 else options[1:]),))
        )
    variables = (enumeration(f"x{index}", values, values[:2]) for index, values in enumerate(domains))
    return Model("gaps", tuple(variables), tuple(events))


@pytest.mark.parametrize("seed", range(12))
def test_enumerations_with_gaps_match_the_explicit_search(backend, seed):
    rng = random.Random(seed)
    model = model_with_gaps(rng)
    states, space = explore(model, 300).states, space_of(model, backend)
    reachable = space.reachable()
    assert space.count(reachable) == len(states)
    assert reachable == set_of(space, states) == transfer.set_of(space, transfer.diagram_of(space, reachable))
    for _ in range(5):
        condition = random_condition(rng, 3, 1)
        assert space.select(reachable, condition) == set_of(
            space, (s for s in states if evaluate(condition, s))
        )


@pytest.mark.parametrize("initial", [0, 8], ids=["into a gap", "past the last value"])
def test_a_step_out_of_an_enumeration_is_a_fault(backend, initial):
    step = Event("step", updates=(Update(0, (ex.add(ex.var(0), ex.const(1)),)),))
    with pytest.raises(ModelFault):
        space_of(Model("steps", (enumeration("x", (0, 8, 9), [initial]),), (step,)), backend).reachable()


def test_older_sets_survive_widening(backend):
    x = ex.var(0)
    flip = Event(
        "flip", guard=ex.le(ex.mul(x, x), ex.const(10**6)), updates=(Update(0, (ex.mul(ex.const(-3), x),)),)
    )
    space = space_of(Model("swing", integers([1]), (flip,)), backend)
    initial = space.initial()
    assert space.reachable() == set_of(space, [((-3) ** power,) for power in range(8)])
    assert (space.count(initial), space.pick(initial)) == (1, (1,))
    assert space.maximum(space.reachable(), x) == 729


def test_a_value_past_the_largest_stops_the_run(backend):
    double = Event("double", updates=(Update(0, (ex.const(2**62),)),))
    with pytest.raises(MemoryLimit, match="x0 grew past"):
        space_of(Model("huge", integers([1]), (double,)), backend).reachable()


def test_a_model_with_nothing_has_one_state(backend):
    space = space_of(Model("empty", (), (Event("idle"),)), backend)
    assert space.count(space.reachable()) == 1


def test_a_wide_sum_is_symbolic(backend):
    space = space_of(Model("bits", integers(*[(0, 1)] * 264), ()), backend)
    total = ex.add(*map(ex.var, range(264)))
    assert space.count(space.select(space.initial(), ex.eq(total, ex.const(100)))) == comb(264, 100)


def test_a_wide_disjunction_meets_the_set_piece_by_piece(backend):
    size = 60
    places = tuple(Variable(f"p{index}", (int(index in (0, size)),)) for index in range(2 * size))
    moves = [(Arc(p, 1, -1), Arc(p + 1, 0, 1)) for p in range(2 * size - 1) if p != size - 1]
    space = space_of(Model("two-lines", places, tuple(Event(f"t{arcs}", arcs) for arcs in moves)), backend)
    marked = [ex.le(ex.TRUE, ex.var(index)) for index in range(2 * size)]
    abreast = ex.or_(*(ex.and_(marked[index], marked[size + index]) for index in range(size)))
    assert space.count(space.reachable()) == size**2
    assert space.count(space.select(space.reachable(), abreast)) == size
    assert space.count(space.select(space.reachable(), ex.not_(abreast))) == size**2 - size


def test_a_synchronous_relation_is_never_built_whole(backend):
    """Mirroring 48 bits takes 2^24 nodes and more as one BDD."""
    size = 48
    bits = tuple(Variable(f"b{index}", (int(index == 0),), "boolean") for index in range(size))
    free = tuple(Update(index, (ex.FALSE, ex.TRUE)) for index in range(size))
    mirror = ex.and_(*(ex.eq(ex.next_var(index), ex.var(size - 1 - index)) for index in range(size)))
    space = space_of(Model("mirror", bits, (Event("tick", updates=free, constraint=mirror),)), backend)
    assert space.count(space.reachable()) == 2
    assert space.usage().peak_nodes < 10**6


def copies(size):
    """Each of the first bits flips together with its copy, which is declared far below it."""
    bits = tuple(Variable(f"b{index}", (0,), "boolean") for index in range(2 * size))
    flips = (tuple(Update(i, (ex.not_(ex.var(i)),)) for i in (index, size + index)) for index in range(size))
    return Model("copies", bits, tuple(Event(f"flip{n}", updates=flip) for n, flip in enumerate(flips)))


@pytest.mark.parametrize("algorithm", ["B", "CE"])
def test_sifting_mends_a_bad_order_under_older_sets(algorithm, monkeypatch, collection):
    monkeypatch.setattr(spaces, "_FIRST_SIFTING", 1)
    space = space_of(copies(9), "bdd", algorithm)
    state = (1, *[0] * 8) * 2
    older = space.singleton(state)
    reachable = space.reachable()
    assert space.count(reachable) == 2**9
    assert space.node_count(reachable) < 2**10  # the declared order needs more
    assert space.pick(older & reachable) == state
    assert sorted(space.levels) == [(index,) for index in range(18)] != list(space.levels)


def test_an_order_that_was_asked_for_is_kept(monkeypatch):
    monkeypatch.setattr(spaces, "_FIRST_SIFTING", 1)
    levels, settings = tuple((index,) for index in range(12)), Settings("B", backend="bdd", order="declared")
    space = BinarySpace(copies(6), levels, settings, Limits(300, 2 << 30))
    assert (space.count(space.reachable()), space.levels) == (2**6, levels)


@pytest.mark.parametrize(("backend", "algorithm"), [("bdd", None), ("bdd", "CE"), ("tbd", None)])
def test_a_space_outlives_an_abandoned_search(backend, algorithm, monkeypatch):
    monkeypatch.setattr(spaces, "_FIRST_SIFTING", 1)
    space, pauses = space_of(copies(15), backend, algorithm), 0
    while not attempt(space.limits, pauses, space.reachable):
        pauses += 1
    assert pauses > 0
    assert space.count(space.reachable()) == 2**15


def test_smv_counts_and_verdicts_match_nusmv(backend, shared):
    with (shared / "smv" / "answers.csv").open() as file:
        answers = list(csv.DictReader(file))
    for answer in answers:
        model = load_model(shared / "smv" / answer["file"])
        space = space_of(model, backend)
        assert space.count(space.reachable()) == int(answer["states"])
        verdicts = check_space(space, model.properties, traces=False)
        assert ["FT"[verdict.value] for verdict in verdicts] == list(answer["verdicts"])
