"""Chains whose measures have a closed form, at sizes and stiffness that call for each method."""

import math
from fractions import Fraction

import mpmath
import pytest

from satgen.markov import equations, orders, uniformisation
from tests.markov.chains import assert_encloses, measured, prism
from tests.markov.test_random_chains import use_only


def queues(count, size, arrival, more=""):
    """Independent M/M/1/K queues with service rate 1."""
    modules = (
        f"module q{n} x{n}: [0..{size}]; [] x{n}<{size} -> {arrival}: (x{n}'=x{n}+1);"
        f" [out{n}] x{n}>0 -> 1: (x{n}'=x{n}-1); endmodule"
        for n in range(count)
    )
    return "\n".join(["ctmc", *modules, more, 'rewards "length" true: x0; endrewards'])


def shares(size, load):
    with mpmath.workdps(60):
        weights = [mpmath.mpf(load) ** n for n in range(size + 1)]
        total = sum(weights)
        return [exact(weight / total) for weight in weights]


def exact(number):
    mantissa, exponent = number.man_exp
    return mantissa * Fraction(2) ** exponent


@pytest.mark.parametrize(
    ("count", "size", "load"),
    [(1, 3000, "0.999"), (1, 1500, "2"), (2, 150, "0.97"), (3, 30, "0.5"), (7, 3, "1.5")],
)
def test_mean_length_of_a_queue(tmp_path, count, size, load):
    (found,) = measured(prism(tmp_path, queues(count, size, load)), ["R=? [ S ]"]).measurements
    assert_encloses(found, sum(n * share for n, share in enumerate(shares(size, load))))


@pytest.mark.parametrize("method", ["elimination", "iteration", "factoring"])
def test_a_tiny_long_run_probability_has_its_digits(tmp_path, method, monkeypatch):
    use_only(method, monkeypatch)
    (found,) = measured(prism(tmp_path, queues(2, 12, "0.1")), ["S=? [ x0=12 & x1=12 ]"]).measurements
    assert_encloses(found, shares(12, "0.1")[-1] ** 2)


@pytest.mark.parametrize("method", ["elimination", "iteration", "factoring"])
def test_a_tiny_chance_of_ruin_has_its_digits(tmp_path, method, monkeypatch):
    use_only(method, monkeypatch)
    model = prism(tmp_path, queues(2, 25, "0.1"))
    (found,) = measured(model, ["filter(max, P=? [ x0>0 U x0=25 ], x0=1)"]).measurements
    assert_encloses(found, Fraction(9, 10**25 - 1))


@pytest.mark.parametrize("rate", ["1e-6", "1e-11"])
def test_a_rare_switch_beside_a_large_chain(tmp_path, rate, monkeypatch):
    use_only("iteration", monkeypatch)
    switch = f"module s up: bool; [] !up -> {rate}: (up'=true); [] up -> 3*{rate}: (up'=false); endmodule"
    found = measured(
        prism(tmp_path, queues(4, 5, "0.8", switch)), ["S=? [ up & x0=0 ]", "T=? [ F up ]"]
    ).measurements
    assert_encloses(found[0], shares(5, "0.8")[0] / 4)
    assert_encloses(found[1], 1 / Fraction(rate))


def test_fast_cycles_are_solved_as_clusters(tmp_path, monkeypatch):
    use_only("clusters", monkeypatch)
    cycle = "module z z: [0..4]; [] true -> 1e7: (z'=mod(z+1, 5)); endmodule"
    questions = ["S=? [ x0=0 & z=1 ]", "filter(max, P=? [ x0>0 U x0=6 ], x0=1)"]
    share, chance = measured(prism(tmp_path, queues(4, 6, "0.5", cycle)), questions).measurements
    assert_encloses(share, shares(6, "0.5")[0] / 5)
    assert_encloses(chance, Fraction(1, 63))


@pytest.mark.parametrize("length", [20, 300])
def test_a_chain_that_misleads_value_iteration(tmp_path, length):
    """Haddad and Monmege (2014): either end is reached only by `length` lucky steps in a row."""
    model = prism(
        tmp_path,
        f"""dtmc const int N = {length};
        module m x: [0..2*N] init N;
          [] x=N -> 0.7: (x'=N-1) + 0.3: (x'=N+1);
          [] x>0 & x<N -> 0.5: (x'=x-1) + 0.5: (x'=N);
          [] x>N & x<2*N -> 0.5: (x'=x+1) + 0.5: (x'=N);
        endmodule""",
    )
    chance, steps = measured(model, ["P=? [ F x=0 ]", "T=? [ F x=0 | x=2*N ]"]).measurements
    assert_encloses(chance, Fraction(7, 10))
    assert_encloses(steps, 3 * 2 ** (length - 1) - 2)


