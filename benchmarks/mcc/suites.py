"""Lists of nets of the Model Checking Contest, with their questions and published answers."""

from __future__ import annotations

import csv
import gzip
import re
from collections import defaultdict
from decimal import Decimal, localcontext
from pathlib import Path
from typing import NamedTuple

LISTS = {
    "scoreboard": "contest",
    "validation": "contest",
    "mcc": "mcc",
    "lost": "frontier",
    "open": "frontier",
}
FIGURES = ("states", "edges", "max_tokens_in_place", "max_tokens_per_marking")
YARDSTICK_FIGURE = "states_mod_2_64"
GLOBAL_PROPERTIES = {
    "ReachabilityDeadlock": "deadlock",
    "Liveness": "live",
    "QuasiLiveness": "quasi_live",
    "OneSafe": "one_safe",
    "StableMarking": "stable_marking",
}
FIXED_QUESTIONS = {
    "StateSpace": FIGURES,
    "GlobalProperties": tuple(GLOBAL_PROPERTIES.values()),
    "Count": ("states",),
    "Yardstick": (YARDSTICK_FIGURE,),
}


class Category(NamedTuple):
    title: str
    winner: str  # as answers.csv spells it
    examinations: tuple[str, ...]
    scored: bool = True


CATEGORIES = {
    "statespace": Category("StateSpace figures", "tedd", ("StateSpace",)),
    "reachability": Category(
        "reachability", "Tapaal", ("ReachabilityCardinality", "ReachabilityFireability")
    ),
    "bounds": Category("upper bounds", "ITS-Tools", ("UpperBounds",)),
    "global": Category("global properties", "ITS-Tools", ("GlobalProperties",)),
    "ctl": Category("CTL", "Tapaal", ("CTLCardinality", "CTLFireability")),
    "ltl": Category("LTL", "Tapaal", ("LTLCardinality", "LTLFireability")),
    "count": Category("plain count", "tedd", ("Count",), scored=False),
    "yardstick": Category("yardstick", "tedd", ("Yardstick",), scored=False),
}
CATEGORY_OF = {name: category for category in CATEGORIES.values() for name in category.examinations}


class Call(NamedTuple):
    """One process: an examination of a net."""

    net: str
    examination: str


class Published(NamedTuple):
    value: str  # exact, rounded, `inf`, or empty where the table lost it
    by_winner: bool


Questions = dict[str, Published | None]  # None for a question that nobody has answered


class Suite:
    """A list of nets, with their questions."""

    def __init__(self, shared: Path, name: str) -> None:
        self.name = name
        self.yardstick = shared / "yardstick" / "yardstick"
        self.folder = shared / LISTS[name]
        self.has_only_counts = LISTS[name] == "frontier"
        self.hides_failures = name == "validation"
        self._published: dict[Call, dict[str, Published]] = defaultdict(dict)
        if name == "mcc":
            self.nets = [row["instance"] for row in self._table("answers.csv")]
        else:
            self.nets = (self.folder / f"{name}.txt").read_text().split()
        {"contest": self._read_contest, "mcc": self._read_mcc, "frontier": self._read_counts}[LISTS[name]]()

    def _table(self, name: str) -> list[dict[str, str]]:
        with (self.folder / name).open(newline="") as file:
            return list(csv.DictReader(file))

    def _read_contest(self) -> None:
        for row in self._table("answers.csv"):
            examination, question = row["examination"], row["question"]
            if examination in GLOBAL_PROPERTIES:
                examination, question = "GlobalProperties", GLOBAL_PROPERTIES[examination]
            by_winner = CATEGORY_OF[examination].winner in row["tools"].split()
            self._published[Call(row["instance"], examination)][question] = Published(row["value"], by_winner)

    def _read_counts(self) -> None:
        for row in self._table("answers.csv"):
            self._published[Call(row["instance"], "StateSpace")]["states"] = Published(row["states"], True)

    def _read_mcc(self) -> None:
        """These tables name no tools, so every answer stands for the winner's."""
        for row in self._table("answers.csv"):
            for examination in ("StateSpace", "GlobalProperties"):
                self._published[Call(row["instance"], examination)] = {
                    name: Published(row[name], True) for name in FIXED_QUESTIONS[examination] if row[name]
                }
        for row in self._table("formulas.csv"):
            self._published[Call(row["instance"], row["file"])][row["id"]] = Published(row["value"], True)

    def model(self, net: str) -> Path:
        return self.folder / (f"{net}.pnml.gz" if self.has_only_counts else f"{net}/model.pnml.gz")

    def formulas(self, call: Call) -> Path:
        return self.folder / call.net / f"{call.examination}.xml.gz"

    def offers(self, call: Call) -> bool:
        if call.examination == "Yardstick":
            return "-PT-" in call.net
        return call.examination in FIXED_QUESTIONS or self.formulas(call).exists()

    def questions(self, call: Call) -> Questions:
        states = self._published[Call(call.net, "StateSpace")].get("states")
        if call.examination == "Count":
            return {"states": states}
        if call.examination == "Yardstick":
            return {YARDSTICK_FIGURE: states and states._replace(value=_modulo_word(states.value))}
        names = FIXED_QUESTIONS.get(call.examination) or _formula_ids(self.formulas(call))
        return {name: self._published[call].get(name) for name in names}


def _formula_ids(file: Path) -> list[str]:
    text = gzip.decompress(file.read_bytes())
    return [name.decode().strip() for name in re.findall(rb"<id>([^<]*)</id>", text)]


def _modulo_word(count: str) -> str:
    """Empty unless the count is exact. Decimal has no limit on digits, as `int` has."""
    with localcontext(prec=len(count) + 20):
        return str(Decimal(count) % 2**64) if count.isdigit() else ""


def agrees(ours: str, published: str) -> bool:
    if "e+" in published and ours.isdigit():
        rounded = Decimal(published)
        half_a_digit = Decimal(5).scaleb(int(rounded.as_tuple().exponent) - 1)
        return rounded - half_a_digit <= Decimal(ours) <= rounded + half_a_digit
    return published in (ours, "")
