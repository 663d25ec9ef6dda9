"""Sets of states."""

from __future__ import annotations

import operator
import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, Unpack

from satgen.api import notebook
from satgen.api.calls import Generation
from satgen.api.counts import Count, brief, length
from satgen.api.options import File, Questions, chance_from, manner_from, refuse_unknown, texts
from satgen.api.pictures import Picture, painter
from satgen.api.projections import Projection
from satgen.api.results import Results, questions_from
from satgen.caching import cached_property
from satgen.errors import InputError, Location
from satgen.formats.valuations import Given, Valuation, condition_from, state_from
from satgen.kernels.runtime.roots import Finalised
from satgen.model.expressions import variables_of
from satgen.model.faults import ReachedFault
from satgen.spaces.flat.diagram import Diagram, Numbering, count_paths

if TYPE_CHECKING:
    from satgen.answers.report import Report
    from satgen.api.attractors import Attractors
    from satgen.spaces.indexed import Array
    from satgen.spaces.space import Space


class StateSet(Finalised):
    """An immutable set of reachable states, each a dict from names to values.

    Sets of one generation combine with `&`, `|`, `-` and `^`, and compare with `==`, `<=` and `<`.
    """

    def __init__(self, generation: Generation, states: Any, named: frozenset[int] = frozenset()) -> None:
        self._named = named  # the variables in the conditions that made it, which `to_expression` prefers
        self._generation, self._model, self._states = generation, generation.space.model, states
        self._finalise = partial(generation.dropped.append, states)
        self._count: Count | None = None
        self._diagram: Diagram | None = None
        self._numbering: Numbering | None = None

    def count(self, *, timeout: float | None = None) -> Count:
        """The exact number of states; `len` stops at 2^63."""
        with self._generation.call(timeout) as space:
            if self._count is None:
                self._count = Count(space.count(self._states))
            return self._count

    def sample(
        self, k: int = 1, *, seed: int | random.Random | None = None, timeout: float | None = None
    ) -> list[Valuation]:
        """`k` independent draws, in each of which every state is equally likely."""
        if k < 0:
            raise InputError(f"cannot draw {k} states")
        chance = chance_from(seed)
        with self._generation.call(timeout) as space:
            numbering = self._numbered(space)
            if k and not numbering.count:
                raise InputError("the set is empty, so it has no state to draw")
            drawn: list[Valuation] = []
            while len(drawn) < k:
                space.limits.check()
                drawn.append(self._model.describe(numbering.state(chance.randrange(numbering.count))))
            return drawn

    def where(self, condition: str | Given, *, timeout: float | None = None) -> StateSet:
        """Those that meet a condition or a CTL formula, or that have the given values."""
        from satgen.checking.conditions import Conditions
        from satgen.checking.ctl import Formulas, existential
        from satgen.formats.expressions.parser import parse_formula

        with self._generation.call(timeout) as space:
            if isinstance(condition, str):
                formula = existential(parse_formula(condition, self._model, "ctl", Location("where")))
            else:
                formula = condition_from(self._model, condition)
            if self._model.valuation is not None and not formula.plain:
                raise InputError(
                    "in a multi-valued model `where` takes only conditions on variables; use `check`"
                )
            formulas = Formulas(space) if formula.temporal else Conditions(space)
            try:
                formulas.raise_faults(
                    "where", formula, space.reachable() if formula.temporal else self._states
                )
            except ReachedFault as fault:
                from satgen.solving.faults import traced

                raise traced(fault, space.limits) from None
            return self._alike(formulas.where(formula, self._states), variables_of(formula))

    def successors(self, *events: str, timeout: float | None = None) -> StateSet:
        """The states that one firing leads to: of any event, or of one of the named events or families."""
        chosen = self._events_named(events, "successors")
        with self._generation.call(timeout) as space:
            return self._alike(space.empty() if chosen == [] else space.image(self._states, chosen))

    def predecessors(self, *events: str, timeout: float | None = None) -> StateSet:
        """The reachable states from which one firing leads here. `events` are as for `successors`."""
        chosen = self._events_named(events, "predecessors")
        with self._generation.call(timeout) as space:
            if chosen == []:
                return self._alike(space.empty())
            return self._alike(space.preimage(self._states, space.reachable(), chosen))

    def project(self, names: str | Iterable[str], *more: str, timeout: float | None = None) -> Projection:
        """The distinct values that these variables, families, coloured places or parts of records take."""
        from satgen.formats.variable_choice import VariableChoice
        from satgen.spaces.flat.projection import project

        listed = sorted(names, key=str) if isinstance(names, Set) else names
        with self._generation.call(timeout) as space:
            choice = VariableChoice(
                self._model, texts("project", listed) + texts("project", more), Location("project")
            )
            diagram = project(space, self._states, choice.variables)
            count = 0 if diagram.layers is None else count_paths(diagram.layers, space.limits.check)
            return Projection(choice, diagram, count)

    def to_expression(self, *, max_size: int = 100_000, timeout: float | None = None) -> str:
        """A short condition in the model language that holds, among the reachable states, in exactly these.

        Raises `InputError` if it finds none of at most `max_size` characters.
        """
        from satgen.export.set_expressions import expression_for

        if not isinstance(max_size, Integral) or max_size < 1:
            raise InputError(f"max_size must be a whole number from 1 on, not {max_size!r}")
        with self._generation.call(timeout) as space:
            return expression_for(space, self._states, self._named, max_size)

    def index(self, state: Given, *, timeout: float | None = None) -> int:
        """The position of the state in the set's order, so that `states[states.index(state)] == state`."""
        with self._generation.call(timeout) as space:
            number = self._numbered(space).number(state_from(self._model, state))
        if number is None:
            raise ValueError("the state is not in the set")
        return number

    def to_numpy(self, *, timeout: float | None = None) -> Array:
        """Row `i` is `self[i]`, with a column for each of `Model.variables`."""
        from satgen.spaces.indexed import state_array

        with self._generation.call(timeout) as space:
            return state_array(self._plain(space), space.limits)

    def node_count(self) -> int:
        """The nodes of the set's decision diagram."""
        with self._generation.call() as space:
            return space.node_count(self._states)

    def _events_named(self, names: tuple[str, ...], method: str) -> list[int] | None:
        """None stands for all. A family may have no members."""
        from satgen.formats.questions import events_named

        chosen = {index for name in names for index in events_named(self._model, name, Location(method))}
        return sorted(chosen) if names else None

    def _numbered(self, space: Space[Any]) -> Numbering:
        self._numbering = self._numbering or Numbering(self._plain(space), space.limits.check)
        return self._numbering

    def _alike(self, states: Any, named: Iterable[int] = ()) -> StateSet:
        return StateSet(self._generation, states, self._named.union(named))

    def _plain(self, space: Space[Any]) -> Diagram:
        from satgen.spaces.flat.transfer import diagram_of

        self._diagram = self._diagram or diagram_of(space, self._states)
        return self._diagram

    def __iter__(self) -> Iterator[Valuation]:
        with self._generation.call() as space:
            return map(self._model.describe, self._plain(space))

    def __getitem__(self, index: int) -> Valuation:
        index = operator.index(index)
        with self._generation.call() as space:
            numbering = self._numbered(space)
            if not -numbering.count <= index < numbering.count:
                raise IndexError(f"the set has {brief(numbering.count)} states")
            return self._model.describe(numbering.state(index % numbering.count))

    def __contains__(self, state: Given) -> bool:
        with self._generation.call() as space:
            return state_from(self._model, state) in self._plain(space)

    def __len__(self) -> int:
        return length(self.count(), "states")

    def __bool__(self) -> bool:
        with self._generation.call():
            return bool(self._states)

    def _with(self, other: object, operation: Callable[[Any, Any], Any]) -> Any:
        if not isinstance(other, StateSet):
            return NotImplemented
        if other._generation is not self._generation:
            raise InputError(
                "the sets come from different calls of generate() or restore(); "
                "only sets from one call can be combined or compared"
            )
        with self._generation.call():
            result = operation(self._states, other._states)
            return result if isinstance(result, bool) else self._alike(result, other._named)

    def __and__(self, other: StateSet) -> StateSet:
        return self._with(other, operator.and_)

    def __or__(self, other: StateSet) -> StateSet:
        return self._with(other, operator.or_)

    def __sub__(self, other: StateSet) -> StateSet:
        return self._with(other, operator.sub)

    def __xor__(self, other: StateSet) -> StateSet:
        return self._with(other, lambda a, b: (a - b) | (b - a))

    def __eq__(self, other: object) -> bool:
        return self._with(other, operator.eq)

    def __le__(self, other: StateSet) -> bool:
        return self._with(other, lambda a, b: not a - b)

    def __lt__(self, other: StateSet) -> bool:
        return self._with(other, lambda a, b: a != b and not a - b)

    def __ge__(self, other: StateSet) -> bool:
        return self._with(other, lambda a, b: not b - a)

    def __gt__(self, other: StateSet) -> bool:
        return self._with(other, lambda a, b: a != b and not b - a)

    def __copy__(self) -> StateSet:
        return self

    def __deepcopy__(self, memo: object) -> StateSet:
        return self

    def __reduce__(self) -> NoReturn:
        raise TypeError("a set of states cannot be pickled; use StateSpace.save and Model.restore")

    def _summary(self) -> str:
        return f"{brief(self.count())} state{'' if self.count() == 1 else 's'} of {self._model.name}"

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._summary()}>"

    def _repr_html_(self) -> str:
        return notebook.valuations(self._summary(), self._model, self)


