"""What the rest of satgen asks about an LTL formula. In each function `check` keeps the limits."""

from __future__ import annotations

from collections.abc import Callable

from satgen.automata.anticipation import anticipated
from satgen.automata.automaton import Automaton, Component, Edge, Strength
from satgen.automata.graphs import Edges, Graph, explored, joined
from satgen.automata.guards import ALWAYS, NEVER, Guards
from satgen.automata.reduction import reduced
from satgen.automata.rewriting import Rewriter
from satgen.automata.tableau import tableau
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op

_STEPPING = (Op.X, Op.YESTERDAY, Op.WEAK_YESTERDAY)


def _unlimited() -> None:
    pass


def simplify(formula: Expr, check: Callable[[], None] = _unlimited) -> Expr:
    """An equivalent formula, with negations only on conditions. It may be a constant."""
    rewriter = Rewriter(Guards(check))
    return rewriter.formula(rewriter.normal_form(formula))


def translate(formula: Expr, check: Callable[[], None] = _unlimited) -> Automaton:
    """Accepts the infinite paths on which the formula holds. For counterexamples, negate it first."""
    guards = Guards(check)
    rewriter = Rewriter(guards)
    graph = _graph(anticipated(rewriter.normal_form(formula), rewriter), guards)
    edges = tuple(
        tuple(Edge(guards.condition(guard), target, marks) for (target, marks), guard in leaving.items())
        for leaving in graph.edges
    )
    components = (
        Component(tuple(states), _strength(graph, states)) for states in reversed(graph.components())
    )
    repeating = tuple(map(guards.condition, _repeating(graph, guards)))
    return Automaton(edges, graph.all_marks, tuple(components), tuple(guards.atoms), repeating)


def is_stutter_invariant(formula: Expr, check: Callable[[], None] = _unlimited) -> bool:
    """Whether repeating a state, or dropping a repeat, never changes the formula's value on a path.

    That is so if no path is accepted by the closures of both the formula's automaton and its negation's
    (Michaud and Duret-Lutz, 2015). Atoms are taken to be independent, so `False` may be too cautious.
    """
    guards = Guards(check)
    rewriter = Rewriter(guards)
    normal = rewriter.normal_form(formula)
    if not any(part.op in _STEPPING for part in ex.walk(normal)):
        return True
    holds, fails = (_closure(_graph(side, guards), guards) for side in (normal, rewriter.negation(normal)))
    product = _product(holds, fails, guards)
    return not any(product.accepts_in(component) for component in product.components())


def _graph(normal: Expr, guards: Guards) -> Graph:
    return reduced(tableau(normal, guards), guards)


def _strength(graph: Graph, states: list[int]) -> Strength:
    if not graph.accepts_in(states):
        return Strength.REJECTING
    if graph.edges[states[0]] == {(states[0], graph.all_marks): ALWAYS}:
        return Strength.TERMINAL
    weak = all(marks == graph.all_marks for _, _, marks in graph.inner_edges(states))
    return Strength.WEAK if weak else Strength.STRONG


def _repeating(graph: Graph, guards: Guards) -> list[int]:
    """Emerson and Lei's fixpoint, for all valuations of the atoms at once."""
    order = [state for component in graph.components() for state in component]
    accepted, before = [ALWAYS] * len(order), None
    while accepted != before:
        before = accepted
        for bit in range(graph.all_marks.bit_length()):
            reaching, known = [NEVER] * len(order), None
            while reaching != known:
                guards.check()
                known = list(reaching)
                for state in order:
                    reaching[state] = guards.any_of(
                        guards.and_(guard, (accepted if marks >> bit & 1 else reaching)[target])
                        for (target, marks), guard in graph.edges[state].items()
                    )
            accepted = reaching
    return accepted


def _closure(graph: Graph, guards: Guards) -> Graph:
    """Adds an edge for each run of edges that can all read one state."""

    def shortcuts(edges: Edges) -> Edges:
        edges, waiting = dict(edges), list(edges)
        while waiting:
            guards.check()
            middle, marks = first = waiting.pop()
            for (target, more), guard in graph.edges[middle].items():
                edge = target, marks | more
                known = edges.get(edge, NEVER)
                if (wider := guards.or_(known, guards.and_(edges[first], guard))) != known:
                    edges[edge] = wider
                    waiting.append(edge)
        return edges

    return Graph([shortcuts(edges) for edges in graph.edges], graph.all_marks)


def _product(a: Graph, b: Graph, guards: Guards) -> Graph:
    width, shift = len(b.edges), b.all_marks.bit_length()

    def leaving(pair: int) -> Edges:
        guards.check()
        edges = (
            (a_target * width + b_target, a_marks << shift | b_marks, guards.and_(a_guard, b_guard))
            for (a_target, a_marks), a_guard in a.edges[pair // width].items()
            for (b_target, b_marks), b_guard in b.edges[pair % width].items()
        )
        return joined(edges, guards)

    return explored(0, leaving, a.all_marks << shift | b.all_marks)
