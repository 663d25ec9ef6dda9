"""Looks for a fair run on which an LTL formula holds, in the product with the formula's automaton."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Generic

from satgen.automata.assumptions import split_assumptions
from satgen.automata.atoms import at_start, conditions_of, with_conditions
from satgen.automata.automaton import Automaton, Component, Strength
from satgen.automata.translation import translate
from satgen.caching import cached_property
from satgen.checking.ctl import Formulas
from satgen.checking.fairness import FairPaths, Requirement, Steps, assuming
from satgen.checking.fixpoints import Fixpoints
from satgen.checking.product import Pairs, Product
from satgen.checking.witnesses import Witness, endless_path, shortest
from satgen.model import expressions as ex
from satgen.model.expressions import Expr
from satgen.model.paths import Path
from satgen.spaces.sets import S
from satgen.traces.replay import replay_run
from satgen.traces.trace import Trace


class RunSearch(Generic[S]):
    """Components are treated by their strength (Renault et al., 2013): a terminal one needs only to be
    reached, a weak one needs EG, and a strong one Emerson and Lei's fixpoint.

    If `find` is stopped part way, the next call takes up its work.
    """

    def __init__(self, formulas: Formulas[S], formula: Expr, starts: S, name: str = "") -> None:
        for condition in conditions_of(formula) if formula.partial else ():
            formulas.raise_faults(name, condition, formulas.universe)
        self._formulas, self._space, self._formula = formulas, formulas.space, formula
        self._assumptions, self._rest = split_assumptions(formula, self._space.limits.check)
        self._starts = starts
        self._entering = Pairs({0: starts})  # what the components done so far lead to
        self._reached: list[Pairs[S]] = []  # for each component done so far
        self._acyclic: set[int] = set()

    def find(self) -> Callable[[], Trace] | None:
        """The means to such a run, if there is one. Cycles cost the most, so they are sought last."""
        components = self._automaton.components
        for component in components[len(self._reached) :]:
            if witness := self._explore(component):
                return partial(self._trace, witness)
        for number, component in sorted(enumerate(components), key=lambda each: each[1].strength):
            if component.strength and self._reached[number] and number not in self._acyclic:
                fixpoints = self._fixpoints_in(component, self._reached[number])
                if hull := fixpoints.part_of_hull(self._reached[number]):
                    return partial(self._trace, partial(self._lasso, fixpoints, hull))
                self._acyclic.add(number)
        return None

    @cached_property
    def _automaton(self) -> Automaton:
        formula = with_conditions(self._rest, partial(self._settled, self._formulas.universe))
        return translate(at_start(formula, partial(self._settled, self._starts)), self._space.limits.check)

    def _settled(self, states: S, condition: Expr) -> Expr:
        """A constant, if the condition has one value in all these states."""
        holding = self._formulas.everywhere(condition) & states
        return condition if holding and holding != states else ex.const(bool(holding))

    @cached_property
    def _paths(self) -> FairPaths[S]:
        fixpoints = self._formulas.fixpoints
        paths = fixpoints.fairness or FairPaths((), fixpoints.ends)
        return assuming(paths, self._assumptions, self._formulas.everywhere)

    @cached_property
    def _product(self) -> Product[S]:
        return Product(self._formulas, self._automaton)

    def _explore(self, component: Component) -> Callable[[], Witness] | None:
        """Finds the component's part of the product, unless a run that needs no cycle in it turns up."""
        automaton, inside = self._automaton, set(component.states)
        seeds = Pairs({node: states for node, states in self._entering.parts.items() if node in inside})
        reached = {}
        for node, _, states in self._within(component).expansions(seeds, None) if seeds else ():
            reached[node] = states
            if witness := self._without_cycle(node, states):
                return witness
        # With assumptions not every state starts a run, so a terminal state is explored like any other.
        skipped = inside if self._assumptions else inside | {automaton.terminal}
        outward = Product(self._formulas, automaton, lambda _, edge: edge.target not in skipped)
        self._entering |= outward.image(Pairs(reached))
        self._reached.append(Pairs(reached))
        return None

    def _without_cycle(self, node: int, states: S) -> Callable[[], Witness] | None:
        formulas, automaton = self._formulas, self._automaton
        for guard, target, _ in automaton.edges[node]:
            settles = target == automaton.terminal and not self._assumptions
            if settles and (last := formulas.where(guard, states) & formulas.fixpoints.fair):
                return partial(self._continued, Pairs({node: last}))
        repeating = automaton.repeating[node]
        if repeating is not ex.FALSE and (last := formulas.where(repeating, states & self._paths.ends)):
            return lambda: Witness(_of_model(self._stem(Pairs({node: last}))))
        return None

    def _within(self, component: Component, marks: int = 0) -> Product[S]:
        """With only the edges inside the component that have the marks."""
        inside = set(component.states)
        return Product(
            self._formulas,
            self._automaton,
            lambda source, edge: source in inside and edge.target in inside and not marks & ~edge.marks,
        )

    def _fixpoints_in(self, component: Component, reached: Pairs[S]) -> Fixpoints[Any]:
        def lifted(states: S | None) -> Pairs[S] | None:
            return None if states is None else Pairs(dict.fromkeys(component.states, states))

        requirements: list[Requirement[Any]] = [
            Requirement((Steps(view=self._within(component, mark).as_space()),))
            for mark in self._marks_of(component)
        ]
        for steps, request in self._paths.requirements:
            kinds = tuple(Steps(lifted(states), events) for states, events, _ in steps)
            requirements.append(Requirement(kinds, lifted(request)))
        return Fixpoints(self._within(component).as_space(), reached, FairPaths(requirements, Pairs({})))

    def _marks_of(self, component: Component) -> Iterator[int]:
        if component.strength is Strength.STRONG:
            yield from (1 << bit for bit in range(self._automaton.all_marks.bit_length()))

    def _stem(self, targets: Pairs[S]) -> Path:
        return shortest(self._product.as_space(), Pairs({0: self._starts}), targets)

    def _continued(self, targets: Pairs[S]) -> Witness:
        """After one of the targets the formula holds whatever follows, so any fair path will do."""
        stem, fixpoints = _of_model(self._stem(targets)), self._formulas.fixpoints
        return endless_path(fixpoints, self._space.singleton(stem.end), fixpoints.fair).after(stem)

    def _lasso(self, fixpoints: Fixpoints[Any], hull: Pairs[S]) -> Witness:
        stem = self._stem(hull)
        witness = endless_path(fixpoints, self._product.singleton(stem.end), hull).after(stem)
        return witness._replace(path=_of_model(witness.path))

    def _trace(self, witness: Callable[[], Witness]) -> Trace:
        path, _, loop = witness().tightened(self._space.model)
        return replay_run(self._space.model, path, loop, self._formula, self._space.limits.check)


def _of_model(path: Path) -> Path:
    return Path(path.start[:-1], path.moves, path.end[:-1])
