import csv
from contextlib import nullcontext
from pathlib import Path

import pytest

from satgen.errors import ModelFault, ModelWarning
from satgen.formats.expressions.parser import parse_formula
from satgen.formats.yaml.writer import write_yaml
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.oracle import explore
from satgen.model.semantics import evaluate, initial_states
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings
from tests.smv_texts import smv, states, verdicts

COUNTER = "VAR x: 0..7; ASSIGN init(x) := 0; next(x) := (x + 1) mod 8;"
TOGGLE = " MODULE toggle VAR b: boolean; ASSIGN init(b) := FALSE; next(b) := !b;"
OLD_COUNTER = """MODULE main VAR b0: cell(1); b1: cell(b0.carry); b2: cell(b1.carry); b3: cell(b2.carry);
    MODULE cell(in-bit) VAR v: boolean; ASSIGN init(v) := 0; next(v) := v + in-bit mod 2;
    DEFINE carry := v & in-bit;"""
EXAMPLES = (
    "short", "counter", "mutex", "mutex1", "ring", "semaphore", "syncarb5", "dme1", "dme2", "gigamax", "abp4",
    "brp",
)  # fmt: skip

COUNTS = {
    "nothing": ("", 1),
    "free variables": ("VAR a: boolean; b: -1..1; c: {p, q}; d: {1, 4, 9}; e: {0, none};", 2 * 3 * 2 * 3 * 2),
    "free after the start": ("VAR x: 0..4; ASSIGN init(x) := 0;", 5),
    "counter": (COUNTER, 8),
    "old counter": (OLD_COUNTER, 2**4),
    "lockstep": ("VAR t: array 1..5 of toggle;" + TOGGLE, 2),
    "interleaved": ("VAR t: array 1..5 of process toggle;" + TOGGLE, 2**5),
    "inner instances run with their process": (
        "VAR p: process two; q: process two; MODULE two VAR a: toggle; b: toggle;" + TOGGLE, 2**2,
    ),
    "main is a process": ("VAR t: toggle; u: process toggle;" + TOGGLE, 2**2),
    "frozen": ("FROZENVAR k: 1..3; VAR x: 0..3; ASSIGN init(x) := 0; next(x) := k;", 2 * 3),
    "inputs are not counted": (
        "IVAR up: boolean; VAR x: 0..5; ASSIGN init(x) := 0; next(x) := up & x < 5 ? x + 1 : x;", 6,
    ),
    "invariant assignment": (COUNTER + " VAR y: 0..14; ASSIGN y := 2 * x;", 8),
    "invariant choice": (COUNTER + " VAR y: 0..8; z: 0..9; ASSIGN z := y + 1; y := {x, x + 1};", 16),
    "next on the right": (COUNTER + " VAR y: 0..7; ASSIGN init(y) := 0; next(y) := next(x);", 8),
    "next of a free variable": ("VAR x: 0..3; y: 0..3; ASSIGN init(y) := x; next(y) := next(x);", 4),
    "INVAR": ("VAR x: 0..9; y: 0..9; INVAR x < y", 45),
    "INVAR stops a counter": (COUNTER + " INVAR x != 5", 5),
    "TRANS leaves no range": ("VAR x: 0..1000000000; INIT x = 999999991 TRANS next(x) = x + 1", 10),
    "TRANS as moves": (
        "VAR x: 0..3; y: 0..4; INIT x = 0 & y = 0"
        " TRANS next(x) = x + 1 & next(y) = y | next(y) = y + 1 & x = next(x)", 4 * 5,
    ),
    "TRANS case": ("VAR x: 0..9; INIT x = 0 TRANS case x < 4: next(x) = x + 2; TRUE: next(x) = 1; esac", 6),
    "no initial state": ("VAR x: 0..3; INIT x = 7", 0),
    "sets": ("VAR x: 0..9; ASSIGN init(x) := 1..3 union {7, 8}; next(x) := x;", 5),
    "subset": ("VAR x: 0..9; INVAR {x, x + 1} in 2..5", 3),
    "computed index": ("VAR a: array 2..4 of boolean; i: 2..4; INVAR a[i]", 3 * 2**2),
    "matrix": ("VAR a: array 0..1 of array 1..2 of boolean; i: 0..1; j: 1..2; INVAR a[i][j]", 4 * 2**3),
    "computed instance": ("VAR c: array 0..2 of bit; i: 0..2; INVAR c[i].b MODULE bit VAR b: boolean;", 12),
    "guarded index": ("VAR a: array 0..1 of boolean; INVAR case FALSE: a[2]; TRUE: a[0]; esac", 2),
    "table": ("DEFINE t := [[1, 2], [2, 2]]; VAR i: 0..1; j: 0..1; INVAR t[i][j] = 2", 3),
    "sized outside": ("DEFINE N := 3; VAR r: row(N); MODULE row(n) VAR a: array 0..n - 1 of 1..n;", 27),
    "ISA": ("ISA toggle VAR c: boolean;" + TOGGLE, 4),
    "a definition for another": ("VAR u: user; DEFINE u.k := 2; MODULE user VAR x: 0..9; INVAR x < k", 2),
    "self": ("VAR x: 0..9; u: user(self); MODULE user(top) INVAR top.x > 6", 3),
    "symbols are not integers": ("VAR a: {0, 1, idle}; b: 0..2; INVAR a = b", 2),
    "constants": ("CONSTANTS up, down; VAR x: boolean; DEFINE d := x ? up : down; INVAR d = up", 1),
    "old negation": ("VAR s: {a, b, c}; INVAR !s = a", 2),
    "comments": ("VAR x--first\n: 0..2; /-- y: boolean;\n --/ INVAR x>0->x=2", 2),
}  # fmt: skip


