"""Observer (history) variables: they turn conditions on steps into conditions on states.

A formula may speak of a step, through `fired`, inputs or next values. For each such condition a Boolean
variable is added, which every event sets to whether its step met the condition.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace
from itertools import chain

from satgen.automata.atoms import with_conditions
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.model import Compassion, Event, Model, Update, Variable
from satgen.model.paths import Move, Path
from satgen.model.queries import (
    Ctl,
    Ltl,
    Query,
    Reachability,
    Reversibility,
    Soundness,
    StableMarking,
    formulas_of,
    with_formula,
)
from satgen.model.steps import EVENT, speaks_of_steps
from satgen.transforms.transformed import Transformed

_ABOUT_EVERY_VARIABLE = (StableMarking, Reversibility, Soundness)


def relevant_compassion(model: Model, queries: Iterable[Query]) -> tuple[Compassion, ...]:
    """The model's compassion, if some query is about infinite paths."""
    return model.compassion if any(isinstance(query, Ctl | Ltl) for query in queries) else ()


def with_observers(model: Model, queries: Collection[Query]) -> Transformed:
    """The same answers, from formulas about states. The observers come last, and never block an event.

    A query that observers would change or slow down is left out.
    """
    observers: dict[Expr, Expr] = {}

    def last_step_met(condition: Expr) -> Expr:
        return observers.setdefault(condition, ex.var(len(model.variables) + len(observers)))

    def observed(query: Query) -> Query:
        if not speaks_of_steps(*formulas_of([query])):
            return query
        if isinstance(query, Reachability):
            return with_formula(query, last_step_met)
        query = with_formula(query, lambda formula: ex.rewrite_temporal(formula, about_last_step))
        return with_formula(query, lambda formula: with_conditions(formula, about_next_state))

    def about_last_step(part: Expr, args: list[Expr]) -> Expr:
        is_observer = part.op is Op.YESTERDAY and not args[0].temporal and speaks_of_steps(args[0])
        return last_step_met(args[0]) if is_observer else ex.rebuild(part, args)

    def about_next_state(condition: Expr) -> Expr:
        if condition.op is Op.NOT:
            return ex.not_(about_next_state(condition.args[0]))
        return Expr(Op.X, (last_step_met(condition),)) if speaks_of_steps(condition) else condition

    def stays(query: Query) -> bool:
        """The techniques for nets would not apply to a net with observers."""
        about_steps = speaks_of_steps(*formulas_of([query]), *chain(*relevant_compassion(model, [query])))
        return not about_steps and (model.is_net or isinstance(query, _ABOUT_EVERY_VARIABLE))

    images = {query: observed(query) for query in queries if not stays(query)}
    compassion = tuple(
        Compassion(*(last_step_met(side) if speaks_of_steps(side) else side for side in pair))
        for pair in relevant_compassion(model, queries)
    )
    added = range(len(model.variables), len(model.variables) + len(observers))
    extended = replace(
        model,
        variables=(*model.variables, *(Variable(f"#observer{index}", kind="boolean") for index in added)),
        events=tuple(_observing(event, number, observers) for number, event in enumerate(model.events)),
        properties=(),
        compassion=compassion,
        order=model.order and (*model.order, *((index,) for index in added)),
    )
    return Transformed(
        extended,
        images,
        lambda _, path, loop: (_without_observers(model, path), loop),
        keeps_lengths=True,
        only_observes=True,
    )


def _observing(event: Event, number: int, observers: dict[Expr, Expr]) -> Event:
    """The event with an update for each observer.

    A next value that the event computes is substituted. One that it chooses needs a constraint.
    """
    offered = {ex.next_var(index): options for index, options in event.updates}
    offered |= {
        ex.next_var(a.variable): (ex.add(ex.var(a.variable), ex.const(a.delta)),)
        for a in event.arcs
        if a.delta
    }
    offered[EVENT] = (ex.const(number),)

    def value(leaf: Expr) -> Expr:
        if leaf.op is not Op.NEXT:
            return leaf
        options = offered.get(leaf, (ex.var(leaf.value),))
        return options[0] if len(options) == 1 else leaf

    updates, constraints = list(event.updates), [event.constraint]
    for condition, observer in observers.items():
        here = ex.substitute(condition, value)
        if speaks_of_steps(here) or (here.partial and event.constraint is not TRUE):
            updates.append(Update(observer.value, (FALSE, TRUE)))
            constraints.append(ex.eq(ex.next_var(observer.value), here))
        else:
            updates.append(Update(observer.value, (here,)))
    return event._replace(updates=tuple(updates), constraint=ex.and_(*constraints))


def _without_observers(model: Model, path: Path) -> Path:
    """A path of the extended model as one of `model`."""
    size = len(model.variables)
    moves = (Move(event, tuple(each for each in changes if each[0] < size)) for event, changes in path.moves)
    return Path(path.start[:size], tuple(moves), path.end[:size])
