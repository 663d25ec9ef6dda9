"""Makes an automaton smaller, by its components and by direct simulation (Babiak et al., 2013)."""

from __future__ import annotations

from collections.abc import Callable

from satgen.automata.graphs import Edges, Graph, explored, joined
from satgen.automata.guards import ALWAYS, Guards
from satgen.graphs import strong_components

# The work of simulation grows with the square of these. Beyond them, only bisimilar states merge.
_MOST_STATES_SIMULATED, _MOST_EDGES_SIMULATED = 80, 500


def reduced(graph: Graph, guards: Guards) -> Graph:
    """Edges between components count for nothing, so simulation is tried with all marks on them, and none."""
    graph = _filtered(_quotient(graph, _bisimilar(graph, guards), guards), guards, 0)
    if graph.size[0] > _MOST_STATES_SIMULATED or graph.size[1] > _MOST_EDGES_SIMULATED:
        return _with_fewest_marks(graph, guards)
    size = None
    while size is None or graph.size < size:
        size = graph.size
        for between in (graph.all_marks, 0):
            graph = _simulated(_filtered(graph, guards, between), guards)
        graph = _with_fewest_marks(_filtered(graph, guards, 0), guards)
    return graph


def _filtered(graph: Graph, guards: Guards, between: int) -> Graph:
    """Drops states that accept nothing, merges those that accept all, and levels marks that do not matter."""
    useful: dict[int, int] = {}  # what stands for each state that is kept
    home: dict[int, int] = {}
    levelled: dict[int, int] = {}  # by component: the marks of all its inner edges
    terminal, universal = None, set[int]()
    for number, component in enumerate(graph.components()):
        guards.check()
        home.update(dict.fromkeys(component, number))
        if not graph.accepts_in(component):
            levelled[number] = 0
            if not any(target in useful for state in component for target, _ in graph.edges[state]):
                continue
        elif not _has_rejecting_cycle(graph, component):
            levelled[number] = graph.all_marks
        useful.update({state: state for state in component})
        ends = universal.union(component) if levelled.get(number) else universal
        if all(_always_leads_to(graph.edges[state], ends, guards) for state in component):
            terminal = component[0] if terminal is None else terminal
            useful.update(dict.fromkeys(component, terminal))
            universal.update(component)

    def leaving(state: int) -> Edges:
        if state == terminal:
            return {(state, graph.all_marks): ALWAYS}
        edges = (
            (useful[to], levelled.get(home[to], marks) if home[to] == home[state] else between, guard)
            for (to, marks), guard in graph.edges[state].items()
            if to in useful
        )
        return joined(edges, guards)

    return explored(useful.get(0, 0), leaving, graph.all_marks)


def _always_leads_to(edges: Edges, targets: set[int], guards: Guards) -> bool:
    return guards.any_of(guard for (target, _), guard in edges.items() if target in targets) == ALWAYS


def _has_rejecting_cycle(graph: Graph, component: list[int]) -> bool:
    local = {state: number for number, state in enumerate(component)}
    inner = list(graph.inner_edges(component))
    for bit in range(graph.all_marks.bit_length()):
        successors: list[list[int]] = [[] for _ in component]
        for source, target, marks in inner:
            if not marks >> bit & 1:
                if source == target:
                    return True
                successors[local[source]].append(local[target])
        if len(strong_components(successors)) < len(component):
            return True
    return False


def _with_fewest_marks(graph: Graph, guards: Guards) -> Graph:
    """Each component drops the acceptance sets that contain another, and numbers the rest from 0."""
    needed: dict[int, tuple[set[int], list[int]]] = {}  # for each state, its component and the bits kept
    for component in graph.components():
        seen = {marks for _, _, marks in graph.inner_edges(component)}
        bits = list(range(graph.all_marks.bit_length()))
        for bit in list(bits):
            if any(all(m >> bit & 1 for m in seen if m >> other & 1) for other in bits if other != bit):
                bits.remove(bit)
        needed.update(dict.fromkeys(component, (set(component), bits)))
    count = max(len(bits) for _, bits in needed.values())

    def leaving(state: int) -> Edges:
        inside, bits = needed[state]
        padded = bits + bits[-1:] * (count - len(bits))
        edges = (
            (target, sum((marks >> bit & 1) << n for n, bit in enumerate(padded)) * (target in inside), guard)
            for (target, marks), guard in graph.edges[state].items()
        )
        return joined(edges, guards)

    return explored(0, leaving, (1 << count) - 1)


def _bisimilar(graph: Graph, guards: Guards) -> list[int]:
    """For each state, the first that has the same edges up to bisimilar targets."""
    classes = [0] * len(graph.edges)
    while True:
        first: dict[object, int] = {}
        refined = []
        for state, edges in enumerate(graph.edges):
            guards.check()
            signature = frozenset(_redirected(edges, classes, guards).items())
            refined.append(first.setdefault((classes[state], signature), state))
        if refined == classes:
            return classes
        classes = refined


def _redirected(edges: Edges, classes: list[int], guards: Guards) -> Edges:
    return joined(((classes[target], marks, guard) for (target, marks), guard in edges.items()), guards)


def _simulated(graph: Graph, guards: Guards) -> Graph:
    above = _simulation(graph, guards)
    classes = [min(other for other in above[state] if state in above[other]) for state in range(len(above))]

    def pruned(edges: Edges) -> Edges:
        kept = []
        for edge, guard in edges.items():
            rivals = {other: cover for other, cover in edges.items() if other != edge}
            kept.append((*edge, guards.minus(guard, _matching(rivals, above[edge[0]], edge[1], guards))))
        return joined(kept, guards)

    return _quotient(graph, classes, guards, pruned)


def _quotient(
    graph: Graph, classes: list[int], guards: Guards, prune: Callable[[Edges], Edges] = dict
) -> Graph:
    return explored(
        classes[0], lambda state: prune(_redirected(graph.edges[state], classes, guards)), graph.all_marks
    )


def _simulation(graph: Graph, guards: Guards) -> list[set[int]]:
    """For each state, those that can match its every edge, mark for mark, for ever."""
    above = [set(range(len(graph.edges))) for _ in graph.edges]
    order = [state for component in graph.components() for state in component]
    changed = True
    while changed:
        changed = False
        for state in order:
            guards.check()
            for other in above[state] - {state}:
                if not all(
                    guards.implies(guard, _matching(graph.edges[other], above[target], marks, guards))
                    for (target, marks), guard in graph.edges[state].items()
                ):
                    above[state].remove(other)
                    changed = True
    return above


def _matching(edges: Edges, targets: set[int], marks: int, guards: Guards) -> int:
    """Where one of the edges leads to one of the targets with at least these marks."""
    return guards.any_of(guard for (to, has), guard in edges.items() if to in targets and not marks & ~has)
