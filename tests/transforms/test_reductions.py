import random
from collections import Counter
from itertools import combinations
from math import comb

import pytest

from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.explicit import explore
from satgen.solving.counting import count_states
from satgen.solving.metrics.of_parts import count_in_parts
from satgen.solving.racing.race import Race
from satgen.spaces.settings import Settings
from satgen.transforms.parts import independent_parts
from satgen.transforms.reductions import reducing
from satgen.transforms.reductions.reducing import reduce_net
from tests.nets import explicit_figures, grown_net, net, shuffled
from tests.random_models import sample

RULES = {
    "dead transitions", "redundant transitions", "constant places", "duplicate places", "implied places",
    "chained places", "looped places", "pocket places",
}  # fmt: skip


def reduced_figures(model, everything):
    limits = Limits(20)
    reduction = reduce_net(model, limits, traceable=everything)
    return reduction, count_in_parts(model, reduction, lambda part: Race(part, limits, 1).win(), everything)


def check(model, graph):
    reduction, metrics = reduced_figures(model, everything=False)
    assert metrics.states == len(graph.states)
    traceable, (states, edges, in_place, in_marking) = reduced_figures(model, everything=True)
    assert (states, edges, in_place or 0, in_marking) == explicit_figures(graph)
    return reduction, traceable


@pytest.fixture(autouse=True)
def every_rule(monkeypatch):
    monkeypatch.setattr(reducing, "_MANY_TOKENS", 1)


def test_every_rule_keeps_the_figures_of_nets_grown_for_it():
    used = Counter()
    for seed in range(150):
        reduction, traceable = check(*grown_net(seed, most_states=400))
        used.update(rule for rule, count in reduction.applied.items() if count)
        used["traced"] += bool(traceable.implied)
    assert all(used[rule] >= 3 for rule in (*RULES, "traced")), used


def task_graph(rng, tokens):
    """Tasks that fork and join at random, between a start and an end that may feed it again."""
    size = rng.randint(3, 6)
    links = [pair for pair in combinations(range(size), 2) if rng.random() < 0.4]
    links += [(-1, task) for task in range(size) if all(after != task for _, after in links)]
    links += [(task, size) for task in range(size) if all(before != task for before, _ in links)]
    takes = {task: [f"p{a}_{b}" for a, b in links if b == task] for task in range(-1, size + 1)}
    gives = {task: [f"p{a}_{b}" for a, b in links if a == task] for task in range(-1, size + 1)}
    takes[-1], gives[size] = ["start"], rng.choice([[], ["start"]])
    text = ";".join(f"{' '.join(takes[task])} > {' '.join(gives[task])}" for task in takes)
    return net(text, start=tokens)


def test_ties_count_task_graphs():
    in_equation = 0
    for seed in range(40):
        model = task_graph(random.Random(seed), 3)
        in_equation += bool(check(model, explore(model))[0].equations)
    assert in_equation >= 5


@pytest.mark.parametrize("seed", range(12))
def test_ties_extrapolate_to_more_tokens_than_their_degree(seed):
    model = task_graph(random.Random(seed), 12)
    unreduced = count_states(model, Settings(reduce=False, jobs=1), Limits(20))
    assert reduced_figures(model, everything=False)[1].states == unreduced.states


@pytest.mark.parametrize("seed", range(40))
def test_random_nets_keep_their_figures(seed):
    check(*sample("net", seed))


@pytest.mark.parametrize(
    "model",
    [
        net("p > q; q r > q s", p=2, r=1),  # a token that has been read cannot be put back
        net("p > q; q q >", p=2, q=1),  # the target starts with a token
        net("p m > w; w > q m; q > p", p=3),  # the resource never exists
        net("p m > w; w > q m; q > p; m > gone", p=3, m=1),  # the resource can be lost
        net("p > q r; q r r > s", p=3),  # a duplicate with a condition of its own
        net("s > a b; a > c; b > d; c > e f; d f > g; e > h; g h >", s=9),  # not series-parallel
        net("p p > q; q > r; r > p p", p=5),
        net("", p=4),
        net(" > "),
    ],
)
def test_borderline_nets(model):
    check(model, explore(model))


def test_kanban_with_50000_tokens_follows_its_closed_form():
    n = 50_000
    count = count_states(load_model("kanban", {"N": n}), Settings(order="auto"), Limits(20))
    cell = comb(n + 3, 3)
    assert count.states == cell**2 * (3 * n**5 + 30 * n**4 + 115 * n**3 + 210 * n**2 + 182 * n + 60) // 60


def test_a_fork_and_join_with_many_tokens():
    n = 20_000
    _, metrics = reduced_figures(net("s > a b; a > c; b > d; c d > s", s=n), everything=False)
    assert metrics.states == sum((k + 1) ** 2 for k in range(n + 1))


def test_two_machines_with_many_tokens():
    n, first, second = 30_000, 100, 200
    model = net("p m > a; a > q m; q k > b; b > p k; q > p", p=n, m=first, k=second)
    expected = sum(n - a - b + 1 for a in range(first + 1) for b in range(second + 1))
    reduction, metrics = reduced_figures(model, everything=False)
    assert (metrics.states, reduction.model.variables) == (expected, ())


def test_a_long_line_becomes_one_place():
    size = 5000
    _, metrics = reduced_figures(net(";".join(f"p{i} > p{i + 1}" for i in range(size - 1)), p0=3), True)
    assert metrics == (comb(size + 2, 3), (size - 1) * comb(size + 1, 2), 3, 3)


def test_independent_parts_multiply():
    text = ";".join(f"a{i} a{i} > b{i}; b{i} b{i} > c{i}; c{i} > a{i} a{i} a{i} a{i}" for i in range(3))
    model = net(text, a0=9, a1=9, a2=10)
    assert len(independent_parts(model)) == 3
    check(model, explore(model))


@pytest.mark.parametrize("readers", [0, 1, 3, 12])
def test_transitions_that_only_read_several_parts(readers):
    text = ";".join(f"a{i} a{i} > b{i}; b{i} b{i} > c{i}; c{i} > a{i} a{i} a{i} a{i}" for i in range(3))
    reads = [f"{'a0 ' * (1 + n % 6)} {'ab'[n // 6]}{1 + n % 2}" for n in range(readers)]
    model = net(";".join([text, *(f"{read} > {read}" for read in reads)]), a0=9, a1=9, a2=9)
    check(model, explore(model))


def test_shuffled_copies_of_a_part_are_solved_once():
    text = ";".join(f"a{i} a{i} > b{i}; b{i} b{i} > c{i}; c{i} > a{i} a{i} a{i} a{i}" for i in range(20))
    model = shuffled(net(text, **{f"a{i}": 12 for i in range(20)}), random.Random(0))
    one, solved = explore(net("a a > b; b b > c; c > a a a a", a=12)), []

    def solve(part):
        solved.append(part)
        return Race(part, Limits(20), 1).win()

    metrics = count_in_parts(model, reduce_net(model, Limits(), traceable=True), solve, everything=True)
    states = len(one.states)
    assert (len(solved), metrics) == (1, (states**20, 20 * one.edges * states**19, 12, 240))


def test_the_switch_leaves_every_place_in_the_order():
    model = load_model("kanban", {"N": 30})
    count = count_states(model, Settings(order="auto", reduce=False), Limits(20))
    assert sorted(name for level in count.order for name in level) == sorted(model.variable_index)
