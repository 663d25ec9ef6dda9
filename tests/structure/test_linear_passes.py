"""The kernels that go once through a net's arcs, against its reachability graph and hand-made nets."""

import random
from array import array

import pytest

from satgen.graphs import strong_components
from satgen.limits import Limits
from satgen.model.model import Event, Model, Variable
from satgen.model.net import Arc, Net
from satgen.structure.boundedness import never_gains_tokens
from satgen.structure.dead_nodes import constant_places, dead_flags, dead_transitions
from satgen.structure.distinct_rows import DistinctRows, distinct_effects
from satgen.structure.incidence import effect_of
from satgen.structure.invariants import p_invariants, t_invariants
from satgen.structure.linear.equation import StateEquation
from satgen.structure.repetition import repeatable
from satgen.structure.semiflows import find_p_semiflows, find_t_semiflows, semiflows_of
from tests.nets import net
from tests.random_models import random_net, sample


def test_a_transition_is_dead_if_only_dead_ones_feed_what_it_lacks():
    rows = [
        [Arc(0, 1, -1), Arc(1, 0, 1)],
        [Arc(1, 2, -2), Arc(2, 0, 1)],  # place 1 is fed, so it may get any number of tokens
        [Arc(3, 2, -1), Arc(4, 0, 1)],
        [Arc(4, 1, -1), Arc(3, 0, 1), Arc(2, 1, 0)],
    ]
    arcs, marking = Net.of(6, rows), [1, 0, 0, 1, 0, 0]
    assert dead_transitions(arcs, marking) == [2, 3]
    assert constant_places(arcs, dead_flags(arcs, marking)) == [3, 4, 5]
    assert constant_places(arcs) == [5]


@pytest.mark.parametrize("seed", range(40))
def test_dead_transitions_and_constant_places_hold_in_every_reachable_marking(seed):
    model, graph = sample("net", seed)
    arcs, start = model.net, graph.states[0]
    for marking in graph.states:
        assert not any(arcs.is_enabled(each, marking) for each in dead_transitions(arcs, start))
        assert all(marking[place] == start[place] for place in constant_places(arcs, dead_flags(arcs, start)))


def random_nets(count):
    return (random_net(random.Random(seed)) for seed in range(count))


def effect(event):
    return frozenset((arc.variable, arc.delta) for arc in event.arcs if arc.delta)


def test_transitions_are_grouped_just_if_their_effects_are_equal():
    for model in random_nets(100):
        doubled = [event._replace(arcs=event.arcs[::-1]) for event in model.events] + list(model.events)
        groups = distinct_effects(Net.of(len(model.variables), [event.arcs for event in doubled]))
        expected = list(dict.fromkeys(filter(None, map(effect, doubled))))
        assert [frozenset(effect_of(groups.net, row)) for row in range(len(groups.copies))] == expected
        for row, own in enumerate(expected):
            members = [index for index, event in enumerate(doubled) if effect(event) == own]
            assert (list(groups.members(row)), groups.copies[row]) == (members, len(members))


def test_an_automorphism_must_keep_the_number_of_equal_transitions():
    a, b, z = [Arc(0, 1, -1), Arc(2, 0, 1)], [Arc(2, 0, 1), Arc(1, 1, -1)], array("i", [1, 0, 2])
    assert DistinctRows(Net.of(3, [a, b, b, a])).is_automorphism(z)
    assert not DistinctRows(Net.of(3, [a, b, b])).is_automorphism(z)
    assert not DistinctRows(Net.of(3, [a, b])).is_automorphism(array("i", [2, 1, 0]))


@pytest.mark.parametrize("size", [1, 2**31, 2**61, 2**200])
def test_weighted_sums_of_rows_are_exact_at_any_size(size):
    equation = StateEquation(net("a > b b b b b b b b; b > a; b > c", a=1))
    a, b, c = range(3)
    assert equation.gains({a: 8 * size, b: size, c: size + 1}) == {1: 7 * size, 2: 1}


def test_a_gain_too_large_for_a_word_is_still_a_gain():
    arcs = tuple(Arc(place, 0, 2**61) for place in range(8))
    assert not never_gains_tokens(
        Model("net", tuple(Variable(f"p{n}") for n in range(8)), (Event("t", arcs),))
    )


def test_every_transition_on_a_cycle_of_markings_is_repeatable():
    dropped = 0
    for seed in range(60):
        model, graph = sample("net", seed)
        kept = repeatable(model.net, on_cycles=True)
        dropped += kept.count(0)
        for component in map(set, strong_components([[to for _, to in moves] for moves in graph.moves])):
            assert all(
                kept[event] for state in component for event, to in graph.moves[state] if to in component
            )
    assert dropped


def test_a_source_transition_repeats_but_lies_on_no_cycle():
    arcs = Net.of(2, [[Arc(0, 0, 1)], [Arc(1, 1, -1)]])
    assert (list(repeatable(arcs)), list(repeatable(arcs, on_cycles=True))) == ([1, 0], [0, 0])


def test_semiflows_of_small_nets_are_the_minimal_invariants():
    for model in random_nets(200):
        for found, exact in (
            (semiflows_of(model, Limits()), p_invariants(model, lambda: None)),
            (find_t_semiflows(model.net, Limits()), t_invariants(model, lambda: None)),
        ):
            assert all(semiflow in found for semiflow in exact)
        for semiflow in semiflows_of(model, Limits()):
            assert not any(sum(semiflow.get(p, 0) * delta for p, delta in effect(e)) for e in model.events)


def test_the_semiflow_of_a_resource_with_many_users_is_found():
    users = 3000
    rows = [
        [Arc(2 * user + step, 1, -1), Arc(2 * user + 1 - step, 0, 1), Arc(2 * users, 1 - step, 2 * step - 1)]
        for user in range(users)
        for step in (0, 1)
    ]
    *own, shared = find_p_semiflows(Net.of(2 * users + 1, rows), range(2 * users + 1), Limits())
    assert sorted(map(sorted, own)) == [[2 * user, 2 * user + 1] for user in range(users)]
    assert shared == dict.fromkeys([*range(1, 2 * users, 2), 2 * users], 1)


def test_weights_that_would_overflow_give_no_false_semiflow():
    """The third transition gains 2^64 in the only weighting that the others keep."""
    third = [Arc(0, 0, 1), Arc(1, 1, -1), Arc(2, 0, 2**61)]
    rows = [[Arc(0, 1, -1), Arc(1, 0, 1)], [Arc(2, 1, -1), Arc(1, 0, 8)], third]
    assert find_p_semiflows(Net.of(3, rows), range(3), Limits()) == []
