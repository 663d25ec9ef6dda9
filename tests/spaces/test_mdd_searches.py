"""Constrained saturation, enabling and distances against the explicit graph."""

import random

import pytest

from satgen.model import expressions as ex
from satgen.model.semantics import evaluate
from satgen.spaces.mdd.shortest import path_by_distances
from satgen.spaces.space import Space
from satgen.traces.trace import Trace
from tests.spaces.test_mdd_space import set_of, spaces

KINDS = ["net", "extended", "events"]


def distances(moves, sources, within):
    found, queue = dict.fromkeys(sources, 0), list(sources)
    for state in queue:
        for other in moves[state]:
            if other in within and other not in found:
                found[other] = found[state] + 1
                queue.append(other)
    return found


def trials(kind):
    """A space, its graph cut down to some events, two small sets of state numbers and a large one."""
    for space, graph, rng in spaces(kind):
        numbers, events = range(len(graph.states)), range(len(space.model.events))
        for some in (None, rng.sample(events, (2 * len(events) + 2) // 3)):
            moves = [[to for event, to in row if some is None or event in some] for row in graph.moves]
            within = {number for number in numbers if rng.random() < 0.8}
            yield space, graph, some, moves, rng.sample(numbers, 2), rng.sample(numbers, 2), within


def held(space, graph, numbers):
    return set_of(space, [graph.states[number] for number in numbers])


@pytest.mark.parametrize("kind", KINDS)
def test_closures_stay_within_their_constraint(kind, collection):
    for space, graph, events, moves, seeds, _, within in trials(kind):
        reverse = [[] for _ in moves]
        for source, row in enumerate(moves):
            for target in row:
                reverse[target].append(source)
        sets = held(space, graph, seeds), held(space, graph, within)
        assert space.forward_closure(*sets, events) == held(space, graph, distances(moves, seeds, within))
        assert space.backward_closure(*sets, events) == held(space, graph, distances(reverse, seeds, within))


@pytest.mark.parametrize("kind", KINDS)
def test_stuck_states_and_fireable_events(kind, collection):
    for space, graph, events, moves, few, _, within in trials(kind):
        expected = held(space, graph, [number for number in within if not moves[number]])
        assert space.stuck(held(space, graph, within), events) == expected
        assert Space.stuck(space, held(space, graph, within), events) == expected
        fired = {event for number in few for event, _ in graph.moves[number]}
        assert space.fireable(held(space, graph, few)) == [e in fired for e in range(len(space.model.events))]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", [path_by_distances, Space.shortest_path], ids=["distances", "layers"])
def test_paths_are_real_and_shortest(kind, method, collection):
    for trial, (space, graph, events, moves, sources, targets, within) in enumerate(trials(kind)):
        bound = held(space, graph, within)
        if trial % 3 == 0:
            sources = [0]
        if trial % 4 < 2:
            bound, within = None, range(len(moves))
        far = distances(moves, sources, within)
        path = method(space, held(space, graph, sources), held(space, graph, targets), bound, events)
        lengths = [far[target] for target in targets if target in far]
        assert (path and len(path.moves)) == min(lengths, default=None)
        if path:
            visited = [graph.states.index(state) for state in Trace(space.model, path).states()]
            assert visited[0] in sources and visited[-1] in targets and set(visited[1:]) <= set(within)
            for before, move, after in zip(visited, path.moves, visited[1:], strict=False):
                assert (move.event, after) in graph.moves[before] and (events is None or move.event in events)


def test_more_agendas_than_cache_operations():
    space, graph, _ = max(spaces("net"), key=lambda case: len({e for row in case[1].moves for e, _ in row}))
    rng, events = random.Random(0), range(len(space.model.events))
    for _ in range(200):
        some = sorted(rng.sample(events, rng.randint(1, len(events))))
        moves = [[to for event, to in row if event in some] for row in graph.moves]
        found = space.forward_closure(space.initial(), space.reachable(), some)
        assert space.count(found) == len(distances(moves, [0], range(len(moves))))


@pytest.mark.parametrize("kind", KINDS)
def test_long_sums(kind, collection):
    for space, graph, rng in spaces(kind):
        size, scale = len(space.model.variables), rng.choice([1, 1, 1, 1 << 28, 1 << 40])
        terms = [ex.mul(ex.const(scale * rng.randint(-2, 3)), ex.var(rng.randrange(size))) for _ in range(7)]
        left, right = ex.add(*terms[:5]), ex.add(*terms[5:])
        values = [evaluate(ex.sub(left, right), state) for state in graph.states]
        assert space.maximum(space.reachable(), ex.sub(left, right)) == max(values)
        for bound in (rng.choice(values), max(values) + (1 << 50)):
            for compare in (ex.le, ex.eq, ex.lt):
                condition = compare(left, ex.add(right, ex.const(bound)))
                expected = [state for state in graph.states if evaluate(condition, state)]
                assert space.select(space.reachable(), condition) == set_of(space, expected)
