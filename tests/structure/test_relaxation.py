"""The state equation on nets whose weights are past what HiGHS takes by default."""

import highspy
import pytest

from satgen.formats.expressions.parser import parse_formula
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.structure.linear.equation import StateEquation
from satgen.structure.linear.literals import Literals
from satgen.structure.linear.prover import Depth, Prover

RING = "pl a (1)\ntr t a -> b\ntr u b -> c\ntr v c -> a\n"
WEIGHTS = [10**3, 10**9, 10**15 + 1, 10**16, 2**61 - 1]


def is_refuted(net, goal):
    model = load_model(net)
    literals = Literals(StateEquation(model))
    literal = literals.of(parse_formula(goal, model, "condition"))
    return Prover(literals).refute(literal, Depth.INTEGERS, Limits(timeout=20).check).proof is not None


@pytest.mark.parametrize("weight", WEIGHTS)
@pytest.mark.parametrize("rest", ["tr big a -> a heap*{0}", "tr big a -> a heap*{0}\ntr small heap -> "])
def test_a_large_weight_elsewhere_changes_nothing(weight, rest):
    net = RING + rest.format(weight)
    assert is_refuted(net, "b >= 1 and c >= 1")
    assert not is_refuted(net, "c >= 1 and heap >= 1")


@pytest.mark.parametrize("weight", WEIGHTS)
def test_a_proof_may_rest_on_the_large_weight(weight):
    net = f"pl a (1)\ntr t a -> heap*{weight}\ntr u heap*{weight} -> b\ntr v b -> a\n"
    assert is_refuted(net, f"heap >= {2 * weight}")
    assert is_refuted(net, f"heap >= {weight} and b >= 1")
    assert not is_refuted(net, f"heap = {weight}")


@pytest.mark.parametrize("weight", WEIGHTS)
@pytest.mark.parametrize("goal", ["heap = 1", "heap = {0} - 1 and b = 1", "heap + b = {0} + 1"])
def test_a_search_ends_where_floats_cannot_tell_markings_apart(weight, goal):
    net = f"pl a (1)\ntr t a -> heap*{weight} b\ntr u heap -> \n"
    assert not is_refuted(net, goal.format(weight))


@pytest.mark.parametrize("call", ["passModel", "setOptionValue", "changeRowBounds", "run"])
def test_after_a_refused_call_nothing_is_read_from_the_solver(monkeypatch, call):
    monkeypatch.setattr(highspy.Highs, call, lambda *_: highspy.HighsStatus.kError)
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: pytest.fail("the status was ignored"))
    assert not is_refuted(RING, "b >= 1 and c >= 1")
