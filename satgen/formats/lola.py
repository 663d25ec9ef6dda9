"""LoLA's place/transition nets, with the tasks that LoLA 1 allows after them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator

from satgen.errors import InputError, Location
from satgen.formats.net_draft import NetDraft, Omissions
from satgen.formats.net_tokens import NetTokens
from satgen.formats.source import Source
from satgen.formats.text import did_you_mean
from satgen.model import expressions as ex
from satgen.model.arc_lists import ArcKind
from satgen.model.model import EventFairness, Kind, Model, Property

_HIGH_LEVEL = ("SORT", "FUNCTION", "CONSTANT", "VAR", "GUARD")
_TASKS = ("FORMULA", "ANALYSE", "AUTOMATON")
_KEYWORDS = ("PLACE", "SAFE", "MARKING", "TRANSITION", "CONSUME", "PRODUCE")
_NESTED = r"\{(?:[^{}]++|" * 5 + r"(?!)" + r")*+\}" * 5  # a comment with up to four levels of braces inside
_TOKEN = re.compile(
    rf"(?P<skip>{_NESTED}|\{{[^}}]*\}}|/\*.*?\*/)|(?P<unclosed>\{{|/\*)"
    r"|(?P<name>[^\s,;:(){}]+)|(?P<sign>\S)",
    re.DOTALL,
)


def read_lola(source: Source) -> Model:
    reader = _Reader(source)
    reader.read()
    model = reader.draft.build(
        source.stem, properties=tuple(reader.properties), event_fairness=tuple(reader.fairness)
    )
    reader.omissions.warn()
    return model


class _Reader:
    def __init__(self, source: Source) -> None:
        self._tokens = NetTokens(source, _TOKEN, _KEYWORDS)
        self.draft = NetDraft(source)
        self.omissions = Omissions(source.name)
        self.fairness: list[EventFairness] = []
        self.properties: list[Property] = []
        self._tasks: Counter[str] = Counter()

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
        while tokens.kind:
            self._task()

    def _task(self) -> None:
        tokens = self._tokens
        line, keyword = tokens.line, tokens.take()
        if keyword == "ANALYSE":
            name, kind, formula = self._analysis()
            tokens.accept(";")
            if tokens.kind and tokens.text not in _TASKS:
                raise tokens.unexpected("a further task, or the end of the file")
        else:
            name, kind, formula = keyword.lower(), *self._formula(keyword, line)
        self._tasks[name] += 1
        repeat = f" #{self._tasks[name]}" if self._tasks[name] > 1 else ""
        self.properties.append(Property(name + repeat, kind, formula))

    def _analysis(self) -> tuple[str, Kind, ex.Expr]:
        from satgen.formats.lola_formulas import is_marking

        tokens = self._tokens
        if tokens.accept("PLACE"):
            return f"bound {tokens.text}", Kind.BOUND, ex.var(self._declared("place", self.draft.places))
        if tokens.accept("TRANSITION"):
            name = f"fireable {tokens.text}"
            return name, Kind.REACHABLE, ex.enabled(self._declared("transition", self.draft.transitions))
        if not tokens.accept("MARKING"):
            raise tokens.unexpected("PLACE, TRANSITION or MARKING")
        marking = [0] * len(self.draft.places)
        while tokens.kind and tokens.text not in (";", *_TASKS):  # this list needs no semicolon
            place, count = self._weighted_place()
            marking[place] += count
            if not tokens.accept(","):
                break
        return "marking", Kind.REACHABLE, is_marking(marking)

    def _formula(self, keyword: str, line: int) -> tuple[Kind, ex.Expr]:
        """One that cannot be checked is unsupported, which leaves the net fit for other questions."""
        from satgen.formats.lola_formulas import parse_formula

        tokens, words = self._tokens, []
        while tokens.kind and tokens.text not in _TASKS:
            if tokens.text in ("CONSUME", "PRODUCE"):
                raise tokens.error(f"the transitions must come before the {keyword} on line {line}")
            words.append(tokens.take())
        cause = "Büchi automata are not covered"
        if keyword == "FORMULA":
            try:
                where = Location(tokens.file, line)
                return parse_formula(words[:-1] if words[-1:] == [";"] else words, self.draft, where)
            except InputError as error:
                cause = error.cause
        self.omissions.note(f"the {keyword} is left unchecked: {cause}", line)
        return Kind.UNSUPPORTED, ex.TRUE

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
            self.fairness.append(EventFairness((transition,), strong=tokens.take() == "STRONG"))
            if not tokens.accept_word("FAIR"):
                raise tokens.unexpected("'FAIR'")
        for keyword, kind in (("CONSUME", ArcKind.INPUT), ("PRODUCE", ArcKind.OUTPUT)):
            self._section(keyword)
            for place, weight in self._weighted_places():
                self.draft.connect(transition, kind, place, weight)

    def _new_name(self, thing: str, known: dict[str, int]) -> tuple[str, int]:
        tokens = self._tokens
        if tokens.kind != "name":
            raise tokens.unexpected(f"the name of a {thing}")
        if tokens.text in known:
            raise tokens.error(f"the {thing} {tokens.text} is declared twice")
        line = tokens.line
        return tokens.take(), line

    def _declared(self, thing: str, known: dict[str, int]) -> int:
        tokens = self._tokens
        if tokens.kind != "name":
            raise tokens.unexpected(f"the name of a {thing}")
        if tokens.text not in known:
            raise tokens.error(
                f"the {thing} {tokens.text!r} is not declared{did_you_mean(tokens.text, known)}"
            )
        return known[tokens.take()]

    def _weighted_place(self) -> tuple[int, int]:
        tokens, place = self._tokens, self._declared("place", self.draft.places)
        return place, tokens.count("a number of tokens") if tokens.accept(":") else 1

    def _weighted_places(self) -> Iterator[tuple[int, int]]:
        return (self._weighted_place() for _ in self._items())

    def _items(self) -> Iterator[None]:
        """Pauses at each item of a list, which has commas between and a semicolon after."""
        tokens = self._tokens
        while not tokens.accept(";"):
            yield
            if not tokens.accept(",") and tokens.text != ";":
                raise tokens.unexpected("',' or ';'")
