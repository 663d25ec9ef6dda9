"""The options of `check` that ask something, as properties in the order typed."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from satgen.cli.options import F
from satgen.errors import InputError, Location

if TYPE_CHECKING:
    from satgen.model.model import Model, Property

_FLAGS = {
    "deadlock": "Look for a state in which nothing can fire.",
    "live": "Can every transition always fire again?",
    "quasi_live": "Can every transition fire at all?",
    "one_safe": "Does no place ever hold two tokens?",
    "stable_marking": "Does some place always hold the same number of tokens?",
    "reversible": "Can an initial state always be reached again?",
}
_TEXTS: dict[str, tuple[str, Any, str]] = {  # placeholder, kind of formula, help
    "invariant": ("EXPR", "condition", "Must hold in every reachable state."),
    "reachable": ("EXPR", "condition", "Must hold in some reachable state."),
    "bound": ("EXPR", "number", "Find the largest value over the reachable states."),
    "ctl": ("FORMULA", "ctl", "Must hold in every initial state."),
    "formulas": ("FILE.xml", None, "Report on a file of the Model Checking Contest."),
}
_TYPED = "satgen.typed"


class Questions(NamedTuple):
    model: Model  # with the fairness that was asked for
    properties: list[Property]
    reported: set[int]  # the numbers of those from contest files, which never fail a run


class AskingCommand(click.Command):
    """Notes the order of its options, which click keeps only within each of them."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = [parameter.name for parameter in self.make_parser(ctx).parse_args(list(args))[2]]
        return super().parse_args(ctx, args)


def question_options(function: F) -> F:
    """For an `AskingCommand`, which passes its keyword arguments to `take_questions`."""
    options: list[Callable[[F], F]] = [
        *(click.option(f"--{name}", multiple=True, metavar=t[0], help=t[2]) for name, t in _TEXTS.items()),
        *(click.option(f"--{n.replace('_', '-')}", is_flag=True, help=text) for n, text in _FLAGS.items()),
        click.option(
            "--fair", multiple=True, metavar="EXPR", help="CTL paths must meet it infinitely often."
        ),
        click.option(
            "--fair-event",
            multiple=True,
            metavar="NAMES",
            help="CTL paths must fire one of these, separated by commas, infinitely often.",
        ),
    ]
    for option in reversed(options):
        function = option(function)
    return function


def take_questions(choices: dict[str, Any]) -> Callable[[Model], Questions]:
    """Removes its own options from `choices`; the result reads them once the model is there."""
    texts = {name: iter(choices.pop(name)) for name in _TEXTS}
    flags = {name for name in _FLAGS if choices.pop(name)}
    fair, fair_events = choices.pop("fair"), choices.pop("fair_event")
    asked = []
    for name in click.get_current_context().meta[_TYPED]:
        if name in texts or name in flags:
            asked.append((name, next(texts[name]) if name in texts else ""))
            flags.discard(name)
    return lambda model: _read(_with_fairness(model, fair, fair_events), asked)


def _read(model: Model, asked: list[tuple[Any, str]]) -> Questions:
    from satgen.checking.checker import default_properties
    from satgen.model.model import Property

    properties: list[Property] = []
    reported: set[int] = set()
    for name, text in asked:
        if name == "formulas":
            from satgen.formats.contest_formulas import read_formulas

            first = len(properties)
            properties += read_formulas(Path(text), model)
            reported.update(range(first, len(properties)))
        elif name in _TEXTS:
            from satgen.formats.expression_parser import parse_formula

            formula = parse_formula(text, model, _TEXTS[name][1], Location(f"--{name}"))
            properties.append(Property(f"{name} {' '.join(text.split())}", name, formula))
        else:
            properties.append(Property(name, name))
    return Questions(model, properties if asked else list(default_properties(model)), reported)


def _with_fairness(model: Model, conditions: tuple[str, ...], events: tuple[str, ...]) -> Model:
    if not conditions and not events:
        return model
    from satgen.formats.expression_parser import parse_formula
    from satgen.model.model import Fairness

    added = [Fairness(parse_formula(text, model, "condition", Location("--fair"))) for text in conditions]
    added += [Fairness(events=tuple(dict.fromkeys(_events_named(model, text)))) for text in events]
    return replace(model, fairness=(*model.fairness, *added))


def _events_named(model: Model, text: str) -> Iterator[int]:
    from satgen.formats.text import did_you_mean

    known = {name: (index,) for name, index in model.event_index.items()} | dict(model.event_groups)
    unspaced = {name.replace(" ", ""): members for name, members in known.items()}
    name = ""
    for piece in [text] if text in known else text.split(","):
        name += piece.strip()
        if name.count("[") + name.count("(") > name.count("]") + name.count(")"):
            name += ","
            continue
        members = known.get(name, unspaced.get(name.replace(" ", "")))
        if members is None:
            break
        yield from members
        name = ""
    else:
        if not name:
            return
    raise InputError(f"unknown event {name!r}{did_you_mean(name, known)}", Location("--fair-event"))
