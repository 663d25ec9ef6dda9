"""Reductions for liveness, quasi-liveness and reversibility, against the explicit graph of seeded nets."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache

import pytest

from satgen.errors import MemoryLimit
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model import expressions as ex
from satgen.model.model import Kind, Property
from satgen.model.oracle import explore
from satgen.model.queries import Liveness, QuasiLiveness, Reversibility, transitions_of
from satgen.solving.check import check_model
from satgen.spaces.settings import Settings
from satgen.traces.lifted_paths import replay_for
from satgen.transforms.reduction.for_queries import Reducer
from satgen.transforms.reduction.goals import Goal
from satgen.transforms.reduction.rules.table import RULES
from tests.checking.explicit_ctl import ExplicitChecker
from tests.nets import build, net
from tests.transforms.test_structural import only_reduced, path_to, sample  # noqa: F401

QUERIES = {
    Goal.LIVENESS: Liveness(),
    Goal.QUASI_LIVENESS: QuasiLiveness(),
    Goal.REVERSIBILITY: Reversibility(),
}
LIVE, QUASI_LIVE, REVERSIBLE = (
    Property(kind.value, kind) for kind in (Kind.LIVE, Kind.QUASI_LIVE, Kind.REVERSIBLE)
)


def refined_cycle(rng):
    """A cycle refined by sequences, choices, forks and resources. It is live unless a step spoils that."""
    tokens, transitions = {"p0": rng.choice([1, 1, 2])}, [(Counter(["p0"]), Counter(["p0"]))]

    def fresh(count=0):
        tokens[name := f"p{len(tokens)}"] = count + (rng.random() < 0.05)
        return Counter([name])

    for _ in range(rng.randint(2, 6)):
        takes, gives = transitions.pop(rng.randrange(len(transitions)))
        first, old = fresh(), Counter([rng.choice(list(tokens))])
        match rng.randrange(7):
            case 0:
                transitions += [(takes, first), (first, gives)]
            case 1:
                transitions += [(takes, first), (first, gives), (rng.choice([takes, first]), gives)]
            case 2:
                second, third = fresh(), fresh()
                transitions += [(takes, first + second), (first, third), (second + third, gives)]
            case 3:
                transitions += [(takes, first), (first + old, gives + old)]
            case 4:
                transitions += [(takes + old, first), (first, gives + old)]
            case 5:
                transitions += [(takes, first), (first, gives), (first, old)]
            case 6:
                resource = fresh(1)
                transitions += [(takes + resource, first), (first, gives)]
                transitions[at] = (
                    (each := transitions[at := rng.randrange(len(transitions))])[0],
                    each[1] + resource,
                )
    return build(tokens, transitions)


def random_net(seed):
    """In a third of the nets the transitions form groups, as in a coloured net."""
    rng, model = random.Random(seed), None
    if seed % 2:
        _, model, graph = sample(seed)
    while model is None:
        try:
            graph = explore(model := refined_cycle(rng), 60)
        except MemoryLimit:
            model = None
    if rng.random() < 1 / 3:
        groups = {}
        for event in range(len(model.events)):
            groups.setdefault(f"g{rng.randrange(len(model.events))}", []).append(event)
        model = replace(model, event_groups=groups, coloured=True)
    return model, graph


def faults(model, graph):
    """For each query and each reachable marking, the groups that are dead there, or whether it is lost."""
    oracle, groups = ExplicitChecker(model, graph), transitions_of(model).items()
    dead, lost = {}, {}
    for number, state in enumerate(graph.states):
        ahead = oracle.reach(number, oracle.all)
        fired = {event for each in ahead for event, _ in graph.moves[each]}
        dead[state] = {name for name, events in groups if fired.isdisjoint(events)}
        lost[state] = set() if 0 in ahead else {"lost"}
    return {
        Liveness(): dead,
        QuasiLiveness(): {graph.states[0]: dead[graph.states[0]]},
        Reversibility(): lost,
    }


@cache
def case(seed):
    model, graph = random_net(seed)
    return model, faults(model, graph)


def compare(seeds, rules=RULES):
    """Counts the nets that shrink, by query and value."""
    shrunk = Counter()
    for seed in seeds:
        model, expected = case(seed)
        for query, ours in expected.items():
            smaller, _, lift, *_ = Reducer(model, rules).reduce([query], Limits())
            if (len(smaller.variables), len(smaller.events)) == (len(model.variables), len(model.events)):
                continue
            theirs = faults(smaller, graph := explore(smaller, 2000))[query]
            shrunk[query, not any(ours.values())] += 1
            assert any(theirs.values()) == any(ours.values()), (seed, query)
            if query == QuasiLiveness():
                assert [*theirs.values()] == [*ours.values()], seed
            elif any(theirs.values()):
                state = random.Random(seed).choice([state for state in theirs if theirs[state]])
                goal = ex.and_(*(ex.eq(ex.var(place), ex.const(n)) for place, n in enumerate(state)))
                trace = replay_for(
                    model, query, *lift(query, path_to(smaller, graph, goal), None), lambda: None
                )
                assert theirs[state] <= ours[trace.path.end], (seed, query)
    return shrunk


def test_all_rules_together_keep_values_names_and_traces():
    shrunk = compare(range(80))
    assert len(shrunk) == 6 and min(shrunk.values()) >= 10, shrunk


@pytest.mark.parametrize(
    "rule", [rule for rule in RULES if rule.keeps & QUERIES.keys()], ids=lambda rule: rule.apply.__name__
)
def test_each_rule_alone(rule):
    assert compare(range(40), [rule])


def test_a_producer_that_outlives_its_consumer_is_not_called_dead():
    """The group of `t1` is live through `t3`, and `t0` fills `p` for ever."""
    model = net("a > p; p never > b; c > c a; c > c", c=1)
    model = replace(model, event_groups={"produce": [0], "other": [1, 3], "feed": [2]}, coloured=True)
    rules = [rule for rule in RULES if rule.apply.__name__ == "pre_agglomerate"]
    smaller = Reducer(model, rules).reduce([Liveness()], Limits()).model
    assert "p" in smaller.variable_index


def test_names_and_traces_are_those_of_the_users_net(only_reduced):  # noqa: F811
    model = net("a > b; b > c; c > a; c > d; d > e; e > f; f > g; g > e; x > y; y > z; z > a", a=1)
    live, quasi_live, reversible = check_model(model, [LIVE, QUASI_LIVE, REVERSIBLE], only_reduced, Limits())
    assert (live.value, quasi_live.value, reversible.value) == (False, False, False)
    assert quasi_live.names == ("t8", "t9", "t10") and not quasi_live.partial
    assert live.names and set(live.names) <= faults(model, explore(model))[Liveness()][live.trace.path.end]
    assert "t3" in reversible.trace.events


@pytest.mark.parametrize("name", ["kanban", "fms"])
def test_a_million_tokens(name, only_reduced):  # noqa: F811
    settings = Settings(techniques=("reduction", "saturation", "net-class", "reversibility"), jobs=1)
    verdicts = check_model(load_model(name, {"N": 10**6}), [LIVE, REVERSIBLE], settings, Limits())
    assert [verdict.value for verdict in verdicts] == [True, True]


def test_reversibility_without_a_state_space_agrees_with_the_explicit_graph(seeds=range(0, 40, 2)):
    settings, found = Settings(techniques=("reversibility", "subgoals", "search"), jobs=1), Counter()
    for seed in seeds:
        model, expected = case(seed)
        (verdict,) = check_model(model, [REVERSIBLE], settings, Limits())
        assert verdict.value in (None, not any(expected[Reversibility()].values())), seed
        if verdict.value is False:
            assert expected[Reversibility()][verdict.trace.path.end], seed
        found[verdict.value] += 1
    assert min(found[True], found[False]) >= 3, found
