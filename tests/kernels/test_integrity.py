"""The invariants of arena, unique table and cache hold after real work, and a breach is noticed."""

import random

import pytest

from satgen.errors import TimeLimit
from satgen.kernels.runtime import fiber
from satgen.kernels.runtime.integrity import check_store
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.spaces.backends import open_space
from satgen.spaces.mdd.space import MddSpace
from satgen.spaces.settings import Settings
from satgen.structure.ordering.order_file import declared_order
from tests.random_models import KINDS, random_levels, sample

SETTINGS = [{}, {"algorithm": "V", "reduction": "EQFI"}, {"backend": "bdd"}, {"backend": "tbd"}]


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("kind", list(KINDS)[:3])
def test_stores_stay_sound(kind, settings, collection):
    for seed in range(5):
        model, graph = sample(kind, seed)
        levels = random_levels(random.Random(seed), model)
        space = open_space(model, levels, Settings(**settings), Limits())
        store = space.forest if isinstance(space, MddSpace) else space.family.store
        reachable = space.reachable()
        check_store(store)
        space.backward_closure(space.initial(), reachable)
        space.shortest_path(space.initial(), space.stuck(reachable))
        check_store(store)
        assert space.count(reachable) == len(graph.states)


def queens(size):
    model = load_model("queen", {"N": size})
    return MddSpace(model, declared_order(model), Limits())


def test_a_store_is_sound_wherever_it_is_stopped():
    def stop():
        raise TimeLimit("stop")

    for work in range(1, fiber.SLICE, fiber.SLICE // 7):
        space = queens(9)
        space.events_by_top()
        space.forest.collect_every = space.forest.collect_at = 5000
        space.forest.pause_at, space.limits.on_pause = work, stop
        with pytest.raises(TimeLimit):
            space.reachable()
        space.limits.on_pause = None
        check_store(space.forest)


def change_a_node(forest, root):
    forest.arena[root + 1] += 1


def lose_a_node(forest, root):
    slot = next(slot for slot in range(forest.table_mask + 1) if forest.table[slot] & 0xFFFFFFFF == root)
    forest.table[slot] = 0


def reuse_a_live_cell(forest, root):
    forest.gap_start, forest.gap_end = root, root + 1


def hold_no_node(forest, root):
    return forest.hold(root + 1)


def misplace_a_cache_entry(forest, root):
    slot = next(slot for slot in range(forest.cache_mask + 1) if forest.cache[2 * slot + 1])
    forest.cache[2 * slot] += 1


@pytest.mark.parametrize(
    ("damage", "invariant"),
    [
        (change_a_node, "has not changed"),
        (lose_a_node, "nodes are counted|lookup reaches the node"),
        (reuse_a_live_cell, "no cell is in two"),
        (hold_no_node, "a handle holds a node"),
        (misplace_a_cache_entry, "lookup reaches the entry"),
    ],
)
def test_damage_is_noticed(damage, invariant):
    space = queens(5)
    _kept = damage(space.forest, space.reachable().node)
    with pytest.raises(AssertionError, match=invariant):
        check_store(space.forest)
