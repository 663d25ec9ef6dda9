"""The transition relation of an SMV system as events: one for each process and value of the inputs."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import product
from math import prod
from typing import NamedTuple

from satgen.errors import InputError, Location
from satgen.formats.ceilings import MAX_SMV_INPUT_VALUATIONS
from satgen.formats.smv.evaluation import SELECTOR
from satgen.formats.smv.start import Start, faults_last
from satgen.formats.smv.system import Assignment, System
from satgen.formats.smv.terms import Term
from satgen.model import expressions as ex
from satgen.model.expressions import Expr, Op
from satgen.model.lowering import holds_initially, standing_still
from satgen.model.model import Event, Update
from satgen.model.origins import Part, origins


class Step(NamedTuple):
    event: Event
    process: str
    fair: tuple[Expr, ...]  # each fairness constraint, for this process and these inputs
    inputs: dict[Expr, Expr]


class Steps:
    def __init__(self, system: System, start: Start) -> None:
        self._system, self._initial_origins = system, start.origins
        shifted = system.hierarchy.evaluator.shifted
        self._always = {
            index: Assignment(term._replace(options=tuple(map(shifted, term.options))), where)
            for index, (term, where) in system.always.items()
        }
        self._invariants = {
            shifted(part): part for part in ex.conjuncts(ex.and_(*system.conditions["INVAR"]))
        }
        self._relation = ex.and_(*system.conditions["TRANS"])
        # A TRANS on the next state alone is an invariant too, if the initial states meet it.
        ahead = (part for part in ex.conjuncts(self._relation) if not system.mentions(part, Op.VAR))
        self._upheld = {
            part: standing_still(part)
            for part in ahead
            if holds_initially(standing_still(part), start.variables, start.condition)
        }
        self._observed = ex.variables_of(*system.observing) if system.hierarchy.inputs else set()
        self._fallible = {each: system.stated_at[each] for each in system.conditions["TRANS"] if each.partial}
        self._fallible |= {shifted(e): system.stated_at[e] for e in system.conditions["INVAR"] if e.partial}
        # What any process assigns stands still while the others run; the rest is free at every step.
        held = set(system.always).union(*system.following)
        self._free = {i: None for i, v in enumerate(system.variables) if i not in held and not v.frozen}

    def __iter__(self) -> Iterator[Step]:
        system = self._system
        for number, (process, where) in enumerate(system.hierarchy.processes):
            assignments = system.following[number] | self._always
            assignments = {index: assignments[index] for index in system.in_order(assignments, Op.NEXT)}
            for label, inputs in self._valuations(number, where):
                given = self._with_inputs(inputs)
                fair = tuple(map(given, system.conditions["FAIRNESS"]))
                name = (process if len(system.following) > 1 else "step") + label
                alternatives = self._alternatives(given(self._relation))
                for count, relation in enumerate(alternatives, 1):
                    suffix = f"#{count}" if len(alternatives) > 1 else ""
                    event = self._event(name + suffix, relation, assignments, inputs, where)
                    yield Step(event, process, fair, inputs)

    def _with_inputs(self, inputs: dict[Expr, Expr]) -> Callable[[Expr], Expr]:
        return _replacer(self._system, lambda leaf: inputs.get(leaf, leaf))

    def _valuations(self, process: int, where: Location) -> Iterator[tuple[str, dict[Expr, Expr]]]:
        """Of the inputs that matter while the process runs, each with a label for the event's name."""
        system, running = self._system, {ex.var(SELECTOR): ex.const(process)}
        inputs = system.hierarchy.inputs
        if inputs:
            options = [option for term, _ in system.following[process].values() for option in term.options]
            roots = map(
                self._with_inputs(running), [self._relation, *system.conditions["FAIRNESS"], *options]
            )
            used = ex.variables_of(*roots) | self._observed
            inputs = {index: declared for index, declared in inputs.items() if index in used}
        if prod(len(declared.values) for declared in inputs.values()) > MAX_SMV_INPUT_VALUATIONS:
            cause = f"one step reads more than {MAX_SMV_INPUT_VALUATIONS:,} valuations of IVARs"
            raise InputError(f"{cause}; declare some of them under VAR", where)
        for values in product(*(declared.values for declared in inputs.values())):
            shown = ",".join(
                f"{declared.variable.name}={declared.variable.show(value)}"
                for declared, value in zip(inputs.values(), values, strict=True)
            )
            chosen = {ex.var(index): ex.const(value) for index, value in zip(inputs, values, strict=True)}
            yield f"({shown})" if shown else "", running | chosen

    def _alternatives(self, relation: Expr) -> list[Expr]:
        """Splits a TRANS that lists moves with `|`, so that each move touches only its own variables."""
        parts = ex.conjuncts(relation)
        lists = [part for part in parts if part.op is Op.OR and all(map(self._fixed_by, part.args))]
        if not lists or relation.partial:
            return [relation]
        longest = max(lists, key=lambda part: len(part.args))
        return [ex.and_(*(move if part is longest else part for part in parts)) for move in longest.args]

    def _fixed_by(self, relation: Expr) -> dict[int, Expr]:
        return {
            index: value for index, value in self._system.equations(relation, Op.NEXT) if index in self._free
        }

    def _event(
        self,
        name: str,
        relation: Expr,
        assignments: dict[int, Assignment],
        inputs: dict[Expr, Expr],
        where: Location,
    ) -> Event:
        system, effects = self._system, _Effects(self._system, inputs)
        fixed = self._fixed_by(relation)
        system.budget.spend(len(self._free) + len(assignments), where)
        for index in self._free:
            effects.offer(index, (fixed[index],) if index in fixed else system.any_value(index))
        for index, assignment in assignments.items():
            effects.assign(index, *assignment)
        effects.guards += [system.in_type(index, value) for index, value in fixed.items()]
        for condition in ex.conjuncts(relation):
            if _is_assignment(condition, fixed):
                continue
            if condition not in self._upheld or effects.from_state(condition) is not self._upheld[condition]:
                effects.require(condition)
        for later, held in self._invariants.items():
            if effects.from_state(later) is not held:
                effects.require(later)
        guard, constraint = faults_last(effects.guards), faults_last(effects.constraints)
        options = [option for update in effects.updates for option in update.options]
        system.hierarchy.evaluator.require_shallow([guard, constraint, *options], where)
        for condition, stated_at in self._fallible.items():
            effects.note(effects.from_state(condition), stated_at)
            effects.note(effects.as_written(condition), stated_at)
        where = origins(where, effects.origins, self._initial_origins)
        return Event(name, (), guard, tuple(effects.updates), constraint, where=where)


