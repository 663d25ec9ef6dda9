"""Questions in PRISM's syntax, on PRISM's models and on our own."""

import random
from fractions import Fraction

import pytest

from satgen.errors import InputError, Location
from satgen.formats.prism.questions import MeasureReader
from satgen.formats.reading import read_model
from satgen.model import expressions as ex
from satgen.model import measures as m
from satgen.model import reals

MODULE = """
const int N = 3; const double h = 0.5;
module q x : [0..N]; y : [0..N]; endmodule
label "busy" = x >= 1;
rewards "first" true : 1; endrewards rewards "second" true : x; endrewards
"""
CTMC, DTMC = read_model("ctmc" + MODULE), read_model("dtmc" + MODULE)
NET = read_model("parameters: {N: 3}\nplaces: {x: 0, y: 0, P: 0, F: 0}\ntransitions: {t: x -> y}\n")
FIRST, SECOND = CTMC.stochastic.rewards.values()
BUSY, FULL = ex.le(ex.const(1), ex.var(0)), ex.eq(ex.var(1), ex.const(3))


def asked(text, model=CTMC, **given):
    return MeasureReader(model, given).query(text, Location("--query")).question


def window(start, end):
    return m.Window(Fraction(start), end if end is None else Fraction(end))


@pytest.mark.parametrize("model", [CTMC, NET], ids=["prism", "net"])
@pytest.mark.parametrize(
    ("text", "question"),
    [
        ("S=? [ x>=1 ]", m.LongRun(BUSY)),
        ("S=? [ x>=1 & !(y=N) ]", m.LongRun(ex.and_(BUSY, ex.not_(FULL)))),
        ('P=? [ F "deadlock" ]', m.Until(ex.TRUE, ex.DEADLOCK)),
        ("P=? [ (x>=1 U y=N) ]", m.Until(BUSY, FULL)),
        ("Pmax=? [ x>=1 U<=2*T (y=N) ]", m.Until(BUSY, FULL, window(0, "0.4"))),
        ("P=? [ x>=1 U>=N y=N ]", m.Until(BUSY, FULL, window(3, None))),
        ("P=? [ F[T,1] y=N ]", m.Until(ex.TRUE, FULL, window("0.2", 1))),
        ("P=? [ G=1 x>=1 ]", m.Globally(BUSY, window(1, 1))),
        ("P<0.5 [ X x>=1 ]", m.Threshold(m.Next(BUSY), "<", Fraction(1, 2))),
        (
            "S=? [ y=N & P>=1 [ F x>=1 ] ]",
            m.LongRun(m.Connective("and", (FULL, m.Threshold(m.Until(ex.TRUE, BUSY), ">=", 1)))),
        ),
        ('filter(max, S=? [ x>=1 ], "init")', m.Filter("max", m.LongRun(BUSY), m.Initial())),
        ("filter(forall, x>=1)", m.Filter("min", BUSY)),
    ],
)
def test_on_every_model(model, text, question):
    assert asked(text, model, T="0.2") == question


def test_rewards():
    assert asked("R=? [ S ]") == m.LongRunReward(FIRST)
    assert asked('R{"second"}=? [ I=h ]') == m.InstantReward(SECOND, Fraction(1, 2))
    assert asked("R{2}min=? [ C<=N ]") == m.CumulativeReward(SECOND, 3)
    assert asked('R=? [ F y=N {"busy"}{max} ]') == m.Filter("max", m.RewardUntil(FIRST, FULL), BUSY)
    time = asked('T=? [ F "busy" ]')
    assert (time.reward.state, time.reward.impulses, time.goal) == (reals.ONE, {}, BUSY)


