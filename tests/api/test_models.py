"""Loading, building and checking through the API, its manual, and what it shows in a notebook."""

import doctest
import gc
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import satgen
from satgen.kernels.runtime.store import Store
from tests.threads import await_tasks

MANUAL = Path(__file__).resolve().parents[2] / "docs" / "reference" / "api.md"
LASSO = {
    "places": {"p": 1, "q": 0, "r": 0},
    "transitions": {"go": "p -> q", "back": "q -> p", "end": "q -> r"},
}


def test_the_manual_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8")
    assert not failed and tried > 15


def test_the_manual_names_all_that_is_public():
    words = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", MANUAL.read_text()))))
    public = {name: getattr(satgen, name) for name in satgen.__all__}
    classes = [kind for kind in public.values() if kind.__module__.startswith("satgen.api")]
    members = {name for kind in classes for name in vars(kind) if not name.startswith("_")}
    assert public.keys() | members <= words
    assert not hasattr(satgen, "generate")


def test_importing_the_package_imports_nothing_else():
    code = "import sys; old = set(sys.modules); import satgen; print(*set(sys.modules) - old)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["satgen"]


def test_data_may_hold_ranges_sets_tuples_and_numpy():
    data = {
        "parameters": {"N": 1, "WIDE": False},
        "variables": {
            "a[1..2]": {0, 1},
            "b[1..2]": np.array([4, 5]),
            "c": range(3),
            "d": ("N", 9),
            "null": 0,
        },
        "requires": "WIDE",
    }
    model = satgen.build(data, N=np.int64(7), WIDE=True)
    space = model.generate()
    assert space.count() == 4 * 3 * 2
    assert {(state["b[2]"], state["d"]) for state in space} == {(5, 7), (5, 9)}
    assert (model.name, model.parameters["N"], model.variables[-1]) == ("model", 7, "null")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (
            {"places": {"p": 1}, "transitions": {"t": {"in": ["q"]}}},
            r"model\['transitions'\]\['t'\]\['in'\]\[0\]: .*q",
        ),
        ({"place": {}}, r"model\['place'\]: .*did you mean 'places'"),
        ({"places": {"p": object()}}, "found object"),
        ({"places": {1: 1, "1": 1}}, "duplicate key"),
        ({"places": {"p": 10**5000}}, "'p'"),
        ("kanban", "expected a model"),
    ],
)
def test_wrong_data_is_located_by_its_keys(data, message):
    with pytest.raises(satgen.InputError, match=message):
        satgen.build(data)


def test_data_that_holds_itself_is_refused():
    data = {}
    data["places"] = data
    with pytest.raises(satgen.InputError, match="holds itself"):
        satgen.build(data)


@pytest.mark.parametrize(
    "options",
    [
        {"timeout": 0},
        {"timeout": "1"},
        {"memory": "much"},
        {"backend": "zdd"},
        {"order": ["p"]},
        {"order": ["p", "q", "r", "q"]},
        {"order": ["p", "q", "r", "s"]},
        {"order": [1, 2, 3]},
        {"reductions": "no"},
    ],
)
def test_wrong_options(options):
    with pytest.raises(satgen.InputError):
        satgen.build(LASSO).generate(**options)


def test_a_misspelt_keyword_is_never_ignored():
    model = satgen.build(LASSO)
    for call in (model.check, model.generate().check):
        with pytest.raises(TypeError, match="did you mean 'invariant'"):
            call(invariants="p = 0")


@pytest.mark.parametrize("backend", ["mdd", "bdd", "tbd"])
def test_check_answers_in_the_order_asked(backend):
    model = satgen.build(LASSO)
    asked = {
        "ctl": ["AF r = 1", "EF r = 1"],
        "deadlock": True,
        "live": False,
        "bound": "p + q",
        "quasi_live": True,
    }
    for results in (model.check(backend=backend, **asked), model.generate(backend=backend).check(**asked)):
        assert [verdict.value for verdict in results] == [False, True, True, 1, True]
        assert [bool(verdict) for verdict in results] == [False, True, False, True, True]
        lasso, deadlock = results[0].trace, results["deadlock"].trace
        assert lasso.states[lasso.loop] == lasso.states[-1] and set(lasso.events) == {"go", "back"}
        assert (deadlock.events, deadlock.states[-1]) == (["go", "end"], {"p": 0, "q": 0, "r": 1})
        assert not results


def test_fairness_holds_for_one_call():
    data = LASSO | {"transitions": LASSO["transitions"] | {"stay": "r -> r"}}
    space = satgen.build(data).generate()
    assert space.check(ctl="AF r = 1", fair="r = 1") and space.check(ctl="AF r = 1", fair_events="stay")
    assert not space.check(ctl="AF r = 1")


def test_defaults_of_check():
    model = satgen.build(LASSO)
    assert [verdict.id for verdict in model.check()] == ["deadlock"]
    assert len(model.check(ctl=[])) == 0
    assert model.check(traces=False)[0].trace is None


def test_an_unknown_verdict_is_neither_true_nor_false():
    leak = satgen.build({"places": {"p": 1, "q": 0}, "transitions": {"t": "p -> p + q"}})
    results = leak.check(reversible=True, technique=["saturation", "pump"])
    assert (results[0].value, results[0].error.place) == (None, "q")
    with pytest.raises(satgen.Unbounded):
        bool(results)


def test_a_kept_error_keeps_no_diagram():
    def stores():
        await_tasks()
        gc.collect()
        return sum(issubclass(type(thing), Store) for thing in gc.get_objects())

    before = stores()
    with pytest.raises(satgen.TimeLimit) as kept:
        satgen.load("queen", N=18).generate(timeout=0.3)
    assert stores() <= before and kept.value.__traceback__


def test_notebooks_get_escaped_text():
    name = "<script>$x$&"
    model = satgen.build({"name": name, "places": {name: 1}, "transitions": {name: {"in": {f'"{name}"': 1}}}})
    space = model.generate()
    results = space.check(deadlock=True, live=True, invariant=f'"{name}" = 1')
    for thing in (model, space, results, results[0], results[0].trace):
        html = thing._repr_html_()
        assert "&lt;script&gt;" in html and "<script" not in html and "$x$" not in html


def test_the_stub_gives_a_type_to_each_public_name():
    imports = re.findall(r"from (\S+) import \w+ as (\w+)", Path(f"{satgen.__file__}i").read_text())
    assert set(imports) == {(getattr(satgen, name).__module__, name) for name in satgen.__all__}


@pytest.mark.parametrize("representation", ["vector", "multi-terminal"])
def test_a_multi_valued_verdict_is_an_elements_name(representation):
    event = {"when": "x = 0", "do": {"x": 1}, "value": "M"}
    model = satgen.build({"algebra": 3, "variables": {"x": 0}, "events": {"step": event}})
    for checked in (model, model.generate()):
        (verdict,) = checked.check(ctl="EF x = 1", representation=representation)
        assert (verdict.value, verdict.passed) == ("M", False)
