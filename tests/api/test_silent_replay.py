"""Lists of labels replay through silent transitions."""

import json
import random
from dataclasses import replace
from itertools import product

import pytest

import satgen
from satgen.model.model import Presentation
from tests.commands import invoke
from tests.random_models import sample

SKIPPING = """
places: {a: 1, b: 0, c: 0, d: 0, e: 0}
transitions:
  first: a -> b
  skip: {in: b, out: c, silent: true}
  last: c -> d
  close: {in: d, out: e, silent: true}
"""


def visible(trace):
    return [label for label in trace.labels if label is not None]


def test_silent_steps_are_added_only_to_a_list_that_needs_them():
    model = satgen.load(SKIPPING)
    assert model.replay(["first", "last"]).events == ["first", "skip", "last", "close"]
    assert model.replay(["first", None, "last"]).events == ["first", "skip", "last"]
    assert model.replay(["first", None, "last"], final=True).events == ["first", "skip", "last", "close"]
    assert model.replay(["first"]).events == ["first"]
    with pytest.raises(satgen.InputError, match="final marking: it ends with b=1, e=0; no silent steps help"):
        model.replay(["first"], final=True)
    with pytest.raises(satgen.InputError, match=r"step 3 of 3: last cannot fire, .*; no silent steps help"):
        model.replay(["first", "last", "last"])
    with pytest.raises(satgen.InputError, match="step 2 of 2"):
        model.replay({"trace": ["first", "last"], "steps": [{}, {}, {}]})
    with pytest.raises(satgen.InputError, match="no final marking"):
        satgen.load("phils").replay([], final=True)


@pytest.mark.parametrize("kind", ["net", "extended", "events"])
def test_exactly_the_words_of_the_model_replay(kind):
    for seed in range(25):
        model, graph = sample(kind, seed)
        rng = random.Random(seed)
        labels = [rng.choice(["a", "b", None, None]) for _ in model.events]
        shown = Presentation(
            {n: label for n, label in enumerate(labels) if label},
            silent=frozenset(n for n, label in enumerate(labels) if not label),
        )
        final = rng.randrange(len(graph.states))
        labelled = satgen.Model(replace(model, shown_events=shown, final=(graph.states[final],)))

        def after(states, label, graph=graph, labels=labels):
            return {to for state in states for event, to in graph.moves[state] if labels[event] == label}

        for word in (word for length in range(4) for word in product("ab", repeat=length)):
            states = set(range(graph.initial))
            for label in (None, *word):
                states = after(states, label) if label else states
                while more := after(states, None) - states:
                    states |= more
            for must_end, fits in ((False, bool(states)), (True, final in states)):
                if fits:
                    trace = labelled.replay(word, final=must_end)
                    assert visible(trace) == list(word)
                    assert not must_end or trace.states[-1] == model.describe(graph.states[final])
                else:
                    with pytest.raises(satgen.InputError, match="cannot"):
                        labelled.replay(word, final=must_end)


def test_the_cases_of_a_log_replay_on_the_net_that_was_mined_from_it():
    pm4py, rng = pytest.importorskip("pm4py"), random.Random(1)
    cases = []
    for _ in range(40):
        middle = [name for name in "bcdefg" for _ in range(rng.choice([0, 1, 1, 2]))]
        cases.append(["a", *rng.sample(middle, len(middle)), *rng.choice([[], ["y"], ["z", "y", "z"]])])
    net, initial, final = pm4py.discover_petri_net_inductive(
        pm4py.parse_event_log_string(map(",".join, cases))
    )
    model = satgen.load(net, initial, final)
    for case in cases:
        assert visible(model.replay(case)) == case
        trace = model.replay(case, final=True)
        assert visible(trace) == case
        assert {name for name, tokens in trace.states[-1].items() if tokens} == {
            place.name for place in final
        }
    with pytest.raises(satgen.InputError, match="step 3 of 3: a cannot fire"):
        model.replay(["a", "b", "a"])


def test_parallel_skips_are_not_interleaved():
    model = satgen.load("""
    places: {"todo[1..60]": 1, "done[1..60]": 0, end: 0}
    transitions:
      work[i in 1..60]: todo[i] -> done[i]
      skip[i in 1..60]: {in: "todo[i]", out: "done[i]", silent: true}
      join: done[1..60] -> end
    """)
    assert len(model.replay(["work[7]", "join"]).events) == 61
    with pytest.raises(satgen.InputError, match=r"step 3 of 3: .*no silent steps help"):
        model.replay(["work[7]", "join", "work[8]"])


def test_the_search_ends_on_an_unbounded_net(monkeypatch):
    monkeypatch.setattr("satgen.traces.following._MOST_SILENT_STATES", 2800)
    model = satgen.load("""
    places: {start: 1, pile: 0, trap: 0, good: 0, never: 0, end: 0}
    transitions:
      wrong: {in: start, out: trap, label: go}
      right: {in: start, out: good, label: go}
      grow: {in: trap, out: trap + pile, silent: true}
      spend: {in: pile + never, out: end, silent: true}
      finish: {in: good, out: end, silent: true}
      leave: end -> never
    final: [end]
    """)
    assert model.replay(["go"], final=True).events == ["right", "finish"]
    model = satgen.load("""
    places: {pile: 0, end: 0}
    transitions:
      grow: {out: pile, silent: true}
      take: 3*pile -> end
      stuck: {in: 1000000*pile}
    """)
    assert model.replay(["take"]).events == ["grow"] * 3 + ["take"]
    with pytest.raises(satgen.InputError, match=r"step 2 of 2: .*gave up after 3,000 states"):
        model.replay(["take", "stuck"])


def test_the_command(tmp_path):
    (tmp_path / "net.yaml").write_text(SKIPPING)
    (tmp_path / "case.json").write_text('["first", "last"]')
    (tmp_path / "half.json").write_text('["first"]')
    whole = invoke("simulate", tmp_path / "net.yaml", "--replay", tmp_path / "case.json", "--json")
    assert json.loads(whole.stdout)["labels"] == ["first", None, "last", None]
    half = invoke("simulate", tmp_path / "net.yaml", "--replay", tmp_path / "half.json", "--final")
    assert (half.exit_code, "cannot end in a final marking" in half.stderr) == (1, True)
