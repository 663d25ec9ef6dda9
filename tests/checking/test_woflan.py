"""Soundness against pm4py's Woflan on mined nets, and the manual's page for pm4py."""

import doctest
import random
from collections import Counter
from pathlib import Path

import pytest

import satgen

pm4py = pytest.importorskip("pm4py")
pytestmark = pytest.mark.filterwarnings("ignore")
MANUAL = Path(__file__).resolve().parents[2] / "docs" / "guide" / "workflows.md"


def random_log(rng):
    """Variants of one case, in which neighbours swap, and activities are left out or repeated."""
    cases = []
    for _ in range(rng.randint(2, 4)):
        case, at = list("abcd"), rng.randrange(3)
        case[at : at + 2] = rng.choice([[case[at + 1], case[at]], [case[at]], case[at : at + 2] * 2, ["x"]])
        cases += [",".join(["start", *case, "end"])] * 2
    return pm4py.parse_event_log_string(cases)


@pytest.mark.parametrize("miner", ["inductive", "heuristics", "alpha"])
def test_mined_nets(miner):
    from pm4py.algo.analysis.woflan.algorithm import apply as woflan

    seen = Counter()
    for seed in range(12):
        net = getattr(pm4py, f"discover_petri_net_{miner}")(random_log(random.Random(seed)))
        # If it may stop early, Woflan rejects sound nets that state machines do not cover.
        expected = woflan(*net, parameters={"return_asap_when_not_sound": False, "print_diagnostics": False})
        assert satgen.load(*net).check(sound=True)[0].value == expected, seed
        seen[expected] += 1
    assert seen[True] and (seen[False] or miner == "inductive")


def test_the_manual_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, tried = doctest.testfile(str(MANUAL), module_relative=False, encoding="utf-8")
    assert not failed and tried > 8
