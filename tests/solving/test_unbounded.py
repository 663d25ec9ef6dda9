import json
import math
import random
from collections import Counter
from itertools import islice

import pytest
from click.testing import CliRunner

from satgen.cli.main import main
from satgen.errors import Unbounded
from satgen.explicit.unboundedness import search_for_pump
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model import expressions as ex
from satgen.model.model import Event, Model, Variable
from satgen.model.net import Arc
from satgen.model.oracle import explore
from satgen.model.queries import Bound, Reachability
from satgen.model.semantics import fire, initial_states
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings
from satgen.structure.boundedness import structurally_bounded
from satgen.traces.replay import value_in
from tests.explicit.alone import results_of
from tests.formats.symmetric_nets import symmetric_pnml
from tests.nets import net
from tests.random_models import random_net
from tests.solving.unbounded_nets import nearest_markings, random_atom, unbounded_net


def replay(model, proof):
    def after(state, names):
        for name in names:
            (state,) = fire(model, model.event_index[name], state)
        return state

    start = after(next(initial_states(model)), proof.prefix)
    end = after(start, proof.pump)
    place = model.variable_index[proof.place]
    assert all(map(int.__le__, start, end)) and end[place] > start[place]


def proof_for(model, turns):
    return next(filter(None, islice(search_for_pump(model, Limits(20)), turns)), None)


@pytest.mark.parametrize(
    "settings",
    [
        Settings(),
        Settings(jobs=1, reduce=False),
        Settings(order="declared"),
        Settings(algorithm="V"),
        Settings(backend="bdd", order="declared"),
    ],
    ids=str,
)
def test_a_growing_place_is_named(settings):
    model = net("p > p q", p=1)
    with pytest.raises(Unbounded) as caught:
        count_states(model, settings, Limits(20))
    assert (caught.value.place, caught.value.prefix, caught.value.pump) == ("q", (), ("t0",))


def test_the_command_exits_with_3(tmp_path):
    file = tmp_path / "leak.yaml"
    file.write_text("places: {p: 1, q: 0}\ntransitions:\n  leak: {in: [p], out: [p, q]}\n")
    run = CliRunner().invoke(main, ["count", str(file), "--json"])
    answer = json.loads(run.stdout)
    assert (run.exit_code, answer["error"], answer["place"], answer["pump"]) == (
        3,
        "unbounded",
        "q",
        ["leak"],
    )
    assert "states" not in answer


def test_the_message_has_labels_and_the_fields_have_ids():
    text = """
places: {p1: 1, p2: 0, p3: {tokens: 0, label: inbox}}
transitions:
  t1: {in: p1, out: p2, silent: true}
  t2: {in: p2, out: [p2, p3], label: send reminder}
"""
    proof = proof_for(load_model(text), 5)
    assert (proof.place, proof.prefix, proof.pump) == ("p3", ("t1",), ("t2",))
    assert "inbox grows without limit (after τ (t1), the sequence send reminder can" in str(proof)


def test_a_pump_in_a_coloured_net(tmp_path):
    """A token goes round three colours, and leaves a copy behind at the last."""
    places = {"ring": ("A", "a0"), "copies": ("A", None)}
    transitions = {
        "turn": (("inequality", "x", "a2"), {"ring": "x"}, {"ring": ("successor", "x")}),
        "copy": (None, {"ring": "a2"}, {"ring": "a0", "copies": "a2"}),
    }
    (file := tmp_path / "ring.pnml").write_text(symmetric_pnml(places, transitions))
    proof = proof_for(model := load_model(file), 5)
    assert proof.place == "copies_a2"
    replay(model, proof)
    run = CliRunner().invoke(main, ["check", str(file), "--bound", "copies", "--technique", "pump", "--json"])
    assert (run.exit_code, json.loads(run.stdout)["results"][0]["value"]) == (0, "inf")


def test_random_nets_are_called_unbounded_exactly_when_they_are():
    proofs = 0
    for seed in range(150):
        model = random_net(random.Random(seed))
        if proof := proof_for(model, 50):
            replay(model, proof)
            assert not structurally_bounded(model, Limits())
            proofs += 1
        else:
            explore(model, 50_000)
    assert 20 < proofs < 130


def test_a_deep_leak_among_much_concurrency_has_a_short_proof():
    rings = [f"a{i} > b{i}; b{i} > a{i}" for i in range(40)]
    line = [f"s{i} > s{i + 1}" for i in range(30)]
    model = net(";".join([*rings, *line, "s30 > s25 leak"]), s0=1, **{f"a{i}": 1 for i in range(40)})
    proof = proof_for(model, 500)
    replay(model, proof)
    assert proof.place == "leak"
    assert all(model.event_index[name] >= 80 for name in proof.prefix)


def test_a_full_memory_does_not_hide_the_proof():
    with pytest.raises(Unbounded):
        count_states(net("p > p q", p=1), Settings(order="declared"), Limits(20, 1))


def test_many_tokens_alone_prove_nothing():
    model = net(f"p > {'q ' * 300}; q >", p=1)
    assert proof_for(model, 1000) is None
    assert count_states(model, Settings(), Limits(20)).states == 302


def test_a_pump_beside_an_inhibitor_arc():
    leak = Event("leak", (Arc(0, 0, 1), Arc(1, 0, 0, 0)))
    model = Model("inhibited", (Variable("q"), Variable("stop")), (leak,))
    with pytest.raises(Unbounded, match="place q"):
        count_states(model, Settings(jobs=1), Limits(20))


