"""Whether a net is a workflow net: all of it lies on paths from its source place to its sink place.

A model that gives its final marking may have several sources and sinks, if its markings name them.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from satgen.model.expressions import FALSE, TRUE
from satgen.model.final import final_markings, sink_places
from satgen.model.labels import distinct_events, shown_place
from satgen.model.model import Model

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
    filled = {place for event in range(len(model.events)) for place in _postset(model, event)}
    return [place for place in range(len(model.variables)) if place not in filled]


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
    """The nodes of the graph are the places, and after them the transitions."""
    places = len(model.variables)
    events = range(len(model.events))
    arcs = [(place, places + event) for event in events for place in _preset(model, event)]
    arcs += [(places + event, place) for event in events for place in _postset(model, event)]
    nodes = places + len(model.events)
    if lost := _unreached(nodes, arcs, sources):
        return f"no path leads from {listed_places(model, sources)} to {_listed_nodes(model, lost)}"
    if lost := _unreached(nodes, [(target, source) for source, target in arcs], sinks):
        return f"no path leads to {listed_places(model, sinks)} from {_listed_nodes(model, lost)}"
    return None


def _preset(model: Model, event: int) -> list[int]:
    transition = model.events[event]
    return [arc.variable for arc in transition.arcs if arc.low] + [u.variable for u in transition.updates]


def _postset(model: Model, event: int) -> list[int]:
    """A reset arc is an update to a constant, which is what the transition puts back."""
    transition = model.events[event]
    given = [arc.variable for arc in transition.arcs if arc.low + arc.delta]
    if not transition.updates:
        return given
    emptied = {place for place, options in transition.updates if options == (FALSE,)}
    return [place for place in (*given, *(u.variable for u in transition.updates)) if place not in emptied]


def _unreached(nodes: int, arcs: list[tuple[int, int]], starts: list[int]) -> list[int]:
    successors: list[list[int]] = [[] for _ in range(nodes)]
    for source, target in arcs:
        successors[source].append(target)
    seen, waiting = set(starts), list(starts)
    while waiting:
        for node in successors[waiting.pop()]:
            if node not in seen:
                seen.add(node)
                waiting.append(node)
    return [node for node in range(nodes) if node not in seen]


def _listed_nodes(model: Model, nodes: list[int]) -> str:
    """Transitions mean more to a modeller, so places are named only if there is none."""
    places = len(model.variables)
    if events := [node - places for node in nodes if node >= places]:
        return f"the transition{'s' * (len(events) > 1)} {_listed(distinct_events(model, events))}"
    return f"the place{'s' * (len(nodes) > 1)} {listed_places(model, nodes)}"


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + (f" and {more:,} more" if more > 0 else "")
