"""Soundness of workflow nets, against an explicit search and against pm4py's Woflan."""

import random
from collections import Counter
from dataclasses import replace

import pytest

import satgen
from satgen.errors import MemoryLimit
from satgen.explicit.small_graphs import SmallGraph
from satgen.limits import Limits
from satgen.model.model import Kind, Presentation, Property
from satgen.model.oracle import explore
from satgen.solving.check import check_model
from satgen.spaces.settings import Settings
from satgen.turns import Budget
from tests.commands import invoke, json_of, written
from tests.nets import build, net
from tests.policies import retuned

SOUND = "i > a b; a > c; b > d; c d > o"
FAULTS = {
    "i > a b; a > o; b > o": "leave tokens behind",
    "i > a; i > b; a b > o": "stuck",
    "i > a; i > b; a > o; b > c; c > b; a c > o": "runs for ever",
    "i > a; i > b; a > o; b > o; a b > o": "dead transitions",
    "i > a; a > a b; a > c; b c > c; c > o": "unbounded",
}


def verdict_on(model, **options):
    return satgen.Model(model).check(sound=True, **options)[0]


def random_workflow_net(rng):
    """A sound net, grown by refinement, and then perhaps spoilt by further arcs and transitions."""
    places, transitions = ["i", "o"], [(Counter("i"), Counter("o"))]

    def fresh():
        places.append(f"p{len(places)}")
        return Counter([places[-1]])

    for _ in range(rng.randint(2, 6)):
        takes, gives = transitions.pop(rng.randrange(len(transitions)))
        a, b, kind = fresh(), fresh(), rng.randrange(3)
        if kind == 0:
            transitions += [(takes, a), (a, b), (b, gives), (takes, gives)]
        elif kind == 1:
            transitions += [(takes, a), (a, b), (b, a), (b, gives)]
        else:
            c, d = fresh(), fresh()
            transitions += [(takes, a + b), (a, c), (b, d), (c + d, gives)]
    for _ in range(rng.choice([0, 1, 1, 2])):
        inputs, outputs = (Counter(rng.sample([*places[2:], end], rng.randint(1, 2))) for end in "io")
        takes, gives = transitions[at := rng.randrange(len(transitions))]
        if rng.random() < 0.4:
            transitions.append((inputs, outputs))
        else:
            transitions[at] = rng.choice([(takes + inputs, gives), (takes, gives + outputs), (inputs, gives)])
    return build({"i": 1, "o": 0}, transitions)


def explicit_fault(model):
    """A word of the expected cause or None, the markings that show it, and the dead transitions."""
    graph = explore(model, 1500)
    final = tuple(int(place.name == "o") for place in model.variables)
    fired = {event for moves in graph.moves for event, _ in moves}
    dead = tuple(event.name for number, event in enumerate(model.events) if number not in fired)
    completing = {number for number, state in enumerate(graph.states) if state == final}
    while (
        more := {n for n, moves in enumerate(graph.moves) if any(to in completing for _, to in moves)}
        - completing
    ):
        completing |= more
    lost = {n: state for n, state in enumerate(graph.states) if n not in completing}
    faults = {
        "leave tokens behind": [state for state in lost.values() if state[1]],
        "stuck": [state for n, state in lost.items() if not graph.moves[n]],
        "runs for ever": list(lost.values()),
    }
    word = next((word for word, states in faults.items() if states), "dead transitions" if dead else None)
    return word, faults.get(word), dead


@pytest.fixture
def no_small_graph(monkeypatch):
    monkeypatch.setattr("satgen.explicit.small_graphs._MOST_WORK", 0)


@pytest.mark.parametrize("work", [0, 400, 10**6], ids=["diagram", "given-up-midway", "small-graph"])
def test_random_workflow_nets_agree_with_an_explicit_search(monkeypatch, work):
    monkeypatch.setattr("satgen.explicit.small_graphs._MOST_WORK", work)
    seen = Counter()
    for seed in range(120):
        model = random_workflow_net(random.Random(seed))
        verdict = verdict_on(model)
        if "no workflow net" in (verdict.cause or ""):
            continue
        try:
            word, markings, dead = explicit_fault(model)
        except MemoryLimit:
            word = "unbounded"
            steps = next((int(part) for part in verdict.cause.split() if part.isdigit()), 1)
            before, after = verdict.trace.states[-1 - steps], verdict.trace.states[-1]
            assert before != after and all(before[place] <= after[place] for place in before), seed
        else:
            assert verdict.names == dead, seed
            assert not markings or tuple(verdict.trace.states[-1].values()) in markings, seed
        assert verdict.value is (word is None) and (word or "") in (verdict.cause or ""), seed
        seen[word] += 1
    assert len(seen) >= 5 and seen[None] > 20