@pytest.mark.parametrize("name", COUNTS)
def test_a_construct_gives_its_count(name):
    text, expected = COUNTS[name]
    assert states(smv(text)) == expected


@pytest.mark.parametrize(
    "fact",
    [
        "1 + 2 * 3 = 7", "7 - 2 - 1 = 4", "5 + 7 mod 4 = 8", "-7 / 2 = -3", "-7 mod 2 = -1", "7 mod -2 = 1",
        "TRUE | TRUE & FALSE", "FALSE -> FALSE -> FALSE", "!(TRUE | TRUE xor TRUE)", "FALSE xnor FALSE",
        "FALSE -> TRUE <-> FALSE", "(FALSE ? 1 : FALSE ? 2 : 3) = 3", "3 in 1 union 2..4", "!(0 in {1, 2})",
        "count(TRUE, FALSE, TRUE) = 2", "min(2, 3) + max(2, 3) + abs(-4) = 9", "bool(5) & toint(TRUE) = 1",
        "case FALSE: 1; TRUE: 2; TRUE: 3; esac = 2", "007 = 7",
    ],
)  # fmt: skip
def test_operators_bind_and_compute_as_in_nusmv(fact):
    assert len(explore(smv(f"INIT {fact}")).states) == 1


def test_division_rounds_towards_zero():
    model = smv("VAR a: -7..7; b: -3..3; DEFINE q := a / b; r := a mod b; INIT b != 0")
    pairs = list(initial_states(model))
    assert len(pairs) == 15 * 6
    for a, b in pairs:
        found = [evaluate(model.definitions[name], (a, b)) for name in "qr"]
        assert found == [int(a / b), a - b * int(a / b)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("VAR x: 0..3; ASSIGN init(x) := 0; next(x) := x + 1;", "sets x to 4"),
        ("VAR x: {a, b}; y: {a, c}; ASSIGN next(x) := y;", "sets x to"),
        ("VAR x: 0..3; ASSIGN init(x) := 0; next(x) := case x < 2: x + 1; esac;", "when x = 2"),
        ("VAR x: 0..3; y: 0..3; ASSIGN next(y) := next(x) + 1;", "event step"),
        ("VAR x: 0..3; y: 0..3; ASSIGN init(y) := x + 1;", "when x = 3"),
        ("VAR x: 0..3; ASSIGN next(x) := 3 / x;", "division by zero"),
        ("VAR a: array 0..1 of boolean; i: 0..2; ASSIGN next(a[0]) := a[i];", "when i = 2"),
    ],
)
def test_a_fault_in_a_reachable_state_is_an_error(text, message):
    for search in (explore, lambda model: count_states(model, Settings(), Limits())):
        with pytest.raises(ModelFault, match=message):
            search(smv(text))


def test_a_long_case_takes_its_first_true_branch():
    branches = "".join(f"x <= {k}: {k + 1};" for k in range(700))
    assert (
        states(smv(f"VAR x: 0..700; ASSIGN init(x) := 0; next(x) := case {branches} TRUE: 0; esac;")) == 701
    )


def test_a_step_leaves_alone_what_it_cannot_change():
    model = smv(
        "VAR p: process toggle; q: process toggle; z: boolean; ASSIGN z := q.b; INVAR q.b | !z" + TOGGLE
    )
    written = {event.name: [update.variable for update in event.updates] for event in model.events}
    assert written == {"main": [], "p": [0], "q": [1, 2]}


