"""Operations that share a forest's cache must not share a number, or one reads the other's results."""

import random

from satgen.kernels.mdd.absorption import saturate_by_absorption
from satgen.kernels.mdd.operations import FIRST_LENT, LAST_LENT
from satgen.limits import Limits
from satgen.spaces.mdd.space import MddSpace
from tests.random_models import random_levels, sample


def test_a_lent_operation_finds_no_results_of_absorption():
    model, graph = sample("net", 4)
    space = MddSpace(model, random_levels(random.Random(0), model), Limits())
    space.events_by_top()
    states = space.hold(saturate_by_absorption(space.forest, space.initial().node))
    assert space.count(states) == len(graph.states)
    cache = space.forest.cache
    used = {cache[2 * slot + 1] & 63 for slot in range(space.forest.cache_mask + 1)} - {0}
    assert used
    assert used.isdisjoint(range(FIRST_LENT, LAST_LENT + 1))
