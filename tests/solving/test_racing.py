import random
import threading

import pytest

from satgen.errors import MemoryLimit, ModelFault, TimeLimit
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.model import Model, Variable
from satgen.model.queries import METRICS
from satgen.platform import resident_bytes
from satgen.racing import limit_policy, lockstep
from satgen.racing import race as racing
from satgen.racing.orders import choose_levels
from satgen.racing.race import Race
from satgen.racing.trials import Trial
from satgen.solving.count import count_states
from satgen.solving.pipeline import generate, solve
from satgen.solving.portfolio import POLICY
from satgen.spaces.settings import Settings
from satgen.structure.ordering.problem import Candidate
from tests.nets import explicit_figures, figures_of, grown_net, net, shuffled
from tests.random_models import random_levels, sample
from tests.threads import await_tasks

KANBAN_20 = 805422366595


@pytest.fixture
def no_head_start(monkeypatch):
    monkeypatch.setattr(Race, "probe", lambda *_: None)


def scrambled(family, size):
    return shuffled(load_model(family, {"N": size}), random.Random(1))


@pytest.mark.parametrize("kind", ["net", "extended", "events"])
@pytest.mark.parametrize(
    "settings",
    [Settings(jobs=1), Settings(reduce=False, jobs=2), Settings(algorithm="V"), Settings(backend="bdd")],
    ids=lambda settings: f"{settings.backend}-{settings.method}-{settings.reduce}",
)
def test_all_figures_match_the_explicit_search(kind, settings, no_head_start):
    for seed in range(12):
        model, graph = sample(kind, seed)
        count = count_states(model, settings, Limits(20), everything=True)
        assert figures_of(count) == explicit_figures(graph), seed


@pytest.mark.parametrize("seed", range(25))
def test_enumeration_matches_the_explicit_search(seed):
    model, graph = grown_net(seed, most_states=400)
    count = count_states(model, Settings(techniques=("enumeration",)), Limits(20), everything=True)
    assert (figures_of(count), count.technique) == (explicit_figures(graph), "enumeration")


@pytest.mark.parametrize("kind", ["net", "extended", "events"])
def test_absorption_matches_the_explicit_search(kind, collection):
    for seed in range(40):
        model, graph = sample(kind, seed)
        candidate = Candidate(random_levels(random.Random(seed), model), "random")
        trial = Trial(model, candidate, True, Limits(20))
        while not trial.finished:
            trial.advance(trial.work + 50, 1 << 28, 0)
            if not trial.finished:
                trial.note_states_found()
        space = trial.finished_space(1 << 28)
        assert space.count(space.reachable()) == len(graph.states)
        assert all(space.contains(space.reachable(), state) for state in graph.states[::7])


def test_enumeration_can_win(monkeypatch):
    size = 700  # the arc weights keep the reductions away
    model = net(";".join(f"p{i} p{i} > p{i + 1} p{i + 1}" for i in range(size)), p0=2)
    monkeypatch.setattr(Trial, "advance", lambda trial, *_: trial._limits.check())  # no order gets anywhere
    results = solve(
        model, METRICS, Settings(jobs=1), Limits(), policy=POLICY._replace(longest_wait_for_probe=0)
    )
    assert [results[query].value for query in METRICS] == [size + 1, size, 2, 2]


@pytest.mark.parametrize("kind", ["net", "extended", "events"])
def test_a_race_through_many_stages_ends_with_the_right_figures(kind, monkeypatch):
    monkeypatch.setattr(racing, "_FIRST_CHECKPOINT", 4)
    monkeypatch.setattr(racing, "_FIRST_CHECKPOINT_PER_ARC", 0)
    for seed in range(6):
        model, graph = sample(kind, seed)
        count = count_states(model, Settings(jobs=1 + seed % 3), Limits(30), everything=True)
        assert figures_of(count) == explicit_figures(graph), seed


@pytest.mark.parametrize("backend", ["mdd", "bdd"])
def test_enumerations_hold_no_tokens(backend):
    mode = Variable("mode", (1 << 40,), "enumeration", symbols=((1 << 40, "idle"),))
    model = Model("modes", (mode, Variable("x", (2, 3), "integer")), ())
    count = count_states(model, Settings(backend=backend), Limits(20), everything=True)
    assert (count.states, count.max_tokens_in_place, count.max_tokens_per_marking) == (2, 3, 3)


