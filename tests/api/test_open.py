"""A net's structure, the run, pictures and names through the API."""

import io
import json
import random
import shutil
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

import satgen
from satgen.model.model import Presentation
from tests.commands import invoke, json_of
from tests.nets import grown_net, net

TEXT = "places: {free: 2, full: 0}\ntransitions: {put: free -> full, get: full -> free}\n"


def test_load_takes_text_and_open_files():
    for source in (TEXT, TEXT.encode(), io.StringIO(TEXT), io.BytesIO(TEXT.encode())):
        assert satgen.load(source).count() == 3
    assert satgen.load("parameters: {final: 1}\nplaces: {p: final}\n", final=4).parameters == {"final": 4}
    with pytest.raises(satgen.InputError, match="pm4py"):
        satgen.load("kanban", 5)


def test_arcs_and_incidence():
    transitions = {
        "t": {"in": {"p": 2}, "out": ["q"], "read": ["r"]},
        "u": {"in": ["q"], "out": {"q": 3}, "inhibit": {"p": 4}},
    }
    data = {"places": {"p": 2, "q": 0, "r": 1}, "transitions": transitions}
    model = satgen.build(data)
    assert model.arcs == [
        ("p", "t", "input", 2), ("q", "t", "output", 1), ("r", "t", "input", 1), ("r", "t", "output", 1),
        ("p", "u", "inhibitor", 4), ("q", "u", "input", 1), ("q", "u", "output", 3),
    ]  # fmt: skip
    assert model.incidence().tolist() == [[-2, 0], [1, 2], [0, 0]]
    model = satgen.build(data | {"transitions": {"t": {"in": ["p"], "reset": ["p", "q"], "out": {"q": 2}}}})
    assert [arc[::2] for arc in model.arcs] == [
        ("p", "input"),
        ("p", "reset"),
        ("q", "output"),
        ("q", "reset"),
    ]
    with pytest.raises(satgen.InputError, match="t resets or assigns"):
        model.incidence()


def minimal_supports(matrix):
    """The sets of rows that have a single dependency, with all its weights of one sign."""
    found = []
    for rows in (c for size in range(len(matrix)) for c in combinations(range(len(matrix)), size + 1)):
        part = matrix[list(rows)]
        if np.linalg.matrix_rank(part) == len(rows) - 1:
            weights = np.linalg.svd(part)[0][:, -1]
            if min(weights) > 1e-9 or max(weights) < -1e-9:
                found.append(rows)
    return sorted(found)


def test_the_invariants_are_all_the_minimal_ones():
    checked = 0
    for seed in range(40):
        model = satgen.Model(grown_net(seed, 60)[0])
        matrix = model.incidence()
        if max(matrix.shape) <= 9:
            sides = (
                (model.p_invariants(), model.variables, matrix),
                (model.t_invariants(), model.events, matrix.T),
            )
            for flows, names, rows in sides:
                vectors = [[flow.get(name, 0) for name in names] for flow in flows]
                assert all(not np.any(vector @ rows) and np.gcd.reduce(vector) == 1 for vector in vectors)
                assert [tuple(np.flatnonzero(vector)) for vector in vectors] == minimal_supports(rows), seed
                checked += len(flows)
    assert checked > 60


def test_exponentially_many_invariants():
    def ring(stages):
        return satgen.Model(
            net(";".join(f"a{n} b{n} > a{(n + 1) % stages} b{(n + 1) % stages}" for n in range(stages)))
        )

    assert len(ring(8).p_invariants()) == 2**8
    with pytest.raises(satgen.TimeLimit):
        ring(60).p_invariants(timeout=0.1)


@pytest.mark.parametrize("backend", ["mdd", "bdd", "tbd"])
def test_predecessors_and_indices(backend):
    model, graph = grown_net(3, 200)
    space = satgen.Model(model).generate(backend=backend)
    states = list(space)
    assert [space[n] for n in range(len(space))] == states and space[-1] == states[-1]
    assert [space.index(state) for state in states] == list(range(len(states)))
    for target in random.Random(0).choices(range(len(states)), k=5):
        here = space.where(model.describe(graph.states[target]))
        for events in ((), (model.events[0].name,)):
            sources = {
                graph.states[n]
                for n, moves in enumerate(graph.moves)
                if any(to == target and not (events and event) for event, to in moves)
            }
            assert {tuple(state.values()) for state in here.predecessors(*events)} == sources
    with pytest.raises(IndexError):
        space[len(states)]
    with pytest.raises(ValueError, match="not in the set"):
        (space - space.initial).index(space.initial[0])


