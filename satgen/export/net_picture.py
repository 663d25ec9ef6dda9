"""A model as places and transitions, or variables and events."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from satgen.export.dot import Dot
from satgen.formats.cell_text import spelt
from satgen.formats.expressions.printer import show_expression
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Op
from satgen.model.labels import captioned_event, shown_place
from satgen.model.model import Event, Model, Update, Variable
from satgen.model.net import Arc

_MOST_DOTS = 3
_MOST_CHOICES_SHOWN = 6
_VISIBLE: dict[str, Any] = {"fillcolor": "gray90"}
_SILENT: dict[str, Any] = {"fillcolor": "black", "fontcolor": "white", "width": 0.2}
_DATA = {"style": "dashed", "color": "gray40"}


def net_picture(model: Model) -> Dot:
    dot = Dot(model.name, nodesep=0.5)
    final = {place for marking in model.final for place, tokens in enumerate(marking) if tokens}
    for index, variable in enumerate(model.variables):
        dot.statement(
            f"v{index}", **_variable_look(model, variable), peripheries=2 if index in final else None
        )
    for number, event in enumerate(model.events):
        written = [update for update in event.updates if not _is_reset(model, update)]
        lines = [captioned_event(model, number), *inscription(model, event, written)]
        look = _SILENT if number in model.shown_events.silent else _VISIBLE
        dot.statement(f"e{number}", label=lines, shape="box", height=0.3, style="filled", **look)
        for arc in _arcs(model, event, places=True):
            _draw_arc(dot, f"v{arc.variable}", f"e{number}", arc)
        _draw_data(dot, model, f"e{number}", event)
    return dot


def _variable_look(model: Model, variable: Variable) -> dict[str, Any]:
    start = _choice([_shown(variable, value) for value in variable.initial])
    if variable.kind != "place":
        return {"label": f"{variable.name} = {start}", "shape": "box", "style": "rounded"}
    if len(variable.initial) == 1 and variable.initial[0] <= _MOST_DOTS:
        start = "●" * variable.initial[0]
    name = shown_place(model, variable.name)
    return {"label": [name, start] if start else name, "shape": "ellipse", "margin": 0.03}


def _choice(options: list[str]) -> str:
    if len(options) > _MOST_CHOICES_SHOWN:
        options = [*options[: _MOST_CHOICES_SHOWN - 2], "…", options[-1]]
    return options[0] if len(options) == 1 else "{" + ", ".join(options) + "}"


def inscription(model: Model, event: Event, updates: Iterable[Update]) -> Iterator[str]:
    """All that an event does beyond its arcs to places, but of its updates only these."""
    if event.priority:
        yield f"priority {event.priority}"
    steps = [(model.variables[arc.variable], arc) for arc in _arcs(model, event, places=False)]
    tests = [_test(variable, arc) for variable, arc in steps if arc.low or arc.high is not None]
    if event.guard is not TRUE:
        guard = show_expression(event.guard, model)
        tests.append(f"({guard})" if tests else guard)
    if tests:
        yield f"when {' and '.join(tests)}"
    yield from (f"{variable.name} := {_outcome(variable, arc)}" for variable, arc in steps if arc.delta)
    for index, options in updates:
        variable = model.variables[index]
        texts = [
            _shown(variable, o.value) if o.op is Op.CONST else show_expression(o, model) for o in options
        ]
        yield f"{variable.name} := {_choice(texts)}"
    if event.constraint is not TRUE:
        yield f"such that {show_expression(event.constraint, model)}"


def _arcs(model: Model, event: Event, places: bool) -> list[Arc]:
    """Readers also turn simple guards and assignments of other variables into arcs."""
    return [arc for arc in event.arcs if (model.variables[arc.variable].kind == "place") == places]


def _shown(variable: Variable, value: int) -> str:
    return spelt(variable.show(value))


def _passing(variable: Variable, arc: Arc) -> list[int] | None:
    """The values that the arc lets through, where it is best to list them."""
    if variable.kind == "integer":
        return [arc.low] if arc.low == arc.high else None
    values = (0, 1) if variable.kind == "boolean" else [number for number, _ in variable.symbols]
    return [value for value in values if arc.low <= value and (arc.high is None or value <= arc.high)]


def _test(variable: Variable, arc: Arc) -> str:
    if (values := _passing(variable, arc)) is not None:
        options = _choice([_shown(variable, value) for value in values])
        return f"{variable.name} {'=' if len(values) == 1 else 'in'} {options}"
    if arc.high is None:
        return f"{variable.name} >= {arc.low}"
    return f"{variable.name} in {arc.low}..{arc.high}" if arc.low else f"{variable.name} <= {arc.high}"


def _outcome(variable: Variable, arc: Arc) -> str:
    if (values := _passing(variable, arc)) and len(values) == 1:
        return _shown(variable, values[0] + arc.delta)
    return f"{variable.name} {'+' if arc.delta > 0 else '-'} {abs(arc.delta)}"


def effect(model: Model, event: Event) -> str:
    """The whole event in one line."""
    arcs = [
        (shown_place(model, model.variables[a.variable].name), a) for a in _arcs(model, event, places=True)
    ]
    taken = _sum((name, arc.low) for name, arc in arcs)
    given = _sum((name, arc.low + arc.delta) for name, arc in arcs)
    parts = [f"{taken} → {given}".strip()] if taken or given else []
    parts += (f"when {name} <= {arc.high}" for name, arc in arcs if arc.high is not None)
    return "; ".join([*parts, *inscription(model, event, event.updates)])


def _sum(weights: Iterable[tuple[str, int]]) -> str:
    return " + ".join(name if weight == 1 else f"{weight}*{name}" for name, weight in weights if weight)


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
    steps = _arcs(model, event, places=False)
    options = (option for update in event.updates for option in update.options)
    read = ex.variables_of(event.guard, event.constraint, *options) | {arc.variable for arc in steps}
    written = {arc.variable for arc in steps if arc.delta}
    for update in event.updates:
        if _is_reset(model, update):
            dot.edge(f"v{update.variable}", node, arrowhead="normalnormal")
        else:
            written.add(update.variable)
    for index in sorted(written):
        dot.edge(node, f"v{index}", dir="both" if index in read else None, **_DATA)
    for index in sorted(read - written):
        dot.edge(f"v{index}", node, **_DATA)
