"""The breadth-first search over packed states, on several threads and with a table that must grow."""

import threading
from math import comb

import pytest

from satgen.errors import MemoryLimit
from satgen.explicit import parallel_search
from satgen.explicit.bit_fields import BitFields
from satgen.explicit.packed_markings import Enumeration
from satgen.explicit.packed_states import PackedStateSearch, path_between
from satgen.kernels.explicit.compiled_search import FAULT, FIRST_GOAL
from satgen.kernels.explicit.parallel_search import EXHAUSTED
from satgen.limits import Limits, Resources
from satgen.model import expressions as ex
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.net import Arc
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings
from tests.explicit.test_compiled_search import distances, not_plain
from tests.random_models import sample


def on_threads(jobs, memory=1 << 28):
    """Its `started` lists how many threads each phase of a search had."""

    def in_parallel(count, work):
        started.append(count)
        threads = [threading.Thread(target=work) for _ in range(count - 1)]
        for thread in threads:
            thread.start()
        work()
        for thread in threads:
            thread.join()

    in_parallel.started = started = []
    return Resources(Limits(60), memory, jobs, in_parallel)


def counters(count, top, declared_top=None):
    """Each goes up by itself, so the distance of a state is its sum."""
    variables = tuple(Variable(f"x{i}", (0,), "integer", 0, declared_top or top) for i in range(count))
    raised = [Update(i, (ex.add(ex.var(i), ex.const(1)),)) for i in range(count)]
    events = (Event(f"up{i}", (), ex.lt(ex.var(i), ex.const(top)), (raised[i],)) for i in range(count))
    return Model("counters", variables, tuple(events))


def search_of(model, resources, *goals, **options):
    return PackedStateSearch(model, BitFields(model.variables, 255), goals, resources, **options)


@pytest.mark.parametrize("jobs", [1, 3])
def test_every_state_is_stored_and_expanded_once(jobs):
    resources = on_threads(jobs)
    search = search_of(counters(6, 7, declared_top=1 << 20), resources, finds_maxima=True)
    assert search.run().reason == EXHAUSTED
    assert search.counts()[:6] == (8**6, 8**6, 8**6, 6 * 7 * 8**5, 7, 42)
    assert max(resources.in_parallel.started) == jobs


def test_traces_are_shortest_on_several_threads():
    model = counters(6, 7)
    goals = [ex.eq(ex.add(ex.var(0), ex.var(1), ex.var(2)), ex.const(total)) for total in (17, 20)]
    search = search_of(model, on_threads(3), *goals, ex.DEADLOCK, keeps_parents=True)
    lengths = []
    while (stop := search.run()).reason != EXHAUSTED:
        search.is_sought[stop.reason - FIRST_GOAL] = 0
        lengths.append(len(path_between(model, list(search.states_back_from(stop))[::-1]).moves))
    assert (lengths, search.counts().edges) == ([17, 20, 42], 6 * 7 * 8**5)


@pytest.mark.parametrize("kind", ["extended", "events", "faulty"])
def test_random_models_agree_with_the_oracle_on_several_threads(kind, monkeypatch):
    monkeypatch.setattr(parallel_search.ParallelSearch, "_suitable_threads", lambda _: 2)
    for model, graph in not_plain(kind, 15):
        search = search_of(model, on_threads(2), ex.DEADLOCK, keeps_parents=True)
        stop, steps = search.run(), None
        if stop.reason == FIRST_GOAL:
            search.is_sought[0], steps = 0, len(list(search.states_back_from(stop))) - 1
            stop = search.run()
        assert stop.reason == (EXHAUSTED if graph else FAULT)
        if graph:
            assert search.counts()[2:4] == (len(graph.states), graph.edges)
            assert steps == min(
                (far for at, far in distances(graph).items() if not graph.moves[at]), default=None
            )


def test_random_nets_agree_with_the_oracle_on_several_threads(monkeypatch):
    monkeypatch.setattr(parallel_search.ParallelSearch, "_suitable_threads", lambda _: 2)
    for model, graph in (sample("net", seed) for seed in range(15)):
        assert Enumeration(model, on_threads(2)).run()[2:4] == (len(graph.states), graph.edges)


def test_the_scheduler_gives_an_enumeration_its_cores():
    """Twelve tokens go round a ring of ten places, whose fields start too narrow."""
    places = tuple(Variable(f"p{i}", (12 * (i == 0),)) for i in range(10))
    moves = tuple(Event(f"t{i}", (Arc(i, 1, -1), Arc((i + 1) % 10, 0, 1))) for i in range(10))
    settings = Settings(techniques=("enumeration",), jobs=3)
    count = count_states(Model("ring", places, moves), settings, Limits(60), everything=True)
    assert (count.states, count.edges) == (comb(21, 9), 10 * comb(20, 9))


def test_a_state_costs_a_few_bytes_more_than_its_words():
    model = counters(6, 7)
    assert search_of(model, on_threads(1, memory=14 * 8**6)).run().reason == EXHAUSTED
    with pytest.raises(MemoryLimit):
        search_of(model, on_threads(1, memory=12 * 8**6)).run()
