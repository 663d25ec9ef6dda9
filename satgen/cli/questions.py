"""The options of `check` that ask something, as properties in the order typed."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

from satgen.cli.options import together

if TYPE_CHECKING:
    from satgen.formats.questions import Questions
    from satgen.model.model import Model

_FLAGS = {
    "deadlock": "Look for a state in which nothing can fire.",
    "live": "Can every transition always fire again?",
    "quasi_live": "Can every transition fire at all?",
    "one_safe": "Does no place ever hold two tokens?",
    "stable_marking": "Does some place always hold the same number of tokens?",
    "reversible": "Can an initial state always be reached again?",
    "sound": "Can a workflow net always complete, cleanly, and with no dead transition?",
    "bounds": "Find the largest value of every place or variable.",
}
_TEXTS = {  # placeholder and help
    "invariant": ("EXPR", "Must hold in every reachable state."),
    "reachable": ("EXPR", "Must hold in some reachable state."),
    "bound": ("EXPR", "Find the largest value over the reachable states."),
    "ctl": ("FORMULA", "Must hold in every initial state."),
    "ltl": ("FORMULA", "Must hold on every path."),
    "formulas": ("FILE.xml", "Report on a file of the Model Checking Contest."),
    "property": ("NAME", "Only this property of the model, or of a file given with --formulas."),
}
_FAIRNESS = {
    "fair": ("EXPR", "Paths must meet it infinitely often."),
    "fair_event": ("NAMES", "Paths must fire one of these, separated by commas, infinitely often."),
    "weak_fair": ("NAMES", "If one of these events stays enabled, one of them fires."),
    "strong_fair": ("NAMES", "If one of these events is enabled again and again, one of them fires."),
}
_TYPED = "satgen.typed"


class AskingCommand(click.Command):
    """Notes the order of its options, which click keeps only within each of them."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = [parameter.name for parameter in self.make_parser(ctx).parse_args(list(args))[2]]
        return super().parse_args(ctx, args)


# For an `AskingCommand`, which passes its keyword arguments to `take_questions`.
question_options = together(
    *(click.option(f"--{name}", multiple=True, metavar=t[0], help=t[1]) for name, t in _TEXTS.items()),
    *(click.option(f"--{n.replace('_', '-')}", is_flag=True, help=text) for n, text in _FLAGS.items()),
    *(
        click.option(f"--{n.replace('_', '-')}", multiple=True, metavar=t[0], help=t[1])
        for n, t in _FAIRNESS.items()
    ),
)


def take_questions(choices: dict[str, Any]) -> Callable[[Model], Questions]:
    """Removes its own options from `choices`; the result reads them once the model is there."""
    texts = {name: iter(choices.pop(name)) for name in _TEXTS}
    flags = {name for name in _FLAGS if choices.pop(name)}
    fairness = [choices.pop(name) for name in _FAIRNESS]
    asked = []
    for name in click.get_current_context().meta[_TYPED]:
        if name in texts or name in flags:
            asked.append((name, next(texts[name]) if name in texts else ""))
            flags.discard(name)

    def read(model: Model) -> Questions:
        from satgen.formats.questions import read_questions

        return read_questions(model, asked, *fairness)

    return read
