"""`satgen.sweep`, and a caller's own orders and algorithms in it."""

import doctest
import json
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import satgen
from satgen.experiments.functions import Function
from tests.api.test_functions import backwards, chaining, kanban_states, sleeping
from tests.experiments.test_run import report

POOL = {"models": "pool.yaml"}
LOCK = threading.Lock()


@pytest.fixture(autouse=True)
def at_the_desk(desk, monkeypatch):
    monkeypatch.chdir(desk.folder)


def ways(results):
    return [(cell["ordering"], cell["method"]) for cell in results]


def test_the_manual_runs():
    manual = Path(__file__).parents[2] / "docs" / "guide" / "sweeps.md"
    failed, tried = doctest.testfile(str(manual), module_relative=False, encoding="utf-8")
    assert tried and not failed


def test_functions_stand_beside_ours_with_the_same_figures(desk):
    config = {"models": [{"model": "kanban", "parameters": {"N": [2]}, "expected": kanban_states(2)}]}
    results = satgen.sweep(config, orders={"mine": backwards}, methods={"chaining": chaining})
    assert results and results.failures == []
    assert ways(results) == [
        (order, method) for order in (None, "mine") for method in ("default", "chaining")
    ]
    for cell in results:
        assert cell["states"] == kanban_states(2) and not cell["reductions"]
        assert cell["peak_nodes"] >= cell["final_nodes"] > 0 and cell["work"] > 0
        assert 0 < cell["seconds"] < cell["total_seconds"]
    default, own = results[2:]
    assert default["final_nodes"] == own["final_nodes"] and default["work"] < own["work"]
    assert desk.stored()[-1]["order"] == [[name] for name in backwards(satgen.load("kanban"))]
    assert "chaining" in str(results) and "<table>" in results._repr_html_()
    assert str(results).splitlines()[0] in report(results.folder).stdout


def test_a_function_that_the_config_names_runs_only_there(desk):
    desk.config.write_text("models:\n  - {model: pool.yaml, methods: [mine, bfs]}\n  - kanban")
    planned = satgen.sweep(desk.config, methods={"mine": chaining}, dry_run=True)
    assert [cell["method"] for cell in planned] == ["mine", "B-EQFI", "default"]
    assert not planned.folder.exists()
    assert "unknown" in desk.run(desk.config.read_text()).stderr  # the command has no such function


def test_a_check_uses_the_functions():
    config = POOL | {"task": "check", "methods": ["mine", "lazy"], "orders": "mine"}
    methods = {"mine": chaining, "lazy": lambda model, initial: initial}
    good, bad = satgen.sweep(config, orders={"mine": backwards}, methods=methods)
    assert (good["verdicts"], bad["error"]) == ({"deadlock": False}, "function")


def raising(error):
    def function(*arguments):
        raise error

    return function


def test_a_function_that_goes_wrong_fails_its_cell_and_is_tried_again(desk):
    methods = {
        "raises": (lambda model, initial: 1 / 0, "failed in <lambda>, line "),
        "arity": (lambda model: None, "TypeError"),
        "nothing": (lambda model, initial: None, "must return a StateSet"),
        "part": (lambda model, initial: initial | initial.successors(), "not the reachable set"),
        "cheats": (lambda model, initial: model.generate(), "made from its initial set"),
        "typo": (lambda model, initial: initial.successors("produc"), "unknown event 'produc'"),
        "claims": (raising(satgen.Unbounded("full", (), ("produce",))), "unbounded"),
        "hurries": (raising(satgen.TimeLimit("mine")), "mine"),
        "exits": (lambda model, initial: sys.exit(0), "SystemExit"),
        "dies": (lambda model, initial: os._exit(3), "ended with code 3"),
    }
    config = {"models": "pool.yaml", "methods": "default", "orders": "declared"}
    results = satgen.sweep(config, methods={name: function for name, (function, _) in methods.items()})
    assert not results and results[0]["states"] == 4
    for cell, (name, (_, cause)) in zip(results[1:], methods.items(), strict=True):
        assert cell["error"] == "function" and "states" not in cell
        assert f"the method {name}" in cell["message"] and cause in cell["message"]
        assert "internal" not in cell["message"] and str(desk.folder) not in cell["message"]
    assert len(results.failures) == len(methods) and report(results.folder).exit_code == 2
    again = satgen.sweep(config, methods={"raises": methods["raises"][0]}, dry_run=True)
    assert [cell.get("resumed") for cell in again] == [True, None]


def test_an_order_that_goes_wrong_fails_its_cell():
    results = satgen.sweep(POOL | {"orders": "short"}, orders={"short": lambda model: ["free"]})
    assert results.failures == [
        "pool, default in order short: the order short failed: the order leaves out full"
    ]


