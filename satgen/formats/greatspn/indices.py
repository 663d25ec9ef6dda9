"""What a net's pages of measures ask. Each performance index becomes a reward, and a measure of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from fractions import Fraction

from satgen.errors import InputError
from satgen.formats.expressions.real_printer import show_number
from satgen.formats.greatspn.declarations import Declarations
from satgen.formats.greatspn.syntax import Parser, Tree, parse
from satgen.formats.greatspn.terms import Translator
from satgen.formats.text import did_you_mean
from satgen.formats.xml_stream import Element
from satgen.model import expressions as ex
from satgen.model import reals
from satgen.model.measures import InstantReward, LongRunReward, Measure, Refused
from satgen.model.model import Kind, Property
from satgen.model.reals import ONE, ZERO, Real
from satgen.model.stochastic import Reward

_LOGICS = ("CTL", "LTL", "CTLSTAR", "CSL", "CSLTA")
_INDEX, _BASIC = "PERFORMANCE_INDEX", "ALL"


def temporal_formulas(pages: list[Element]) -> Iterator[Property]:
    """satgen checks none of them."""
    for page in pages:
        for language, text, _ in _formulas(page):
            if language in _LOGICS and text:
                yield Property(f"{language} {text}", Kind.UNSUPPORTED)


def _formulas(page: Element) -> Iterator[tuple[str, str, Element]]:
    for part in page.walk():
        if part.tag == "formula":
            text = " ".join(part.attributes.get("expr", part.text).split())
            yield part.attributes.get("language", ""), text, part


class Indices:
    """`measures` is empty if the pages ask only for the default: the basic measures in the long run."""

    def __init__(self, pages: list[Element], names: Declarations, transitions: Mapping[str, int]) -> None:
        self._names, self._transitions = names, transitions
        self.rewards: dict[str, Reward] = {}
        self.measures: dict[str, Measure] = {}
        asked = [
            (page, language, text, element)
            for page in pages
            for language, text, element in _formulas(page)
            if language == _BASIC or (language == _INDEX and text)
        ]
        if any(language == _INDEX or _time_of(page) is not None for page, language, _, _ in asked):
            for page, language, text, element in asked:
                for name, index in self._basic() if language == _BASIC else [(text, text)]:
                    self._add(name, index, _time_of(page), element)

    def _basic(self) -> Iterator[tuple[str, str]]:
        for place in self._names.places:
            yield (
                f"mean({place})",
                f"E{{Card[#{place}]}}" if place in self._names.multisets else f"E{{#{place}}}",
            )
        for transition in self._transitions:
            yield f"throughput({transition})", f"X{{{transition}}}"

    def _add(self, name: str, text: str, time: str | None, element: Element) -> None:
        self._names.check()
        name += "" if time is None else f" at {time or 't'}"
        if name in self.measures:
            return
        key = f"index{len(self.rewards) + 1}"
        try:
            reward = self._reward(parse(text, Parser.measure, self._names.multisets))
            if time is None:
                measure = Measure(name, LongRunReward(reward), f'R{{"{key}"}}=? [ S ]')
            elif reward.impulses:
                raise InputError("a throughput is measured only in the long run")
            else:
                instant = self._instant(time)
                measure = Measure(
                    name, InstantReward(reward, instant), f'R{{"{key}"}}=? [ I={show_number(instant)} ]'
                )
            self.rewards[key] = reward
        except InputError as error:
            measure = Measure(name, Refused(f"{element.where}: {error.cause}"))
        self.measures[name] = measure

    def _instant(self, text: str) -> Fraction:
        value = Translator(self._names).real(parse(text, Parser.expression)) if text else None
        if value is None or not value.is_constant or value.value < 0:
            raise InputError("its page does not give a single time from 0 up")
        return value.value

    def _reward(self, tree: Tree) -> Reward:
        """As in GreatSPN's solvers, a condition selects markings, and its probability does not divide."""
        translator, state = Translator(self._names), ZERO
        impulses: dict[int, Real] = {}
        for term in tree.args if tree.kind == "+" else (tree,):
            sign, term = (reals.neg(ONE), term.args[0]) if term.kind == "-" else (ONE, term)
            coefficient, subject, condition = term.args
            counted = translator.condition(condition)
            if term.kind == "P":
                counted = ex.and_(counted, translator.condition(subject))
            amount = translator.real(subject) if term.kind == "E" else ONE
            value = reals.ite(counted, reals.mul(sign, translator.real(coefficient), amount), ZERO)
            if term.kind != "X":
                state = reals.add(state, value)
            elif (event := self._transitions.get(subject.text)) is not None:
                impulses[event] = reals.add(impulses.get(event, ZERO), value)
            else:
                hint = did_you_mean(subject.text, self._transitions)
                raise InputError(f"there is no transition {subject.text!r}{hint}")
        if translator.variables:
            raise InputError("an index cannot depend on a colour variable")
        return Reward(state, impulses)


def _time_of(page: Element) -> str | None:
    """The time of a transient solution, or empty if the page has several. None stands for the long run."""
    for solver in page.children:
        if solver.attributes.get("sol-time") == "TRANSIENT":
            return solver.attributes.get("time-T", "1.0").strip()
        if solver.attributes.get("index-time") == "TRANSIENT":  # this solver takes it from the variable t
            times = (part.attributes for part in page.walk() if part.attributes.get("varname") == "t")
            given = next(times, {})
            return given.get("single-val", "").strip() if given.get("bind-model") == "SINGLE_VALUE" else ""
    return None
