import random
from collections import Counter
from itertools import combinations
from math import comb

import pytest

from satgen.counting.of_parts import MetricsOfParts
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.oracle import explore
from satgen.racing.race import Race
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings
from satgen.transforms.parts import independent_parts
from satgen.transforms.reduction import worklist
from satgen.transforms.reduction.for_counts import reduce_net
from satgen.transforms.reduction.rules import firing_sequences
from tests.nets import explicit_figures, figures_of, grown_net, net, shuffled
from tests.random_models import sample

RULES = {
    "dead transitions", "redundant transitions", "constant places", "duplicate places", "implied places",
    "chained places", "looped places", "pocket places",
}  # fmt: skip


def reduced(model):
    limits = Limits(20)
    return MetricsOfParts(reduce_net(model, limits), lambda part: Race(part, limits, 1).win())


def all_four(metrics):
    return metrics.states, metrics.edges(), metrics.most_in_place(), metrics.most_in_marking()


def check(model, graph):
    count = count_states(
        model, Settings(techniques=("reduced-saturation",), jobs=1), Limits(20), everything=True
    )
    assert figures_of(count) == explicit_figures(graph)
    return reduce_net(model, Limits(20))


@pytest.fixture(autouse=True)
def every_rule(monkeypatch):
    monkeypatch.setattr(firing_sequences, "_MANY_TOKENS", 1)


def test_every_rule_keeps_the_figures_of_nets_grown_for_it():
    used = Counter()
    for seed in range(150):
        reduction = check(*grown_net(seed, most_states=400))
        used.update(rule for rule, count in reduction.applied.items() if count)
    assert all(used[rule] >= 3 for rule in RULES), used


def test_candidates_that_a_kernel_picks_lose_no_reduction(monkeypatch):
    models = [grown_net(seed, most_states=400)[0] for seed in range(60)]
    unscreened = [reduce_net(model, Limits()).applied for model in models]
    monkeypatch.setattr(worklist, "_FEW", -100)
    assert [reduce_net(model, Limits()).applied for model in models] == unscreened


def test_copies_of_a_place_go_even_if_no_multiple_of_a_smaller_one():
    model = net("p q q r r > s; s > p q q r r; s s > s s", p=3, q=4, r=4)
    assert check(model, explore(model)).applied["duplicate places"] >= 1


def test_edges_that_the_full_reduction_loses_come_from_a_cautious_one():
    model = net("q > r; p > q; p > s; k q > k p; k q q > q; k > k", s=0, p=3, q=0, r=0, k=3)
    assert reduced(model).edges() is None
    check(model, explore(model))


def test_a_maximum_that_the_full_reduction_loses_comes_from_a_cautious_one():
    model = net("p e > f f2 f3; f f2 f3 > p e; p p > q; q > p p", p=5, e=2)
    assert reduced(model).most_in_marking() is None
    check(model, explore(model))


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


def test_counting_polynomials_give_the_figures_of_task_graphs():
    collapsed = 0
    for seed in range(40):
        model = task_graph(random.Random(seed), 3)
        collapsed += len(check(model, explore(model)).model.variables) <= 1
    assert collapsed >= 30


@pytest.mark.parametrize("seed", range(12))
def test_counting_polynomials_extrapolate_to_more_tokens_than_their_degree(seed):
    model = task_graph(random.Random(seed), 12)
    unreduced = count_states(model, Settings(reduce=False, jobs=1), Limits(20), everything=True)
    assert all_four(reduced(model)) == figures_of(unreduced)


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
    states = sum((k + 1) ** 2 for k in range(n + 1))  # with k tokens under way
    edges = sum((k < n) * (k + 1) ** 2 + 2 * k * (k + 1) + k * k for k in range(n + 1))
    assert all_four(reduced(net("s > a b; a > c; b > d; c d > s", s=n))) == (states, edges, n, 2 * n)


def test_two_machines_with_many_tokens():
    n, first, second = 30_000, 100, 200
    model = net("p m > a; a > q m; q k > b; b > p k; q > p", p=n, m=first, k=second)
    busy = [(a, b, n - a - b) for a in range(first + 1) for b in range(second + 1)]
    states = sum(free + 1 for _, _, free in busy)
    edges = sum(
        free * (1 + (a < first) + (b < second)) + (free + 1) * ((a > 0) + (b > 0)) for a, b, free in busy
    )
    assert reduce_net(model, Limits(20)).model.variables == ()
    assert all_four(reduced(model)) == (states, edges, n, n + first + second)


def test_a_long_line_becomes_one_place():
    size = 5000
    metrics = reduced(net(";".join(f"p{i} > p{i + 1}" for i in range(size - 1)), p0=3))
    assert all_four(metrics) == (comb(size + 2, 3), (size - 1) * comb(size + 1, 2), 3, 3)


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

    metrics = all_four(MetricsOfParts(reduce_net(model, Limits()), solve))
    states = len(one.states)
    assert (len(solved), metrics) == (1, (states**20, 20 * one.edges * states**19, 12, 240))


def test_the_switch_leaves_every_place_in_the_order():
    model = load_model("kanban", {"N": 30})
    count = count_states(model, Settings(order="auto", reduce=False), Limits(20))
    assert sorted(name for level in count.order for name in level) == sorted(model.variable_index)