STUCK = "VAR x: 0..2; INIT x = 0 TRANS x = 0 & next(x) in {0, 1}"
PAIR = "VAR p: process toggle; q: process toggle;"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (COUNTER + " SPEC AG x < 8 & x = 0 SPEC AX x = 1 CTLSPEC EG x < 7; SPEC !EF x=3 | AF x=7", "TTFT"),
        (COUNTER + " SPEC A[x<3 U x=3] SPEC E(x<2 U x=3) SPEC A[x=3 R x<4] SPEC E[x=4 R x<4]", "TFTF"),
        (COUNTER + " SPEC (EF x = 2) xor AG x = 2 SPEC (EF x = 2) = (AG x = 2) SPEC EX x=1 <-> x=0", "TFT"),
        (STUCK + " SPEC AG x = 0 INVARSPEC x = 0", "TF"),
        (PAIR + " SPEC AF p.b" + TOGGLE, "F"),
        (PAIR + " SPEC AF p.b SPEC AF q.b JUSTICE p.running" + TOGGLE, "TF"),
        (PAIR + " SPEC AF p.b SPEC AF (p.b | q.b) FAIRNESS p.running | q.running" + TOGGLE, "FT"),
        (PAIR + " SPEC AF p.b SPEC AF q.b FAIRNESS p.running & q.b" + TOGGLE, "TT"),
        (PAIR + " SPEC AF p.b SPEC AF (p.b | q.b) FAIRNESS p.running | q.b" + TOGGLE, "FT"),
        ("IVAR i: boolean; VAR b: boolean; ASSIGN next(b) := i; FAIRNESS i SPEC AF b SPEC AF !b", "TF"),
    ],
)  # fmt: skip
def test_specifications_hold_over_fair_infinite_paths(text, expected):
    assert verdicts(smv(text)) == expected


def test_specifications_are_named_by_instance_and_those_not_covered_are_named_in_a_warning():
    text = """VAR m: part; SPEC TRUE LTLSPEC G F m.b INVARSPEC NAME safe := TRUE
        COMPUTE MIN[m.b, !m.b] SPEC AG ABF 0..400 m.b SPEC m.b MODULE part VAR b: boolean; SPEC b"""
    with pytest.warns(ModelWarning) as caught:
        model = smv(text)
    assert [f"{asked.id} {asked.kind}" for asked in model.properties] == [
        "m.spec1 ctl", "spec1 ctl", "spec2 ltl", "safe invariant", "spec4 unsupported", "spec5 unsupported",
        "spec6 ctl",
    ]  # fmt: skip
    assert [str(warning.message).split("smv:")[1].split(" is ")[0] for warning in caught] == [
        "2: COMPUTE", "2: SPEC with bounds of over 60 steps",
    ]  # fmt: skip


def test_formulas_from_outside_use_the_names_of_the_file():
    model = smv("VAR c: cell; a: array 1..2 of 0..1; MODULE cell VAR s: {on, off}; DEFINE lit := s = on;")
    formula = parse_formula('"c.lit" and "c.s" = on and a[2] = 1', model, "condition")
    assert sum(evaluate(formula, state) for state in initial_states(model)) == 2


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_examples_of_nusmv_give_its_answers(shared, name):
    with (shared / "smv" / "answers.csv").open() as file:
        answer = next(row for row in csv.DictReader(file) if row["file"] == f"{name}.smv")
    model = load_model(shared / "smv" / answer["file"])
    assert count_states(model, Settings(), Limits()).states == int(answer["states"])
    assert verdicts(model) == answer["verdicts"]


def test_the_example_of_the_manual():
    manual = (Path(__file__).resolve().parents[3] / "docs" / "reference" / "smv.md").read_text()
    model = smv(manual.split("```smv")[1].split("```")[0])
    assert (states(model), verdicts(model)) == (3**2 - 1, "TF")


@pytest.mark.parametrize("value", ["x < 3: x + 1; x = 3: 0;", "x < 3: x + 1;"])
def test_a_case_without_a_default_survives_conversion_to_yaml(tmp_path, value):
    model = smv(
        f"VAR x: 0..3; s: {{on, off}}; ASSIGN init(x) := 0; next(x) := case {value} esac;"
        " init(s) := off; next(s) := case s = on: off; s = off: on; esac;"
    )
    (tmp_path / "copy.yaml").write_text(write_yaml(model))
    with nullcontext() if "x = 3" in value else pytest.raises(ModelFault):
        assert states(load_model(tmp_path / "copy.yaml")) == 4


def test_a_synchronous_step_is_searched_without_listing_its_product():
    bits = range(40)
    copies = " & ".join(f"next(a[{k}]) = next(a[{k + 1}])" for k in bits)
    model = smv(
        f"VAR a: array 0..40 of boolean; INIT {' & '.join(f'!a[{k}]' for k in range(41))} TRANS {copies}"
    )
    assert states(model) == 2
