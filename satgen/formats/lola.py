"""LoLA's place/transition nets."""

from __future__ import annotations

import re
from collections.abc import Iterator

from satgen.formats.net_draft import NetDraft, Omissions
from satgen.formats.net_tokens import Tokens
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean
from satgen.model.arc_lists import ArcKind
from satgen.model.model import Model

_HIGH_LEVEL = ("SORT", "FUNCTION", "CONSTANT", "VAR", "GUARD")
_TASKS = ("FORMULA", "ANALYSE", "AUTOMATON")
_KEYWORDS = ("PLACE", "SAFE", "MARKING", "TRANSITION", "CONSUME", "PRODUCE")
_NESTED = r"\{(?:[^{}]++|" * 5 + r"(?!)" + r")*+\}" * 5  # a comment with up to four levels of braces inside
_TOKEN = re.compile(
    rf"(?P<skip>{_NESTED}|\{{[^}}]*\}}|/\*.*?\*/)|(?P<unclosed>\{{|/\*)"
    rf"|(?P<keyword>(?:{'|'.join(_KEYWORDS)})(?![^\s,;:(){{}}]))|(?P<name>[^\s,;:(){{}}]+)|(?P<sign>\S)",
    re.DOTALL,
)


def read_lola(source: Source) -> Model:
    reader = _Reader(source)
    reader.read()
    model = reader.draft.build(source.stem)
    reader.omissions.warn()
    return model


class _Reader:
    def __init__(self, source: Source) -> None:
        self._tokens = Tokens(source, _TOKEN)
        self.draft = NetDraft(source)
        self.omissions = Omissions(source.name)

    def read(self) -> None:
        tokens = self._tokens
        self._section("PLACE")
        while tokens.kind and tokens.text != "MARKING":
            self._places()
        self._section("MARKING")
        for place, count in self._weighted_places():
            self.draft.tokens[place] += count
        while tokens.kind and tokens.text not in _TASKS:
            self._transition()
        if tokens.kind:
            self.omissions.note(f"the {tokens.text} section and all after it are left out", tokens.line)

    def _section(self, keyword: str) -> None:
        if self._tokens.text in _HIGH_LEVEL:
            raise self._tokens.error(
                f"{self._tokens.text} belongs to high-level nets, which are not supported"
            )
        self._tokens.expect(keyword)

    def _places(self) -> None:
        tokens = self._tokens
        if tokens.accept("SAFE"):  # a promise that helps LoLA pack markings, and not a capacity
            if tokens.text != ":":
                tokens.count("a bound")
            tokens.expect(":")
        for _ in self._items():
            self.draft.place(*self._new_name("place", self.draft.places))

    def _transition(self) -> None:
        tokens = self._tokens
        self._section("TRANSITION")
        transition = self.draft.transition(*self._new_name("transition", self.draft.transitions))
        if tokens.text in ("WEAK", "STRONG"):
            self.omissions.note(f"{tokens.take()} FAIR is left out: unfair paths count in CTL", tokens.line)
            tokens.expect("FAIR")
        for keyword, kind in (("CONSUME", ArcKind.INPUT), ("PRODUCE", ArcKind.OUTPUT)):
            self._section(keyword)
            for place, weight in self._weighted_places():
                self.draft.connect(transition, kind, place, weight)

    def _new_name(self, thing: str, known: dict[str, int]) -> tuple[str, int]:
        tokens = self._tokens
        if tokens.kind != "name":
            raise tokens.expected(f"the name of a {thing}")
        if tokens.text in known:
            raise tokens.error(f"the {thing} {tokens.text} is declared twice")
        line = tokens.line
        return tokens.take(), line

    def _weighted_places(self) -> Iterator[tuple[int, int]]:
        tokens, places = self._tokens, self.draft.places
        for _ in self._items():
            if tokens.kind != "name":
                raise tokens.expected("the name of a place")
            if tokens.text not in places:
                raise tokens.error(
                    f"the place {tokens.text!r} is not declared{did_you_mean(tokens.text, places)}"
                )
            place = places[tokens.take()]
            yield place, tokens.count("a number of tokens") if tokens.accept(":") else 1

    def _items(self) -> Iterator[None]:
        """Pauses at each item of a list, which has commas between and a semicolon after."""
        tokens = self._tokens
        while not tokens.accept(";"):
            yield
            if not tokens.accept(",") and tokens.text != ";":
                raise tokens.expected("',' or ';'")