@pytest.mark.parametrize("text", [SOUND, *FAULTS])
@pytest.mark.parametrize("options", [{}, {"backend": "bdd"}, {"technique": "saturation"}, {"fair": "o = 0"}])
def test_each_cause_in_every_way_of_checking(text, options):
    verdict = verdict_on(net(text, i=1), **options)
    assert verdict.passed is (text == SOUND) and verdict.error is None
    assert FAULTS.get(text, "") in (verdict.cause or "")
    assert (verdict.trace is None) == (FAULTS.get(text) in (None, "dead transitions"))


@pytest.mark.parametrize("text", [SOUND, *list(FAULTS)[:-1]])
def test_on_a_space_that_is_there(text):
    sound, deadlock = satgen.Model(net(text, i=1)).generate().check(sound=True, deadlock=True)
    assert sound.passed is (text == SOUND) and FAULTS.get(text, "") in (sound.cause or "")
    assert deadlock.value


@pytest.mark.parametrize(
    ("text", "tokens", "reason"),
    [
        ("i > a; a > i; a > o", {"i": 1}, "no source place"),
        ("i > a; a > a", {"i": 1}, "no sink place"),
        ("i > o; j > o", {"i": 1}, "2 source places, with no incoming arc: i, j"),
        ("i > o; i > q", {"i": 1}, "2 sink places, with no outgoing arc: o, q"),
        ("i > o", {}, "no token in the source place i"),
        ("i > o", {"i": 2}, "starts with 2 tokens"),
        ("i > o; > o", {"i": 1}, "no path leads from i to the transition t1"),
        ("i > o; i > a; a > a", {"i": 1}, "no path leads to o from the transitions t1, t2"),
    ],
)
def test_what_is_no_workflow_net_is_told_why(text, tokens, reason):
    verdict = verdict_on(net(text, **tokens))
    assert (
        verdict.value is False
        and verdict.cause.startswith("it is no workflow net")
        and reason in verdict.cause
    )


def test_an_event_model_is_no_workflow_net():
    (verdict,) = satgen.build({"variables": {"x": 0}}).check(sound=True)
    assert "x is a variable" in verdict.cause


def test_the_final_marking_of_the_model_counts():
    model = net("i > a b; a > o; b > o", i=1, o=0)
    verdict = verdict_on(replace(model, final=((0, 2, 0, 0),)))
    assert verdict.passed and "for the markings given" in verdict.cause
    assert "no token in the sink place o" in verdict_on(replace(model, final=((0, 0, 1, 1),))).cause


def test_the_small_graph_agrees_with_the_diagram_on_weights_and_several_final_markings():
    seen = Counter()
    for seed in range(150):
        rng = random.Random(seed)
        model, cases, unit = random_workflow_net(rng), rng.randint(1, 2), rng.choice([1, 1, 3, 2**40])
        events = [
            event._replace(arcs=tuple(a._replace(low=a.low * unit, delta=a.delta * unit) for a in event.arcs))
            for event in model.events
        ]
        source, *others = model.variables
        ends = rng.choice([[cases], [cases, cases + 1], [2**20]])
        model = replace(
            model,
            variables=(source._replace(initial=(cases * unit,)), *others),
            events=tuple(events),
            final=tuple((0, end * unit, *[0] * (len(others) - 1)) for end in ends),
        )
        if SmallGraph(model, model.final).search():
            listed, symbolic = verdict_on(model), verdict_on(model, order="declared")
            assert (listed.value, listed.cause) == (symbolic.value, symbolic.cause), seed
            assert listed.names == symbolic.names, seed
            if symbolic.trace:
                assert listed.shortest and len(listed.trace.events) == len(symbolic.trace.events), seed
            seen[listed.cause] += 1
    assert len(seen) >= 5 and seen.total() > 80


