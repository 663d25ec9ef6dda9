"""The five properties of the mutual-exclusion study at N=10 take under a minute on the default back end.

    python benchmarks/mutex.py

The study runs as the bundled family and as an SMV file, for which satgen must find the variable order.
Times are of the whole process.
"""

from __future__ import annotations

import sys
import tempfile
from pathlib import Path

from timing import report, satgen

sys.path.append(str(Path(__file__).resolve().parents[1]))

from tests.smv_texts import mutex_listing

N, SECONDS_ALLOWED = 10, 60
VERDICTS = [False, True, True, False, False]


def _within_target(what: str, *model: object) -> bool:
    run = satgen("check", *model, "--timeout", 2 * SECONDS_ALLOWED)
    if (found := [result["value"] for result in run.get("results", ())]) != VERDICTS:
        sys.exit(f"{what}: the verdicts are {found}, not {VERDICTS}")
    return report(f"{what}, N={N} / a minute", run["wall"], SECONDS_ALLOWED, 1)


def main() -> None:
    satgen("check", "mutex")  # compiles the kernels, if need be
    with tempfile.TemporaryDirectory() as folder:
        listing = Path(folder, "mutex.smv")
        listing.write_text(mutex_listing(N))
        met = [
            _within_target("mutex family", "mutex", "-p", f"N={N}"),
            _within_target("mutex in SMV", listing),
        ]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
