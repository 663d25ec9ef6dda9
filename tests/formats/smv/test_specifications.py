"""LTLSPEC, COMPASSION, forms that real files use, and the lines of faults. Verdicts are NuSMV's."""

from itertools import product
from pathlib import Path

import pytest

from satgen.errors import ModelFault
from satgen.loading import load_model
from satgen.model.oracle import explore
from tests.commands import json_of, written
from tests.smv_texts import smv, states, verdicts

COUNTER = "VAR n: 0..3; ASSIGN init(n) := 0; next(n) := (n + 1) mod 4;"


@pytest.mark.parametrize(
    ("name", "count", "expected"),
    [
        ("clock-module", 3, "T"),
        ("indexed-declaration", 3, "T"),
        ("mixed-case", 8, "T"),
        ("double-hyphen", 2, "F"),
        ("ltl-only", 4, "F"),
    ],
)
def test_files_that_were_once_misread(name, count, expected):
    model = load_model(Path(__file__).parent / "cases" / f"{name}.smv")
    assert (states(model), verdicts(model)) == (count, expected)


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        ("G (n = 1 -> Y n = 0)", True),
        ("G (n = 0 -> Y n = 3)", False),
        ("G (n = 0 -> Z n = 3)", True),
        ("G (n = 3 -> n > 0 S n = 0)", True),
        ("F H n < 3 & F O n = 3", True),
        ("n = 2 V n < 3", True),
        ("n < 1 U n = 1 & n = 0", True),  # U binds tighter than &
        ("! X n = 0 U n = 3", True),
        ("F [2, 3] n = 3", True),
        ("F [1, 2] n = 3", False),
        ("G [1, 3] n > 0", True),
        ("G [1, 4] n > 0", False),
        ("G (n = 3 -> O [2, 3] n = 1)", True),
        ("G (n = 3 -> O [0, 1] n = 1)", False),
        ("X H [1, 9] n = 0", True),
        ("G (n = 0 -> F [0, 60] n = 3)", True),
    ],
)
def test_ltl_operators(formula, holds):
    assert verdicts(smv(f"{COUNTER} LTLSPEC {formula}")) == "FT"[holds]


def test_the_letters_of_ltl_are_still_names():
    assert (
        verdicts(smv("VAR F: boolean; U: 0..1; ASSIGN F := TRUE; U := 1; SPEC AG F LTLSPEC G (F & U = 1)"))
        == "TT"
    )


@pytest.mark.parametrize("first, last", [(0, 0), (0, 2), (1, 1), (1, 3), (2, 4), (3, 3)])
def test_bounded_ctl_agrees_with_the_paths_of_that_length(first, last):
    successors = {0: (1, 2), 1: (3,), 2: (2, 3), 3: (0,)}
    cases = " ".join(f"n = {n}: {{{', '.join(map(str, after))}}};" for n, after in successors.items())
    paths = [(0,)]
    for _ in range(last):
        paths = [(*path, after) for path in paths for after in successors[path[-1]]]
    steps, expected = range(first, last + 1), {}
    for (name, some), a, b in product({"E": any, "A": all}.items(), successors, successors):
        bounds = f"{first}..{last}"
        expected[f"{name}BF {bounds} n >= {a}"] = some(any(path[k] >= a for k in steps) for path in paths)
        expected[f"{name}BG {bounds} n != {a}"] = some(all(path[k] != a for k in steps) for path in paths)
        expected[f"{name} [n != {a} BU {bounds} n >= {b}]"] = some(
            any(path[k] >= b and a not in path[:k] for k in steps) for path in paths
        )
    model = smv(
        f"VAR n: 0..3; ASSIGN init(n) := 0; next(n) := case {cases} esac; SPEC " + " SPEC ".join(expected)
    )
    assert verdicts(model) == "".join("FT"[holds] for holds in expected.values())


def test_paths_are_infinite_and_compassionate():
    text = "VAR n: 0..2; INIT n = 0 TRANS n != 2 LTLSPEC G n != 2"
    text += " LTLSPEC G F n = 0 -> G F n = 1 SPEC AG AF n != 0"
    assert verdicts(smv(text)) == "TFF"
    assert verdicts(smv(text + " COMPASSION (n = 0, n = 1)")) == "TTT"


@pytest.mark.filterwarnings("ignore::satgen.errors.ModelWarning")
@pytest.mark.parametrize(
    "text",
    [
        "PSLSPEC always (n < 3)",
        "COMPUTE MIN[n = 0, n = 3]",
        "LTLSPEC F [0, 1000] n = 1",
        "SPEC EBF 0..1000 n = 1",
        "SPEC E [n = 0 BU 0..last (n = 1)] DEFINE last := 2;",
    ],
)
def test_a_specification_that_is_not_checked_is_no_pass(tmp_path, text):
    file = written(tmp_path, f"MODULE main {COUNTER} {text} INVARSPEC n < 4", "model.smv")
    unchecked, checked = json_of("check", file, code=2)["results"]
    assert (unchecked["value"], unchecked["error"], checked["value"]) == (None, "unsupported", True)


@pytest.mark.parametrize(
    "statement",
    [
        "ASSIGN next(x) := x + 1;",
        "ASSIGN next(x) := case x = 0: 1; esac;",
        "ASSIGN next(x) := case next(b): 1; esac;",
        "ASSIGN next(x) := toint(next(b)) + 3;",
        "ASSIGN x := case !b: 1; esac;",
        "ASSIGN init(x) := case b: 1; esac;",
        "TRANS case x = 0: next(x) = 1; esac",
        "INVAR 3 / x > 0",
    ],
)
def test_a_fault_names_the_line_of_its_statement(statement):
    with pytest.raises(ModelFault) as caught:
        explore(smv(f"VAR x: 0..3; b: boolean; c: boolean;\nASSIGN next(c) := !c;\n{statement}\nINIT c"))
    assert caught.value.where.line == 3