class StateSpace(StateSet):
    """All reachable states of a model."""

    _inputs: tuple[str | None, ...]  # the files that it came from

    @cached_property
    def initial(self) -> StateSet:
        with self._generation.call() as space:
            return self._alike(space.initial())

    @property
    def order(self) -> list[list[str]]:
        """The names on each level of the diagram, top first. It serves as `order=` in another call."""
        variables = self._model.variables
        return [[variables[index].name for index in level] for level in self._generation.space.levels]

    @property
    def peak_nodes(self) -> int:
        """The most nodes that were held at once, by the time that all states were known."""
        return self._generation.peak_nodes

    def edges(self, *, timeout: float | None = None) -> tuple[Array, Array, Array]:
        """The source, event and target of each edge: rows of `to_numpy()`, and indices of `Model.events`."""
        from satgen.spaces.indexed import edge_arrays

        with self._generation.call(timeout) as space:
            rules = space.lowered.rules[: len(self._model.events)]
            return edge_arrays(self._plain(space), rules, space.limits)

    def attractors(self, *, timeout: float | None = None) -> Attractors[StateSet]:
        """The bottom strongly connected components: their number, and each as a `StateSet`."""
        from satgen.api.attractors import Attractors

        with self._generation.call(timeout):
            return Attractors(self._generation, self._alike)

    def draw(
        self, *, diagram: bool = False, max_size: int | None = None, timeout: float | None = None
    ) -> Picture:
        """The reachability graph, or the decision diagram."""
        with self._generation.call(timeout) as space:
            tool = painter(max_size)
            return Picture(tool.diagram(space, self._states) if diagram else tool.graph(space))

    def check(self, *, timeout: float | None = None, **questions: Unpack[Questions]) -> Results:
        """`Model.check`, without generating the states again."""
        from satgen.api.goal_sets import check_with_sets

        refuse_unknown(questions, Questions)
        return Results(check_with_sets(lambda: self._model, {**questions, "timeout": timeout}, self._report))

    def _report(self, questions: Mapping[str, Any]) -> Report:
        from satgen.solving.check import report_on

        with self._generation.call(questions["timeout"]) as space:
            # The two models differ only in fairness, on which no set or relation of the space depends.
            asked = questions_from(self._model, questions)
            space.model = asked.model
            try:
                representation = questions.get("representation", "vector")
                return report_on(space, asked, representation, **manner_from(questions))
            finally:
                space.model = self._model

    def save(self, file: File, *, timeout: float | None = None) -> None:
        """For `Model.restore`, or for `--load` on the command line."""
        from satgen.export.saved_sets import save_space

        with self._generation.call(timeout) as space:
            save_space(space, Path(file).expanduser(), self._inputs)


def state_space(generation: Generation, *inputs: str | None) -> StateSpace:
    states = StateSpace(generation, generation.space.reachable())
    states._inputs = inputs
    return states
