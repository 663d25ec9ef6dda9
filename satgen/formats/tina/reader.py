"""TINA's textual .net format. A net is the superposition of its declarations."""

from __future__ import annotations

import re

from satgen.formats.net_draft import NetDraft, Omissions
from satgen.formats.net_tokens import Tokens
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean
from satgen.formats.tina.priorities import Rule, with_priorities
from satgen.model.arc_lists import ArcKind
from satgen.model.model import Model

KEYWORDS = ("net", "tr", "pl", "pr", "lb", "nt", "na")

_TOKEN = re.compile(
    rf"(?P<skip>#[^\n]*)|(?P<keyword>(?:{'|'.join(KEYWORDS)})(?![\w'.]))"
    r"|(?P<name>[\w'.]+|\{(?:[^\\}]|\\.)*+\})"
    r"|(?P<interval>[\[\]]\s*+[\w.]++\s*+,\s*+[\w.]++\s*+[\[\]])|(?P<sign>->|[?!]-|\S)",
    re.DOTALL,
)
_MULTIPLIERS = "KMGTPE"
_TESTS = {"?": ArcKind.READ, "?-": ArcKind.INHIBITOR}


def read_tina(source: Source) -> Model:
    reader = _Reader(source)
    reader.read()
    rules = reader.rules()
    model = with_priorities(reader.draft.build(reader.name or source.stem), rules)
    reader.omissions.warn()
    return model


class _Reader:
    def __init__(self, source: Source) -> None:
        self._tokens = Tokens(source, _TOKEN)
        self.name = ""
        self.draft = NetDraft(source)
        self.omissions = Omissions(source.name)
        self._priorities: list[tuple[list[str], list[str], int]] = []

    def read(self) -> None:
        tokens = self._tokens
        while tokens.kind:
            if tokens.kind != "keyword":
                raise tokens.expected("a declaration that starts with net, pl, tr, pr, lb or nt")
            line = tokens.line
            match tokens.take():
                case "net":
                    self.name = self._name("the net")
                case "tr":
                    self._transition(line)
                case "pl":
                    self._place(line)
                case "pr":
                    self._priority(line)
                case _:  # labels and notes
                    self._names()

    def rules(self) -> list[Rule]:
        known = self.draft.transitions
        for higher, lower, line in self._priorities:
            for name in (*higher, *lower):
                if name not in known:
                    raise self._tokens.error(
                        f"the transition {name!r} is not declared{did_you_mean(name, known)}", line
                    )
        return [
            Rule([known[name] for name in higher], [known[name] for name in lower], line)
            for higher, lower, line in self._priorities
        ]

    def _transition(self, line: int) -> None:
        tokens, draft = self._tokens, self.draft
        transition = draft.transition(self._labelled_name("a transition"), line)
        if tokens.kind == "interval" and "".join(tokens.take().split()) != "[0,w[":
            self.omissions.note_time("firing intervals", line)
        if tokens.kind == "name" or tokens.text == "->":
            for side in (ArcKind.INPUT, ArcKind.OUTPUT):
                while tokens.kind == "name":
                    place = draft.place(self._name("a place"), line)
                    self._arc(transition, side, place)
                if side is ArcKind.INPUT:
                    tokens.expect("->")

    def _place(self, line: int) -> None:
        tokens, draft = self._tokens, self.draft
        name = self._labelled_name("a place")
        place = draft.place(name, line)
        if tokens.accept("("):
            if draft.tokens[place]:
                raise tokens.error(f"the place {name} is given a marking twice")
            draft.tokens[place] = tokens.count("a number of tokens", _MULTIPLIERS)
            tokens.expect(")")
        if tokens.kind == "name" or tokens.text == "->":
            for side in (ArcKind.OUTPUT, ArcKind.INPUT):
                while tokens.kind == "name":
                    self._arc(draft.transition(self._name("a transition"), line), side, place)
                if side is ArcKind.OUTPUT:
                    tokens.expect("->")

    def _arc(self, transition: int, kind: ArcKind, place: int) -> None:
        tokens, weight = self._tokens, 1
        if tokens.text in ("!", "!-"):
            self.omissions.note_time("stopwatch arcs", tokens.line)
            tokens.take()
            tokens.count("a weight", _MULTIPLIERS)
            return
        if tokens.text in _TESTS and kind is ArcKind.OUTPUT:
            raise tokens.error("test and inhibitor arcs lead from a place to a transition, and not back")
        if tokens.text == "*" or tokens.text in _TESTS:
            kind = _TESTS.get(tokens.take(), kind)
            weight = tokens.count("a weight", _MULTIPLIERS)
        self.draft.connect(transition, kind, place, weight)

    def _priority(self, line: int) -> None:
        tokens = self._tokens
        left = [self._name("a transition"), *self._names()]
        if tokens.text not in ("<", ">"):
            raise tokens.expected("'<' or '>'")
        sign, right = tokens.take(), [self._name("a transition"), *self._names()]
        self._priorities.append((left, right, line) if sign == ">" else (right, left, line))

    def _labelled_name(self, what: str) -> str:
        name = self._name(what)
        if self._tokens.accept(":"):
            self._name("a label")
        return name

    def _names(self) -> list[str]:
        names = []
        while self._tokens.kind == "name":
            names.append(self._name("a node"))
        return names

    def _name(self, what: str) -> str:
        if self._tokens.kind != "name":
            raise self._tokens.expected(f"the name of {what}")
        text = self._tokens.take()
        return re.sub(r"\\([{}\\])", r"\1", text[1:-1]) if text[0] == "{" else text