def test_figures_beyond_a_machine_word():
    rings = 70
    model = net(
        ";".join(f"a{i} > b{i}; b{i} > a{i}" for i in range(rings)), **{f"a{i}": 1 for i in range(rings)}
    )
    count = count_states(model, Settings(reduce=False), Limits(20), everything=True)
    assert (count.states, count.edges, count.max_tokens_per_marking) == (2**rings, rings * 2**rings, rings)


def test_a_fault_comes_through_the_race(no_head_start):
    model = next(model for model, graph in (sample("faulty", seed) for seed in range(200)) if graph is None)
    with pytest.raises(ModelFault):
        generate(model, Settings(jobs=2), Limits(20))


def test_the_same_order_wins_on_every_run(no_head_start):
    model = scrambled("kanban", 20)
    spaces = [Race(model, Limits(20), jobs).win() for jobs in (1, 2, 2)]
    assert len({space.levels for space in spaces}) == 1
    assert [space.count(space.reachable()) for space in spaces] == [KANBAN_20] * 3


def test_the_papers_methods_and_binary_back_ends_share_one_order():
    model = scrambled("kanban", 5)
    choices = [Settings(algorithm="B"), Settings(reduction="QFI", jobs=1), Settings(backend="tbd")]
    orders = {choose_levels(model, settings, Limits(20)) for settings in choices}
    assert len(orders) == 1 and all(len(level) == 1 for level in orders.pop())


def test_a_scrambled_ring_costs_little_more_than_an_ordered_one():
    ordered = generate(load_model("phils", {"N": 300}), Settings(), Limits(20))
    found = generate(scrambled("phils", 300), Settings(), Limits(20))
    assert found.count(found.reachable()) == ordered.count(ordered.reachable())
    assert found.forest.work < 10 * ordered.forest.work


def test_progress_is_reported_in_the_callers_thread_which_may_stop_the_race(no_head_start):
    threads = []

    def watch(_):
        threads.append(threading.current_thread())
        if len(threads) == 5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        generate(
            load_model("queen", {"N": 14}), Settings(order="auto", jobs=2), Limits(60, on_progress=watch)
        )
    assert set(threads) == {threading.current_thread()}
    await_tasks()  # it would take hours, had it not been stopped


def test_a_race_obeys_the_time_limit():
    with pytest.raises(TimeLimit):
        generate(load_model("queen", {"N": 14}), Settings(order="auto", jobs=2), Limits(0.5))


def test_trials_give_way_when_memory_is_short(monkeypatch, no_head_start):
    monkeypatch.setattr(lockstep, "_NEARLY_FULL", 0)
    space = Race(scrambled("kanban", 20), Limits(20), 2).win()
    assert space.count(space.reachable()) == KANBAN_20


def test_a_race_that_fits_nowhere_stops_at_the_memory_limit(monkeypatch):
    monkeypatch.setattr(limit_policy, "_MOST_FAILURES", 1)
    with pytest.raises(MemoryLimit):
        Race(load_model("queen", {"N": 18}), Limits(None, resident_bytes() + (12 << 20)), 2).win()


@pytest.mark.parametrize("choices", [{}, {"reduce": False}, {"backend": "bdd"}], ids=str)
def test_each_seed_counts_in_an_order_of_its_own(choices):
    model = scrambled("phils", 8)
    settings = [Settings(seed=seed, techniques=("saturation",), **choices) for seed in (0, 1, -(1 << 70))]
    counts = [count_states(model, each, Limits(20)) for each in settings]
    assert {count.states for count in counts} == {103682}  # the 24th Lucas number
    assert len({count.order for count in counts}) == 3


def test_the_json_of_a_count_names_the_winning_order():
    model = scrambled("kanban", 2)
    raced = count_states(model, Settings(), Limits(20)).to_json()
    assert (raced["technique"], raced["order_origin"]) == ("saturation", "quick guess")
    assert sorted(sum(raced["order"], ())) == sorted(model.variable_index)
    assert "order" not in count_states(model, Settings(techniques=("enumeration",)), Limits(20)).to_json()
