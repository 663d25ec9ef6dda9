"""TINA's textual .net format. A net is the superposition of its declarations."""

from __future__ import annotations

import re

from satgen.errors import InputError, Location
from satgen.formats.net_tokens import NetTokens
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean, read_text
from satgen.formats.tina.net import BRACED, MULTIPLIERS, TESTS, TinaNet, unquoted
from satgen.model.arc_lists import ArcKind
from satgen.model.model import Model

KEYWORDS = ("net", "tr", "pl", "pr", "lb", "nt")

_COMMAND = re.compile(r"^[ \t]*(new|dup|merge|sync|chain|ring|ren|load|source)\b", re.MULTILINE)
_SCRIPT = "this is a TINA script, which satgen does not read; `ndrio` converts it to .net"
# The older keyword of a note. Anywhere else, `na` is a name.
_OLD_NOTE = rf"^na(?=[ \t]+(?:{BRACED}|[\w'.]+)[ \t]+[01][ \t]+(?:\{{|[\w'.]+[ \t]*$))"
_TOKEN = re.compile(
    rf"(?P<skip>#[^\n]*)|(?P<old_note>{_OLD_NOTE})|(?P<name>[\w'.]+|{BRACED})"
    r"|(?P<interval>[\[\]]\s*+[\w.]++\s*+,\s*+[\w.]++\s*+[\[\]])|(?P<sign>->|[?!]-|\S)",
    re.DOTALL | re.MULTILINE,
)


def read_tina(source: Source) -> Model:
    if source.name.lower().removesuffix(".gz").endswith(".tpn") and _COMMAND.search(read_text(source)):
        raise InputError(_SCRIPT, Location(source.name))  # the commands would pass for names of places
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._tokens = NetTokens(source, _TOKEN, KEYWORDS)
        self._net = TinaNet(source)
        self._labels: list[tuple[str | None, str, str, int]] = []  # keyword if known, node, label, line

    def read(self) -> Model:
        tokens = self._tokens
        while tokens.kind:
            if tokens.kind not in KEYWORDS and tokens.kind != "old_note":
                raise tokens.unexpected("a declaration that starts with net, pl, tr, pr, lb or nt")
            line = tokens.line
            match tokens.take():
                case "net":
                    self._net.name = self._name("the net") or self._net.name
                case "tr":
                    self._transition(line)
                case "pl":
                    self._place(line)
                case "pr":
                    self._priority(line)
                case "lb":
                    self._labels.append((None, self._name("a node"), self._name("a label"), line))
                case _:
                    self._note()
        for label in self._labels:
            self._show(*label)
        return self._net.build()

    def _note(self) -> None:
        self._name("a note")
        if not (self._tokens.accept_word("0") or self._tokens.accept_word("1")):
            raise self._tokens.unexpected("0 or 1 after the name of a note")
        self._name("an annotation")

    def _show(self, keyword: str | None, name: str, label: str, line: int) -> None:
        draft = self._net.draft
        if keyword != "pl" and name in draft.transitions:
            draft.shown_events.add(draft.transitions[name], name, label)
        elif name in draft.places:
            draft.shown_places.add(draft.places[name], name, label)
        else:
            hint = did_you_mean(name, [*draft.places, *draft.transitions])
            raise self._tokens.error(f"lb names {name!r}, which is no place or transition{hint}", line)

    def _transition(self, line: int) -> None:
        tokens, draft = self._tokens, self._net.draft
        transition = draft.transition(self._labelled_name("tr", "a transition"), line)
        if tokens.kind == "interval" and "".join(tokens.take().split()) != "[0,w[":
            self._net.omissions.note_time("firing intervals", line)
        if tokens.kind == "name" or tokens.text == "->":
            for side in (ArcKind.INPUT, ArcKind.OUTPUT):
                while tokens.kind == "name":
                    place = draft.place(self._name("a place"), line)
                    self._arc(transition, side, place)
                if side is ArcKind.INPUT:
                    tokens.expect("->")

    def _place(self, line: int) -> None:
        tokens, draft = self._tokens, self._net.draft
        name = self._labelled_name("pl", "a place")
        place = draft.place(name, line)
        if tokens.accept("("):
            if draft.tokens[place]:
                raise tokens.error(f"the place {name} is given a marking twice")
            draft.tokens[place] = tokens.count("a number of tokens", MULTIPLIERS)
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
            self._net.omissions.note_time("stopwatch arcs", tokens.line)
            tokens.take()
            tokens.count("a weight", MULTIPLIERS)
            return
        if tokens.text in TESTS and kind is ArcKind.OUTPUT:
            raise tokens.error("test and inhibitor arcs lead from a place to a transition, and not back")
        if tokens.text == "*" or tokens.text in TESTS:
            kind = TESTS.get(tokens.take(), kind)
            weight = tokens.count("a weight", MULTIPLIERS)
        self._net.draft.connect(transition, kind, place, weight)

    def _priority(self, line: int) -> None:
        tokens = self._tokens
        left = [self._name("a transition"), *self._names()]
        if tokens.text not in ("<", ">"):
            raise tokens.unexpected("'<' or '>'")
        sign, right = tokens.take(), [self._name("a transition"), *self._names()]
        self._net.priorities.append((left, right, line) if sign == ">" else (right, left, line))

    def _labelled_name(self, keyword: str, what: str) -> str:
        name = self._name(what)
        if self._tokens.accept(":"):
            self._labels.append((keyword, name, self._name("a label"), self._tokens.line))
        return name

    def _names(self) -> list[str]:
        names = []
        while self._tokens.kind == "name":
            names.append(self._name("a node"))
        return names

    def _name(self, what: str) -> str:
        if self._tokens.kind != "name":
            raise self._tokens.unexpected(f"the name of {what}")
        return unquoted(self._tokens.take())