def _is_assignment(condition: Expr, fixed: dict[int, Expr]) -> bool:
    """Whether it is the `next(x) = e` that an update stands for already."""
    if condition.op is not Op.EQ:
        return False
    left, right = condition.args
    return left.op is Op.NEXT and fixed.get(left.value) is right


class _Effects:
    """The parts of one event. A variable is offered its values before any `next()` of it is read."""

    def __init__(self, system: System, inputs: dict[Expr, Expr]) -> None:
        self._system = system
        self._known = dict(inputs)
        self.updates: list[Update] = []
        self.guards: list[Expr] = []
        self.constraints: list[Expr] = []
        self.origins: dict[Part, Location] = {}
        # `from_state` writes out each next value that is a function of the current state. What still looks
        # ahead after that is cheaper as it stood: it then depends on fewer levels at a time.
        self.from_state = _replacer(system, self._value_of)
        self.as_written = _replacer(system, self._leaf_for)

    def _value_of(self, leaf: Expr) -> Expr:
        return self._known.get(leaf, ex.var(leaf.value) if leaf.op is Op.NEXT else leaf)

    def _leaf_for(self, leaf: Expr) -> Expr:
        value = self._value_of(leaf)
        return leaf if value.args else value

    def offer(self, index: int, options: tuple[Expr, ...]) -> None:
        self._known[ex.next_var(index)] = options[0] if len(options) == 1 else ex.next_var(index)
        if options != (ex.var(index),):
            self.updates.append(Update(index, options))

    def note(self, condition: Expr, where: Location) -> None:
        self.origins |= {part: where for part in ex.conjuncts(condition) if part.partial}

    def assign(self, index: int, term: Term, where: Location) -> None:
        system, options = self._system, tuple(dict.fromkeys(map(self.from_state, term.options)))
        if len(options) == 1 and index in system.always and options == system.always[index].term.options:
            return  # the equation holds already, and nothing in it changes
        if any(system.mentions(option, Op.NEXT) for option in options):
            written = [self.as_written(option) for option in term.options]
            self.constraints.append(system.takes(index, ex.next_var(index), term, written))
            self.note(self.constraints[-1], where)
            options = system.any_value(index)
        self.origins[system.variables[index].variable.name] = where
        self.offer(index, options)

    def require(self, condition: Expr) -> None:
        now = self.from_state(condition)
        if self._system.mentions(now, Op.NEXT):
            self.constraints.append(self.as_written(condition))
        elif (
            now.op is not Op.EQ or now.args[0] is not now.args[1] or now.partial
        ):  # `next(x) = e` leaves e = e
            self.guards.append(now)


def _replacer(system: System, replace: Callable[[Expr], Expr]) -> Callable[[Expr], Expr]:
    memo: dict[Expr, Expr] = {}

    def replaced(expr: Expr) -> Expr:
        known = len(memo)
        result = ex.substitute(expr, replace, memo)
        system.budget.spend(1 + (len(memo) - known) // 2, system.hierarchy.where)
        return result

    return replaced
