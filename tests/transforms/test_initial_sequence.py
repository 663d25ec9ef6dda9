import random

import pytest

from satgen.limits import Limits
from satgen.model.oracle import explore
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings
from satgen.transforms.initial_sequence import initial_sequence
from satgen.transforms.reduction.for_counts import reduce_net
from tests.nets import explicit_figures, figures_of, net


@pytest.mark.parametrize(
    ("transitions", "tokens", "steps"),
    [
        ("s > a c; a > b; b > a; c > d", 1, 1),
        ("s > t; t > u u u; u u u > a b; a > c; b > c", 1, 3),
        ("s > a; a > s", 1, 0),  # it comes back
        ("s > a; s > b", 1, 0),
        ("s > a; a > b", 2, 0),  # it fires again
        ("s s > a; a > b; b > a", 3, 1),
        ("s > s", 1, 0),
        ("s > a; >", 1, 0),  # a transition without arcs is enabled too
    ],
)
def test_only_steps_that_are_forced_and_cannot_recur_are_fired(transitions, tokens, steps):
    assert len(initial_sequence(net(transitions, s=tokens)).markings) == steps


def test_a_place_that_is_only_read_after_the_fork_becomes_constant():
    start = initial_sequence(net("s > on a c; a a on > b on; b > a a; c c on > d on; d > c c", s=1, a=1, c=1))
    assert "on" not in reduce_net(start.rest, Limits(20)).model.variable_index


def test_all_figures_match_the_explicit_search():
    fired = 0
    for seed in range(60):
        rng = random.Random(seed)
        moves = ["s s > p", "p > " + " ".join(rng.choices("abcd", k=rng.randint(1, 3)))]
        for _ in range(rng.randint(1, 4)):
            takes = rng.choices("abcd", k=rng.randint(1, 3))
            moves.append(f"{' '.join(takes)} > {' '.join(rng.choices('abcd', k=rng.randint(0, len(takes))))}")
        model = net("; ".join(moves), s=rng.randint(2, 4))
        fired += len(initial_sequence(model).markings)
        count = count_states(model, Settings(techniques=("reduced-saturation",)), Limits(20), everything=True)
        assert figures_of(count) == explicit_figures(explore(model)), seed
    assert fired > 40
