"""What an algebra with k join-irreducibles costs beside the two-valued check of the same model.

Both runs do the whole of `satgen check`, without traces, in this process. Start-up and reading are left
out: they are the same for both, and would flatter the ratio. The two-valued model has every event true.
"""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from dataclasses import replace

from timing import Figures, report, side_by_side

from satgen.formats.questions import read_questions
from satgen.formats.yaml.algebra import read_algebra
from satgen.formats.yaml.nodes import parse_yaml
from satgen.limits import Limits
from satgen.loading import load_model
from satgen.model.model import Model
from satgen.model.valuation import Valuation
from satgen.solving.check import check_model
from satgen.solving.count import count_states
from satgen.spaces.settings import Settings

REPEATS = 2
TARGET_PER_CUT = 1.5
LEAST_STATES = 10**20
ALGEBRAS = ("2", "3", "2x2", "6C", "3x3", "2x2x2x2", "16")
CASES = {  # parameter, the family of events in doubt, formulas
    "phils": (
        1000,
        "release",
        (
            "AG EF all(idle[i] = 1 for i in 0..N-1)",
            "AG (waitL[0] > 0 -> AF idle[0] > 0)",
            "AG (hasL[0] + hasR[0] = 2 -> EX idle[0] = 1)",
            "EF deadlock",
        ),
    ),
    "kanban": (
        120,
        "again",
        (
            "AG (m[1] > 0 -> EF out[1] > 0)",
            "AG (back[4] > 0 -> EX m[4] > 0)",
            "E[back[2] = 0 U out[4] = N]",
            "AG (m[1] > 0 -> AF out[1] > 0)",
            "AG not deadlock",
        ),
    ),
}


def with_doubts(model: Model, name: str, family: str) -> Model:
    """The members of the family take the elements between bottom and top in turn."""
    algebra = read_algebra(parse_yaml(name, "algebra"))
    between = sorted(set(algebra.names) - {0, algebra.top}, reverse=True) or [algebra.top]
    values = [algebra.top] * len(model.events)
    for number, event in enumerate(model.event_groups[family]):
        values[event] = between[number % len(between)]
    return replace(model, valuation=Valuation(algebra, tuple(values)))


def timed(model: Model, formulas: Sequence[str]) -> Figures:
    asked = read_questions(model, [("ctl", formula) for formula in formulas]).properties
    began = time.process_time()
    verdicts = check_model(model, asked, Settings(jobs=1), Limits(), traces=False)
    if any(verdict.value is None for verdict in verdicts):
        sys.exit(f"{model.name} reached a limit")
    return {"seconds": time.process_time() - began}


def compare(family: str, name: str) -> bool:
    size, doubted, formulas = CASES[family]
    plain = load_model(family, {"N": size})
    if count_states(plain, Settings(), Limits()).states <= LEAST_STATES:
        sys.exit(f"{family} {size} has too few states")
    valued = with_doubts(plain, name, doubted)
    ours, base = side_by_side(REPEATS, lambda: timed(valued, formulas), lambda: timed(plain, formulas))
    cuts = len(valued.valuation.algebra.cuts) if valued.valuation else 1
    return report(
        f"{family} {size} over {name}, k = {cuts}", ours["seconds"], base["seconds"], TARGET_PER_CUT * cuts
    )


if __name__ == "__main__":
    met = [compare(family, name) for family in CASES for name in sys.argv[1:] or ALGEBRAS]
    sys.exit(0 if all(met) else 1)
