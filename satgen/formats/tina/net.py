"""What TINA's textual and graphical formats share: names, weights, time and priorities."""

from __future__ import annotations

import re

from satgen.errors import InputError, Location
from satgen.formats.net_draft import NetDraft, Omissions
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean
from satgen.formats.tina.priorities import Rule, build_with_priorities
from satgen.model.arc_lists import ArcKind
from satgen.model.model import Model

BRACED = r"\{(?:[^\\}]|\\.)*+\}"
MULTIPLIERS = "KMGTPE"
TESTS = {"?": ArcKind.READ, "?-": ArcKind.INHIBITOR}


def unquoted(name: str) -> str:
    return re.sub(r"\\([{}\\])", r"\1", name[1:-1]) if name[0] == "{" and name[-1] == "}" else name


class TinaNet:
    def __init__(self, source: Source) -> None:
        self.name = source.stem
        self.draft = NetDraft(source)
        self.omissions = Omissions(source.name)
        self.priorities: list[tuple[list[str], list[str], int]] = []  # the higher, the lower, and the line

    def build(self) -> Model:
        rules = [
            Rule(self._numbers(higher, line), self._numbers(lower, line), line)
            for higher, lower, line in self.priorities
        ]
        if rules and self.omissions.has_time:
            self.omissions.note_priorities_without_time(rules[0].line)
            rules = []
        model = build_with_priorities(self.draft, self.name, rules)
        self.omissions.warn()
        return model

    def _numbers(self, names: list[str], line: int) -> list[int]:
        known = self.draft.transitions
        for name in names:
            if name not in known:
                cause = f"the transition {name!r} is not declared{did_you_mean(name, known)}"
                raise InputError(cause, Location(self.draft.file, line))
        return [known[name] for name in names]
