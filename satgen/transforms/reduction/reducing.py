"""Reduces a net for some queries: finds what they observe, runs the rules, and lifts paths back."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import arcs_condition
from satgen.model.model import Event, Model
from satgen.model.net import Arc
from satgen.model.paths import Move, Path
from satgen.model.pumps import growth
from satgen.model.queries import (
    Bound,
    Ctl,
    Ltl,
    Query,
    Reachability,
    has_one_initial_state,
    restricts_paths,
    with_formula,
)
from satgen.transforms.parts import part_of
from satgen.transforms.reduction import removal
from satgen.transforms.reduction.agglomeration import agglomerate
from satgen.transforms.reduction.cycles import fuse_free_cycles
from satgen.transforms.reduction.net import LOOP, Logic, Net
from satgen.transforms.transformed import Lasso, Transformed

Check = Callable[[], None]

RULES: tuple[Callable[[Net, Logic], None], ...] = (
    removal.drop_dead,
    removal.drop_idle_places,
    removal.drop_duplicate_places,
    removal.drop_dominated,
    fuse_free_cycles,
    removal.drop_irrelevant,
)
_WORTH_ANOTHER_ROUND = 0.99  # of the size before


class Observation(NamedTuple):
    """What a query needs of a net."""

    logic: Logic
    places: frozenset[int]


def is_reducible(model: Model) -> bool:
    """A net of input, output, read and inhibitor arcs, with one initial marking."""
    return (
        model.is_net
        and model.valuation is None
        and has_one_initial_state(model)
        and not model.has_priorities
        and all(place.high is None and not place.low for place in model.variables)
        and all(event.arcs_only for event in model.events)
    )


class Reducer:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._observations: dict[Query, Observation | None] = {}
        self._with_arcs: dict[Expr, Expr] = {}
        self._changers: list[list[tuple[int, int]]] = [[] for _ in model.variables]
        for transition, event in enumerate(model.events):
            for place, _, delta, _ in event.arcs:
                if delta:
                    self._changers[place].append((transition, delta))

    def observation(self, query: Query) -> Observation | None:
        """None if no rule keeps the query."""
        if query not in self._observations:
            self._observations[query] = self._observe(query)
        return self._observations[query]

    def _observe(self, query: Query) -> Observation | None:
        match query:
            case Reachability(formula) | Bound(formula):
                logic = Logic.REACHABILITY
            case Ltl(formula) if not restricts_paths(self._model):
                logic = Logic.STUTTERING
            case Ctl(formula) if not restricts_paths(self._model):
                logic = Logic.BRANCHING
            case _:
                return None
        if formula.partial:
            return None
        if query == Reachability(ex.DEADLOCK):
            return Observation(Logic.DEADLOCK, frozenset())
        formula = ex.substitute(formula, self._arcs_for_enabled, self._with_arcs)
        parts = list(ex.walk(formula))
        if any(part.op in (Op.DEADLOCK, Op.EX, Op.AX, Op.X) or part.op in ex.PAST for part in parts):
            logic = Logic.BISIMULATION
        return Observation(logic, frozenset(part.value for part in parts if part.op is Op.VAR))

    def _arcs_for_enabled(self, leaf: Expr) -> Expr:
        return arcs_condition(self._model.events[leaf.value].arcs) if leaf.op is Op.ENABLED else leaf

    def _whole(self) -> tuple[set[int], set[int]]:
        return set(range(len(self._model.variables))), set(range(len(self._model.events)))

    def _slice(self, observed: set[int]) -> tuple[set[int], set[int]]:
        """Taken first, so that the rest of a large net is never copied."""
        events = self._model.events
        return removal.relevant_part(observed, self._changers.__getitem__, lambda number: events[number].arcs)

    def reduce(self, queries: Sequence[Query], check: Check) -> Transformed:
        """Each query must have an observation."""
        model, seen = self._model, {query: self._observations[query] for query in queries}
        logic = max(each.logic for each in seen.values() if each)
        observed = set().union(*(each.places for each in seen.values() if each))
        places, transitions = self._slice(observed) if logic is Logic.REACHABILITY else self._whole()
        net = Net(model, sorted(transitions), places, observed)
        _apply_rules(net, logic, check)
        number = {place: index for index, place in enumerate(net.tokens)}

        def renumbered(leaf: Expr) -> Expr:
            if leaf.op is not Op.VAR:
                return leaf
            return ex.var(number[leaf.value]) if leaf.value in number else ex.const(net.constants[leaf.value])

        memo: dict[Expr, Expr] = {}

        def image_of(formula: Expr) -> Expr:
            return ex.substitute(
                ex.substitute(formula, self._arcs_for_enabled, self._with_arcs), renumbered, memo
            )

        images = {query: with_formula(query, image_of) for query in queries}
        return Transformed(_model_of(net, model, number), images, partial(_lift, model, net, list(net.pre)))


def _apply_rules(net: Net, logic: Logic, check: Check) -> None:
    """Agglomerations that add transitions wait until nothing else applies."""
    may_grow = False
    while True:
        before = net.size
        agglomerate(net, logic, check, may_grow)
        if may_grow and net.size == before:
            return
        for rule in RULES:
            check()
            rule(net, logic)
        if net.size >= _WORTH_ANOTHER_ROUND * before:
            if may_grow:
                return
            may_grow = True


def _model_of(net: Net, model: Model, number: dict[int, int]) -> Model:
    variables = (model.variables[place]._replace(initial=(tokens,)) for place, tokens in net.tokens.items())
    events = []
    for transition, takes in net.pre.items():
        gives, ceilings = net.post[transition], net.ceilings.get(transition, {})
        arcs = (
            Arc(
                number[place],
                takes.get(place, 0),
                gives.get(place, 0) - takes.get(place, 0),
                ceilings.get(place),
            )
            for place in takes | gives | ceilings
        )
        events.append(Event(f"t{transition}", tuple(arcs)))
    return part_of(model, number, variables, events)


def _lift(
    model: Model, net: Net, numbers: list[int], query: Query, path: Path, loop: int | None
) -> Lasso | None:
    """A loop that fills a dropped place becomes a pump. None for one that cannot repeat."""
    firings = [numbers[move.event] for move in path.moves]
    if loop is not None:
        firings.insert(loop, LOOP)
    marking = [place.initial[0] for place in model.variables]
    start, entry = tuple(marking), None
    moves: list[Move] = []
    for transition in net.lifted(firings):
        if transition == LOOP:
            entry, loop = tuple(marking), len(moves)
        else:
            moves.append(_fire(model, transition, marking))
    repeated = (move.event for move in moves[loop:])
    if entry is not None and entry != tuple(marking) and not growth(model, entry, tuple(marking), repeated):
        return None
    if entry is None and _ends_in_deadlock(query):
        moves += _to_deadlock(model, marking)
    return Path(start, tuple(moves), tuple(marking)), loop


def _ends_in_deadlock(query: Query) -> bool:
    if isinstance(query, Reachability):
        return query.goal is ex.DEADLOCK
    return isinstance(query, Ltl)


def _to_deadlock(model: Model, marking: list[int]) -> Iterable[Move]:
    """Fires what pre-agglomeration has delayed. That is all that can fire, and it cannot go on for ever."""
    busy = True
    while busy:
        busy = False
        for transition, event in enumerate(model.events):
            while all(
                low <= marking[p] and (high is None or marking[p] <= high) for p, low, _, high in event.arcs
            ):
                busy = True
                yield _fire(model, transition, marking)


def _fire(model: Model, transition: int, marking: list[int]) -> Move:
    changed = [arc for arc in model.events[transition].arcs if arc.delta]
    for arc in changed:
        marking[arc.variable] += arc.delta
    return Move(transition, tuple(sorted((arc.variable, marking[arc.variable]) for arc in changed)))
