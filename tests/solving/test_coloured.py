"""Checking a coloured net without its unfolding, against the explicit search of that unfolding."""

import json
import math
import random
import re
from collections import Counter
from contextlib import suppress
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import pytest

import satgen
from satgen import loading
from satgen.errors import MemoryLimit
from satgen.formats.reading import read_model
from satgen.limits import Limits, clock
from satgen.model import expressions as ex
from satgen.model.oracle import explore
from satgen.model.outline import outline_of
from satgen.model.queries import Ctl, Liveness, Ltl, QuasiLiveness, Reachability, StableMarking
from satgen.model.semantics import fire, initial_states, successors
from satgen.scheduling.cores import Cores
from satgen.scheduling.problem import Problem
from satgen.scheduling.task import Cancelled, Task
from satgen.solving.portfolio import POLICY, named
from satgen.spaces.settings import Settings
from satgen.transforms.skeleton import skeleton, weakened
from satgen.transforms.unfolding.compiling import compile_marking, compile_transition
from satgen.transforms.unfolding.equal_bindings import without_equal_bindings
from satgen.transforms.unfolding.token_game import ColouredGame
from satgen.transforms.unfolding.unfolding import over_colours, unfold, unfold_run
from tests.checking.explicit_ctl import ExplicitChecker, random_atom, random_formula
from tests.checking.explicit_ltl import holds_on_every_path
from tests.commands import invoke, json_of, written
from tests.formats.symmetric_nets import random_symmetric_net, symmetric_pnml
from tests.random_formulas import FUTURE, random_ltl


def nets(seeds):
    for seed in seeds:
        text = symmetric_pnml(*random_symmetric_net(random.Random(seed)))
        yield seed, text, read_model(text)


def test_the_coloured_game_enables_and_fires_as_the_unfolding_does():
    steps = 0
    for seed, _, net in nets(range(80)):
        model, rng = unfold(net), random.Random(seed)
        markings = [compile_marking(place, lambda: None) for place in net.places]
        rules = [compile_transition(net, transition, lambda: None) for transition in net.transitions]
        game, state = ColouredGame(markings, rules, rng, lambda: None), next(initial_states(model))
        for _ in range(6):
            bound = [game.bind(transition, 10**6) for transition in range(len(rules))]
            enabled = [
                any(fire(model, event, state) for event in group) for group in model.event_groups.values()
            ]
            assert [(binding is not None, certain) for binding, certain in bound] == [
                (e, True) for e in enabled
            ]
            if not any(enabled):
                break
            transition = rng.choice([number for number, can in enumerate(enabled) if can])
            game.fire(transition, bound[transition][0])
            part, events = unfold_run(net, markings, rules, game.fired)
            (state,) = fire(model, model.event_index[part.events[events[-1]].name], state)
            totals = [sum(state[place] for place in group) for group in model.place_groups.values()]
            assert [place.total for place in game.places] == totals, seed
            steps += 1
        game.restart()
        assert [place.counts for place in game.places] == markings
    assert steps > 100


def test_only_what_the_skeleton_overstates_stays_in_a_goal():
    fires, full = ex.enabled(0), ex.le(ex.const(2), ex.var(0))
    assert weakened(ex.and_(fires, full)) is ex.and_(fires, full)
    assert weakened(ex.not_(ex.or_(fires, full))) is ex.not_(full)
    assert weakened(ex.DEADLOCK) is ex.TRUE and weakened(ex.not_(ex.DEADLOCK)) is ex.not_(ex.DEADLOCK)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("technique", ["unfolding", "skeleton", "coloured-walk"])
def test_each_technique_alone(technique, tmp_path):
    answered = 0
    for seed, text, net in nets(range(40)):
        model = unfold(net)
        try:
            states = explore(model, 40).states
        except MemoryLimit:
            continue
        name, group = next(iter(model.place_groups.items()))
        most = max(sum(state[place] for place in group) for state in states)
        reached = technique == "coloured-walk" or (technique == "unfolding" and seed % 2 == 0)
        asked = ["--reachable", f"{name} >= {most + (not reached)}", "--technique", technique]
        if technique == "skeleton" and not _skeleton_is_finite(net):
            continue
        output = invoke("check", written(tmp_path, text, "net.pnml"), *asked, "--json").stdout
        (result,) = json.loads(output)["results"]
        assert result["value"] in (reached, None) and ("trace" in result) is reached, seed
        answered += result["value"] is not None
    assert answered >= 3