def test_many_bottom_components(tmp_path):
    model = prism(
        tmp_path,
        """ctmc module m n: [0..300]; settled: bool; up: bool;
          [] !settled & n<300 -> 99: (n'=n+1);
          [] !settled -> 1: (settled'=true);
          [] settled -> (up ? n+1 : 1): (up'=!up);
        endmodule""",
    )
    chances = [Fraction(99, 100) ** n * (Fraction(1, 100) if n < 300 else 1) for n in range(301)]
    (found,) = measured(model, ["S=? [ up ]"]).measurements
    assert_encloses(found, sum(chance / (n + 2) for n, chance in enumerate(chances)))


@pytest.mark.parametrize(("stages", "time"), [(200, 150), (200, 20), (40, 900)])
def test_erlang_distribution(tmp_path, stages, time):
    counter = f"module c n: [0..{stages}]; [] n<{stages} -> 1: (n'=n+1); endmodule"
    model = prism(tmp_path, queues(2, 25, "0.5", counter))
    done, busy = measured(
        model, [f"P=? [ F<={time} n={stages} ]", f"P=? [ G<={time} n<{stages} ]"]
    ).measurements
    with mpmath.workdps(400):
        survival = exact(mpmath.gammainc(stages, time, regularized=True))
    assert_encloses(done, 1 - survival)
    assert_encloses(busy, survival)


def test_a_late_time_takes_few_steps_once_the_chain_has_settled(tmp_path, monkeypatch):
    steps, take = [], uniformisation.Uniformised._take
    monkeypatch.setattr(uniformisation.Uniformised, "_take", lambda *a: steps.append(len(a[2])) or take(*a))
    failure = "module f broken: bool; [] !broken -> 1e-7: (broken'=true); endmodule"
    model, mean = (
        prism(tmp_path, queues(3, 3, "0.5", failure)),
        sum(n * p for n, p in enumerate(shares(3, "0.5"))),
    )
    found = measured(model, ["R=? [ I=1e13 ]", "R=? [ C<=1e13 ]", "P=? [ F<=1e5 broken ]"]).measurements
    assert_encloses(found[0], mean)
    assert_encloses(found[1], mean * 10**13)
    assert_encloses(found[2], -math.expm1(-0.01))
    assert sum(steps) < 20_000


def test_many_means_need_two_solutions(tmp_path, monkeypatch):
    begun, iterate = [], equations.Solver._by_iteration
    monkeypatch.setattr(equations.Solver, "_by_iteration", lambda *a: begun.append(a[1]) or iterate(*a))
    found = measured(
        prism(tmp_path, queues(5, 5, "0.8")), [f"S=? [ x{n % 5}={n} ]" for n in range(6)]
    ).measurements
    for each, share in zip(found, shares(5, "0.8"), strict=True):
        assert_encloses(each, share)
    assert [each.equations.watched is None for each in begun] == [False]  # the times to reach one state


@pytest.mark.parametrize(("question", "depth"), [("S=? [ up ]", 0), ("P=? [ F[1,1] up ]", -1)])
def test_a_long_counter_is_moved_to_one_end(tmp_path, question, depth, monkeypatch):
    spaces, opened = [], orders.MddSpace
    monkeypatch.setattr(orders, "MddSpace", lambda *a: spaces.append(opened(*a)) or spaces[-1])
    flags = "".join(
        f"module f{n} {n}: bool; [] true -> 1: ({n}'=!{n}); endmodule\n" for n in ["up", *"abcdefgh"]
    )
    modules = flags.splitlines()
    modules.insert(4, "module q x: [0..99]; [] x<99 -> 1: (x'=x+1); [] x>0 -> 2: (x'=x-1); endmodule")
    model = prism(tmp_path, "\n".join(["ctmc", *modules]))
    (found,) = measured(model, [question]).measurements
    assert_encloses(found, -math.expm1(-2) / 2 if depth else 0.5)
    assert spaces[-1].levels[depth] == (model.variable_index["x"],)
