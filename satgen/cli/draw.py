"""`satgen draw`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from satgen.cli.options import engine_options, limit_options, model_options, parse_parameters
from satgen.cli.outputs import FILE, STANDARD_OUTPUT, check_output, form_of, warn_of_values, writing
from satgen.cli.questions import AskingCommand, question_options, take_questions
from satgen.cli.saved_sets import load_option, reachable_space
from satgen.cli.supervision import supervised
from satgen.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from satgen.export.dot import Dot
    from satgen.limits import Limits
    from satgen.model.model import Model, Property
    from satgen.spaces.settings import Settings

_FORMS = ("dot", "svg", "png", "pdf")
_ENDINGS = {f".{form}": form for form in _FORMS} | {".gv": "dot"}
_ARROWS_EACH = 10  # for each thing that the limit allows; a dense picture takes Graphviz minutes
_MOST = {"net": 500, "diagram": 2000, "graph": 200, "trace": 500}


@click.command("draw", cls=AskingCommand)
@model_options
@click.option("--net", is_flag=True, help="Places and transitions, or variables and events.  [default]")
@click.option("--diagram", is_flag=True, help="The decision diagram of the reachable set.")
@click.option("--graph", is_flag=True, help="The reachability graph.")
@click.option("--trace", is_flag=True, help="The first trace that `check` shows for the properties.")
@click.option("-o", "--out", type=FILE, default="-", help=f"A {', '.join(_ENDINGS)} file.  [default: stdout]")
@click.option("--format", "form", type=click.Choice(_FORMS), help="[default: by the ending, or dot]")
@click.option(
    "--max-size",
    type=click.IntRange(min=0),
    metavar="N",
    help="Refuse a larger picture.  [default: {net} nodes of a net, {diagram} edges of a diagram, "
    "{graph} states of a graph, {trace} steps of a trace]".format(**_MOST),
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
    """
    from satgen.export.dot import find_graphviz, render
    from satgen.loading import load_model
    from satgen.spaces.settings import Settings

    given = {name for name, value in choices.items() if value}
    read_questions = take_questions(choices)
    choices["trace"] |= bool(given - choices.keys())
    kinds = [kind for kind in _MOST if choices.pop(kind)] or ["net"]
    with supervised(timeout, memory, as_json=False) as limits:
        if len(kinds) > 1:
            hint = " (a property implies --trace)" if "trace" in kinds else ""
            raise InputError(f"--{kinds[0]} and --{kinds[1]} are two pictures{hint}; choose one")
        if load and kinds == ["net"]:
            raise InputError("the net needs no reachable set; give --diagram, --graph or --trace with --load")
        form = form or ("dot" if out == STANDARD_OUTPUT else form_of(out, _ENDINGS))
        if form != "dot":
            find_graphviz(form)
        settings = Settings(**choices)
        model, properties, _ = read_questions(load_model(source, parse_parameters(assignments)))
        check_output(out, model.source, settings.order, load)
        painter = _Painter(model, settings, limits, load, _MOST[kinds[0]] if max_size is None else max_size)
        dot = painter.trace(properties) if kinds == ["trace"] else getattr(painter, kinds[0])()
        painter.require_small(dot.edges, "arrows", _ARROWS_EACH)
        warn_of_values(model, events_shown=kinds != ["diagram"])
        picture = render(dot, form)
        with writing(out) as stream:
            stream.write(picture)


class _Painter:
    def __init__(
        self, model: Model, settings: Settings, limits: Limits, load: Path | None, most: int
    ) -> None:
        self._model, self._settings, self._limits, self._load, self._most = (
            model,
            settings,
            limits,
            load,
            most,
        )

    def require_small(self, size: int, things: str, factor: int = 1) -> None:
        from satgen.export.listing import require_at_most

        require_at_most(factor * self._most, size, f"{things} to draw", "--max-size")

    def _space(self) -> Any:
        return reachable_space(self._model, self._settings, self._limits, self._load)

    def net(self) -> Dot:
        from satgen.export.net_picture import net_picture

        things = "places and transitions" if self._model.is_net else "variables and events"
        self.require_small(len(self._model.variables) + len(self._model.events), things)
        return net_picture(self._model)

    def diagram(self) -> Dot:
        from satgen.export.state_pictures import diagram_picture
        from satgen.spaces.flat.transfer import diagram_of

        space = self._space()
        diagram = diagram_of(space, space.reachable())
        self.require_small(sum(len(layer.labels) for layer in diagram.layers or ()), "edges of the diagram")
        return diagram_picture(self._model, diagram)

    def graph(self) -> Dot:
        from satgen.export.listing import Listing
        from satgen.export.state_pictures import graph_picture

        space = self._space()
        self.require_small(space.count(space.reachable()), "states")
        return graph_picture(Listing(space))

    def trace(self, properties: Sequence[Property]) -> Dot:
        from satgen.export.state_pictures import trace_picture
        from satgen.solving.checking import check_model, check_space

        if self._load:
            verdicts = check_space(self._space(), properties)
        else:
            verdicts = check_model(self._model, properties, self._settings, self._limits)
        for verdict in sorted(verdicts, key=lambda verdict: verdict.passed is not False):
            if (trace := verdict.trace) is not None:
                self.require_small(len(trace.path.moves), "steps")
                return trace_picture(trace.model, verdict.headline, trace.path, trace.loop, trace.deadlocked)
        if stop := next((verdict.error for verdict in verdicts if verdict.error), None):
            raise stop
        raise InputError(f"there is no trace to draw ({'; '.join(v.headline for v in verdicts[:5])})")