def test_conditions_are_in_the_language_of_the_model():
    assert asked("S=? [ x>=1 and enabled(t) ]", NET) == m.LongRun(ex.and_(BUSY, ex.enabled(0)))
    assert asked("P=? [ F deadlock ]", NET) == m.Until(ex.TRUE, ex.DEADLOCK)
    place_p, place_f = (ex.le(ex.const(1), ex.var(index)) for index in (2, 3))
    assert asked("P=? [ F >= 1 U P >= 1 ]", NET) == m.Until(place_f, place_p)
    assert asked("P=? [ F F >= 1 ]", NET) == m.Until(ex.TRUE, place_f)


def test_strict_bounds_count_only_in_steps():
    assert asked('P=? [ F<3 "busy" ]', DTMC).window == window(0, 2)
    assert asked('P=? [ F>3 "busy" ]', DTMC).window == window(4, None)
    assert asked('P=? [ F<3 "busy" ]').window == window(0, 3)


def test_a_property_file():
    text = """const double T; const int K; // no value
    label "full" = y=N;
    "soon": P=? [ F<=T "full" ]
    "sure": P>=1 [ F "busy" ];
    S=?  [ "sure" ];
    "other": P=? [ F x=K ]
    """
    reader = MeasureReader(CTMC, {"T": "2", "spare": "1"})
    soon, always = reader.property_file(text, "f.props", ["soon", 'S=? [ "sure" ]'])
    assert soon == m.Measure("soon", m.Until(ex.TRUE, FULL, window(0, 2)), 'P=? [ F<=T "full" ]')
    assert always.question == m.LongRun(m.Threshold(m.Until(ex.TRUE, BUSY), ">=", 1))
    assert "spare" not in reader.used and "T" in reader.used
    with pytest.raises(InputError, match=r"f.props:1:27: the constant K has no value"):
        MeasureReader(CTMC, {"T": "2"}).property_file(text, "f.props")


@pytest.mark.parametrize(
    "text",
    [
        'P=? [ G F "busy" ]', 'P=? [ (F "busy") & (G y=0) ]', 'P=? [ "busy" W y=1 ]',
        'E [ F "busy" ]', "R=? [ C ]",
        'filter(avg, S=? [ "busy" ])', '1 - S=? [ "busy" ]', 'multi(P=? [ F "busy" ], P>0 [ F y=1 ])',
    ],
)  # fmt: skip
def test_other_kinds_are_refused_by_name(text):
    assert isinstance(asked(text), m.Refused)


@pytest.mark.parametrize(
    ("text", "model", "cause"),
    [
        ('S=? [ "bussy" ]', CTMC, "did you mean 'busy'"),
        ("P=? [ x>0 ]", CTMC, "expected a path"),
        ("P=? [ F x>0", CTMC, "never closed"),
        ("P=? [ F<=T x>0 ]", NET, "-p T=VALUE"),
        ("P=? [ F<=x y>0 ]", NET, "depends on the state"),
        ("P=? [ F<=0.5 x>0 ]", DTMC, "whole number of steps"),
        ("P=? [ F[2,1] x>0 ]", CTMC, "no time is within"),
        ("P>2 [ F x>0 ]", CTMC, "at most 1"),
        ("R=? [ S ]", NET, "no rewards"),
        ("S=? [ z > 0 ]", NET, "1:7: unknown"),
    ],
)
def test_errors(text, model, cause):
    with pytest.raises(InputError, match=cause):
        asked(text, model)


def test_a_damaged_question_is_read_or_gives_an_input_error():
    rng, refused = random.Random(0), 0
    whole = 'filter ( max , R { 1 } =? [ F P >= 0.5 [ x > 0 U <= 2 y = N ] & "init" ] , S < 1 [ x = 0 ] )'
    for _ in range(1500):
        words = whole.split()
        for _ in range(rng.randint(1, 2)):
            words[rng.randrange(len(words))] = rng.choice([*whole.split(), "", "", "", "C <=", "I =", "T"])
        try:
            asked(" ".join(words), rng.choice([CTMC, NET]))
        except InputError:
            refused += 1
    assert refused > 750
