"""The kernels that go once through a net's arcs, against its reachability graph and hand-made nets."""

import pytest

from satgen.model.net import Arc, Net
from satgen.structure.dead_nodes import constant_places, dead_flags, dead_transitions
from tests.random_models import sample


def test_a_transition_is_dead_if_only_dead_ones_feed_what_it_lacks():
    rows = [
        [Arc(0, 1, -1), Arc(1, 0, 1)],
        [Arc(1, 2, -2), Arc(2, 0, 1)],  # place 1 is fed, so it may get any number of tokens
        [Arc(3, 2, -1), Arc(4, 0, 1)],
        [Arc(4, 1, -1), Arc(3, 0, 1), Arc(2, 1, 0)],
    ]
    net, marking = Net.of(6, rows), [1, 0, 0, 1, 0, 0]
    assert dead_transitions(net, marking) == [2, 3]
    assert constant_places(net, dead_flags(net, marking)) == [3, 4, 5]
    assert constant_places(net) == [5]


@pytest.mark.parametrize("seed", range(40))
def test_dead_transitions_and_constant_places_hold_in_every_reachable_marking(seed):
    model, graph = sample("net", seed)
    net, start = model.net, graph.states[0]
    for marking in graph.states:
        assert not any(net.is_enabled(each, marking) for each in dead_transitions(net, start))
        assert all(marking[place] == start[place] for place in constant_places(net, dead_flags(net, start)))
