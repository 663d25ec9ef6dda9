"""An SMV file as a model."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from satgen.formats.smv.descent import Budget
from satgen.formats.smv.hierarchy import Hierarchy
from satgen.formats.smv.modules import parse_modules
from satgen.formats.smv.start import initial_condition
from satgen.formats.smv.steps import Step, Steps
from satgen.formats.smv.system import System
from satgen.formats.smv.terms import Term
from satgen.formats.text import read_text
from satgen.model import expressions as ex
from satgen.model.expressions import FALSE, Expr
from satgen.model.model import Event, Fairness, Model


def read_smv(path: Path) -> Model:
    budget = Budget()
    hierarchy = Hierarchy(parse_modules(read_text(path), str(path)), str(path), budget)
    definitions = _definitions(hierarchy)
    system = System(hierarchy, budget)
    variables, initially = initial_condition(system)
    steps = [step for step in Steps(system) if step.event.guard is not FALSE]
    events, fairness = _with_fairness(steps, len(system.conditions["FAIRNESS"]))
    groups: dict[str, list[int]] = {}
    for index, step in enumerate(steps):
        if step.event.name != step.process:
            groups.setdefault(step.process, []).append(index)
    return Model(
        name=Path(Path(path).name.removesuffix(".gz")).stem,
        variables=variables,
        events=events,
        initially=initially,
        properties=tuple(system.properties.values()),
        fairness=fairness,
        infinite_paths=True,
        arrays=hierarchy.arrays,
        definitions=definitions,
        event_groups={name: tuple(members) for name, members in groups.items()},
        source=str(path),
    )


def _definitions(hierarchy: Hierarchy) -> dict[str, Expr]:
    """Those that have one value in each state. All are evaluated, so that an unused one is checked too."""
    values = {binding.name: hierarchy.evaluator.bound(binding) for binding in hierarchy.definitions}
    return {
        name: value.options[0]
        for name, value in values.items()
        if isinstance(value, Term) and len(value.options) == 1 and not value.uses
    }


def _with_fairness(steps: Sequence[Step], count: int) -> tuple[tuple[Event, ...], tuple[Fairness, ...]]:
    events = [step.event for step in steps]
    fairness = []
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
        first = len(events)
        for index, condition in counted.items():
            event = events[index]
            name, guard = f"{event.name}#fair{number + 1}", ex.and_(event.guard, condition)
            events.append(event._replace(name=name, guard=guard))
        fairness.append(Fairness(events=tuple(range(first, len(events)))))
    return tuple(events), tuple(fairness)
