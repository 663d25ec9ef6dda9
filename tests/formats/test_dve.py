"""DVE models: what a step does, worked out by hand, and the counts that other tools give for BEEM's."""

import csv
import random

import pytest

import satgen
from satgen.errors import InputError, ModelFault
from satgen.formats.reading import read_model
from satgen.model.oracle import explore
from tests.commands import invoke, written

SYSTEM = "\nsystem async;\n"


def states(text):
    model = read_model(text + SYSTEM)
    return [model.describe(state) for state in explore(model).states]


def after(declarations, effects):
    return states(
        f"{declarations} process P {{ state a, b; init a; trans a -> b {{ effect {effects}; }}; }}"
    )[1]


@pytest.mark.parametrize(
    ("expression", "as_int"),
    [
        ("m / 2", -3), ("m % 4", -3), ("7 / m", -1), ("9 % m", 2), ("m / -2", 3),
        ("k * k * k", 8_000_000 - 122 * 65536),
        ("k << 8", 51200 - 65536), ("m >> 1", -4), ("k & 12 | 3", 11), ("k ^ m", 200 ^ -7), ("~k", -201),
        ("(k > 3) + (k && m) + not m", 2), ("1 + 2 * 3 == 7", 1), ("k < 0 imply 1 / 0", 1), ("P.a - P.b", 1),
    ],
)  # fmt: skip
def test_arithmetic_is_that_of_c(expression, as_int):
    found = after("int m = -7, i; byte k = 200, b;", f"i = {expression}, b = {expression}")
    assert (found["i"], found["b"]) == (as_int, as_int % 256)


def test_effects_run_from_left_to_right():
    found = after(
        "const byte N = 3; byte i, a[N] = {5, 6};", "i = i + 1, a[i] = a[i] + i, a[a[1] - 5] = 9, i = a[2]"
    )
    assert found == {"i": 9, "a[0]": 5, "a[1]": 7, "a[2]": 9, "P": "b"}


PAIR = """
channel c; byte log;
process S { byte v = 4; state ready, sent; init ready;
  trans ready -> sent { guard log == 0; sync c!v + 1; effect log = log * 10 + 2; }, -> ready { sync c?v; }; }
process R { byte v; state wait, got; init wait; assert got: v == 4;
  trans wait -> got { sync c?v; effect log = log * 10 + v; }; }
"""


def test_the_value_then_the_receiver_then_the_sender():
    assert states(PAIR)[1:] == [{"log": 52, "S": "sent", "S.v": 4, "R": "got", "R.v": 5}]


def test_traces_and_formulas_name_processes_and_states(tmp_path):
    result = invoke("check", written(tmp_path, PAIR + SYSTEM, "pair.dve"))
    assert result.exit_code == 1 and "assert R.got: fails" in result.stdout
    assert "S.ready->sent c R.wait->got  log=52, S=sent, R=got, R.v=5" in result.stdout
    assert satgen.load(PAIR + SYSTEM).check(ltl="F (R.got and S = sent and R.v = 5)", weak_fair="R")


@pytest.mark.parametrize("effects", ["a[i + 2] = 1", "i = a[i + 2], i = 0", "i = 1 / i"])
def test_faults(effects):
    with pytest.raises(ModelFault, match=r"<text>:1: event P\.a->b"):
        after("byte i, a[2];", effects)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("channel {byte} c;", "typed channels"),
        ("channel c[2];", "buffered channels"),
        ("process P { state a; init a; commit a; }", "committed states"),
        ("process P { state a; init a; accept a; }", "accepting states"),
        ("process P { state a; init a; } system sync;", "synchronous systems"),
        ("process P { state idle; init idel; }", "did you mean 'idle'"),
        ("process P { state a; init a; trans a -> a { sync c!; }; }", "unknown channel"),
        ("process P { state a; init a; trans a -> a { guard Q.a; }; }", "unknown process"),
        ("const int N = 1; process P { state a; init a; trans a -> a { effect N = 2; }; }", "is a constant"),
        ("byte x = 1 or 0 and 0;", "add brackets"),
        ("byte x, x; process P { state a; init a; }", "declared twice"),
        ("byte x, a[x]; process P { state a; init a; }", "expected a constant"),
    ],
)
def test_errors_name_the_line_and_the_cause(text, cause):
    with pytest.raises(InputError, match=cause) as error:
        read_model("\n" + text + SYSTEM)
    assert error.value.where.line == 2


def test_a_damaged_file_loads_or_gives_an_input_error():
    rng, refused = random.Random(0), 0
    for _ in range(300):
        words = PAIR.split(" ")
        words[rng.randrange(len(words))] = rng.choice([*words, "", "(", "/*"])
        try:
            read_model(" ".join(words) + SYSTEM)
        except InputError:
            refused += 1
    assert refused > 150


def test_the_small_models_of_beem(shared):
    with (shared / "beem" / "answers.csv").open() as file:
        rows = [
            row
            for row in csv.DictReader(file)
            if row["model"].endswith(".1") and 0 < int(row["states"] or 0) < 3000
        ]
    assert len(rows) > 10
    for row in rows:
        assert satgen.load(shared / "beem" / f"{row['model']}.dve").count() == int(row["states"]), row[
            "model"
        ]
