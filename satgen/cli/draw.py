"""`satgen draw`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from satgen.cli.options import engine_options, limit_options, model_options, parse_parameters
from satgen.cli.outputs import FILE, STANDARD_OUTPUT, check_out, form_of, warn_of_values, writing
from satgen.cli.questions import AskingCommand, question_options, take_questions
from satgen.cli.saved_sets import load_option, reachable_space
from satgen.cli.supervision import supervised
from satgen.errors import InputError
from satgen.export.pictures import ENDINGS, FORMS, MOST, Painter
from satgen.formats.cell_text import printable

if TYPE_CHECKING:
    from collections.abc import Sequence

    from satgen.answers.verdict import Verdict
    from satgen.traces.trace import Trace


@click.command("draw", cls=AskingCommand)
@model_options
@click.option("--net", is_flag=True, help="Places and transitions, or variables and events.  [default]")
@click.option("--diagram", is_flag=True, help="The decision diagram of the reachable set.")
@click.option("--graph", is_flag=True, help="The reachability graph.")
@click.option("--trace", is_flag=True, help="The first trace that `check` shows for the properties.")
@click.option("-o", "--out", type=FILE, default="-", help=f"A {', '.join(ENDINGS)} file.  [default: stdout]")
@click.option("--format", "form", type=click.Choice(FORMS), help="[default: by the ending, or dot]")
@click.option(
    "--max-size",
    type=click.IntRange(min=0),
    metavar="N",
    help="Refuse a larger picture.  [default: {net} nodes of a net, {diagram} edges of a diagram, "
    "{graph} states of a graph, {trace} steps of a trace]".format(**MOST),
)
@question_options
@load_option
@engine_options
@limit_options
def command(
    source: str,
    assignments: tuple[str, ...],
    out: Path,
    form: str | None,
    max_size: int | None,
    load: Path | None,
    timeout: float | None,
    memory: str | None,
    **choices: Any,
) -> None:
    """Draw the net, the diagram, the reachability graph or a trace.

    A property, as for `check`, implies --trace. All formats but DOT need Graphviz.

    \b
    Example:
      satgen draw phils -p N=2 --deadlock -o trace.dot
    """
    from satgen.export.dot import find_graphviz, render
    from satgen.formats.file_kinds import PICTURES
    from satgen.loading import load_model
    from satgen.solving.check import check_model, check_space
    from satgen.spaces.settings import Settings

    given = {name for name, value in choices.items() if value}
    read_questions = take_questions(choices)
    choices["trace"] |= bool(given - choices.keys())
    kinds = [kind for kind in MOST if choices.pop(kind)] or ["net"]
    with supervised(timeout, memory, as_json=False) as limits:
        if len(kinds) > 1:
            hint = " (a property implies --trace)" if "trace" in kinds else ""
            raise InputError(f"--{kinds[0]} and --{kinds[1]} are two pictures{hint}; choose one")
        if load and kinds == ["net"]:
            raise InputError("the net needs no reachable set; give --diagram, --graph or --trace with --load")
        form = form or ("dot" if out == STANDARD_OUTPUT else form_of(out, ENDINGS))
        if form != "dot":
            find_graphviz(form)
        settings = Settings(**choices)
        check_out(out, PICTURES[form], source, settings.order, load)
        model, properties, *_ = read_questions(load_model(source, parse_parameters(assignments)))
        painter = Painter(max_size, "--max-size")
        if kinds == ["net"]:
            dot = painter.net(model)
        elif kinds == ["trace"] and not load:
            dot = painter.trace(*_first_trace(check_model(model, properties, settings, limits)))
        else:
            space = reachable_space(model, settings, limits, load)
            if kinds == ["trace"]:
                dot = painter.trace(*_first_trace(check_space(space, properties)))
            else:
                dot = (
                    painter.graph(space) if kinds == ["graph"] else painter.diagram(space, space.reachable())
                )
        warn_of_values(model, events_shown=kinds != ["diagram"])
        picture = render(dot, form)
        with writing(out, PICTURES[form]) as stream:
            stream.write(picture)


def _first_trace(verdicts: Sequence[Verdict]) -> tuple[Trace, str]:
    """Of a property that fails, if there is one, and its title."""
    for verdict in sorted(verdicts, key=lambda verdict: verdict.passed is not False):
        if verdict.trace is not None:
            return verdict.trace, verdict.headline
    if stop := next((verdict.error for verdict in verdicts if verdict.error), None):
        raise stop
    headlines = (
        f"{v.headline}, as {v.cause}" if v.cause and not v.passed else v.headline for v in verdicts[:5]
    )
    raise InputError(f"there is no trace to draw ({printable('; '.join(headlines))})")
