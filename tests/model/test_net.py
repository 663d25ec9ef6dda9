"""The arrays of a net say what its events say."""

import random

import pytest

from satgen.model import semantics
from tests.random_models import random_net


@pytest.mark.parametrize("seed", range(20))
def test_rows_and_columns(seed):
    model = random_net(random.Random(seed), extended=seed % 2)
    net = model.net
    assert [net.arcs_of(t) for t in range(net.transition_count)] == [event.arcs for event in model.events]
    starts, transitions, arcs = net.by_place
    for place in range(len(model.variables)):
        column = range(starts[place], starts[place + 1])
        assert [(transitions[at], net.lows[arcs[at]], net.deltas[arcs[at]]) for at in column] == [
            (number, arc.low, arc.delta)
            for number, event in enumerate(model.events)
            for arc in event.arcs
            if arc.variable == place
        ]


@pytest.mark.parametrize("seed", range(20))
def test_token_game(seed):
    model = random_net(random.Random(seed))
    initial = tuple(place.initial[0] for place in model.variables)
    found = []
    for transition in range(len(model.events)):
        if model.net.is_enabled(transition, initial):
            marking = list(initial)
            model.net.fire(transition, marking)
            found.append((transition, tuple(marking)))
    assert found == list(semantics.successors(model, initial))
