"""`satgen measure` and `Model.measure`, on queues with closed forms."""

import math
from fractions import Fraction

import numpy as np
import pytest

import satgen
from tests.commands import invoke, json_of, written

# Erlang's loss system: the long-run weight of k customers is load^k / k!.
LOSS = """
parameters: {mu: 0.5}
places: {free: 3, full: 0}
transitions:
  put: {in: free, out: full, rate: 1/3}
  get: {in: full, out: free, rate: mu, servers: infinite}
rewards:
  cost: {state: 2.5 * full, events: {put: 1}}
"""
OWN = """properties:
  - bill: {measure: 'R{"cost"}=? [ S ]'}
  - blocked: {measure: 'S=? [ free = 0 ]'}
"""


def erlang(mu=Fraction(1, 2)):
    weights = [(Fraction(1, 3) / mu) ** k / math.factorial(k) for k in range(4)]
    return [weight / sum(weights) for weight in weights]


MEAN = sum(k * p for k, p in enumerate(erlang()))
THROUGHPUT = (1 - erlang()[3]) / 3


def holds(result, value, precision=1e-6):
    lower, upper = result["lower"], result["upper"]
    return (
        lower <= value <= upper and lower <= result["value"] <= upper and upper - lower <= precision * value
    )


def test_no_question_gives_means_and_throughputs(tmp_path):
    found = json_of("measure", written(tmp_path, LOSS))
    expected = {
        "mean(free)": 3 - MEAN,
        "mean(full)": MEAN,
        "throughput(put)": THROUGHPUT,
        "throughput(get)": THROUGHPUT,
    }
    assert (found["states"], found["vanishing"]) == ("4", "0")
    assert [result["id"] for result in found["results"]] == list(expected)
    assert all(map(holds, found["results"], expected.values()))


def test_the_models_own_questions(tmp_path, caplog):
    file = written(tmp_path, LOSS + OWN)
    bill, blocked = json_of("measure", file)["results"]
    assert holds(bill, Fraction(5, 2) * MEAN + THROUGHPUT) and holds(blocked, erlang()[3])
    (only,) = json_of("measure", file, "--property", "blocked", "-p", "mu=0.25", "--precision", 1e-9)[
        "results"
    ]
    assert holds(only, erlang(Fraction(1, 4))[3], 1e-9)
    assert [result["id"] for result in json_of("check", file)["results"]] == ["deadlock"]
    assert "left to `satgen measure`: bill, blocked" in caplog.text
    assert "satgen measure" in json_of("check", file, "--property", "bill", code=2)["message"]


def test_a_property_file_and_its_constants(tmp_path):
    text = 'const double T; const int K;\n"soon": P=? [ F<=T full > 0 ];\n"many": P=? [ F full = K ];'
    arguments = "measure", written(tmp_path, LOSS), "--properties", written(tmp_path, text, "loss.props")
    (soon,) = json_of(*arguments, "-p", "T=1.5", "--property", "soon")["results"]
    assert soon["id"] == "soon" and holds(soon, 1 - math.exp(-0.5))
    assert "K has no value" in json_of(*arguments, "-p", "T=1.5", code=2)["message"]
    assert "did you mean 'soon'" in json_of(*arguments, "--property", "son", code=2)["message"]


@pytest.mark.parametrize("name", ["full", "spare"])
def test_a_parameter_that_nothing_takes_is_refused(tmp_path, name):
    found = json_of(
        "measure", written(tmp_path, LOSS), "--query", "S=? [ full > 0 ]", "-p", f"{name}=1", code=2
    )
    assert f"unknown parameter '{name}'" in found["message"]


@pytest.mark.parametrize(
    ("query", "code", "answer"),
    [
        ("P>=1 [ F free = 0 ]", 0, "holds"),
        ("S>0.9 [ free = 0 ]", 1, "fails"),
        ("T=? [ F full > 0 ]", 0, "3"),
        ("T=? [ F full > 3 ]", 0, "inf"),
        ("P=? [ G F full > 0 ]", 2, "unknown (unsupported)"),
    ],
)
def test_text_and_exit_codes(tmp_path, query, code, answer):
    result = invoke("measure", written(tmp_path, LOSS), "--query", query)
    assert result.exit_code == code
    assert result.stdout.startswith(f"{query}: {answer}") and result.stdout.endswith("\n")


def test_an_interval_that_cannot_close_exits_with_3(tmp_path):
    arguments = "measure", written(tmp_path, LOSS), "--query", "S=? [ free = 0 ]", "--precision", 1e-18
    (result,) = json_of(*arguments, code=3)["results"]
    assert result["error"] == "undecided" and holds(result, erlang()[3])


def test_a_timeless_trap_has_a_trace(tmp_path):
    text = """
    places: {a: 1, b: 0, c: 0}
    transitions:
      go: {in: a, out: b, rate: 1}
      there: {in: b, out: c, weight: 1}
      back: {in: c, out: b, weight: 1}
    """
    assert json_of("measure", written(tmp_path, text), code=2)["trace"][0] == "go"


def test_the_published_throughput_of_kanban():
    """Of the Quantitative Verification Benchmark Set, for one card."""
    assert float(satgen.load("kanban", N=1).measure(query='R{"throughput"}=? [ S ]')[0]) == pytest.approx(
        0.0925846346333826, 1e-6
    )


def test_from_python():
    model = satgen.load(LOSS, mu=0.5)
    found = model.measure(query=["S=? [ free = 0 ]", "P=? [ F<=T full > 0 ]"], parameters={"T": 3})
    assert found and (found.states, found.vanishing) == (4, 0)
    assert found["S=? [ free = 0 ]"].lower <= erlang()[3] <= found[0].upper
    assert float(found[1]) == pytest.approx(1 - math.exp(-1))
    assert not model.measure(query="S>0.9 [ free = 0 ]")
    assert len(model.measure(query=[])) == 0
    with pytest.raises(satgen.LimitReached, match="did not close"):
        float(model.measure(query="S=? [ free = 0 ]", precision=1e-18)[0])
    with pytest.raises(satgen.InputError, match="give it to `load`"):
        model.measure(parameters={"mu": 1})
    with pytest.raises(satgen.InputError, match="distribution=True"):
        _ = found.distribution


def test_the_distribution_is_in_the_order_of_the_states():
    model = satgen.load(LOSS)
    found = model.measure(distribution=True)
    full = found.space.to_numpy()[:, model.variables.index("full")]
    assert np.allclose(found.distribution, [float(erlang()[k]) for k in full]) and found.residual < 1e-9
    assert (found.space.to_numpy() == model.generate().to_numpy()).all()
