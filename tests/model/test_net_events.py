"""A net's events are a view of its arrays, and the builder's rows are those of the arcs that it was given."""

import pickle
import random
from dataclasses import replace

import pytest

from satgen.errors import InputError
from satgen.kernels.nets import arc_lists as passes
from satgen.model import semantics
from satgen.model.arc_lists import ArcKind, ArcList, NetBuilder
from satgen.model.events import NetEvents
from satgen.model.identity import model_hash
from satgen.model.lowering import Rule, lower
from satgen.model.model import Model, Variable
from satgen.model.net import MAX_VALUE

PLACES = 5
KINDS = [ArcKind.INPUT, ArcKind.OUTPUT] * 8 + list(ArcKind)


@pytest.fixture(params=["as Python", "compiled"])
def folding(request, monkeypatch):
    monkeypatch.setattr(passes, "_COMPILED_FROM", 0 if request.param == "compiled" else 10**9)


def _model(listed, count, priorities={}):  # noqa: B006
    arcs, builder = ArcList(), NetBuilder(PLACES, "net", lambda: None)
    for arc in listed:
        arcs.add(*arc)
    builder.add([f"t{n}" for n in range(count)], range(1, count + 1), priorities, arcs)
    return Model("net", tuple(Variable(f"p{n}", (1,)) for n in range(PLACES)), builder.events())


def _random_arcs(rng, count, kinds=KINDS):
    draws = range(4 * count)
    return [
        (rng.randrange(count), rng.choice(kinds), rng.randrange(PLACES), rng.randint(1, 2)) for _ in draws
    ]


def _fired(listed, transition, marking):
    """The firing rule, straight from the listed arcs."""
    own = [arc[1:] for arc in listed if arc[0] == transition]
    after = list(marking)
    for kind, place, weight in own:
        after[place] -= weight * (kind is ArcKind.INPUT)
        if after[place] < 0 or (kind is ArcKind.READ and marking[place] < weight):
            return None
        if kind is ArcKind.INHIBITOR and marking[place] >= weight:
            return None
    for kind, place, _ in own:
        after[place] *= kind is not ArcKind.RESET
    for kind, place, weight in own:
        after[place] += weight * (kind is ArcKind.OUTPUT)
    return tuple(after)


def test_rows_fire_as_the_listed_arcs_do(folding):
    for seed in range(20):
        rng = random.Random(seed)
        listed = _random_arcs(rng, 40)
        ranks = {rng.randrange(40): rng.choice([-1, 1]) for _ in range(seed % 3)}
        model = _model(listed, 40, ranks)
        for _ in range(10):
            marking = tuple(rng.randint(0, 3) for _ in range(PLACES))
            steps = [(t, after) for t in range(40) if (after := _fired(listed, t, marking))]
            highest = max((ranks.get(t, 0) for t, _ in steps), default=0)
            expected = [(t, after) for t, after in steps if ranks.get(t, 0) == highest]
            assert list(semantics.successors(model, marking)) == expected, seed


@pytest.mark.parametrize("kind", [ArcKind.INPUT, ArcKind.OUTPUT])
def test_weights_that_sum_past_the_limit_are_refused(folding, kind):
    assert _model([(1, kind, 0, MAX_VALUE - 1), (1, kind, 0, 1)], 2).events[1].arcs
    for weights in ([MAX_VALUE, 1], [MAX_VALUE] * 4, [10**30]):
        with pytest.raises(InputError, match="net:2: the arcs of transition t1 pass the limit"):
            _model([(1, kind, 0, weight) for weight in weights], 2)


def test_the_view_is_as_good_as_a_tuple():
    model = _model(_random_arcs(random.Random(0), 50), 50)
    events = tuple(model.events)
    listed = replace(model, events=events)
    assert model.events == events and model.events != events[1:]
    assert (model.events[-1], model.events[3:40:7]) == (events[-1], events[3:40:7])
    assert model_hash(model) == model_hash(listed)
    assert model.general_events == listed.general_events != {}
    assert lower(model) == lower(listed)
    assert model.net.by_place and pickle.loads(pickle.dumps(model)).events == events
    with pytest.raises(IndexError):
        model.events[50]


def test_a_changed_model_keeps_its_net():
    viewed = _model(_random_arcs(random.Random(0), 10), 10)
    for model in (viewed, replace(viewed, events=tuple(viewed.events))):
        assert replace(model, name="other").net is model.net
        wider = replace(model, variables=(*model.variables, Variable("more")))
        assert wider.net.place_count == PLACES + 1 and wider.events == model.events


def test_a_plain_net_is_lowered_without_making_an_event(monkeypatch):
    model = _model(_random_arcs(random.Random(0), 10, KINDS[:2]), 10)
    monkeypatch.delattr(NetEvents, "_make")
    assert model.is_plain_net and model.event_index["t9"] == 9
    assert lower(model) is lower(model) and lower(model).rules[9] == Rule(model.net.arcs_of(9))
