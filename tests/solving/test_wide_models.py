"""Very many initial states, outcomes of an event, or eventualities of a formula."""

import random
from dataclasses import replace

import pytest

import satgen
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model import expressions as ex
from satgen.model.identity import behaviour_hash, model_hash
from satgen.model.model import Kind, Property
from satgen.model.oracle import explore
from satgen.model.queries import Ctl, Ltl, Reachability
from satgen.solving.check import check_model
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings
from tests.checking.explicit_ctl import ExplicitChecker, random_atom, random_formula
from tests.explicit.alone import results_of
from tests.random_models import sample

FLIPS = """
variables: {{"b[1..24]": {start}, c: true}}
events: {{"e[i in 1..24]": {{do: {{"b[i]": "not b[i]"}}}}}}
"""
ONE_STAYS = " or ".join(f"(G b[{i}])" for i in range(1, 25))


def written(tmp_path, text):
    (file := tmp_path / "wide.yaml").write_text(text)
    return satgen.load(file)


@pytest.mark.parametrize("fairness", [{}, {"weak_fair": "e[1]"}, {"fair": "b[2]"}], ids=str)
@pytest.mark.parametrize(("more", "value"), [("", False), (" or F c", True)])
def test_the_initial_state_decides_a_formula_with_a_huge_automaton(tmp_path, fairness, more, value):
    model = written(tmp_path, FLIPS.format(start="false"))
    (verdict,) = model.check(ltl=ONE_STAYS + more, timeout=60, **fairness)
    assert verdict.value is value
    assert value or verdict.trace.loop is not None


@pytest.mark.parametrize("start", ["true", "{init: any, type: bool}"])
def test_a_random_run_refutes_a_formula_with_a_huge_automaton(start):
    model = load_model(FLIPS.format(start=start) + f"properties: {{ltl: {ONE_STAYS!r}}}")
    (result,) = results_of("explicit-ltl", model, [Ltl(model.properties[0].formula)], True, 200_000)
    trace = result.witness()
    assert result.value is False and trace.loop is not None
    assert not any(map(all, list(zip(*trace.states(), strict=True))[:24]))


@pytest.mark.parametrize(
    ("text", "states"),
    [
        ("variables: {x: {range: 0..9000000, init: any}}", 9_000_001),
        ("variables: {x: -200000..200000}", 400_001),
        ("variables: {x: 1000000000..1000300000 by 3}", 100_001),
        ("variables: {x: 200000..1 by -1}", 200_000),
        ("places: {p: {max: 100000, tokens: any}}\ntransitions: {t: {in: p}}", 100_001),
        ("variables: {x: 1..200000, y: 1..300000, b: false}\nevents: {e: {do: {b: not b}}}", 12 * 10**10),
        ("variables: {x: -100000..100000}\ninitial: x < -99995 or x = 7", 6),
        (
            "variables: {x: {range: -9..99999, init: 1..99999}}\nevents: {e: {when: x > -9, do: {x: x - 1}}}",
            100_009,
        ),
    ],
)
def test_a_long_range_of_starts_is_never_listed(text, states):
    model = load_model(text)
    assert isinstance(model.variables[0].initial, range)
    assert count_states(model, Settings(), Limits(60)).states == states


def test_questions_about_a_long_range_of_starts(tmp_path):
    model = written(
        tmp_path, "variables: {x: -90000..90000, y: 0}\nevents: {e: {when: x = -76543, do: {y: x}}}"
    )
    invariant, bound, ctl = model.check(invariant="y = 0", bound="-y", ctl="AG (y = 0 or x < 0)", timeout=60)
    assert (invariant.value, bound.value, ctl.value) == (False, 76543, True)
    assert invariant.trace.states == [{"x": -76543, "y": 0}, {"x": -76543, "y": -76543}]


def test_a_search_from_a_sample_of_the_starts_proves_nothing():
    model, x = load_model("variables: {x: 0..9000000}"), ex.var(0)
    rare, last = (ex.eq(x, ex.const(value)) for value in (7_654_321, 9_000_000))
    found = results_of("search", model, [Reachability(rare), Reachability(last)], pauses=100)
    assert [result and result.value for result in found] == [None, True]
    assert results_of("explicit-ctl", model, [Ctl(ex.not_(rare))], pauses=100) == [None]
    assert results_of("explicit-ltl", model, [Ltl(ex.not_(rare))], pauses=100) == [None]


def test_a_range_means_what_the_list_of_its_values_does():
    for seed in range(20):
        rng, (model, _) = random.Random(seed), sample("events", seed, 30)
        ranged = replace(
            model,
            variables=tuple(v._replace(initial=range(-1, 2)) for v in model.variables[:1])
            + model.variables[1:],
        )
        listed = replace(
            model, variables=tuple(v._replace(initial=tuple(v.initial)) for v in ranged.variables)
        )
        assert (model_hash(ranged), behaviour_hash(ranged)) == (model_hash(listed), behaviour_hash(listed))
        graph = explore(listed, 2000)
        if graph.states:
            oracle = ExplicitChecker(listed, graph)
            formulas = [random_formula(rng, listed, graph, 2) for _ in range(3)]
            goal = random_atom(rng, listed, graph)
            asked = [*(Property("", Kind.CTL, each) for each in formulas), Property("", Kind.REACHABLE, goal)]
            values = [verdict.value for verdict in check_model(ranged, asked, Settings(jobs=1), Limits())]
            assert values == [*map(oracle.holds, formulas), bool(oracle.holding(goal))], seed
            for settings in (Settings(), Settings(algorithm="V"), Settings(backend="bdd")):
                assert count_states(ranged, settings, Limits()).states == len(graph.states), (seed, settings)


def test_an_event_with_very_many_outcomes_is_enabled(tmp_path):
    model = written(tmp_path, 'variables: {"b[1..40]": false}\nevents: {e: {do: {"b[i in 1..40]": any}}}')
    verdicts = model.check(invariant="not enabled(e)", ltl="G F b[1] or G not enabled(e)", timeout=60)
    assert [verdict.value for verdict in verdicts] == [False, False]