def test_a_reset_arc_cleans_up():
    data = {"places": {"i": 1, "a": 0, "b": 0, "o": 0}}
    steps = {
        "split": "i -> a + b",
        "skip": "a + b -> o",
        "cancel": {"in": ["a"], "out": ["o"], "reset": ["b"]},
    }
    assert satgen.build(data | {"transitions": steps}).check(sound=True)
    assert not satgen.build(data | {"transitions": steps | {"cancel": "a -> o"}}).check(sound=True)


def test_a_net_with_very_many_markings():
    branches = range(200)
    split, join = (" ".join(f"{side}{n}" for n in branches) for side in "ab")
    text = f"i > {split}; {join} > o; " + "; ".join(f"a{n} > b{n}; b{n} > a{n}" for n in branches)
    assert verdict_on(net(text, i=1)).passed
    assert "cannot always complete" in verdict_on(net(f"{text}; a7 > b8", i=1), traces=False).cause


def test_causes_and_traces_show_labels():
    labels = Presentation({0: "pay\x1b", 2: "ship", 4: "ship"}, silent=frozenset({1}))
    model = replace(
        net("i > a; a > b; b > o x; x > o; a x > o", i=1),
        shown_events=labels,
        shown_places=Presentation({1: "paid", 2: "o"}),
    )
    verdict = verdict_on(model)
    assert verdict.names == ("t4",) and verdict.trace.events == ["t0", "t1", "t2"]
    assert verdict.trace.labels == ["pay\x1b", None, "ship"]
    assert str(verdict).splitlines()[2:] == [
        "  dead transitions: ship (t4)",
        "  0  initial  i=1",
        "  1  pay      i=0, paid=1",
        "  2  τ        paid=0, b=1",
        "  3  ship     b=0, o=1, x=1",
    ]


def test_the_command(tmp_path):
    head = "places: {i: 1, a: 0, b: 0, o: 0}\ntransitions: {start: i -> a, end: a + b -> o, more: %s}\n"
    sound, unbounded = written(tmp_path, head % "a -> b", "s.yaml"), written(tmp_path, head % "a -> a + b")
    (result,) = json_of("check", unbounded, "--sound", code=1)["results"]
    assert result["trace"] == result["labels"] == ["start", "more"] and "error" not in result
    assert result["cause"] == "it is unbounded: the last step can repeat for ever and fill b"

    sound.write_text("places: {i: 1, o: 0}\ntransitions: {go: i -> o}\n")
    assert invoke("count", sound, "--save", tmp_path / "s.states").exit_code == 0
    for options in ([], ["--load", tmp_path / "s.states"]):
        result = invoke("check", sound, "--sound", *options)
        assert (result.exit_code, result.stdout) == (0, "sound: yes\n")
    plain = invoke("check", sound)
    assert plain.exit_code == 1 and "this is the final marking; --sound" in plain.stdout
    assert "final" not in str(satgen.Model(net("i > a; i > b; a b > o", i=1)).check())


def test_a_late_proof_of_unboundedness_is_a_verdict_too():
    model, settings = net(list(FAULTS)[-1], i=1), Settings(order="declared", techniques=("pump",))
    policy = retuned("soundness", budget=Budget(0))
    (verdict,) = check_model(model, [Property("sound", Kind.SOUND)], settings, Limits(), policy=policy)
    assert verdict.value is False and "unbounded" in verdict.cause
    assert list(verdict.trace.events) == ["t0", "t1"]


def test_another_technique_may_find_the_fault(no_small_graph, monkeypatch):
    def out_of_reach(race, *_):
        while True:
            race._limits.check()

    monkeypatch.setattr("satgen.racing.race.Race.probe", lambda _: None)
    monkeypatch.setattr("satgen.racing.race.Race.finish", out_of_reach)
    verdict = verdict_on(net("i > a b; a > o; b > o", i=1), technique="walk", timeout=60)
    assert verdict.value is False and "leave tokens behind" in verdict.cause
    assert verdict.technique == "walk" and verdict.trace.states[-1]["o"]
