"""PRISM models: states, rates and rewards, against closed forms and a direct reading of the commands."""

import math
import random
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest

from satgen.errors import InputError, ModelFault
from satgen.formats.prism import commands
from satgen.formats.reading import read_model
from satgen.model import reals, semantics
from satgen.model.oracle import explore
from satgen.model.real_semantics import evaluate_real
from satgen.model.stochastic import Process
from tests.commands import json_of, written


def read(text, **parameters):
    return read_model(text + "\n", parameters)


def rates(model, state):
    """The total rate, or probability, of going to each other state."""
    found = Counter()
    for event, after in semantics.successors(model, state):
        found[after] += evaluate_real(model.stochastic.timings[event].value, state, after)
    return dict(found)


def random_system(rng):
    """Modules of one variable each. A command is its action, its guard as text and function, and branches."""
    count = rng.randint(2, 4)
    modules = []
    for _ in range(count):
        listed = []
        for _ in range(rng.randint(1, 4)):
            read_at, most = rng.randrange(count), rng.randint(0, 2)
            branches = [
                (rng.randint(1, 3), rng.randrange(count), rng.randrange(3)) for _ in range(rng.randint(1, 3))
            ]
            listed.append((rng.choice(["", "a", "a", "b"]), read_at, most, branches))
        modules.append(listed)
    return modules


def as_text(modules):
    lines = ["ctmc"]
    for own, listed in enumerate(modules):
        lines += [f"module m{own}", f"x{own} : [0..2];"]
        for action, read_at, most, branches in listed:
            updates = (
                f"(x{other}+{k - 1})/{k} : (x{own}'=mod(x{other}+{step}, 3))" for k, other, step in branches
            )
            lines.append(f"[{action}] x{read_at} <= {most} -> {' + '.join(updates)};")
        lines.append("endmodule")
    return "\n".join(lines)


def expected_rates(modules, state):
    def moves(own, wanted):
        return [
            (own, Fraction(state[other] + k - 1, k), (state[other] + step) % 3)
            for action, read_at, most, branches in modules[own]
            if action == wanted and state[read_at] <= most
            for k, other, step in branches
        ]

    steps = [[move] for own in range(len(modules)) for move in moves(own, "")]
    for action in "ab":
        parties = [own for own, listed in enumerate(modules) if any(c[0] == action for c in listed)]
        steps += product(*(moves(own, action) for own in parties)) if parties else []
    found = Counter()
    for step in steps:
        after = list(state)
        for own, _, value in step:
            after[own] = value
        found[tuple(after)] += math.prod(rate for _, rate, _ in step)
    return {after: rate for after, rate in found.items() if rate}


