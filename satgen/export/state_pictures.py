"""Pictures of states: a diagram, a reachability graph and a trace."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import islice
from typing import Any

from satgen.export.dot import Dot, Html, html_text
from satgen.formats.cell_text import spelt
from satgen.model.labels import captioned_event, shown_place
from satgen.model.model import Model, State
from satgen.spaces.flat.diagram import Diagram, Values
from satgen.spaces.flat.transfer import states_initial_first
from satgen.spaces.space import Space
from satgen.traces.trace import Trace, assignments

_LINE_WIDTH = 28  # characters, after which the values of a state go on in a new line
_STATE = {"shape": "box", "style": "rounded", "height": 0.3}
_DEADLOCK = {"style": "rounded,filled", "fillcolor": "mistyrose", "color": "firebrick"}


def diagram_picture(model: Model, diagram: Diagram) -> Dot:
    """As in the papers: a node is a row of its values, and edges to the empty set are left out."""
    dot = Dot(model.name, ranksep=0.45)
    dot.statement("node", shape="plain")
    layers = diagram.layers or []
    for depth, (level, layer) in enumerate(zip(diagram.levels, layers, strict=False)):
        names = [shown_place(model, model.variables[index].name) for index in level]
        dot.statement(f"l{depth}", label=names, fontcolor="gray30")
        if depth:
            dot.edge(f"l{depth - 1}", f"l{depth}", style="invis")
        for node in range(layer.nodes):
            edges = layer.edges(node)
            dot.statement(f"n{depth}_{node}", label=_row(model, level, (local for local, _ in edges)))
            for port, (_, child) in enumerate(edges):
                dot.edge(f"n{depth}_{node}:p{port}:s", f"n{depth + 1}_{child}")
        dot.side_by_side([f"l{depth}", *(f"n{depth}_{node}" for node in range(layer.nodes))])
    terminal = int(diagram.layers is not None)
    dot.statement(f"n{len(layers)}_0", label=terminal, shape="box", width=0.3, height=0.3, peripheries=2)
    return dot


def _row(model: Model, level: tuple[int, ...], locals_: Iterable[Values]) -> Html:
    texts = (
        ",".join(spelt(model.variables[index].show(value)) for index, value in zip(level, local, strict=True))
        for local in locals_
    )
    cells = "".join(f'<td port="p{port}">{html_text(text)}</td>' for port, text in enumerate(texts))
    return Html(f'<table border="0" cellborder="1" cellspacing="0" cellpadding="4"><tr>{cells}</tr></table>')


def graph_picture(space: Space[Any]) -> Dot:
    from satgen.export.reachability_graph import ReachabilityGraph

    model, graph = space.model, ReachabilityGraph(space)
    arrows: list[dict[int, list[str]]] = [{} for _ in range(graph.state_count)]
    for columns in graph.edges():
        for source, event, target in zip(*(column.tolist() for column in columns), strict=True):
            arrows[source].setdefault(target, []).append(f" {captioned_event(model, event)} ")
    dot = Dot(model.name)
    dot.statement("node", **_STATE)
    for number, (state, names) in enumerate(zip(states_initial_first(space), arrows, strict=True)):
        look = _look(initial=number < graph.initial_count, deadlock=not names)
        dot.statement(f"s{number}", label=_whole_state(model, state), **look)
        for target, label in names.items():
            dot.edge(f"s{number}", f"s{target}", label=label)
    return dot


def trace_picture(trace: Trace, title: str) -> Dot:
    """The first state is whole, and each later one shows what changed."""
    model, path, loop, deadlocked = trace.model, trace.path, trace.loop, trace.deadlocked
    dot = Dot(model.name, label=title, labelloc="t", ranksep=0.25)
    dot.statement("node", **_STATE)
    last = len(path.moves)
    dot.statement("s0", label=_whole_state(model, path.start), **_look(True, deadlocked and not last))
    for number, (move, state) in enumerate(zip(path.moves, islice(trace.states(), 1, None), strict=True), 1):
        closes = loop is not None and number == last
        if not closes:
            label = _wrapped(model, (index for index, _ in move.changes), state) or ["no change"]
            if trace.pump is not None and number == last:
                label.append(trace.notes[last])
            dot.statement(f"s{number}", label=label, **_look(False, deadlocked and number == last))
        colour = "royalblue" if trace.repeats_from is not None and number > trace.repeats_from else None
        name = f" {captioned_event(model, move.event)} "
        dot.edge(
            f"s{number - 1}", f"s{loop if closes else number}", label=name, color=colour, fontcolor=colour
        )
    return dot


def _look(initial: bool, deadlock: bool) -> dict[str, Any]:
    return {"peripheries": 2 if initial else None, **(_DEADLOCK if deadlock else {})}


def _whole_state(model: Model, state: State) -> list[str]:
    """Empty places are left out."""
    shown = (i for i, value in enumerate(state) if value or model.variables[i].kind != "place")
    return _wrapped(model, shown, state) or ["empty"]


def _wrapped(model: Model, variables: Iterable[int], state: State) -> list[str]:
    lines: list[str] = []
    for text in assignments(model, model.describe_changes(variables, state)):
        if lines and len(lines[-1]) + len(text) < _LINE_WIDTH:
            lines[-1] += f", {text}"
        else:
            lines.append(text)
    return lines
