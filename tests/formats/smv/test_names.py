"""Declared names with dots and indices, and the order files that list them."""

import pytest

import satgen
from satgen.errors import InputError, ModelWarning
from satgen.loading import load_model
from satgen.structure.ordering.order_file import parse_order

pytestmark = pytest.mark.filterwarnings("error")

PUMP = """MODULE main
VAR
  pump.on : boolean;
  tank.level : 0..2;
ASSIGN
  init(tank.level) := 0;
  next(tank.level) := pump.on ? (tank.level + 1) mod 3 : tank.level;
SPEC AG EF tank.level = 0
"""
MODULES = """
MODULE one VAR v: 1..1;
MODULE outer VAR x: 1..1; x.y: 2..2; n.m: 3..3;
MODULE reader(p) DEFINE got := p.on;
"""


def test_variables_with_dots():
    model = satgen.load(PUMP)
    assert model.count() == 6
    assert [verdict.value for verdict in model.check()] == [True]
    assert model.check(reachable="pump.on and tank.level = 2")


@pytest.mark.parametrize(
    ("text", "names", "six"),
    [
        ("VAR a.b.c: 2..2; a.d: 4..4;", "a.b.c a.d", "a.b.c + self.a.d"),
        ("VAR a: 2..2; a.b: 4..4;", "a a.b", "a + a.b"),
        ("VAR a.b: 4..4; a: 2..2;", "a.b a", "a + a.b"),
        ("VAR a.1: 2..2; a.2: 4..4;", "a.1 a.2", "a.1 + a.2"),
        ("VAR a[0].b: 2..2; a[1].b: 4..4; i: 1..1;", "a[0].b a[1].b i", "a[0].b + a[i].b"),
        ("VAR a.b[0]: 2..2; a.c: array 1..1 of 4..4;", "a.b[0] a.c[1]", "a.b[0] + a.c[1]"),
        ("VAR a.b: one; a.b.w: 5..5;", "a.b.v a.b.w", "a.b.v + a.b.w"),
        ("VAR a.w: 5..5; a: one;", "a.v a.w", "a.v + a.w"),
        ("VAR a[2].w: 5..5; a: array 2..2 of one;", "a[2].v a[2].w", "a[2].v + a[2].w"),
        ("VAR o: outer;", "o.x o.x.y o.n.m", "o.x + o.x.y + o.n.m"),
        ("VAR pump.on: 6..6; r: reader(pump);", "pump.on", "r.got"),
        ("VAR s: {a}; a.b: 6..6;", "s a.b", "(s = a ? a.b : 0)"),
        ("FROZENVAR a.b: 6..6; IVAR a.i: boolean;", "a.b", "a.b"),
        ("VAR x: size.most..size.most; DEFINE size.most := 6;", "x", "x"),
        ("VAR a: one; DEFINE a.b.c := 5;", "a.v", "a.v + a.b.c"),
        ("VAR i: 1..1; DEFINE d[0] := 2; d[1] := 4;", "i", "d[0] + d[i]"),
    ],
)
def test_a_declared_name_may_have_fields_and_indices(text, names, six):
    text = f"MODULE main {text} INVARSPEC NAME is.six[0] := {six} = 6 {MODULES}"
    assert [variable.name for variable in load_model(text).variables] == names.split()
    assert [(verdict.id, verdict.value) for verdict in satgen.load(text).check()] == [("is.six[0]", True)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("VAR a.b: boolean; a.b: boolean;", "'a.b' is declared twice"),
        ("VAR a: one; a.v: boolean;", "'a.v' is declared twice"),
        ("VAR a.b: boolean; DEFINE a.b := TRUE;", "'a.b' is declared twice"),
        ("VAR a.b: boolean; INIT a.c", "unknown name 'c' in a"),
        ("VAR a.b: boolean; INIT a", "expected a value"),
        ("VAR self: boolean;", "cannot be declared"),
        ("VAR a" + ".b" * 5000 + ": boolean;", "nested"),
    ],
    ids=lambda value: value[:50],
)
def test_faults_in_such_names(text, words):
    with pytest.raises(InputError, match=words):
        load_model(f"MODULE main {text} {MODULES}")


@pytest.mark.parametrize(
    "text",
    [
        "-- made by hand\ntank.level -- first\n\npump.on--last\n--",
        "_process_selector_.0\ntank.level.1\npump.on\ntank.level.0\n",
        "tank.level\npump.on\ntank.level\n",
    ],
)
def test_the_order_files_of_nusmv(text):
    assert parse_order(text, load_model(PUMP), "pump.ord") == ((1,), (0,))


@pytest.mark.parametrize(
    ("text", "words"),
    [("tank.level\n", "leaves out pump.on"), ("tank.level\nkey\npump.on\n", "no state variable: key")],
)
def test_what_nusmv_warns_of_in_an_order(text, words):
    with pytest.warns(ModelWarning, match=words):
        assert parse_order(text, load_model(PUMP), "pump.ord") == ((1,), (0,))


def test_the_order_of_another_model_is_refused():
    with pytest.raises(InputError, match="leaves out"):
        parse_order("x\ny\n", load_model(PUMP), "other.ord")


def test_a_name_with_two_hyphens_is_no_comment():
    model = load_model("pl {a--b} (1)\npl {--c}\n")
    assert parse_order("--c -- top\na--b\n", model, "net.ord") == ((1,), (0,))