def _questions(rng, model):
    """Options for each kind of atom apart, so that one which needs the unfolding forces it on no other."""
    p, q = rng.sample(list(model.place_groups), 2)
    t, u = rng.sample(list(model.event_groups), 2)
    sums = [f"{p} + {q} >= {rng.randint(1, 6)}", f"{p} = {q}", f"max({p}, 2 * {q}) % 2 = 1"]
    kinds = [
        ["initial", f"initial and {p} > 0"],
        ["final"],
        ["deadlock", f"enabled({t})", f"enabled({t}, {u}) and not enabled({u})", *sums],
        [f"called_{p} > 0"],
        [f"enabled(called_{t})"],
        [f"{rng.choice(model.variables).name} > 0"] if model.variables else [],
    ]
    for atoms in filter(None, kinds):
        templates = {"reachable": "{}", "invariant": "not ({})", "ctl": "AG EF ({})", "ltl": "X F ({})"}
        yield [f"--{kind}={form.format(atom)}" for atom in atoms for kind, form in templates.items()]
    yield [f"--bound={p} + {q}", "--bounds", "--deadlock", "--live", "--quasi-live", "--one-safe"]
    yield ["--stable-marking", "--reversible"]


def _labelled(text):
    return re.sub(r'<(place|transition) id="(\w+)">', r"\g<0><name><text>called_\2</text></name>", text)


ONE_PLACE = symmetric_pnml({"p": ("A", ("all", "A"))}, {"t": (None, {"p": ("all", "A")}, {})})
DOTS = symmetric_pnml({"p": ("D", "dot"), "q": ("D", None)}, {"t": (None, {"p": "dot"}, {"q": "dot"})})


@pytest.mark.filterwarnings("ignore")
def test_every_kind_of_atom_means_the_same_folded_and_unfolded(tmp_path, monkeypatch):
    def answers(path, asked, large, *options):
        monkeypatch.setattr(loading, "_LARGE_UNFOLDING", large)
        output = json.loads(invoke("check", path, *asked, *options, "--json").stdout)
        return [(each["id"], each["value"]) for each in output.get("results", ())] or output["message"]

    compared = Counter()
    for seed, text, net in nets(range(30)):
        with suppress(MemoryLimit):
            if len(explore(model := unfold(net), 40).states) < 2:
                continue
            path = written(tmp_path, _labelled(text), "net.pnml")
            for kind, asked in enumerate(_questions(random.Random(seed), model)):
                unfolded = answers(path, asked, math.inf)
                assert answers(path, asked, -1) == unfolded, (seed, asked)
                assert answers(path, asked, -1, "--technique=unfolding") == unfolded, (seed, asked)
                compared[kind] += isinstance(unfolded, list)
    assert all(compared[kind] for kind in (0, 2, 5, 6, 7)), compared
    for text, expected in ((ONE_PLACE, str), (DOTS, list)):
        for atom in ("final", "called_p = 0", "enabled(called_t)"):
            path, asked = written(tmp_path, _labelled(text), "net.pnml"), [f"--reachable={atom}"]
            assert answers(path, asked, -1) == answers(path, asked, math.inf)
            assert isinstance(answers(path, asked, -1), expected) or atom.startswith("enabled")


def test_the_initial_marking_of_a_net_with_very_many_colours():
    output = json_of(
        "check", Path(__file__).parent / "initial-coloured.pnml", "--invariant", "not initial", code=1
    )
    assert output["results"][0]["trace"] == []


def test_python_checks_a_large_net_without_unfolding_it(monkeypatch):
    monkeypatch.setattr(loading, "_LARGE_UNFOLDING", -1)
    model = satgen.load(ONE_PLACE)
    with monkeypatch.context() as patch:
        patch.delattr("satgen.transforms.unfolding.unfolding.unfold")
        (verdict,) = model.check(reachable="p = 0", technique="coloured-walk")
        assert (verdict.value, verdict.trace.events, model.parameters) == (True, ["t"], {})
        assert "coloured" in repr(model)
    assert model.check(invariant="p <= 3", technique="skeleton")[0].value is True
    assert model.check(reachable="p_a0 = 0")[0].value is True
    assert (model.variables, model.count()) == (("p_a0", "p_a1", "p_a2"), 2)


