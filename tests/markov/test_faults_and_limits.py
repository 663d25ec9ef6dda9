"""What `measure` refuses, and what it keeps when it is stopped."""

import math
from fractions import Fraction

import pytest

from satgen.errors import InputError, MemoryLimit, ModelFault, TimeLimit, Undecided
from satgen.limits import Limits
from satgen.model.faults import ReachedFault
from tests.markov.chains import assert_encloses, measured, prism
from tests.markov.test_closed_forms import queues, shares


def walk(rate, kind="ctmc", more=""):
    return f"{kind} module m x: [0..4]; [go] x<4 -> {rate}: (x'=x+1); [] x=4 -> 1: (x'=0); endmodule {more}"


@pytest.mark.parametrize(
    ("text", "message", "steps"),
    [
        (walk("2.5 - x"), "rate of event .* is negative, -0.5, when x = 3", 3),
        (walk("1 / (2 - x)"), "division by zero when x = 2", 2),
        (walk("pow(1.5 - x, 0.5)"), "no real value when x = 2", 2),
        (walk("pow(10.0, 200 * x)"), "too large", 1),
        (walk("1", more="rewards true: 1 / (x - 1); endrewards"), "a reward: division by zero when x = 1", 1),
        (
            walk("1", more="rewards [go] true: log(2 - x, 2); endrewards"),
            "the reward of event .* no real value",
            2,
        ),
        (walk("1 - x / 10", "dtmc"), "add up to 0.9", 1),
    ],
)
def test_a_bad_number_in_a_reachable_state_is_a_fault(tmp_path, text, message, steps):
    with pytest.raises(ReachedFault, match=message) as caught:
        measured(prism(tmp_path, text), ["R=? [ S ]" if "rewards" in text else "S=? [ x=0 ]"])
    assert len(caught.value.find_path().path.moves) == steps


def test_a_bad_rate_where_the_event_is_disabled_is_none(tmp_path):
    (found,) = measured(prism(tmp_path, walk("1 / (4 - x)")), ["S=? [ x=0 ]"]).measurements
    assert_encloses(found, Fraction(4, 11))


@pytest.mark.parametrize(
    ("rate", "time"),
    [
        ("(x + 1e-9) * 0.1 - x * 0.1", lambda x: 10**10),
        ("floor(0.1 * (x + 1) * 10)", lambda x: Fraction(1, x + 1)),
        ("pow(x + 1, 0.5)", lambda x: 1 / math.sqrt(x + 1)),
        ("log(x + 2, 10)", lambda x: 1 / math.log10(x + 2)),
    ],
)
def test_rates_that_floating_point_gets_wrong(tmp_path, rate, time):
    (found,) = measured(prism(tmp_path, walk(rate)), ["T=? [ F x=4 ]"], precision=1e-11).measurements
    assert_encloses(found, sum(map(time, range(4))), 1e-11)


def test_a_timeless_trap_has_a_trace(tmp_path):
    from satgen.loading import load_model

    (file := tmp_path / "trap.yaml").write_text(
        "places: {a: 1, b: 0, c: 0}\ntransitions:\n  go: {in: a, out: b, rate: 1}\n"
        "  there: {in: b, out: c, weight: 1}\n  back: {in: c, out: b, weight: 1}\n"
    )
    with pytest.raises(ModelFault, match="timeless trap") as caught:
        measured(load_model(file), ["S=? [ a = 1 ]"])
    assert len(caught.value.find_path().path.moves) == 1


def test_an_mdp_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="is an MDP"):
        measured(prism(tmp_path, walk("1", "mdp")), ["P=? [ F x=4 ]"])


def test_a_chain_that_cannot_fit_is_refused_with_its_size(tmp_path):
    report = measured(prism(tmp_path, queues(14, 9, "0.5")), ["R=? [ S ]"])
    assert report.states == 10**14
    assert isinstance(report.measurements[0].error, MemoryLimit)
    assert "5,600,000,000,000,000 bytes" in str(report.measurements[0].error)


@pytest.mark.parametrize("stop", [TimeLimit("over"), KeyboardInterrupt()])
def test_a_stop_keeps_the_interval_so_far(tmp_path, stop):
    limits = Limits()

    def ring():
        raise stop

    def watch(position, found):
        if position == 1 and found.upper - found.lower < 1:
            limits.check = ring

    questions = ["P=? [ X x0=1 ]", "R=? [ I=1e9 ]", "S=? [ x0=0 ]"]
    report = measured(prism(tmp_path, queues(4, 9, "0.5")), questions, limits=limits, on_progress=watch)
    done, begun, waiting = report.measurements
    assert_encloses(done, 0.25)
    assert begun.lower <= sum(n * p for n, p in enumerate(shares(9, "0.5"))) <= begun.upper < begun.lower + 1
    assert begun.error is waiting.error is report.stopped is not None
    assert waiting.lower is None
    assert report.is_interrupted == isinstance(stop, KeyboardInterrupt)


def test_a_precision_out_of_reach_leaves_a_true_interval(tmp_path):
    (found,) = measured(prism(tmp_path, queues(1, 9, "0.3")), ["S=? [ x0=0 ]"], precision=1e-17).measurements
    assert isinstance(found.error, Undecided)
    assert found.lower <= shares(9, "0.3")[0] <= found.upper < found.lower + 1e-13


def test_thresholds(tmp_path):
    truths = {
        "S>0.19999999999 [ x=0 ]": True,
        "S>=0.2 [ x=0 ]": None,
        "P>=1 [ F x=4 ]": True,
        "P>=1 [ F<=1000 x=4 ]": False,
        "P>0 [ F<=1e-30 x=4 ]": True,
        "x=0 & !(P<0.5 [ X x=1 ])": True,
        "filter(min, P>0.5 [ X x=1 ], x<2)": False,
    }
    found = measured(prism(tmp_path, walk("1")), list(truths)).measurements
    assert [each.truth for each in found] == list(truths.values())
    assert isinstance(found[1].error, Undecided)


def test_steps_of_a_dtmc_are_counted_exactly(tmp_path):
    model = prism(tmp_path, walk("1", "dtmc"))
    truths = {
        "P>0 [ F<=3 x=4 ]": False,
        "P>=1 [ F<=4 x=4 ]": True,
        "P>=1 [ F[1000000002,1000000002] x=2 ]": True,
    }
    assert [each.truth for each in measured(model, list(truths)).measurements] == list(truths.values())
    found = measured(model, ["P=? [ F<=3 x=4 ]", "P=? [ G<=3 x<4 ]"]).measurements
    assert [(each.lower, each.upper) for each in found] == [(0, 0), (1, 1)]


def test_several_initial_states_need_a_filter_unless_they_agree(tmp_path):
    model = prism(tmp_path, walk("1", more="init x<2 endinit"))
    same, differing, worst = measured(
        model, ["S=? [ x=0 ]", "T=? [ F x=4 ]", 'filter(max, T=? [ F x=4 ], "init")']
    ).measurements
    assert_encloses(same, Fraction(1, 5))
    assert "depends on the initial state" in str(differing.error)
    assert differing.lower <= 3 < 4 <= differing.upper
    assert_encloses(worst, 4)
