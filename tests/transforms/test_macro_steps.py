import random

import pytest

from satgen.limits import Limits
from satgen.model.net import Arc
from satgen.racing.macro_steps import with_deferral, with_shortcuts
from satgen.racing.race import Race
from satgen.racing.trials import Trial
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings
from satgen.structure.ordering.problem import Candidate
from satgen.transforms.macro_steps import deferral, shortcuts, steps_of
from satgen.transforms.reduction.bags import as_arcs, as_bags, in_sequence
from tests.nets import explicit_figures, figures_of, grown_net, net
from tests.random_models import random_levels


def fired(step, marking):
    if marking is None or any(marking[arc.variable] < arc.low for arc in step):
        return None
    changes = {arc.variable: arc.delta for arc in step}
    return tuple(tokens + changes.get(place, 0) for place, tokens in enumerate(marking))


def random_step(rng):
    places = sorted(rng.sample(range(3), rng.randint(1, 3)))
    return tuple(Arc(place, low := rng.randint(0, 2), rng.randint(0, 2) - low) for place in places)


def sequence(*steps):
    return as_arcs(*in_sequence(map(as_bags, steps)))


def test_a_macro_step_fires_as_its_sequence_does():
    rng = random.Random(0)
    for _ in range(2000):
        first, second, marking = random_step(rng), random_step(rng), tuple(rng.choices(range(5), k=3))
        assert fired(sequence(first, second), marking) == fired(second, fired(first, marking))
        assert fired(sequence(first, first, first), marking) == fired(
            first, fired(first, fired(first, marking))
        )


def test_a_pipeline_is_fused_into_one_step():
    model = net("a > b; b > c; c > d d", a=2)
    fused, deferred, places = deferral(model, Limits())
    assert (fused.rows(0, fused.transition_count), deferred.transition_count, places) == (
        [(Arc(0, 1, -1), Arc(3, 0, 2))],
        2,
        2,
    )


def test_deferral_keeps_one_of_equal_steps_and_none_without_effect():
    fused, deferred, places = deferral(net("a > b; b > c c; b > c c; a > c c; b > a", a=1), Limits())
    assert (fused.rows(0, fused.transition_count), deferred.transition_count, places) == (
        [(Arc(0, 1, -1), Arc(2, 0, 2))],
        1,
        1,
    )


def test_a_shortcut_skips_the_top_place():
    steps = steps_of(net("a > top top; top top top > b", a=9, b=0, top=0))
    assert shortcuts(steps, ((2,), (0,), (1,))) == [(Arc(0, 3, -3), Arc(1, 0, 2))]


@pytest.mark.parametrize("absorbs", [False, True])
@pytest.mark.parametrize("defers", [False, True])
def test_staged_saturation_matches_the_explicit_search(defers, absorbs, collection):
    changed = 0
    for seed in range(80):
        model, graph = grown_net(seed, most_states=300)
        levels = random_levels(random.Random(seed), model)
        stages = with_deferral(model, Limits()) if defers else with_shortcuts(model)
        changed += bool(stages if defers else shortcuts(steps_of(model), levels))
        trial = Trial(model, Candidate(levels, "random"), absorbs, Limits(20), stages)
        while not trial.finished:
            trial.advance(trial.work + 200, 1 << 28, 0)
        space = trial.finished_space(1 << 28)
        assert space.count(space.reachable()) == len(graph.states), seed
        assert all(space.contains(space.reachable(), state) for state in graph.states[::7]), seed
        assert space.count(space.closure(space.initial())) == len(graph.states), seed
    assert changed >= 20


@pytest.mark.parametrize("seed", range(40))
def test_a_staged_race_gives_all_four_figures(seed, monkeypatch):
    monkeypatch.setattr(Race, "probe", lambda *_: None)
    model, graph = grown_net(seed, most_states=400)
    settings = Settings(reduce=False, jobs=1, techniques=("saturation",))
    assert figures_of(count_states(model, settings, Limits(20), everything=True)) == explicit_figures(graph)
