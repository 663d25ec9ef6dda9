"""Whether a net is a workflow net (van der Aalst, 1998): each node lies on a path from source to sink.

A model that gives its final marking may have several sources and sinks, if its markings name them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import compress, count
from operator import add, not_

from satgen.kernels.nets.connectivity import mark_reached
from satgen.kernels.runtime.arrays import filled
from satgen.model.expressions import FALSE, TRUE
from satgen.model.final import final_markings, sink_places
from satgen.model.labels import distinct_events, shown_place
from satgen.model.model import Model
from satgen.model.net import Arc, Net

_MOST_NAMES = 5


def why_no_workflow_net(model: Model) -> str | None:
    if not model.is_net:
        other = next(variable.name for variable in model.variables if variable.kind != "place")
        return f"{other} is a variable, not a place"
    if model.initially is not TRUE or any(len(place.initial) != 1 for place in model.variables):
        return "it has more than one initial marking"
    sources, sinks = source_places(model), sink_places(model)
    for places, role, arcs in ((sources, "source", "incoming"), (sinks, "sink", "outgoing")):
        if not places:
            return f"it has no {role} place, since every place has an {arcs} arc"
        if len(places) > 1 and not model.final:
            return f"it has {len(places):,} {role} places, with no {arcs} arc: {listed_places(model, places)}"
    return _wrong_marking(model, sources, sinks) or _off_path(model, sources, sinks)


def source_places(model: Model) -> list[int]:
    """The places into which no transition puts a token."""
    net = _flow_relation(model)
    fed = set(compress(net.places, map(add, net.lows, net.deltas)))
    return [place for place in range(net.place_count) if place not in fed]


def has_usual_ends(model: Model) -> bool:
    """Whether a workflow net starts with a single token, and ends with a single one."""
    (final, *others), initial = final_markings(model), [place.initial[0] for place in model.variables]
    return not others and sum(initial) == sum(final) == 1


def listed_places(model: Model, places: Iterable[int]) -> str:
    return _listed([shown_place(model, model.variables[place].name) for place in places])


def _wrong_marking(model: Model, sources: list[int], sinks: list[int]) -> str | None:
    tokens = [place.initial[0] for place in model.variables]
    if empty := [place for place in sources if not tokens[place]]:
        return f"the initial marking has no token in the source place {listed_places(model, empty)}"
    if sum(tokens) > 1 and not model.final:
        source = listed_places(model, sources)
        return f"it starts with {sum(tokens):,} tokens, not with one in {source}, and gives no final marking"
    finals = final_markings(model)
    if empty := [place for place in sinks if not any(final[place] for final in finals)]:
        return f"the final marking has no token in the sink place {listed_places(model, empty)}"
    return None


def _off_path(model: Model, sources: list[int], sinks: list[int]) -> str | None:
    net = _flow_relation(model)
    if lost := _unreached(net, sources, backwards=False):
        return f"no path leads from {listed_places(model, sources)} to {_listed_nodes(model, lost)}"
    if lost := _unreached(net, sinks, backwards=True):
        return f"no path leads to {listed_places(model, sinks)} from {_listed_nodes(model, lost)}"
    return None


def _flow_relation(model: Model) -> Net:
    """The net with an arc for each update: it takes from its place and, unless it empties that, gives too."""
    if model.arcs_only:
        return model.net
    rows = model.net.rows(0, len(model.events))
    for index, event in model.general_events.items():
        assigned = {
            place: Arc(place, 1, -1 if options == (FALSE,) else 0) for place, options in event.updates
        }
        rows[index] = (*(arc for arc in rows[index] if arc.variable not in assigned), *assigned.values())
    return Net.of(len(model.variables), rows)


def _unreached(net: Net, starts: list[int], backwards: bool) -> list[int]:
    """The nodes are the places, and after them the transitions."""
    reached = filled(net.place_count + net.transition_count, code="B")
    for place in starts:
        reached[place] = 1
    mark_reached(net.table, *net.by_place, backwards, reached, filled(net.place_count, code="i"))
    return list(compress(count(), map(not_, reached)))


def _listed_nodes(model: Model, nodes: list[int]) -> str:
    """Transitions mean more to a modeller, so places are named only if there is none."""
    places = len(model.variables)
    if events := [node - places for node in nodes if node >= places]:
        return f"the transition{'s' * (len(events) > 1)} {_listed(distinct_events(model, events))}"
    return f"the place{'s' * (len(nodes) > 1)} {listed_places(model, nodes)}"


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")