@pytest.mark.parametrize("factored", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_random_systems(seed, factored, monkeypatch):
    monkeypatch.setattr(commands, "_FEW_EVENTS", 0 if factored else math.inf)
    monkeypatch.setattr(commands, "_EVENTS_PER_BRANCH", 0)
    modules = random_system(random.Random(seed))
    model = read(as_text(modules))
    for state in product(range(3), repeat=len(modules)):
        assert rates(model, state) == expected_rates(modules, state)


@pytest.mark.parametrize(
    ("expression", "function"),
    [
        ("floor(x/2) + 7/2 > 4 ? 1 : 0", lambda x: int(x // 2 + 3.5 > 4)),
        ("ceil(x/3) - round(x/2)", lambda x: math.ceil(x / 3) - math.floor(x / 2 + 0.5)),
        ("mod(x - 7, 3) + func(max, x, 2, -x)", lambda x: (x - 7) % 3 + max(x, 2, -x)),
        ("pow(2, x + 3) + 2^3^2", lambda x: 2 ** (x + 3) + 512),
        ("-2^2 + 10 - 3 - x", lambda x: 11 - x),
        (
            "floor(log(x + 4, 2)) + floor(pow(x + 3, 0.5))",
            lambda x: (x + 4).bit_length() - 1 + math.isqrt(x + 3),
        ),
        (
            "x*0.1 = 0.3 | !x=1 & x < 0 ? 1 : x > 4 ? 2 : 3",
            lambda x: 1 if x == 3 or x < 0 else 2 if x > 4 else 3,
        ),
        ("(x > 0 => x > 2 => false) = (x = 1 <=> true) ? 1 : 0", lambda x: int((x <= 2) == (x == 1))),
        ("x/3 < 0.33333333333333333333333334 ? 1 : 0", lambda x: int(x <= 1)),
    ],
)
def test_operators(expression, function):
    model = read(f"dtmc module m x : [-3..6]; endmodule formula f = {expression};")
    assert [semantics.evaluate(model.definitions["f"], (x,)) for x in range(-3, 7)] == list(
        map(function, range(-3, 7))
    )


def ring(size):
    """Each process either keeps or flips its bit when it equals its neighbour's, and else copies that."""
    copies = (f"module p{i} = p0 [x0=x{i}, x{size - 1}=x{i - 1}] endmodule" for i in range(1, size))
    return f"""dtmc
formula same = x0 = x{size - 1};
module p0
  x0 : bool;
  [tick] same -> 1/4 : true + 3/4 : (x0'=!x0);
  [tick] !same -> (x0'=x{size - 1});
endmodule
{" ".join(copies)}"""


def test_a_wide_synchronisation_is_one_event(tmp_path):
    assert len(read(ring(31)).events) == 1
    assert json_of("count", written(tmp_path, ring(31), "ring.pm"))["states"] == str(2**31)


def test_formulas_expand_before_renaming():
    assert rates(read(ring(3)), (1, 1, 0)) == {(0, 1, 1): Fraction(1, 4), (0, 0, 1): Fraction(3, 4)}


TWO = """module a x : [0..1]; [go] x=0 -> (x'=1); endmodule
module b y : [0..1]; [go] y=0 -> (y'=1); [back] y=1 -> (y'=0); endmodule
"""


@pytest.mark.parametrize(
    ("system", "states", "edges"),
    [("", 3, 2), ("a || b", 3, 2), ("a ||| b", 4, 6), ("a |[go]| b", 3, 2), ("a |[go, back]| b", 2, 1),
     ("a/{go} || b", 4, 6), ("a {go<-back} || b", 4, 3)],
)  # fmt: skip
def test_compositions(system, states, edges):
    model = read(TWO + (f"system {system} endsystem" if system else ""))
    assert model.stochastic.process is Process.MDP
    moves = explore(model).moves
    assert (len(moves), sum(map(len, moves))) == (states, edges)


QUEUE = """// A queue.
stochastic
const int N; const double speed = 2.5; const bool open = true; const double unused;
global full : [0..N];
module source [] open & full < N -> speed : (full'=full+1); endmodule
module sink [] full > 0 -> full : (full'=full-1); endmodule
label "busy" = full > 0;
rewards "cost" full > 1 : 2; true : full/2; [] true : 1; endrewards
"""


def test_constants_labels_and_rewards(tmp_path):
    model = read(QUEUE, N=3, speed="1/3")
    assert rates(model, (2,)) == {(3,): Fraction(1, 3), (1,): 2}
    cost = model.stochastic.rewards["cost"]
    assert [evaluate_real(cost.state, (n,)) for n in range(3)] == [0, Fraction(1, 2), 3]
    assert cost.impulses == {0: reals.ONE, 1: reals.ONE}
    file = written(tmp_path, QUEUE, "queue.sm")
    assert json_of("count", file, "-p", "N=9")["states"] == "10"
    assert json_of("count", file, "-p", "N=9", "-p", "speed=0")["states"] == "1"
    assert json_of("check", file, "-p", "N=9", "--ctl", "AG EF not busy")["results"][0]["value"] is True


def test_an_init_block():
    model = read("dtmc module m x : [1..4]; b : bool; endmodule init x > 2 | b endinit")
    assert len(list(semantics.initial_states(model))) == 6


def test_leaving_a_range_is_a_fault():
    with pytest.raises(ModelFault, match=r"<text>:3.*sets x to 3, outside its range 0..2"):
        explore(read("dtmc\nmodule m x : [0..2];\n[] true -> (x'=x+1);\nendmodule"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("module m x : [0..K]; endmodule const K;", "K has no value"),
        ("module m x : [0..2] init 3; endmodule", "outside its range"),
        ("module m x : [0..1/2]; endmodule", "expected an integer, found a real"),
        ("module m x : bool; [] x -> 0.5 : true + 0.4 : true; endmodule", "add up to 0.9"),
        ("module m x : bool; [] x + 1 > 0 -> true; endmodule", "expected an integer, found a condition"),
        ("module m x : bool; endmodule module n [] true -> (x'=true); endmodule", "only the module m"),
        (
            "global g : bool; module m [a] true -> (g'=true); endmodule module n = m [b=c] endmodule",
            "two modules",
        ),
        ("module m x : bool; endmodule module n = m [y=z] endmodule", "must give the variable x"),
        ("formula f = g; formula g = f; module m endmodule", "in terms of itself"),
        ("module m x : clock; endmodule", "does not cover clocks"),
        ("module m x : bool; [] x -> [0.1,0.2] : true; endmodule", "intervals"),
        ("module m x : bool init true; endmodule init x endinit", "a value of its own"),
        ("module m speed : bool; [] sped -> true; endmodule", "did you mean 'speed'"),
        ("module m endmodule rewards [go] true : 1; endrewards", "unknown action"),
        ("module m x : [0..9]; [] pow(x) > 1 -> true; endmodule", "two arguments"),
        ("module m x : int; [] pow(x, 0.5) > 1 -> true; endmodule", "values of its variables"),
        ("module m endmodule player p m endplayer", "games"),
        ("module m x : bool; [] " + "x ? x : " * 300 + "!x -> true; endmodule", "nested more than"),
    ],
)
def test_errors_name_the_line_and_the_cause(text, cause):
    with pytest.raises(InputError, match=cause) as error:
        read("dtmc\n" + text)
    assert error.value.where.line == 2


def test_a_damaged_file_loads_or_gives_an_input_error():
    rng, refused = random.Random(0), 0
    for _ in range(300):
        words = rng.choice(
            [QUEUE.replace("int N", "int N = 2"), ring(3), TWO + "system a || b endsystem"]
        ).split(" ")
        words[rng.randrange(len(words))] = rng.choice([*words, "", "(", '"', "1e9999"])
        try:
            read(" ".join(words))
        except InputError:
            refused += 1
    assert refused > 150
