import random
from math import comb

import pytest

import satgen
from satgen.counting import weighted
from satgen.counting.count import figures
from satgen.counting.of_parts import MetricsOfParts
from satgen.errors import ModelFault, TimeLimit
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.model import Model, Variable
from satgen.model.oracle import explore
from satgen.model.queries import METRICS, EdgeCount, StateCount
from satgen.racing import limit_policy, race
from satgen.racing.limit_policy import LimitPolicy
from satgen.racing.race import Race
from satgen.racing.scaled_down import Configuration, ScaledDownNet
from satgen.solving.count import count_states
from satgen.solving.pipeline import generate
from satgen.spaces.mdd.space import MddSpace
from satgen.spaces.settings import Settings
from satgen.structure.ordering.order_file import declared_order
from satgen.transforms.reduction.for_counts import reduce_net
from tests.commands import json_of
from tests.nets import explicit_figures, figures_of, net, shuffled
from tests.random_models import sample

ENUMERATION = Settings(techniques=("enumeration",))


def kanban_states(n):
    return comb(n + 3, 3) ** 2 * (3 * n**5 + 30 * n**4 + 115 * n**3 + 210 * n**2 + 182 * n + 60) // 60


def names(model, levels):
    return tuple(tuple(model.variables[index].name for index in level) for level in levels)


def pairs_far_apart(size):
    """Its own order parts each place from its partner, so that the diagram has 2^size nodes."""
    places = {f"{side}{i}": int(side == "a") for side in "ab" for i in range(size)}
    transitions = {f"t{i}": {"in": [f"a{i}"], "out": [f"b{i}"]} for i in range(size)}
    return {"places": places, "transitions": transitions, "order": list(places)}


def test_a_models_own_order_does_not_switch_the_reductions_off():
    answer = json_of("count", "kanban", "-p", "N=3000", "--all", "--timeout", 30)
    assert int(answer["states"]) == kanban_states(3000)
    assert (answer["max_tokens_in_place"], answer["max_tokens_per_marking"]) == (3000, 12_000)


def test_a_good_own_order_is_the_one_that_counts():
    model = load_model("phils", {"N": 50})
    assert count_states(model, Settings(jobs=1), Limits(20)).order == names(model, model.order)


def test_a_bad_own_order_is_overtaken_in_a_check():
    (result,) = satgen.build(pairs_far_apart(40)).check(
        ctl="AG EF b0 = 1", technique="saturation", timeout=30
    )
    assert result.value is True


@pytest.mark.parametrize(
    "settings", [Settings(reduce=False), Settings(exact=True), Settings(algorithm="V")], ids=str
)
def test_the_own_order_stands_where_it_is_promised(settings):
    model = load_model("kanban", {"N": 12})
    count = count_states(model, settings, Limits(20))
    assert (count.states, count.order) == (kanban_states(12), names(model, model.order))


def test_a_hopeless_order_that_was_asked_for_is_not_replaced(tmp_path):
    data = pairs_far_apart(40)
    (tmp_path / "far.order").write_text("\n".join(data["order"]))
    model = satgen.build(data)
    for options in ({"order": "declared"}, {"order": str(tmp_path / "far.order")}):
        with pytest.raises(TimeLimit):
            model.count(timeout=0.5, **options)
    with pytest.raises(TimeLimit):
        model.generate(timeout=0.5)
    assert model.count(timeout=30) == 2**40


def test_the_count_comes_before_the_edges_are_begun():
    model, limits = net("p p > q; q > p p", p=6), Limits(20)
    metrics = MetricsOfParts(reduce_net(model, limits), lambda part: Race(part, limits, 1).win())
    asked = []
    found = figures(metrics, lambda query: not asked.append(query))
    assert (next(found), asked) == ((StateCount(), 4), [StateCount()])
    assert (len(list(found)), asked[-1]) == (len(METRICS) - 1, EdgeCount())


def test_edges_are_the_same_when_memory_allows_few_events_at_once(monkeypatch):
    monkeypatch.setattr(weighted, "_BYTES_FOR_ROWS", 0)
    monkeypatch.setattr(weighted, "_LEAST_ROWS", 1)
    for seed in range(15):
        model, graph = sample("extended", seed)
        count = count_states(model, Settings(), Limits(20), everything=True)
        assert figures_of(count) == explicit_figures(graph), seed


def test_a_sum_of_values_beyond_a_machine_word():
    large = 2**61 + 1
    model = Model("wide", tuple(Variable(f"x{i}", (-3, large), "integer") for i in range(5)), ())
    assert figures_of(count_states(model, Settings(), Limits(20), everything=True)) == (
        32,
        0,
        large,
        5 * large,
    )


