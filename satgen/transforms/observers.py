"""Makes conditions on steps into conditions on states: a new variable remembers each one's last value."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from satgen.automata.atoms import with_conditions
from satgen.errors import InputError
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, TRUE, Expr, Op
from satgen.model.model import Compassion, Event, Kind, Model, Property, Update, Variable
from satgen.model.paths import Move, Path
from satgen.model.steps import EVENT, speaks_of_steps

_TEMPORAL = (Kind.CTL, Kind.LTL)
_ABOUT_EVERY_VARIABLE = (Kind.ONE_SAFE, Kind.STABLE_MARKING, Kind.REVERSIBLE, Kind.SOUND)


def with_observers(model: Model, properties: Sequence[Property]) -> tuple[Model, tuple[Property, ...]]:
    """The same verdicts, from formulas about states. The observers come last, and never block an event."""
    observers: dict[Expr, Expr] = {}

    def last_step_met(condition: Expr) -> Expr:
        return observers.setdefault(condition, ex.var(len(model.variables) + len(observers)))

    def observed(asked: Property) -> Property:
        if not speaks_of_steps(asked.formula):
            return asked
        if asked.kind == Kind.INVARIANT:
            return asked._replace(formula=ex.not_(last_step_met(ex.not_(asked.formula))))
        return asked._replace(formula=with_conditions(asked.formula, about_next_state))

    def about_next_state(condition: Expr) -> Expr:
        if condition.op is Op.NOT:
            return ex.not_(about_next_state(condition.args[0]))
        return Expr(Op.X, (last_step_met(condition),)) if speaks_of_steps(condition) else condition

    asked = tuple(map(observed, properties))
    compassion = tuple(
        Compassion(*(last_step_met(side) if speaks_of_steps(side) else side for side in pair))
        for pair in (model.compassion if any(each.kind in _TEMPORAL for each in asked) else ())
    )
    if observers and (other := next((each for each in asked if each.kind in _ABOUT_EVERY_VARIABLE), None)):
        raise InputError(
            f"{other.id} must be checked apart from formulas that speak of inputs or next values"
        )
    added = range(len(model.variables), len(model.variables) + len(observers))
    extended = replace(
        model,
        variables=(*model.variables, *(Variable(f"#observer{index}", kind="boolean") for index in added)),
        events=tuple(_observing(event, number, observers) for number, event in enumerate(model.events)),
        properties=asked,
        compassion=compassion,
        order=model.order and (*model.order, *((index,) for index in added)),
    )
    return extended, asked


def _observing(event: Event, number: int, observers: dict[Expr, Expr]) -> Event:
    """A next value that the event computes is written out. One that it chooses needs a constraint."""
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


def without_observers(model: Model, path: Path) -> Path:
    """A path of the extended model as one of `model`."""
    size = len(model.variables)
    moves = (Move(event, tuple(each for each in changes if each[0] < size)) for event, changes in path.moves)
    return Path(path.start[:size], tuple(moves), path.end[:size])
