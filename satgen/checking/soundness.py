"""Soundness of a workflow net (van der Aalst, 1997), with the cause in a modeller's words.

A net is sound if every reachable marking can reach a final one, none holds a final one and more, and
every transition can fire.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from satgen.answers.result import Result
from satgen.checking.ctl import Formulas
from satgen.checking.nets import NetQuestions
from satgen.checking.witnesses import trace_to
from satgen.errors import Unbounded
from satgen.explicit.small_graphs import SmallGraph
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.final import final_markings, is_final
from satgen.model.labels import shown_place
from satgen.model.model import Model, State
from satgen.model.queries import transitions_of
from satgen.spaces.sets import S
from satgen.spaces.space import Space
from satgen.structure.workflow import has_usual_ends
from satgen.traces.replay import replay_firings

LEFTOVERS = "it can complete and leave tokens behind"
DEADLOCK = "it cannot always complete: it can get stuck before the end"
LIVELOCK = "it cannot always complete: it can get to where it runs for ever"
DEAD_TRANSITIONS = "it has dead transitions, which can never fire"
_UNUSUAL_ENDS = "for the markings given; a workflow net in the strict sense starts and ends with one token"


def leftovers(model: Model) -> Expr:
    """That a marking holds a final one, and is not final itself."""
    return ex.and_(ex.or_(*map(_covers, final_markings(model))), ex.not_(is_final(model)))


def stuck_early(model: Model) -> Expr:
    return ex.and_(ex.DEADLOCK, ex.not_(is_final(model)))


def _covers(final: State) -> Expr:
    return ex.and_(*(ex.le(ex.const(tokens), ex.var(place)) for place, tokens in enumerate(final) if tokens))


def soundness_in(space: Space[S]) -> Result:
    """Of several faults it shows the first of: leftovers, a deadlock, a livelock, dead transitions."""
    model, reachable = space.model, space.reachable()
    dead = NetQuestions(Formulas(space)).quasi_live().names or None
    complete, covering = space.empty(), space.empty()
    for final in final_markings(model):
        complete |= reachable & space.singleton(final)
        covering |= space.select(reachable, _covers(final))

    def unsound(cause: str, targets: S) -> Result:
        witness = partial(trace_to, space, targets)
        return Result(False, witness, dead, shortest=True, cause=cause, deferred=space.limits)

    if improper := covering - complete:
        return unsound(LEFTOVERS, improper)
    if stuck := space.stuck(reachable) - complete:
        return unsound(DEADLOCK, stuck)
    if lost := reachable - space.backward_closure(complete, reachable):
        return unsound(LIVELOCK, lost)
    return _when_it_always_completes(model, dead)


def soundness_in_graph(model: Model, graph: SmallGraph, check: Callable[[], None]) -> Result:
    """As `soundness_in`, for a graph that is whole."""
    dead = tuple(name for name, events in transitions_of(model).items() if graph.fired.isdisjoint(events))
    finals = {graph.packed(final) for final in final_markings(model)}
    completing = graph.leading_to(finals)
    faults = {
        LEFTOVERS: (marking for marking in graph.sources if any(graph.covers(marking, f) for f in finals)),
        DEADLOCK: graph.deadlocks,
        LIVELOCK: (marking for marking in graph.sources if marking not in completing),
    }
    for cause, markings in faults.items():
        for marking in markings:
            if marking not in finals:
                witness = partial(replay_firings, model, graph.firings_to(marking), check)
                return Result(False, witness, dead or None, shortest=True, cause=cause)
    return _when_it_always_completes(model, dead)


def _when_it_always_completes(model: Model, dead: tuple[str, ...] | None) -> Result:
    if dead:
        return Result(False, names=dead, cause=DEAD_TRANSITIONS)
    return Result(True, cause=None if has_usual_ends(model) else _UNUSUAL_ENDS)


def unsound_as_unbounded(model: Model, proof: Unbounded, check: Callable[[], None]) -> Result:
    """If a plain net completes after the pump has run once, it also does with the tokens of further runs."""
    firings = [model.event_index[name] for name in (*proof.prefix, *proof.pump)]
    witness = partial(replay_firings, model, firings, check)
    last = "step" if len(proof.pump) == 1 else f"{len(proof.pump):,} steps"
    place = shown_place(model, proof.place)
    return Result(
        False, witness, cause=f"it is unbounded: the last {last} can repeat for ever and fill {place}"
    )