def test_many_resources_are_weighed_between_checks_of_the_limits():
    resources, size, tokens = 30, 40, 1200
    text = ";".join(f"p e{i} > f{i}; f{i} > p e{i}" for i in range(resources))
    model = net(text, p=tokens, **{f"e{i}": size for i in range(resources)})
    limits, checks = Limits(20), []
    reduction = reduce_net(model, limits)
    limits.check = lambda: checks.append(None)
    assert reduction.factor == (size + 1) ** resources
    assert len(checks) >= resources


@pytest.mark.parametrize(
    "model",
    [
        net(";".join(f"p{i} > p{i + 1} p{i + 1}" for i in range(2)), p0=5),
        net(";".join(f"{f'p{i} ' * 2**i} > {f'p{i + 1} ' * 2 ** (i + 1)}" for i in range(12)), p0=1),
        net(" > ; p > p", p=1),
        net(""),
    ],
    ids=["grows", "overflows one by one", "changes nothing", "empty"],
)
def test_the_enumeration_widens_its_fields(model):
    count = count_states(model, ENUMERATION, Limits(20), everything=True)
    assert figures_of(count) == explicit_figures(explore(model))


def test_the_enumeration_agrees_on_random_nets():
    for seed in random.Random(0).sample(range(1000), 40):
        model, graph = sample("net", seed)
        assert figures_of(count_states(model, ENUMERATION, Limits(20), everything=True)) == explicit_figures(
            graph
        )


def test_a_count_names_an_early_fault_of_an_infinite_model():
    model = load_model("variables: {y: 0, x: 0}\nevents:\n  bad: {do: {y: 1 / y}}\n  up: {do: {x: x + 1}}\n")
    with pytest.raises(ModelFault, match="division by zero"):
        count_states(model, Settings(jobs=1), Limits(60, 1 << 31))


def test_generate_keeps_the_own_order():
    model = load_model("kanban", {"N": 12})
    assert generate(model, Settings(), Limits(20)).levels == model.order


COPY = """MODULE main
VAR pick : 1..{size}; same : {low}..{high}; hit : boolean;
ASSIGN
  init(pick) := 1; next(pick) := 1..{size};
  same := {value};
  init(hit) := FALSE; next(hit) := pick mod 5 = 0;
"""


def test_a_copy_of_a_wide_variable_costs_about_as_much_as_its_edges():
    space = generate(
        load_model(COPY.format(size=1000, low=1, high=1000, value="pick")), Settings(), Limits(60)
    )
    assert space.count(space.reachable()) == 2000
    assert space.forest.work < 10 * 1000**2


@pytest.mark.parametrize("value", ["pick", "pick + 3", "19 - pick", "pick mod 4"])
def test_rows_that_overwrite_a_level_give_the_right_states(value):
    model = load_model(COPY.format(size=17, low=0, high=20, value=value))
    states = explore(model).states
    for levels in (((0, 1), (2,)), ((2,), (1, 0)), ((0,), (1,), (2,)), ((1,), (2,), (0,))):
        space = MddSpace(model, levels, Limits(20))
        assert space.count(space.reachable()) == len(states)
        assert all(space.contains(space.reachable(), state) for state in states)


def test_a_scaled_down_net_finds_an_order_that_beats_the_one_that_it_was_given():
    model = shuffled(load_model("kanban", {"N": 12}), random.Random(3))
    start = Configuration(declared_order(model), absorbs=False)
    tuned = ScaledDownNet(model, Limits(60), None).tuned([start], 8_000_000)
    space, untuned = (MddSpace(model, entrant.levels, Limits(60)) for entrant in (tuned, start))
    assert space.count(space.reachable()) == kanban_states(12)
    saturation = untuned.saturation()
    while saturation.work < 5 * space.forest.work:
        assert not saturation.advance()


def test_a_scaled_down_net_of_an_unbounded_net_tells_nothing():
    model = net("p > p q", p=9)
    start = Configuration(declared_order(model), absorbs=False)
    assert ScaledDownNet(model, Limits(60), None).tuned([start], 400_000) is None


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_final_ends_with_the_right_count(jobs, monkeypatch):
    monkeypatch.setattr(limit_policy, "_LEFT_FOR_A_FINALIST", 2)
    monkeypatch.setattr(race, "_FIRST_CHECKPOINT", 500)
    monkeypatch.setattr(race, "_FIRST_CHECKPOINT_PER_ARC", 0)
    finals = []
    choose = LimitPolicy._choose_finalist
    monkeypatch.setattr(LimitPolicy, "_choose_finalist", lambda self: finals.append(None) or choose(self))
    space = Race(shuffled(load_model("kanban", {"N": 200}), random.Random(1)), Limits(60), jobs).win()
    assert (space.count(space.reachable()), len(finals)) == (kanban_states(200), jobs)
