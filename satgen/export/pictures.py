"""The four kinds of picture, each refused if it is too large to draw."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from satgen.export.dot import Dot
from satgen.sizes import require_at_most

if TYPE_CHECKING:
    from satgen.model.model import Model
    from satgen.spaces.space import Space
    from satgen.traces.trace import Trace

FORMS = ("dot", "svg", "png", "pdf")
ENDINGS = {f".{form}": form for form in FORMS} | {".gv": "dot"}
MOST = {"net": 500, "diagram": 2000, "graph": 200, "trace": 500}
_ARROWS_EACH = 10  # for each thing that the limit allows; a dense picture takes Graphviz minutes


class Painter:
    """`most` replaces the usual limits, and `option` is its name in messages."""

    def __init__(self, most: int | None, option: str) -> None:
        self._most, self._option = most, option

    def net(self, model: Model) -> Dot:
        from satgen.export.net_picture import net_picture

        things = "places and transitions" if model.is_net else "variables and events"
        self._require_small("net", len(model.variables) + len(model.events), things)
        return self._sparse("net", net_picture(model))

    def diagram(self, space: Space[Any], states: Any) -> Dot:
        from satgen.export.state_pictures import diagram_picture
        from satgen.spaces.flat.transfer import diagram_of

        diagram = diagram_of(space, states)
        edges = sum(len(layer.labels) for layer in diagram.layers or ())
        self._require_small("diagram", edges, "edges of the diagram")
        return self._sparse("diagram", diagram_picture(space.model, diagram))

    def graph(self, space: Space[Any]) -> Dot:
        from satgen.export.state_pictures import graph_picture

        self._require_small("graph", space.count(space.reachable()), "states")
        return self._sparse("graph", graph_picture(space))

    def trace(self, trace: Trace, title: str) -> Dot:
        from satgen.export.state_pictures import trace_picture

        self._require_small("trace", len(trace.path.moves), "steps")
        return trace_picture(trace, title)

    def _sparse(self, kind: str, dot: Dot) -> Dot:
        self._require_small(kind, dot.edges, "arrows", _ARROWS_EACH)
        return dot

    def _require_small(self, kind: str, size: int, things: str, factor: int = 1) -> None:
        most = MOST[kind] if self._most is None else self._most
        require_at_most(factor * most, size, f"{things} to draw", self._option)
