"""Cone-of-influence reduction (Clarke, Grumberg and Peled, "Model Checking", chapter 13): a model without the
variables that cannot affect what is asked.

A variable goes only if it never blocks an event, never faults and never feeds a variable that stays.
Every event then fires in the reduced model exactly when it does in the whole one, so the two are
bisimilar: deadlocks, next-state operators and fairness keep their meaning.

Where only the set of reachable values matters, an event that writes nothing in the cone is emptied too,
and what it reads need not stay.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from satgen.model import expressions as ex
from satgen.model.expressions import TRUE, Expr, Op
from satgen.model.lowering import Rule, defined, lower, unsafely_assigned
from satgen.model.model import Compassion, Event, Levels, Model, Presentation, State, Update
from satgen.model.paths import Path, path_through
from satgen.model.queries import (
    Bound,
    Ctl,
    FaultFreedom,
    Liveness,
    Ltl,
    QuasiLiveness,
    Query,
    Reachability,
    formulas_of,
    with_formula,
)
from satgen.model.semantics import evaluate
from satgen.transforms.solvability import Equation, solvable_for
from satgen.transforms.transformed import Lasso, Transformed

_ABOUT_VALUES = (Reachability, Bound, FaultFreedom)
_PRESERVED = (*_ABOUT_VALUES, Ctl, Ltl, Liveness, QuasiLiveness)  # any other query is about every variable
_MOST_STEPS_TO_CLOSE_A_LOOP = 10_000


def cone_of_influence(model: Model, queries: Collection[Query]) -> Transformed | None:
    """The same answers from fewer variables; None if none can go. Events keep their numbers."""
    if model.valuation is not None or not all(isinstance(query, _PRESERVED) for query in queries):
        return None
    cone = _Cone(model, queries)
    if len(cone.kept) == len(model.variables):
        return None
    projection = _Projection(cone.kept)
    events = (
        projection.event(event, _split_constraint(model, event, cone.kept)[0])
        if index in cone.events
        else Event(event.name)
        for index, event in enumerate(model.events)
    )
    reduced = replace(
        model,
        variables=tuple(model.variables[index] for index in projection.numbers),
        events=tuple(events),
        initially=projection(_split_initial(model, cone.kept)[0]),
        properties=(),
        fairness=tuple(each._replace(states=projection(each.states)) for each in model.fairness),
        compassion=tuple(Compassion(*map(projection, pair)) for pair in model.compassion),
        final=(),
        order=model.order and projection.levels(model.order),
        units=projection.levels(model.units),
        colours=model.colours and tuple(model.colours[index] for index in projection.numbers),
        arrays={},
        definitions={},
        place_groups={},
        shown_places=Presentation(),
    )
    kept_events = cone.events

    def lift(_: Query, path: Path, loop: int | None) -> Lasso | None:
        if loop is None:  # an emptied event changes nothing here, and may not be enabled in the whole model
            path = path._replace(moves=tuple(move for move in path.moves if move.event in kept_events))
        return _complete_path(model, reduced, path, loop)

    images = {query: with_formula(query, projection) for query in queries}
    return Transformed(reduced, images, lift, keeps_lengths=True)


def _complete_path(model: Model, reduced: Model, path: Path, loop: int | None) -> Lasso | None:
    """A path of `reduced` as one of `model`; a loop repeats until the other variables repeat too.

    None if they take too long to. The path must not fire an emptied event.
    """
    kept = [model.variable_index[variable.name] for variable in reduced.variables]
    visited, fired = list(path.states()), [move.event for move in path.moves]
    equations = {index: _split_constraint(model, model.events[index], set(kept))[1] for index in set(fired)}

    def completed(values: list[int], shown: State, before: State | None, equations: list[Equation]) -> State:
        """The whole state, with the values `shown` for the kept variables and the equations solved."""
        for index, value in zip(kept, shown, strict=True):
            values[index] = value
        for condition, index, offered in reversed(equations):
            for values[index] in offered:
                if evaluate(condition, tuple(values) if before is None else before, tuple(values)):
                    break
        return tuple(values)

    def follow(first: int) -> None:
        for index, shown in zip(fired[first:], visited[first + 1 :], strict=True):
            after = _first_choice(model.events[index], states[-1])
            states.append(completed(after, shown, states[-1], equations[index]))
            events.append(index)

    start = [variable.initial[0] for variable in model.variables]
    states = [completed(start, path.start, None, _split_initial(model, set(kept))[1])]
    events: list[int] = []
    follow(0)
    if loop is None:
        return path_through(model, states, events), None
    first_visits = {states[loop]: loop}
    while states[-1] not in first_visits:
        if len(events) > len(fired) + _MOST_STEPS_TO_CLOSE_A_LOOP:
            return None
        first_visits[states[-1]] = len(events)
        follow(loop)
    return path_through(model, states, events), first_visits[states[-1]]


def _first_choice(event: Event, state: State) -> list[int]:
    """The values after the event, if each update takes its first option."""
    after = list(state)
    for arc in event.arcs:
        after[arc.variable] += arc.delta
    for index, options in event.updates:
        after[index] = evaluate(options[0], state)
    return after


class _Cone:
    """The variables that stay, and the events that keep their content."""

    def __init__(self, model: Model, queries: Collection[Query]) -> None:
        self._model = model
        self.kept: set[int] = set()
        self.events: set[int] = set()
        self._writers: dict[int, list[tuple[int, tuple[Expr, ...]]]] = {}
        for index, event in enumerate(model.events):
            for variable, options in (
                *event.updates,
                *((arc.variable, ()) for arc in event.arcs if arc.delta),
            ):
                self._writers.setdefault(variable, []).append((index, options))
        lowered = lower(model)
        probes = [probe.constraint for probe in lowered.rules[len(model.events) :]]
        formulas = [*formulas_of(queries), *(each.states for each in model.fairness)]
        formulas += [condition for pair in model.compassion for condition in pair]
        wanted = ex.variables_of(*formulas, *probes, defined(model.initially, model))
        if lowered.faults:
            wanted |= unsafely_assigned(model)
        if lowered.faults or probes or not _only_values_matter(model, queries):
            for index in range(len(model.events)):
                wanted |= self._enter(index)
        self._grow(wanted)

    def _enter(self, index: int) -> set[int]:
        """Takes in an event, and returns what its arcs and guard depend on."""
        if index in self.events:
            return set()
        self.events.add(index)
        event = self._model.events[index]
        blocking = {update.variable for update in event.updates if not update.options}
        return blocking | ex.variables_of(Rule(event.arcs, event.guard).enabling)

    def _grow(self, wanted: set[int]) -> None:
        """Takes in these variables, and all that they depend on, to a fixpoint."""
        while True:
            while wanted:
                self.kept |= wanted
                writers = [each for variable in wanted for each in self._writers.get(variable, ())]
                wanted = ex.variables_of(*(option for _, options in writers for option in options))
                wanted = wanted.union(*(self._enter(index) for index, _ in writers)) - self.kept
            constraints = (
                _split_constraint(self._model, self._model.events[i], self.kept) for i in self.events
            )
            binding = [rest for rest, _ in (_split_initial(self._model, self.kept), *constraints)]
            wanted = ex.variables_of(*binding) - self.kept
            if not wanted:
                return


def _only_values_matter(model: Model, queries: Collection[Query]) -> bool:
    """Whether the queries depend on the reachable values alone, and not on which steps lead to them."""
    about_values = all(isinstance(query, _ABOUT_VALUES) for query in queries)
    plain = about_values and all(formula.plain for formula in formulas_of(queries))
    return plain and not (model.fairness or model.compassion or model.infinite_paths or model.has_priorities)


def _split_initial(model: Model, kept: set[int]) -> tuple[Expr, list[Equation]]:
    free = {ex.var(i): variable.initial for i, variable in enumerate(model.variables) if i not in kept}
    rest, equations = _split(model, model.initially, free)
    impossible = any(not values for values in free.values())
    return ex.FALSE if impossible else rest, equations


def _split_constraint(model: Model, event: Event, kept: set[int]) -> tuple[Expr, list[Equation]]:
    if event.constraint is TRUE:
        return TRUE, []
    free = {
        ex.next_var(index): tuple(option.value for option in options if option.op is Op.CONST)
        for index, options in event.updates
        if index not in kept
    }
    return _split(model, event.constraint, free)


def _split(model: Model, condition: Expr, free: Mapping[Expr, Sequence[int]]) -> tuple[Expr, list[Equation]]:
    """Sets aside each conjunct that some value of a free leaf always meets, if no other one left reads it."""
    conjuncts = ex.conjuncts(condition)
    leaves = {part: [leaf for leaf in ex.walk(part) if leaf in free] for part in conjuncts}
    readers = Counter(leaf for found in leaves.values() for leaf in found)
    equations: list[Equation] = []
    while True:
        before = len(equations)
        for part in reversed(list(leaves)):
            alone = (leaf for leaf in leaves[part] if readers[leaf] == 1)
            leaf = next((leaf for leaf in alone if solvable_for(part, leaf, free[leaf], model)), None)
            if leaf is not None:
                equations.append(Equation(part, leaf.value, free[leaf]))
                readers.subtract(leaves.pop(part))
        if len(equations) == before:
            return ex.and_(*leaves), equations


class _Projection:
    """Renumbers the kept variables in expressions, events and orders, and drops the others."""

    def __init__(self, kept: Iterable[int]) -> None:
        self.numbers = {index: number for number, index in enumerate(sorted(kept))}
        self._memo: dict[Expr, Expr] = {}

    def __call__(self, expr: Expr) -> Expr:
        return ex.substitute(expr, self._leaf, self._memo)

    def _leaf(self, leaf: Expr) -> Expr:
        return Expr(leaf.op, (), self.numbers[leaf.value]) if leaf.op in (Op.VAR, Op.NEXT) else leaf

    def event(self, event: Event, constraint: Expr) -> Event:
        numbers = self.numbers
        arcs = (arc._replace(variable=numbers[arc.variable]) for arc in event.arcs if arc.variable in numbers)
        updates = (
            Update(numbers[i], tuple(map(self, options))) for i, options in event.updates if i in numbers
        )
        return event._replace(
            arcs=tuple(arcs), guard=self(event.guard), updates=tuple(updates), constraint=self(constraint)
        )

    def levels(self, levels: Levels) -> Levels:
        moved = (tuple(self.numbers[index] for index in level if index in self.numbers) for level in levels)
        return tuple(filter(None, moved))
