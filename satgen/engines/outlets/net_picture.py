"""A model as places and transitions, or variables and events."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from satgen.engines.outlets.dot import Dot
from satgen.formats.cell_text import spelt
from satgen.formats.expression_printer import show_expression
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Op
from satgen.model.model import Arc, Event, Model, Update, Variable

_MOST_DOTS = 3
_MOST_CHOICES_SHOWN = 6
_DATA = {"style": "dashed", "color": "gray40"}


def net_picture(model: Model) -> Dot:
    dot = Dot(model.name, nodesep=0.5)
    for index, variable in enumerate(model.variables):
        dot.statement(f"v{index}", **_variable_look(variable))
    for number, event in enumerate(model.events):
        written = [update for update in event.updates if not _is_reset(model, update)]
        lines = [event.name, *inscription(model, event, written)]
        dot.statement(f"e{number}", label=lines, shape="box", height=0.3, style="filled", fillcolor="gray90")
        for arc in event.arcs:
            _draw_arc(dot, f"v{arc.variable}", f"e{number}", arc)
        _draw_data(dot, model, f"e{number}", event)
    return dot


def _variable_look(variable: Variable) -> dict[str, Any]:
    start = _choice([spelt(variable.show(value)) for value in variable.initial])
    if variable.kind != "place":
        return {"label": f"{variable.name} = {start}", "shape": "box", "style": "rounded"}
    if len(variable.initial) == 1 and variable.initial[0] <= _MOST_DOTS:
        start = "●" * variable.initial[0]
    return {"label": [variable.name, start] if start else variable.name, "shape": "ellipse", "margin": 0.03}


def _choice(options: list[str]) -> str:
    if len(options) > _MOST_CHOICES_SHOWN:
        options = [*options[: _MOST_CHOICES_SHOWN - 2], "…", options[-1]]
    return options[0] if len(options) == 1 else "{" + ", ".join(options) + "}"


def inscription(model: Model, event: Event, updates: Iterable[Update]) -> Iterator[str]:
    """All that an event does beyond its arcs, but of its updates only these."""
    if event.priority:
        yield f"priority {event.priority}"
    if event.guard is not TRUE:
        yield f"when {show_expression(event.guard, model)}"
    for index, options in updates:
        variable = model.variables[index]
        texts = [
            spelt(variable.show(o.value)) if o.op is Op.CONST else show_expression(o, model) for o in options
        ]
        yield f"{variable.name} := {_choice(texts)}"
    if event.constraint is not TRUE:
        yield f"such that {show_expression(event.constraint, model)}"


def _is_reset(model: Model, update: Update) -> bool:
    return model.variables[update.variable].kind == "place" and update.options == (FALSE,)


def _draw_arc(dot: Dot, place: str, transition: str, arc: Arc) -> None:
    """A capacity shows as the inhibitor arc that it amounts to."""
    if arc.low and not arc.delta:
        dot.edge(place, transition, dir="both", label=_weight(arc.low))
    else:
        if arc.low:
            dot.edge(place, transition, label=_weight(arc.low))
        if arc.low + arc.delta:
            dot.edge(transition, place, label=_weight(arc.low + arc.delta))
    if arc.high is not None:
        dot.edge(place, transition, arrowhead="odot", arrowsize=1, label=_weight(arc.high + 1))


def _weight(weight: int) -> str | None:
    return None if weight == 1 else f" {weight}"


def _draw_data(dot: Dot, model: Model, node: str, event: Event) -> None:
    options = (option for update in event.updates for option in update.options)
    read = ex.variables_of(event.guard, event.constraint, *options)
    for update in event.updates:
        if _is_reset(model, update):
            dot.edge(f"v{update.variable}", node, arrowhead="normalnormal")
        else:
            dot.edge(node, f"v{update.variable}", dir="both" if update.variable in read else None, **_DATA)
            read.discard(update.variable)
    for index in sorted(read):
        dot.edge(f"v{index}", node, **_DATA)
