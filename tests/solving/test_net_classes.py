"""Liveness by the theory of net classes, against the explicit search."""

import random
from collections import Counter

import pytest

from satgen.errors import MemoryLimit
from satgen.limits import Limits
from satgen.model.model import Kind, Property
from satgen.model.oracle import explore
from satgen.solving.check import check_model
from satgen.spaces.settings import Settings
from tests.checking.explicit_ctl import ExplicitChecker
from tests.nets import build, net

LIVE, DEADLOCK = Property("live", Kind.LIVE), Property("deadlock", Kind.DEADLOCK)


def checked(model, *techniques):
    return check_model(model, [LIVE, DEADLOCK], Settings(techniques=techniques, jobs=1), Limits())


def random_conflicts(rng, most_choices):
    """Each place belongs to one conflict, unless a stray arc spoils that."""
    places = [f"p{number}" for number in range(rng.randint(2, 6))]
    needs = [Counter() for _ in range(rng.randint(1, 4))]
    for place in places:
        rng.choice(needs)[place] = rng.choice([1, 1, 1, 2])
    needs = [need for need in needs if need]
    transitions = []
    for _ in range(rng.randint(1, most_choices)):
        gives = [Counter() for _ in needs]
        for need in needs:
            for place, weight in need.items():
                rng.choice(gives)[place] = weight if rng.random() < 0.95 else 1
        transitions += zip(needs, gives, strict=True)
    if rng.random() < 0.2:
        transitions.append((Counter([rng.choice(places)]), Counter([rng.choice(places)])))
    return build({place: rng.choice([0, 1, 1, 2]) for place in places}, transitions)


@pytest.mark.parametrize("most_choices", [1, 2])
def test_liveness_agrees_with_the_explicit_search(most_choices, seeds=range(40)):
    found = Counter()
    for seed in seeds:
        model = random_conflicts(random.Random(seed), most_choices)
        try:
            graph = explore(model, 200)
        except MemoryLimit:
            continue
        oracle = ExplicitChecker(model, graph)
        ahead = [
            {e for s in oracle.reach(start, oracle.all) for e, _ in graph.moves[s]} for start in oracle.all
        ]
        live, deadlock = checked(model, "net-class", "frontier")
        assert live.value in (None, all(len(events) == len(model.events) for events in ahead)), seed
        assert deadlock.value == (not all(graph.moves)), seed
        if live.value is False:
            assert ahead[oracle.visited(live.trace)[-1]].isdisjoint(map(model.event_index.get, live.names))
        found[live.value] += 1
    assert min(found[True], found[False]) >= 5


def test_a_weighted_marked_graph_is_live_with_enough_tokens():
    def verdicts(tokens):
        return [
            verdict.value
            for verdict in checked(
                net("p p > q q q; q q q q q > r; r r r > " + "p " * 10, p=tokens), "net-class"
            )
        ]

    assert verdicts(10**9) == [True, False]
    assert verdicts(3) == [None, None]