def test_a_function_has_the_limits_of_its_cell():
    def swelling(model, initial):
        hoard = b"x" * 400 * 2**20
        return chaining(model, initial), hoard

    config = {"models": "endless.yaml", "orders": "declared", "methods": ["slow", "deaf", "large"]}
    methods = {"slow": chaining, "deaf": sleeping, "large": swelling}
    results = satgen.sweep(config, methods=methods, timeout=1, memory="300M")
    assert [cell["error"] for cell in results] == ["timeout", "timeout", "memory"]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"methods": {"V-EQFI": chaining}}, "one of satgen's own"),
        ({"orders": {"Sloan": backwards}}, "one of satgen's own"),
        ({"orders": [backwards]}, "a dict from names to functions"),
        ({"methods": {"mine": "chaining"}}, "a dict from names to functions"),
        (
            {"orders": {"mine": lambda model: LOCK}},
            "the order mine uses .* cannot be copied",
        ),
        (
            {"config": POOL | {"task": "fixpoints"}, "methods": {"mine": chaining}},
            "no task .* the method mine",
        ),
        (
            {"config": {"models": [{"model": "pool.yaml", "repeats": 0}]}},
            r"config\['models'\]\[0\]\['repeats'\]",
        ),
        ({"config": {"models": "*.pnml"}}, "matches no file; it counts from the working folder"),
        ({"config": ["pool.yaml"]}, "a path or a dict"),
        ({"jobs": 0}, "jobs must be"),
    ],
)
def test_a_wrong_call_is_refused_before_any_cell_runs(desk, keywords, cause):
    with pytest.raises(satgen.InputError, match=cause):
        satgen.sweep(**{"config": POOL} | keywords)
    assert not desk.results.exists()


@pytest.mark.parametrize(
    "cell",
    [
        "class Way(enum.Enum):\n    UP = {}\ndef f(model): return Way.UP",
        "class Pair(typing.NamedTuple):\n    size: int = {}\ndef f(model): return Pair()",
        "class A:\n    size = property(lambda self: {})\nclass B(A): pass\nf = lambda model: B().size",
        "def g(n): return g(n - {}) if n else f\ndef f(model): return g(3)",
        "def f(model, *, size={}): return size",
        "f = functools.partial(max, {})",
        "weights = numpy.array([{}])\nf = lambda model: weights",
        "net = satgen.load('kanban', N={})\nf = lambda model: net.variables",
    ],
)
def test_the_fingerprint_of_a_function_of_a_notebook_follows_its_meaning(cell):
    def fingerprint(value, number):
        names = {"__name__": "__main__"}
        code = "import enum, functools, numpy, satgen, typing" + "\n" * number + cell.format(value)
        exec(compile(code, f"<cell {number}>", "exec"), names)
        return Function.of("f", names["f"]).fingerprint

    assert fingerprint(1, number=1) == fingerprint(1, number=2) != fingerprint(2, number=1)


HELPERS = """\
import functools
import own.helpers

@functools.cache
def step():
    return {step}

def ordered(names):
    return names[:: own.helpers.step()]
"""
SCRIPT = """\
import dataclasses, json, re, satgen
import own.helpers
{shift}
SKIPPED = {{"a", "b", "c", {skipped!r}}}

@dataclasses.dataclass
class Sorter:
    key: object
    def __call__(self, model):
        return sorted(model.variables, key=self.key, reverse={reverse})

def made(number):
    return lambda model: [name for name in model.variables if len(name) > number]

def by_global(model):
    return [name for name in model.variables if name not in SKIPPED | {{"x", "y"}} and re.match(".", name)]

def importing(model):
    from own.helpers import ordered
    return ordered(model.variables)

orders = {{
    "closure": made({number}),
    "global": by_global,
    "object": Sorter(len),
    "module": lambda model: own.helpers.ordered(model.variables),
    "importing": importing,
}}
results = satgen.sweep({{"models": "pool.yaml", "orders": list(orders)}}, orders=orders)
assert results, results.failures
print(json.dumps([cell["ordering"] for cell in results if "resumed" not in cell]))
"""


def test_a_cell_is_reused_only_while_all_that_its_function_uses_is_unchanged(desk):
    def measured(seed, shift="", skipped="d", reverse=False, number=0, step=1):
        desk.write("own/helpers.py", HELPERS.format(step=step))
        script = SCRIPT.format(shift=shift, skipped=skipped, reverse=reverse, number=number)
        command = [sys.executable, "-B", desk.write(f"script{seed}.py", script)]
        run = subprocess.run(command, env=os.environ | {"PYTHONHASHSEED": str(seed)}, capture_output=True)
        assert run.returncode == 0, run.stderr.decode()
        return json.loads(run.stdout)

    assert len(measured(1)) == 5
    assert measured(2, shift="\n\nunrelated = 1") == ["importing"]
    assert len(measured(3, skipped="e", reverse=True, number=1, step=-1)) == 5
