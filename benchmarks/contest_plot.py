"""Draws the stored results of `contest.py` as bars beside other tools'. See docs/internals/contest.md."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure
from mcc.journal import Journal
from mcc.running import ROOT
from mcc.scoring import Score, scores
from mcc.suites import CATEGORIES, Call, Suite

_STYLE = {"svg.fonttype": "none", "svg.hashsalt": "satgen", "font.size": 10}
_OURS, _WINNER, _ALL = "#1f6fb4", "#b8b8b8", "#6e6e6e"
_THICKNESS = 0.28


def full_run(suite: Suite, results: Path) -> dict[str, Score]:
    journal = Journal(results, suite.name)
    examinations = [name for each in CATEGORIES.values() if each.scored for name in each.examinations]
    calls = list(filter(suite.offers, (Call(net, name) for net in suite.nets for name in examinations)))
    if missing := set(calls).difference(journal.run):
        sys.exit(f"{results} lacks {len(missing)} of the {len(calls)} calls")
    answers = {call: result.answers for call, result in journal.run.items()}
    rows = scores({call: suite.questions(call) for call in calls}, answers)
    del rows["all"]
    return rows


def draw(rows: dict[str, Score], target: Path) -> None:
    figure = Figure(figsize=(7.5, 4.6), layout="constrained")
    axes = figure.subplots()
    for label, colour, shift, counts in (
        ("satgen: 10 s, one core", _OURS, -1, [score.right for score in rows.values()]),
        ("the winner: an hour, four cores", _WINNER, 0, [score.winner for score in rows.values()]),
        ("all tools together", _ALL, 1, [score.published for score in rows.values()]),
    ):
        positions = [row + shift * _THICKNESS for row in range(len(rows))]
        shares = [100 * count / score.asked for count, score in zip(counts, rows.values(), strict=True)]
        bars = axes.barh(positions, shares, _THICKNESS, color=colour, label=label)
        axes.bar_label(bars, [f"{count:,}" for count in counts], padding=3, fontsize=8)
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set(xlim=(0, 105), xlabel="questions answered, % of those asked")
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(target, metadata={"Date": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("target", type=Path, help="an SVG or PNG file")
    parser.add_argument("--list", choices=("scoreboard", "validation"), default="validation")
    parser.add_argument("--results", type=Path, metavar="FILE", help="default: results/contest-LIST.jsonl")
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared", metavar="DIR")
    options = parser.parse_args()
    results = options.results or ROOT / "results" / f"contest-{options.list}.jsonl"
    with matplotlib.rc_context(_STYLE):
        draw(full_run(Suite(options.shared.resolve(), options.list), results), options.target)


if __name__ == "__main__":
    main()