def test_a_place_that_inhibits_its_own_growth_is_no_pump():
    model = Model("capped", (Variable("q"),), (Event("fill", (Arc(0, 0, 1, 500),)),))
    assert proof_for(model, 1000) is None


def test_the_pumps_of_extended_nets_repeat():
    proofs = 0
    for seed in range(150):
        model = random_net(random.Random(seed), extended=True)
        if proof := proof_for(model, 5):
            replay(model, Unbounded(proof.place, proof.prefix + proof.pump * 10, proof.pump))
            proofs += 1
    assert proofs > 10


def exact_places(model):
    """Those that inhibit, are reset, or enable a transition of high priority."""
    places = {arc.variable for e in model.events for arc in e.arcs if arc.high is not None or e.priority}
    return places | {update.variable for event in model.events for update in event.updates}


def bounds_of(name, model, **options):
    queries = [Bound(ex.var(place)) for place in range(len(model.variables))]
    return [result and result.value for result in results_of(name, model, queries, **options)]


def test_every_place_that_a_pump_fills_is_infinite():
    model = net("p > p a; p > q; q > q b; q > r", p=1)
    assert bounds_of("pump", model, pauses=200) == [None, math.inf, None, math.inf, None]


def test_one_pump_may_draw_on_another():
    model = net("p > p a; p > q; q a > q b; q b b > r", p=1)
    assert bounds_of("coverability", model) == [1, math.inf, 1, math.inf, 1]


@pytest.mark.parametrize("extended", [False, True])
def test_the_tree_agrees_with_the_markings_nearest_the_start(extended):
    """In nets this small, whatever can be covered is covered early, and whatever is bounded stays small."""
    infinite = decided = 0
    for seed in range(40):
        rng = random.Random(seed)
        model = random_net(rng, extended)
        size, markings = len(model.variables), nearest_markings(model, 600)
        must_end = all(max(marking[place] for marking in markings) < 8 for place in exact_places(model))
        for place, bound in enumerate(bounds_of("coverability", model, pauses=20)):
            most = max(marking[place] for marking in markings)
            assert bound in (None, most) or (bound == math.inf and len(markings) > 600), (seed, place)
            assert bound is not None or not must_end, (seed, place)
            infinite += bound == math.inf
        goals = [ex.enabled(event) for event in range(len(model.events))]
        goals += [
            ex.and_(*(ex.le(ex.const(2), ex.var(p)) for p in rng.sample(range(size), 2))) for _ in range(2)
        ]
        results = results_of("coverability", model, list(map(Reachability, goals)), pauses=20)
        for goal, result in zip(goals, results, strict=True):
            assert result or not must_end, (seed, goal)
            decided += bool(result) and len(markings) > 600
            assert not result or result.value == any(value_in(model, goal, m) for m in markings), (seed, goal)
    assert infinite > (0 if extended else 10)
    assert decided > 10


@pytest.mark.parametrize("extended", [False, True])
def test_the_tree_decides_goals_on_bounded_places_and_refutes_others(extended):
    values = Counter()
    for seed in range(25):
        rng, (model, markings) = random.Random(seed), unbounded_net(seed, extended)
        small = [p for p in range(len(model.variables)) if max(marking[p] for marking in markings) < 4]
        atoms = [[random_atom(rng, model, markings) for _ in range(2)] for _ in range(6)]
        goals = [ex.and_(first, ex.not_(second)) for first, second in atoms]
        exact = [ex.eq(ex.var(place), ex.const(tokens)) for place in small for tokens in range(5)]
        results = results_of("coverability", model, list(map(Reachability, goals + exact)), pauses=20)
        for goal, result in zip(goals + exact, results, strict=True):
            assert result or goal not in exact or not exact_places(model).issubset(small), (seed, goal)
            if result:
                assert result.value == any(value_in(model, goal, m) for m in markings), (seed, goal)
                values[result.value] += 1
    assert min(values[True], values[False]) > 30


NEVER_EMPTY = """pl stock ({})
tr sell stock*{} -> stock*{} out
tr note stock -> stock memo
tr sneak memo stock?-1 -> out
"""


@pytest.mark.parametrize(
    ("stock", "more", "question"),
    [
        (4, "", ("--reachable", "out = 2")),
        (4, "tr skip stock memo?-1 -> stock idle", ("--reachable", "out = 2")),
        (4, "tr file memo -> done", ("--reachable", "out = 1 and stock = 4 and done > 2")),
        (4, "", ("--deadlock",)),
        (10**7, "", ("--reachable", "out = 2")),
        (4, "", ("--ctl", "EF (out = 1 and EF out != 1)")),
        (4, "", ("--ltl", "G (out = 1 -> G out = 1)")),
    ],
)
def test_an_inhibitor_arc_on_a_place_that_is_never_empty(tmp_path, stock, more, question):
    """One sale leaves too little for another, and too much for `sneak`."""
    (file := tmp_path / "stock.net").write_text(NEVER_EMPTY.format(stock, stock, stock - 1) + more)
    run = CliRunner().invoke(main, ["check", str(file), *question, "--json", "--timeout", "60"])
    assert json.loads(run.stdout)["results"][0]["value"] is (question[0] == "--ltl")
