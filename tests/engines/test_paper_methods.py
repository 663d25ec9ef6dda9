"""The paper's eleven methods against the explicit search."""

import random
from functools import reduce
from operator import or_

import pytest

from satgen.engines.paper.space import PaperSpace
from satgen.engines.settings import PAPER_METHODS, Settings, split_method
from satgen.errors import ModelFault
from satgen.limits import Limits
from tests.random_models import KINDS, random_levels, sample


def space_of(model, levels, method, limits=None):
    return PaperSpace(model, levels, Settings(*split_method(method)), limits or Limits(timeout=60))


@pytest.mark.parametrize("method", PAPER_METHODS)
@pytest.mark.parametrize("kind", KINDS)
def test_random_models_in_random_orders(kind, method, collection):
    for seed in range(25):
        model, graph = sample(kind, seed)
        space = space_of(model, random_levels(random.Random(f"{seed} {method}"), model, seed % 2), method)
        if graph is None:
            with pytest.raises(ModelFault):
                space.reachable()
        else:
            assert space.count(space.reachable()) == len(graph.states), seed
            assert space.reachable() == reduce(or_, map(space.singleton, graph.states)), seed