@pytest.mark.parametrize("family", ["gobackn", "twophase"])
def test_records_sets_and_queues_as_states(family):
    model = satgen.load(family, **({"N": 2} if family == "twophase" else {"W": 1}))
    space = model.generate()
    for number, state in enumerate(space):
        plain = json.loads(json.dumps(state))
        assert plain in space and space.index(plain) == number and space[number] == state
    name = next(name for name, value in state.items() if isinstance(value, list))
    assert list(space.where(plain)) == [state]
    assert list(space.where({name: tuple(state[name])})) == [s for s in space if s[name] == state[name]]
    assert f">{name}<" in space._repr_html_() and space.to_numpy().shape == (len(space), len(model.variables))
    trace = model.simulate(12, seed=0)
    assert model.replay(json.loads(json.dumps(trace._trace.to_json()))).states == trace.states
    assert f"{name}=" in str(trace.draw())
    with pytest.raises(satgen.InputError, match="cannot hold"):
        space.where({name: 3})


def test_an_index_past_a_machine_word():
    space = satgen.load("phils", N=100).generate()
    assert space.index(space[10**50]) == 10**50


def test_the_order_of_a_run_serves_for_another():
    model = satgen.load("kanban", N=2)
    space = model.generate()
    again = model.generate(order=space.order)
    assert (again.order, again.node_count()) == (space.order, space.node_count())
    assert 0 < space.initial.node_count() < space.node_count() <= space.peak_nodes
    backwards = model.variables[::-1]
    assert model.generate(order=backwards, backend="bdd").order == [[name] for name in backwards]
    assert model.count(order=backwards) == model.count(reductions=False) == 4600
    assert model.check(order=backwards, deadlock=True)
    assert model.info(order=backwards)["order"]["levels"] == [[name] for name in backwards]


def test_info_convert_and_draw_are_the_commands(tmp_path):
    model = satgen.load("phils", N=2)
    source, space = ("phils", "-p", "N=2"), model.generate(order="declared")
    assert model.info() == json_of("info", *source)
    model.convert(tmp_path / "phils.pnml")
    assert satgen.load(tmp_path / "phils.pnml").count() == len(space)
    pictures = {
        "--net": model.draw(),
        "--graph": space.draw(),
        "--diagram": space.draw(diagram=True),
        "--deadlock": model.check(deadlock=True, order="declared")[0].trace.draw(),
    }
    for option, picture in pictures.items():
        picture.save(tmp_path / "picture.dot")
        expected = invoke("draw", *source, option, "--order", "declared").stdout
        assert (tmp_path / "picture.dot").read_text() == str(picture) == expected
    with pytest.raises(satgen.InputError, match="max_size raises it"):
        space.draw(max_size=3)
    with pytest.raises(satgen.InputError, match="no format"):
        model.draw().save(tmp_path / "picture.txt")


def labelled():
    shown = Presentation({0: '<b>"pay"&'}, silent=frozenset({1}))
    return satgen.Model(
        replace(net("i > a; a > o", i=1), shown_events=shown, shown_places=Presentation({1: "<i>paid"}))
    )


def test_pictures_and_tables_show_labels_escaped():
    model = labelled()
    trace = model.simulate()
    for picture in map(str, (model.draw(), model.generate().draw(), trace.draw())):
        assert r"<b>\"pay\"&amp;" in picture and "<i>paid" in picture and "τ" in picture
        assert "t0" not in picture and "t1" not in picture
    assert 'fillcolor="black"' in str(model.draw())
    for html in (model._repr_html_(), trace._repr_html_(), model.generate()._repr_html_()):
        assert "&lt;i&gt;paid" in html and "<i>" not in html and '"pay"' not in html
    assert model.replay(trace.labels).events == ["t0", "t1"]


def test_a_notebook_without_graphviz_shows_the_source(monkeypatch):
    monkeypatch.setenv("PATH", "")
    picture = labelled().draw()
    assert picture._repr_svg_() is None and "&lt;i&gt;paid" in picture._repr_html_()


@pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")
def test_a_notebook_shows_the_picture():
    picture = labelled().draw()
    assert "<svg" in picture._repr_svg_() and "&lt;i&gt;paid" in picture._repr_svg_()
    assert picture._repr_html_() is None
