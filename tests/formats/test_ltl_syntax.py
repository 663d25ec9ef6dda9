import random

import pytest

from satgen.errors import InputError
from satgen.formats.expressions.parser import parse_formula
from satgen.formats.expressions.printer import show_expression
from satgen.formats.yaml.writer import write_yaml
from satgen.model import expressions as ex
from satgen.model.expressions import LINEAR, Expr, Op
from satgen.model.model import Compassion, EventFairness, Kind
from tests.yaml_models import model_of

PLAIN = model_of("""
    variables: {a: false, b: false, x: 0}
    events: {t: {do: {a: true}}}
    definitions: {safe: AG a}
""")
LETTERS = model_of("variables: {F: false, G: 0, X: false, U: false, R: 0, 'W[1..2]': false, GF: false}")
BINARY = (Op.U, Op.R, Op.W, Op.SINCE, Op.TRIGGERED)


def ltl(text, model=PLAIN):
    return parse_formula(text, model, "ltl")


def test_the_operators():
    a, b = ex.var(0), ex.var(1)
    assert ltl("G F enabled(t)") is Expr(Op.G, (Expr(Op.F, (ex.enabled(0),)),))
    assert ltl("X deadlock") is Expr(Op.X, (ex.DEADLOCK,))
    assert [ltl(f"a {letter} b") for letter in "URWST"] == [Expr(op, (a, b)) for op in BINARY]


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("G a -> F b", "(G a) -> (F b)"),
        ("not a U b and X a", "((not a) U b) and (X a)"),
        ("a U b R a", "a U (b R a)"),
        ("G x > 0 U x = 1", "(G (x > 0)) U (x = 1)"),
        ("GF(a)", "G (F a)"),
        ("G -x < 0", "G (0 > -x)"),
        ("all(a U x = i for i in 1..2)", "(a U x = 1) and (a U x = 2)"),
    ],
)
def test_binding(text, meant):
    assert ltl(text) is ltl(meant)


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("G F", 'G "F"'),
        ("G G - 1 > R", 'G ("G" - 1 > "R")'),
        ("F U X", '"F" U "X"'),
        ("F U U X", '(F "U") U "X"'),
        ("X U F U", '"X" U (F "U")'),
        ("F W[1] W W[2]", '(F "W"[1]) W "W"[2]'),
        ("GF GF", 'G F "GF"'),
    ],
)
def test_the_letters_are_still_names(text, meant):
    assert ltl(text, LETTERS) is ltl(meant, LETTERS)


def test_outside_ltl_the_letters_are_only_names():
    assert parse_formula("E[F U U]", LETTERS, "ctl") is Expr(Op.EU, (ex.var(0), ex.var(3)))


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("ltl", "G AF a", "column 3: .* cannot be mixed with CTL, so it cannot use 'AF'"),
        ("ltl", "E[a U b]", "cannot be mixed with CTL"),
        ("ltl", "F safe", "cannot be mixed with CTL, so it cannot use 'safe'"),
        ("ltl", "int(F a) = 1", "cannot use 'F'"),
        ("ctl", "AG F a", "column 4: 'F' is an operator of LTL"),
        ("ctl", "AG (a U b)", "'U' is an operator of LTL"),
        ("condition", "G(a)", "'G' is an operator of LTL"),
    ],
)
def test_the_logics_do_not_mix(kind, text, cause):
    with pytest.raises(InputError, match=cause):
        parse_formula(text, PLAIN, kind)


def test_what_is_printed_reads_back():
    chance = random.Random(1)
    atoms = [ltl(text, LETTERS) for text in ("F", "X", "U", "W[1]", "GF", "-G < R", "R - 1 = G", "deadlock")]

    def formula(depth):
        if not depth:
            return chance.choice(atoms)
        op = chance.choice([*sorted(LINEAR), Op.NOT, Op.AND, Op.OR])
        args = [formula(chance.randrange(depth)) for _ in range(1 + (op in (*BINARY, Op.AND, Op.OR)))]
        return ex.rebuild(Expr(op, tuple(args)), args)

    for _ in range(1000):
        expr = formula(4)
        assert ltl(show_expression(expr, LETTERS), LETTERS) is expr


def test_properties_and_fairness_are_read_and_written():
    model = model_of("""
        variables: {"on[1..2]": false}
        events:
          set[i in 1..2]: {do: {"on[i]": true}}
        properties:
          - ltl: F all(on)
          - each[i in 1..2]: {ltl: "G F on[i]"}
          - sound
        fairness:
          - {for: i in 1..2, weak: "set[i]"}
          - strong: set
          - {request: "on[1]", response: "on[2]"}
    """)
    for copy in (model, model_of(write_yaml(model))):
        assert all(asked.kind is Kind.LTL for asked in copy.properties[:3])
        assert copy.properties[2].formula is ltl("G F on[2]", model)
        assert copy.properties[3].kind is Kind.SOUND
        assert copy.event_fairness == (EventFairness((0,)), EventFairness((1,)), EventFairness((0, 1), True))
        assert (copy.fairness, copy.compassion) == ((), (Compassion(ex.var(0), ex.var(1)),))


def test_weak_fairness_takes_no_states():
    with pytest.raises(InputError, match=r"model.yaml:2:12: .*'weak' alone"):
        model_of("events: {t: {}}\nfairness: [{weak: t, states: true}]")
