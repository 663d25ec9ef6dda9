"""Verdicts on random SMV models against NuSMV's own. Set NUSMV_PYTHON to a Python that has `pynusmv`."""

import json
import os
import random
import subprocess
from pathlib import Path

import pytest

from satgen.limits import Limits
from satgen.solving.check import check_model
from satgen.spaces.settings import Settings
from tests.formats.smv.test_random_systems import NAMES, RandomSystem, condition
from tests.smv_texts import smv

DRIVER = Path(__file__).parents[3] / "benchmarks" / "nusmv_verdicts.py"
LTL = ["X {}", "F {}", "G {}", "G F {}", "F G {}", "Y {}", "Z {}", "H {}", "O {}", "! {}"]
LTL += [f"{{}} {sign} {{}}" for sign in ("U", "V", "S", "T", "&", "|", "->", "<->", "xor")]
CTL = ["EX {}", "AX {}", "EF {}", "AF {}", "EG {}", "AG {}", "A [{} U {}]", "{} -> {}"]
CTL += ["EBF 1..2 {}", "ABF 0..2 {}", "EBG 0..3 {}", "ABG 2..3 {}", "E [{} BU 1..3 {}]", "A [{} BU 1..2 {}]"]


def random_model(seed, spelt_out=False):
    """Parentheses are often left out, so that precedences are compared too.

    For NuSMV, compassion is `spelt_out` in each formula: with COMPASSION, version 2.5.4 misses fair paths.
    """
    rng, system = random.Random(seed), RandomSystem(seed)
    inputs = ["i", "!i", *(f"p{k}.running" for k in range(1, len(system.processes)))]

    def atom(on_inputs=0.0, on_next=0.0):
        if rng.random() < on_inputs:
            return rng.choice(inputs)
        return condition(rng, NAMES, NAMES * (rng.random() < on_next), 0)[0]

    def formula(shapes, depth, *odds):
        if not depth:
            return f"({atom(*odds)})"
        text = rng.choice(shapes).format(*(formula(shapes, rng.randrange(depth), *odds) for _ in range(2)))
        return f"({text})" if shapes is CTL or rng.random() < 0.5 else text

    sections = ["IVAR i: boolean;", f"TRANS i | {atom(0, 1)}"]
    sections += [f"JUSTICE {atom(0.5)}" for _ in range(rng.choice([0, 0, 1, 2]))]
    pairs = [(atom(0.2), atom(0.2)) for _ in range(rng.choice([0, 0, 1, 2]))]
    sections += [f"SPEC {formula(CTL, 3)}" for _ in range(0 if pairs else 3)]
    sections += [f"COMPASSION ({p}, {q})" for p, q in pairs if not spelt_out]
    assumed = "".join(f"(G F ({p}) -> G F ({q})) -> " for p, q in pairs if spelt_out)
    sections += [f"LTLSPEC {assumed}({formula(LTL, 4, 0.1, 0)})" for _ in range(6)]
    sections += [f"INVARSPEC {atom(0.4)} | {atom(0, 0.7)}" for _ in range(2)]
    system.bodies[0] += "\n" + "\n".join(sections)
    return "MODULE main " + system.text()


@pytest.mark.skipif("NUSMV_PYTHON" not in os.environ, reason="needs NuSMV")
def test_random_models(tmp_path, seeds=range(25)):
    files = [tmp_path / f"{seed}.smv" for seed in seeds]
    for seed, file in zip(seeds, files, strict=True):
        file.write_text(random_model(seed, spelt_out=True))
    run = subprocess.run(
        [os.environ["NUSMV_PYTHON"], DRIVER, *files], capture_output=True, text=True, check=True
    )
    compared = 0
    for seed, line in zip(seeds, run.stdout.splitlines(), strict=True):
        if expected := json.loads(line):
            model, found = smv(random_model(seed)), {kind: [] for kind in expected}
            for verdict in check_model(model, model.properties, Settings(), Limits()):
                found[verdict.kind].append(verdict.value)
            assert found == expected, seed
            compared += 1
    assert compared > len(files) // 2
