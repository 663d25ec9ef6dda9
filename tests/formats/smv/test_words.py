"""Words: values worked out by hand, faults, and random expressions against NuSMV's."""

import json
import os
import random
import subprocess

import pytest

from satgen.errors import InputError, ModelFault
from tests.formats.smv.test_beside_nusmv import DRIVER
from tests.smv_texts import smv, states, verdicts

VARIABLES = "VAR u: unsigned word[3]; v: word[3]; s: signed word[3];"


@pytest.mark.parametrize("backend", ["mdd", "bdd"])
def test_a_counter_wraps(backend):
    model = smv("VAR w: word[3]; ASSIGN init(w) := 0ud3_0; next(w) := w + 0ud3_1; SPEC AG AF w = 0ud3_7")
    assert (states(model), verdicts(model, backend)) == (8, "T")


def test_a_maximal_shift_register_passes_every_value_but_zero():
    step = "next(w) := w[6:0] :: (w[7:7] xor w[5:5] xor w[4:4] xor w[3:3]);"
    assert states(smv(f"VAR w: word[8]; ASSIGN init(w) := 0uh_01; {step}")) == 255


def test_a_wide_word_costs_only_the_values_that_it_takes():
    assert states(smv("VAR w: word[32]; ASSIGN init(w) := 0ud32_1; next(w) := w << 1;")) == 33


@pytest.mark.parametrize(
    "equation",
    [
        "0ud4_9 + 0ud4_9 = 0ud4_2",
        "0sd4_7 + 0sd4_1 = -0sd4_8",
        "-0sd4_7 / 0sd4_2 = -0sd4_3",
        "-0sd4_7 mod 0sd4_2 = -0sd4_1",
        "0sb_1000 >> 2 = 0sb_1110",
        "0ub_1011 << 0ub_10 = 0ub_1100",
        "0sb_10 :: 0uo_5 = 0ub_10_101",
        "resize(0sb_10011, 3) = 0sb_111",
        "extend(0sb_10, 2) = 0sb_1110",
        "(!0uh_a) = 0uh_5",
        "toint(signed(0ub_110)) = -2",
        "bool(word1(sizeof(swconst(-3, 7)) = 7))",
    ],
)
def test_constants(equation):
    assert verdicts(smv(f"VAR b: boolean; INVARSPEC {equation}")) == "T"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("INIT u = s", r"an unsigned word\[3\] meets a signed word\[3\]"),
        ("INIT u + 1 = v", "meets a value that is no word"),
        ("ASSIGN init(u) := 0ud4_1;", r"meets an unsigned word\[4\]"),
        ("ASSIGN init(u) := {0ud3_1, 2};", "no word"),
        ("ASSIGN init(u[1:0]) := 0ud2_1;", "some bits of a word"),
        ("INIT u", "expected a Boolean"),
        ("INIT u = 0ud3_8", "does not fit"),
        ("INIT u = 0ub3_2", "digits of its base"),
        ("INIT u[3:1] = v", r"no bits \[3:1\]"),
        ("INIT u << 4 = v", "cannot be shifted by 4"),
        ("INIT 1 << 1 = 2", "expected a word"),
        ("VAR w: word[64];", "1 to 60 bits"),
    ],
)
def test_bad_input(text, cause):
    with pytest.raises(InputError, match=cause):
        smv(f"{VARIABLES} {text}")


def test_a_shift_past_the_width_is_a_fault():
    with pytest.raises(ModelFault):
        states(smv(f"{VARIABLES} ASSIGN next(u) := u >> v;"))


def random_word(rng, width, signed, depth):
    def word(width=width, signed=signed):
        return random_word(rng, width, signed, depth - 1)

    def constant(least):
        return f"0{'us'[signed]}b{width}_{rng.randrange(least, 1 << width):b}"

    def cast(text):
        return f"signed({text})" if signed else text

    if depth == 0:
        name = "s" if signed else rng.choice("uv")
        return constant(0) if rng.random() < 0.25 else f"resize({name}, {width})"
    other, cut = rng.randint(2, 5), rng.randint(0, 2)
    forms = [
        lambda: f"({word()} {rng.choice(['+', '-', '*', '&', '|', 'xor', 'xnor', '->'])} {word()})",
        lambda: f"({word()} {rng.choice('+-*|')} {word()} {rng.choice('+-*&')} {word()})",
        lambda: f"({word()} {rng.choice(['/', 'mod'])} {constant(1)})",
        lambda: f"({rng.choice('!-')} {word()})",
        lambda: f"({word()} {rng.choice(['<<', '>>'])} {rng.choice([1, width - 1, 'extend(v[0:0], 1)'])})",
        lambda: f"resize({word(other)}, {width})",
        lambda: f"{'signed' if signed else 'unsigned'}({word(signed=not signed)})",
        lambda: cast(f"({word(width + cut)})[{width + cut - 1}:{cut}]"),
        lambda: cast(f"({word(other)} :: {word(width, not signed)})[{width}:1]"),
        lambda: f"({'us'[signed]} {rng.choice(['<', '>=', '!='])} {word(3)} ? {word()} : {word()})",
    ]
    return rng.choice(forms)()


def random_model(seed):
    """Its invariants ask for each bit of an expression, in the one initial state."""
    rng = random.Random(seed)
    values = " & ".join(f"{name} = 0{sign}b3_{rng.randrange(8):b}" for name, sign in ("uu", "vu", "ss"))
    lines = [f"MODULE main {VARIABLES} ASSIGN next(u) := u; next(v) := v; next(s) := s; INIT {values}"]
    for number in range(8):
        width = rng.randint(2, 5)
        lines.append(f"DEFINE d{number} := {random_word(rng, width, rng.random() < 0.5, 2)};")
        lines += [f"INVARSPEC bool(d{number}[{bit}:{bit}])" for bit in range(width)]
    return "\n".join(lines)


@pytest.mark.skipif("NUSMV_PYTHON" not in os.environ, reason="needs NuSMV")
def test_random_expressions_beside_nusmv(tmp_path, seeds=range(15)):
    files = [tmp_path / f"{seed}.smv" for seed in seeds]
    for seed, file in zip(seeds, files, strict=True):
        file.write_text(random_model(seed))
    run = subprocess.run(
        [os.environ["NUSMV_PYTHON"], DRIVER, *files], capture_output=True, text=True, check=True
    )
    for seed, line in zip(seeds, run.stdout.splitlines(), strict=True):
        expected = "".join("FT"[value] for value in json.loads(line)["invariant"])
        assert verdicts(smv(random_model(seed)), ("mdd", "bdd")[seed % 2]) == expected, seed
