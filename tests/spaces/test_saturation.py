"""Saturation skips the events that a firing has not triggered. These models have many that commute."""

import random
from functools import cache
from itertools import count

import pytest

from satgen.errors import MemoryLimit
from satgen.limits import Limits
from satgen.model import expressions as ex
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.net import Arc
from satgen.model.oracle import explore
from satgen.spaces.mdd.space import MddSpace, Saturation
from tests.random_models import random_levels


def sparse_model(rng, kind):
    """Tokens move between places, each event on some condition elsewhere. Events may outnumber colours."""
    size = rng.randint(6, 16)
    marked = rng.choices(range(size), k=rng.randint(2, 3))
    variables = [Variable(f"p{place}", (marked.count(place),)) for place in range(size)]
    events = []
    for number in range(rng.randint(size, 3 * size)):
        source, target, other, further = rng.sample(range(size), 4)
        arcs, guard, updates = [Arc(source, 1, -1), Arc(target, 0, 1)], ex.TRUE, ()
        match rng.randrange({"plain": 5, "inhibited": 6, "guarded": 9}[kind]):
            case 1:
                arcs += [Arc(other, 1, 0)]
            case 2:
                arcs += [Arc(other, 1, -1), Arc(further, 0, 1)]
            case 3:
                arcs = [Arc(source, 2, -1), Arc(target, rng.randrange(2), 1)]
            case 5:
                arcs += [Arc(other, 0, 0, rng.randrange(2))]
            case 6:
                guard = ex.le(ex.var(other), ex.var(further))
            case 7:
                updates = (Update(other, (ex.var(further),)), Update(further, (ex.var(other),)))
            case 8:
                updates = (Update(other, (ex.const(0),)),)
        events.append(Event(f"t{number}", tuple(arcs), guard=guard, updates=updates))
    return Model("sparse", tuple(variables), tuple(events))


@cache
def sample(kind, seed):
    for attempt in count():
        model = sparse_model(random.Random(f"{kind} {seed} {attempt}"), kind)
        try:
            if (states := len(explore(model, 120).states)) >= 20:
                return model, states
        except MemoryLimit:
            continue
    raise AssertionError


def saturated(model, levels, absorbs=True, merge=True):
    saturation = Saturation(MddSpace(model, levels, Limits(20), merge=merge), absorbs=absorbs)
    while not saturation.advance():
        pass
    return saturation.space


@pytest.mark.parametrize("kind", ["plain", "inhibited", "guarded"])
def test_no_state_is_lost_to_a_skipped_event(kind, collection):
    for seed in range(8):
        model, states = sample(kind, seed)
        rng = random.Random(seed)
        for way in range(8):
            space = saturated(model, random_levels(rng, model, way & 1), bool(way & 2), bool(way & 4))
            assert space.count(space.reachable()) == states


@pytest.mark.parametrize("delta", [1, -1])
def test_a_level_of_many_values_is_saturated_in_one_pass(delta):
    """Each value starts with a state of its own below, which all values after it must get."""

    def work(size):
        model = Model(
            "chain",
            (Variable("p", tuple(range(size))), Variable("q", tuple(range(size)))),
            (Event("move", (Arc(0, max(0, -delta), delta, size - 1 - max(0, delta)),)),),
        )
        space = MddSpace(model, ((0,), (1,)), Limits(20))
        diagonal = space.select(space.initial(), ex.eq(ex.var(0), ex.var(1)))
        before = space.work
        assert space.count(space.closure(diagonal)) == size * (size + 1) // 2
        return space.work - before

    assert work(200) < 20 * work(50)  # the result itself has 16 times the edges
