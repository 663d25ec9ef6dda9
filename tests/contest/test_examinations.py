"""Every examination of the Model Checking Contest, on small nets in its file formats.

The answers follow from the nets by reasoning; each formula's description gives the reason. Locks has two
processes that take two locks in opposite orders. In Pool three clients share two servers, so its markings are
the 27 triples of local states less the one in which all are served. Batch packs six parts three to a box.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.commands import invoke

NETS = sorted((Path(__file__).parent / "nets").iterdir())
GLOBAL = {
    "ReachabilityDeadlock": "--deadlock",
    "Liveness": "--live",
    "QuasiLiveness": "--quasi-live",
    "OneSafe": "--one-safe",
    "StableMarking": "--stable-marking",
}
FILES = sorted(file.stem for file in NETS[0].glob("*.xml"))


def expected(net, *examinations):
    rows = map(str.split, (net / "answers.txt").read_text().splitlines())
    return {question: value for examination, question, value in rows if examination in examinations}


def answers(output):
    lines = [line.split() for line in output.splitlines()]
    assert all(line[0] in ("STATE_SPACE", "FORMULA") and line[3] == "TECHNIQUES" for line in lines)
    return {line[1]: line[2] for line in lines}


@pytest.mark.parametrize("net", NETS, ids=lambda net: net.name)
class TestCommands:
    def test_state_space(self, net):
        assert answers(invoke("count", net, "--mcc").stdout) == expected(net, "StateSpace")

    def test_global_properties(self, net):
        assert answers(invoke("check", net, "--mcc", *GLOBAL.values()).stdout) == expected(net, *GLOBAL)

    @pytest.mark.parametrize("examination", FILES)
    def test_formulas(self, net, examination):
        result = invoke("check", net, "--mcc", "--formulas", net / f"{examination}.xml")
        assert result.exit_code == 0
        assert answers(result.stdout) == expected(net, examination)

    @pytest.mark.parametrize("logic", ["CTL", "LTL"])
    def test_explicit_search(self, net, logic):
        files = [f"{logic}Cardinality", f"{logic}Fireability"]
        options = [word for file in files for word in ("--formulas", net / f"{file}.xml")]
        result = invoke("check", net, "--mcc", "--technique", f"explicit-{logic.lower()}", *options)
        assert answers(result.stdout) == expected(net, *files)


def benchkit(folder, examination):
    """Runs the script as the contest does: with no arguments, in the folder of the model."""
    variables = {
        "BK_EXAMINATION": examination,
        "BK_TIME_CONFINEMENT": "3600",
        "BK_MEMORY_CONFINEMENT": "16384",
        "BK_BIN_PATH": f"{Path(sys.executable).parent}/",
    }
    script = Path(__file__).parents[2] / "benchmarks" / "BenchKit_head.sh"
    return subprocess.check_output([script], cwd=folder, env=os.environ | variables, text=True)


@pytest.mark.parametrize(("number", "examination"), list(enumerate(["StateSpace", *GLOBAL, *FILES])))
def test_the_script_for_benchkit(number, examination, tmp_path):
    net = NETS[number % len(NETS)]
    assert answers(benchkit(shutil.copytree(net, tmp_path / net.name), examination)) == expected(
        net, examination
    )


def test_the_script_says_when_it_has_no_answer(tmp_path):
    assert benchkit(tmp_path, "Unknown") == "DO_NOT_COMPETE\n"
    assert benchkit(tmp_path, "StateSpace") == "CANNOT_COMPUTE\n"