def test_a_net_that_stays_folded_keeps_the_errors_and_the_timeout_of_load(monkeypatch):
    monkeypatch.setattr(loading, "_LARGE_UNFOLDING", -1)
    with pytest.raises(satgen.InputError, match="has the sort B"):
        satgen.load(symmetric_pnml({"p": ("A", "a0")}, {"t": (None, {"p": "u"}, {})}))
    model, hours = satgen.load(ONE_PLACE, timeout=600), count()
    monkeypatch.setattr(type(clock), "__call__", lambda _: 3600.0 * next(hours))
    with pytest.raises(satgen.TimeLimit):
        model.count()


def _skeleton_is_finite(net):
    try:
        return (plain := skeleton(net)) is not None and bool(explore(plain, 200))
    except MemoryLimit:
        return False


@pytest.mark.filterwarnings("ignore")
def test_global_properties_without_the_unfolding():
    answered = Counter()
    for seed, _, net in nets(range(150)):
        model = unfold(net)
        try:
            graph = explore(model, 40)
        except MemoryLimit:
            continue
        fired = {event for state in graph.states for event, _ in successors(model, state)}
        is_dead = any(not list(successors(model, state)) for state in graph.states)
        expected = {
            QuasiLiveness(): all(fired.intersection(group) for group in model.event_groups.values()),
            StableMarking(): any(
                len({sum(state[place] for place in group) for state in graph.states}) == 1
                for group in model.place_groups.values()
            ),
            Reachability(ex.DEADLOCK): is_dead,
            Liveness(): False if is_dead else None,  # both techniques refute it only by a deadlock
        }
        for technique in named(["skeleton", "coloured-walk"]):
            for query, value in _answers(technique, net, expected).items():
                assert value is expected[query], (seed, technique.name, query)
                answered[technique.name, type(query)] += 1
    assert len(answered) == 7


@pytest.mark.filterwarnings("ignore")
def test_formulas_that_the_skeleton_decides(seeds=range(40)):
    answered = Counter()
    for seed, _, net in nets(seeds):
        model, rng = unfold(net), random.Random(seed)
        try:
            graph = explore(model, 40)
        except MemoryLimit:
            continue
        outline, oracle, unfolded = outline_of(net), ExplicitChecker(model, graph), over_colours(model)
        totals = SimpleNamespace(states=[[rng.randint(0, 4) for _ in net.places] for _ in range(3)])
        atoms = [random_atom(rng, outline, totals) for _ in range(3)]
        expected = {
            Ctl(each): oracle.holds(unfolded(each))
            for each in (random_formula(rng, outline, totals, 2) for _ in range(5))
        }
        formula = random_ltl(rng, atoms, 3, FUTURE)
        expected[Ltl(formula)] = holds_on_every_path(model, graph, unfolded(formula))
        for query, value in _answers(*named(["skeleton"]), net, expected).items():
            assert value is expected[query], (seed, query)
            answered[type(query), value] += 1
    assert len(answered) == 4 and answered.total() > len(seeds)


def _answers(technique, net, queries):
    """What the technique alone finds until it has looked at its limits 200 times."""
    problem = Problem(outline_of(net), Settings(), [technique], POLICY)
    for query in queries:
        problem.pose(query, lambda _: None)
    task, looks = Task(technique, problem, Limits(), Cores(1, POLICY.time_slice)), count()

    def check():
        if next(looks) > 200:
            raise Cancelled

    task.limits.check = check
    with suppress(Cancelled):
        if technique.applies(problem):
            task.run()
    return {query: result.value for query in queries if (result := problem.result(query))}


def test_bindings_with_equal_arcs_are_dropped():
    """Two of three colours can be drawn in six orders, which make three different steps."""
    pair = ("add", "x", "y")
    transitions = {
        "t": (("inequality", "x", "y"), {"p": pair}, {"q": pair}),
        "u": (None, {"q": "x"}, {"p": "x"}),
    }
    model = unfold(read_model(symmetric_pnml({"p": ("A", ("all", "A")), "q": ("A", None)}, transitions)))
    smaller = without_equal_bindings(model)
    assert [len(group) for group in smaller.event_groups.values()] == [3, 3]
    assert set(explore(smaller).states) == set(explore(model).states)
    assert set(smaller.event_names) < set(model.event_names)
