"""Sifting of the states that a trial has found."""

import random
from itertools import chain

import pytest

from satgen.kernels.ordering import diagram_sifting as sifting
from satgen.kernels.runtime.arrays import filled, words
from satgen.limits import Limits
from satgen.racing import race as racing
from satgen.racing import reordering
from satgen.racing.race import Race
from satgen.racing.reordering import sifted_order
from satgen.racing.trials import Trial
from satgen.spaces.mdd.space import MddSpace
from satgen.structure.ordering.candidates import Candidates
from satgen.structure.ordering.problem import Candidate, OrderingProblem
from tests.nets import net
from tests.random_models import random_levels, sample

PAIRS = 12


def edges_of_diagram(states, levels):
    """An edge is a set of suffixes and a first value. Levels with one value do not count."""
    rows = [[tuple(state[v] for v in level) for level in levels] for state in states]
    total = 0
    for cut in range(len(levels)):
        suffixes = {}
        for row in rows:
            suffixes.setdefault(tuple(row[:cut]), set()).add(tuple(row[cut:]))
        if len({row[cut] for row in rows}) > 1:
            total += sum(len({rest[0] for rest in node}) for node in set(map(frozenset, suffixes.values())))
    return total


@pytest.mark.parametrize("kind", ["net", "events"])
def test_the_sifter_knows_the_size_of_the_diagram_in_its_new_order(kind):
    shrunk = 0
    for seed in range(30):
        model, graph = sample(kind, seed)
        space = MddSpace(model, random_levels(random.Random(seed), model), Limits(20))
        sifter = sifting.DiagramSifter()
        sifter.prepare(Limits(20))
        sifter.most_bytes = 1 << 24
        assert sifting.load(sifter, space.forest.address, words([space.reachable().node]), 1, 1 << 20)
        before, order = sifter.edges, filled(sifter.depth)
        assert before == edges_of_diagram(graph.states, space.levels)
        sifting.sift_all(sifter, 1 + seed % 3, 10, 1 << 30, order)
        assert sifter.edges == edges_of_diagram(graph.states, [space.levels[-n] for n in order]) <= before
        shrunk += sifter.edges < before
        sifting.free_all(sifter)
    assert shrunk > 3


def pairs_apart():
    """Pairs of places that share a token, and an order whose diagram doubles with each pair."""
    model = net(
        ";".join(f"a{i} > b{i}; b{i} > a{i}" for i in range(PAIRS)), **{f"a{i}": 1 for i in range(PAIRS)}
    )
    return model, tuple((model.variable_index[f"{side}{i}"],) for side in "ab" for i in range(PAIRS))


def finished(trial):
    while not trial.finished:
        trial.advance(1 << 40, 1 << 28, 0)
    space = trial.finished_space(1 << 28)
    assert space.count(space.reachable()) == 2**PAIRS
    return trial.work


@pytest.mark.parametrize("absorbs", [False, True])
def test_a_paused_trial_gives_a_better_order_and_goes_on_unharmed(absorbs):
    model, levels = pairs_apart()
    whole = finished(Trial(model, Candidate(levels, ""), absorbs, Limits(20)))
    trial = Trial(model, Candidate(levels, ""), absorbs, Limits(20))
    trial.advance(whole // 2, 1 << 28, 0)
    assert sifted_order(trial.saturation, 100, Limits(20)) == (levels, 1)  # too little work for its size
    better, shrinkage = sifted_order(trial.saturation, 1 << 24, Limits(20))
    assert sorted(chain(*better)) == list(range(2 * PAIRS)) and shrinkage > 10
    assert finished(trial) == whole
    assert finished(Trial(model, Candidate(better, ""), absorbs, Limits(20))) < whole / 10


def test_a_race_of_bad_orders_is_won_by_a_sifted_one(monkeypatch):
    model, levels = pairs_apart()
    monkeypatch.setattr(racing, "_FIRST_CHECKPOINT", 200)
    monkeypatch.setattr(reordering, "_LEAST_SIFTING", 12)
    monkeypatch.setattr(racing, "_FIRST_CHECKPOINT_PER_ARC", 0)
    monkeypatch.setattr(OrderingProblem, "first", lambda _: Candidate(levels, "bad"))
    monkeypatch.setattr(Candidates, "next_batch", lambda *_: [])
    monkeypatch.setattr(Candidates, "variations", lambda *_: [])
    space = Race(model, Limits(20), 1).win()
    assert space.count(space.reachable()) == 2**PAIRS and "reordered" in space.order_origin
