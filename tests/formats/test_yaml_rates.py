"""Rates, servers, weights, rewards and measures in YAML."""

import math
from fractions import Fraction

import pytest

from satgen.errors import InputError, ModelWarning
from satgen.formats.reading import read_model
from satgen.formats.saving import save_model
from satgen.model import measures, semantics
from satgen.model.identity import chain_hash, model_hash
from satgen.model.real_semantics import evaluate_real
from satgen.model.timings import effective_value
from tests.yaml_models import model_of, states_of

HEAD = """
parameters: {N: 3, half: 1/2, mu: 0.25, twice: 2 * mu}
places: {p: N, q: 0}
definitions:
  third: 1/3
  speed[1..3]: [0.5, 1/4, 2]
  load: p / N
"""


def rate(model, state, event=0):
    return evaluate_real(effective_value(model.events[event], model.stochastic.timings[event]), state)


def with_rate(text, more="", **parameters):
    return model_of(f"{HEAD}transitions:\n  t: {{in: p, out: q, rate: '{text}'{more}}}", **parameters)


RATES = {
    "1/3": Fraction(1, 3),
    ".5": 0.5,
    "1e+2": 100,
    "2 * 1e-3 + 1.0e+1": Fraction(10002, 1000),
    "third + half + twice": Fraction(4, 3),
    "load": Fraction(2, 3),
    "int(p / N) + 1": 1,
    "if p / 3 = 0 then 1/4 else 9": 0.25,
    "speed[p] + speed[1]": 0.75,
    "sum(speed) + max(speed[1..2]) + min(p, 0.75)": 4,
    "sum(i / 2 for i in 1..N if i <= p)": 1.5,
    "([1/2, 1/4, 1/8])[p] + pick(q, 0.1, 1/2)": 0.625,
    "let a = 1/2, b = 0.25 in a + b + p ^ -1": 1.25,
    "floor(p / 3) + ceil(p / 3) + abs(-0.5)": 1.5,
    "sqrt(p) + log(p) + exp(q)": pytest.approx(math.sqrt(2) + math.log(2) + math.e),
}


@pytest.mark.parametrize("text", RATES)
def test_real_expressions(text, tmp_path):
    model = with_rate(text)
    assert rate(model, (2, 1)) == RATES[text]
    save_model(model, tmp_path / "copy.yaml")
    assert rate(read_model(tmp_path / "copy.yaml"), (2, 1)) == RATES[text]


def test_division_still_rounds_down_elsewhere():
    model = with_rate("half", ", when: half = 0 and third = 0")
    assert len(states_of(model)) == 4


def test_parameters_need_not_be_whole():
    assert rate(with_rate("twice + half", mu="1/3", half="0.1"), (1, 0)) == Fraction(2, 3) + Fraction(1, 10)
    assert rate(with_rate("twice", mu=2), (1, 0)) == 4
    with pytest.raises(InputError, match=r"N must be a whole number, not 1\.5"):
        with_rate("1", N="1.5")


def test_a_let_of_the_event_is_real_in_its_rate():
    assert rate(with_rate("a * b", ", let: {a: p / 4, b: 0.5}"), (1, 0)) == Fraction(1, 8)


@pytest.mark.parametrize(("servers", "busy"), [(1, 1), (2, 2), ("N + 9", 3), ("infinite", 3)])
@pytest.mark.parametrize("guard", ["", ", when: q >= 1"])
def test_servers(servers, busy, guard):
    model = model_of(f"{HEAD}transitions:\n  t: {{in: 2*p, rate: 0.5, servers: {servers}{guard}}}")
    assert rate(model, (7, 1)) == busy / 2


def test_a_rate_of_zero_disables_and_a_weight_outranks():
    assert states_of(with_rate("p - 1")) == {(3, 0), (2, 1), (1, 2)}
    model = model_of(
        f"{HEAD}transitions:\n  t: {{in: p, out: q, rate: 1, priority: 5}}\n  i: {{in: q, weight: 2}}"
    )
    assert [event for event, _ in semantics.successors(model, (2, 1))] == [1]


REWARDED = f"""{HEAD}
transitions:
  t[i in 1..2]: {{in: p, out: q, rate: "speed[i]"}}
rewards:
  cost: {{state: 2.5 * q, events: {{t: 1, "t[2]": third}}}}
  above[k in 0..1]: q > k
properties:
  - bill: {{measure: 'R{{"cost"}}=? [ C<=mu ]'}}
  - deadlock
"""


def test_rewards_and_measures(tmp_path):
    save_model(model_of(REWARDED), tmp_path / "copy.yaml")
    for model in (model_of(REWARDED), read_model(tmp_path / "copy.yaml")):
        cost, *above = model.stochastic.rewards.values()
        assert [evaluate_real(reward.state, (2, 1)) for reward in (cost, *above)] == [2.5, 1, 0]
        assert [impulse.value for impulse in cost.impulses.values()] == [1, Fraction(4, 3)]
        assert [each.id for each in (*model.measures, *model.properties)] == ["bill", "deadlock"]
        assert model.measures[0].question == measures.CumulativeReward(cost, Fraction(1, 4))


def test_a_family_of_measures():
    model = model_of(REWARDED + "  - soon[k in 1..2]: {measure: 'P=? [ F<=k/2 q >= k ]'}")
    assert [(each.id, each.question.window.end) for each in model.measures[1:]] == [
        ("soon[1]", 0.5),
        ("soon[2]", 1),
    ]


def test_rates_change_only_the_fingerprint_of_the_chain():
    plain = "places: {p: 1}\ntransitions: {t: {in: p%s}}"
    models = [model_of(plain % more) for more in ("", ", rate: 1", ", rate: 2")]
    assert (len(set(map(model_hash, models))), len(set(map(chain_hash, models)))) == (1, 3)


def test_other_formats_say_that_they_lose_the_rates(tmp_path):
    with pytest.warns(ModelWarning, match="rates"):
        save_model(read_model("kanban"), tmp_path / "copy.net")


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("rate: -1", "cannot be negative"),
        ("rate: 1/0", "division by zero"),
        ("rate: 1, weight: 1", "is immediate"),
        ("servers: 2", "needs a 'rate'"),
        ("rate: 1, servers: infinite", "need input arcs"),
        ("in: p, rate: 1, servers: 0", "from 1 up"),
        ("rate: mew", "unknown name"),
        ("rate: speed", "takes 1 index"),
        ("rate: 'speed[4]'", "outside its array"),
        ("rate: 1, when: p > 0.5", "not a whole number"),
        ("rate: 'sqrt(1, 2)'", "one argument"),
    ],
)
def test_errors(entry, cause):
    with pytest.raises(InputError, match=cause) as error:
        model_of(f"{HEAD}transitions:\n  t: {{{entry}}}")
    assert error.value.where.line == 8


def test_deep_and_circular_definitions():
    assert rate(with_rate("max(0.5, " * 190 + "p" + ")" * 190), (2, 0)) == 2
    chain = "".join(f"  d{i + 1}: d{i} * 1.0\n" for i in range(400))
    text = "places: {p: 1}\ntransitions: {t: {in: p, rate: d400}}\ndefinitions:\n" + chain
    assert rate(model_of(text + "  d0: 0.5"), (1,)) == 0.5
    with pytest.raises(InputError, match="depends on itself"):
        model_of(text + "  d0: d400 / 2")
