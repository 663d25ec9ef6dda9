import random

import pytest

from satgen.errors import MemoryLimit
from satgen.formats.reading import read_model
from satgen.model.net import Arc
from satgen.model.oracle import explore
from satgen.model.semantics import successors
from satgen.transforms.skeleton import skeleton
from satgen.transforms.unfolding.size import largest_unfolding
from satgen.transforms.unfolding.unfolding import unfold
from tests.formats.symmetric_nets import random_symmetric_net, symmetric_pnml

ALL_A = ("all", "A")


def test_every_step_of_the_unfolding_is_a_step_of_the_skeleton():
    """With the initial marking, this makes the image of every reachable marking reachable."""
    steps = 0
    for seed in range(120):
        net = read_model(symmetric_pnml(*random_symmetric_net(random.Random(seed))))
        model, plain, most = unfold(net), skeleton(net), largest_unfolding(net)
        assert len(model.variables) <= most.places and len(model.events) <= most.transitions, seed
        if plain is None:
            continue
        try:
            states = explore(model, 60).states
        except MemoryLimit:
            continue
        groups = model.place_groups.values()
        owner = {event: index for index, group in enumerate(model.event_groups.values()) for event in group}

        def image(state, groups=groups):
            return tuple(sum(state[place] for place in group) for group in groups)

        start = [place.initial[0] for place in model.variables]
        assert image(start) == tuple(place.initial[0] for place in plain.variables), seed
        for state in states:
            allowed = set(successors(plain, image(state)))
            for event, after in successors(model, state):
                assert (owner[event], image(after)) in allowed, seed
                steps += 1
    assert steps > 300


@pytest.mark.parametrize(
    ("term", "weight"),
    [
        (("add", "x", ("numberof", 2, "low")), 5),
        (("subtract", ALL_A, "x"), 2),
        (("subtract", ALL_A, "x", "y"), None),
        (("numberof", "i", "x"), None),
    ],
)
def test_weights_are_cardinalities(term, weight):
    plain = skeleton(read_model(symmetric_pnml({"p": ("A", ALL_A)}, {"t": (None, {"p": term})})))
    assert (plain and plain.events[0].arcs) == (weight and (Arc(0, weight, -weight),))


def test_the_largest_unfolding_has_every_colour_and_binding():
    transitions = {"t": (("inequality", "x", "y"), {"p": ("tuple", "x", "u")}), "idle": (None,)}
    net = read_model(symmetric_pnml({"p": ("AB", None), "d": ("D", "dot")}, transitions))
    assert largest_unfolding(net) == (3 * 2 + 1, 3 * 3 * 2 + 1)
