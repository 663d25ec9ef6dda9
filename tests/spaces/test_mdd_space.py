"""The default engine against the explicit search, on seeded random models in random orders."""

import random

import pytest

from satgen.errors import ModelFault
from satgen.limits import Limits
from satgen.model.semantics import evaluate
from satgen.spaces.mdd.space import MddSpace
from tests.random_models import KINDS, random_condition, random_levels, random_number, sample

SEEDS = range(60)


def spaces(kind):
    for seed in SEEDS:
        model, graph = sample(kind, seed)
        rng = random.Random(seed)
        yield MddSpace(model, random_levels(rng, model, seed % 2), Limits(), merge=seed % 3 > 0), graph, rng


def set_of(space, states):
    found = space.empty()
    for state in states:
        found |= space.singleton(state)
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_reachable_set(kind, collection):
    for space, graph, _ in spaces(kind):
        if graph is None:
            with pytest.raises(ModelFault):
                space.reachable()
        else:
            assert space.count(space.reachable()) == len(graph.states)
            assert space.reachable() == set_of(space, graph.states)
            assert space.pick(space.reachable()) in graph.states


@pytest.mark.parametrize("kind", KINDS)
def test_images_and_set_operations(kind, collection):
    for space, graph, rng in spaces(kind):
        if graph is None:
            continue
        states = graph.states
        a, b = (set(rng.sample(range(len(states)), min(len(states) // 2, 20))) for _ in "ab")
        left, right = (set_of(space, [states[i] for i in chosen]) for chosen in (a, b))
        events = range(len(space.model.events))
        some = rng.sample(events, (len(events) + 1) // 2)
        expected = [
            (left & right, a & b),
            (left - right, a - b),
            (space.image(left), {to for i in a for _, to in graph.moves[i]}),
            (space.image(left, some), {to for i in a for e, to in graph.moves[i] if e in some}),
            (space.preimage(left, right), {i for i in b for _, to in graph.moves[i] if to in a}),
            (
                space.preimage(left, right, some),
                {i for i in b for e, to in graph.moves[i] if to in a and e in some},
            ),
        ]
        for found, numbers in expected:
            assert found == set_of(space, [states[i] for i in numbers])


@pytest.mark.parametrize("kind", ["net", "events"])
def test_conditions_and_maxima(kind, collection):
    for space, graph, rng in spaces(kind):
        size = len(space.model.variables)
        for _ in range(4):
            condition, number = random_condition(rng, size, 3), random_number(rng, size)
            found = space.select(space.reachable(), condition)
            assert space.count(found) == sum(evaluate(condition, state) for state in graph.states)
            assert space.maximum(space.reachable(), number) == max(evaluate(number, s) for s in graph.states)
