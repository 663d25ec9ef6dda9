"""The report of a check on one model: the verdicts, and whether an event can fault."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from satgen.answers.verdict import Verdict
from satgen.errors import LimitReached, SatgenError


@dataclass(frozen=True)
class Report:
    verdicts: Sequence[Verdict]
    failed: bool = False  # some property that counts has not passed
    faults: Literal["none", "unchecked"] = "none"
    shows_faults: bool = False  # the model has a declared range, or something else that could fail
    fault_error: LimitReached | None = None  # why the proof of `faults` is missing, if it was required

    @property
    def error(self) -> SatgenError | None:
        """The reason with the largest exit code why a value, or a required proof, is missing."""
        errors = [*(verdict.error for verdict in self.verdicts if verdict.value is None), self.fault_error]
        return max(filter(None, errors), key=lambda error: error.exit_code, default=None)

    @property
    def fault_lines(self) -> list[str]:
        if self.faults == "none":
            return ["faults: none"] * self.shows_faults
        why = self.fault_error.kind if self.fault_error else "an assertion or a range may still fail"
        return [f"faults: unchecked ({why})"]

    def to_json(self) -> dict[str, Any]:
        return {"results": [verdict.to_json() for verdict in self.verdicts], "faults": self.faults}

    def __str__(self) -> str:
        return "\n".join([*map(str, self.verdicts), *self.fault_lines])


def any_fails(verdicts: Sequence[Verdict], reported: Collection[int]) -> bool:
    """Whether a verdict fails the run. Those from contest files, numbered in `reported`, never do."""
    return any(verdict.passed is False for number, verdict in enumerate(verdicts) if number not in reported)
