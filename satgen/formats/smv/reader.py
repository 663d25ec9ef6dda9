"""An SMV file as a model."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence

from satgen.errors import InputError, Location, ModelWarning
from satgen.formats.smv.budget import Budget
from satgen.formats.smv.evaluation import MixedValues
from satgen.formats.smv.hierarchy import Hierarchy
from satgen.formats.smv.modules import Module, parse_modules
from satgen.formats.smv.start import initial_condition
from satgen.formats.smv.steps import Step, Steps
from satgen.formats.smv.system import System
from satgen.formats.smv.terms import Term
from satgen.formats.smv.tokens import with_comments_apart
from satgen.formats.source import Source
from satgen.formats.text import read_text
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, Expr, Op
from satgen.model.model import Compassion, Fairness, Model
from satgen.model.steps import EVENT


def read_smv(source: Source) -> Model:
    """In NuSMV `a--b` is one name. Only if the file makes no sense so is it a name and a comment."""
    text = read_text(source)
    try:
        return _read(text, source)
    except InputError as error:
        if (apart := with_comments_apart(text)) == text:
            raise
        try:
            return _read(apart, source)
        except InputError as other:
            raise max(error, other, key=lambda each: (each.where and each.where.line) or 0) from None


def _read(text: str, source: Source) -> Model:
    modules = parse_modules(text, source)
    try:
        return _model(modules, source, mixed=False)
    except MixedValues:
        return _model(modules, source, mixed=True)


def _model(modules: dict[str, Module], source: Source, mixed: bool) -> Model:
    budget = Budget(source.check)
    hierarchy = Hierarchy(modules, source.name, budget, mixed)
    definitions = _definitions(hierarchy)
    system = System(hierarchy, budget)
    start = initial_condition(system)
    steps = [step for step in Steps(system, start) if step.event.guard is not FALSE]
    groups: dict[str, list[int]] = {}
    for index, step in enumerate(steps):
        if step.event.name != step.process:
            groups.setdefault(step.process, []).append(index)
    steps, fairness = _with_fairness(steps, len(system.conditions["FAIRNESS"]))
    by_event = _inputs_by_event(steps)
    for where, what in system.unchecked.items():
        message = f"{Location(where.file, where.line)}: {what} is not covered, and is left unchecked"
        warnings.warn(message, ModelWarning, stacklevel=2)
    return Model(
        name=source.stem,
        variables=start.variables,
        events=tuple(step.event for step in steps),
        initially=start.condition,
        properties=tuple(
            each._replace(formula=by_event(each.formula)) for each in system.properties.values()
        ),
        fairness=fairness,
        compassion=tuple(Compassion(*map(by_event, pair)) for pair in system.compassion),
        infinite_paths=True,
        arrays=hierarchy.arrays,
        definitions=definitions,
        event_groups={name: tuple(members) for name, members in groups.items()},
        source=source.name,
    )


def _definitions(hierarchy: Hierarchy) -> dict[str, Expr]:
    """Those that have one value in each state. All are evaluated, so that an unused one is checked too."""
    values = {binding.name: hierarchy.evaluator.bound(binding) for binding in hierarchy.definitions}
    return {
        name: value.options[0]
        for name, value in values.items()
        if isinstance(value, Term) and len(value.options) == 1 and not value.uses
    }


def _inputs_by_event(steps: Sequence[Step]) -> Callable[[Expr], Expr]:
    """Rewrites a formula's inputs as functions of the event that fires."""

    def value(leaf: Expr) -> Expr:
        if leaf.op is not Op.VAR or leaf.value >= 0:
            return leaf
        return ex.pick(EVENT, *(step.inputs.get(leaf, FALSE) for step in steps))

    memo: dict[Expr, Expr] = {}
    return lambda formula: ex.substitute(formula, value, memo)


def _with_fairness(steps: Sequence[Step], count: int) -> tuple[list[Step], tuple[Fairness, ...]]:
    extended, fairness = list(steps), []
    for number in range(count):
        counted = {
            index: step.fair[number] for index, step in enumerate(steps) if step.fair[number] is not FALSE
        }
        conditions = set(counted.values())
        if len(conditions) <= 1:
            chosen = None if len(counted) == len(steps) else tuple(counted)
            fairness.append(Fairness(conditions.pop() if conditions else FALSE, chosen))
            continue
        # The states that count differ by event. A copy of an event, confined to them, adds no behaviour.
        first = len(extended)
        for index, condition in counted.items():
            event = steps[index].event
            name, guard = f"{event.name}#fair{number + 1}", ex.and_(event.guard, condition)
            extended.append(steps[index]._replace(event=event._replace(name=name, guard=guard)))
        fairness.append(Fairness(events=tuple(range(first, len(extended)))))
    return extended, tuple(fairness)
