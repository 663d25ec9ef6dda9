"""The one model type that every reader produces and every engine consumes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from enum import StrEnum
from functools import wraps
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, TypeVar, cast

from satgen.caching import cached_property
from satgen.model.algebra import BOTTOM, Algebra, has_cut
from satgen.model.events import Event as Event
from satgen.model.events import ListedEvents, NetEvents, in_columns
from satgen.model.events import Update as Update
from satgen.model.expressions import TRUE, Expr
from satgen.model.net import Net

if TYPE_CHECKING:
    from satgen.model.datatypes import Vocabulary
    from satgen.model.measures import Measure
    from satgen.model.shown import Whole
    from satgen.model.stochastic import Stochastic

T = TypeVar("T")
State = tuple[int, ...]  # a value for each variable, in declared order
Levels = tuple[tuple[int, ...], ...]  # variable indices of each level, top level first


class Variable(NamedTuple):
    """A place or a state variable.

    A declared range is an assertion: leaving it is a fault. A capacity is not a range, but an
    `Arc.high` on the transitions that fill the place. An enumeration takes the values in `symbols`.
    """

    name: str
    initial: Sequence[int] = (0,)  # a tuple, or a long `range`: see initial_values.py
    kind: Literal["place", "integer", "boolean", "enumeration"] = "place"
    low: int | None = None
    high: int | None = None
    symbols: tuple[tuple[int, str], ...] = ()

    def show(self, value: int) -> int | bool | str:
        """The value as the user wrote it."""
        if self.kind == "boolean":
            return bool(value)
        return next((symbol for number, symbol in self.symbols if number == value), value)


class Kind(StrEnum):
    """What a property asks. The values are the keys of a model's `properties`."""

    INVARIANT = "invariant"
    REACHABLE = "reachable"
    BOUND = "bound"
    CTL = "ctl"
    LTL = "ltl"
    DEADLOCK = "deadlock"
    LIVE = "live"
    QUASI_LIVE = "quasi_live"
    ONE_SAFE = "one_safe"
    STABLE_MARKING = "stable_marking"
    REVERSIBLE = "reversible"
    SOUND = "sound"
    UNSUPPORTED = "unsupported"  # a specification in a file that satgen cannot check


class Property(NamedTuple):
    """A question about a model; `formula` is unused by the kinds from `DEADLOCK` on."""

    id: str
    kind: Kind
    formula: Expr = TRUE


def with_distinct_ids(properties: Iterable[Property]) -> tuple[Property, ...]:
    """The second property with some id gets ` (2)` after it, and so on."""
    distinct: dict[str, Property] = {}
    repeats: dict[str, int] = {}
    for asked in properties:
        name = asked.id
        while name in distinct:
            repeats[asked.id] = repeats.get(asked.id, 1) + 1
            name = f"{asked.id} ({repeats[asked.id]})"
        distinct[name] = asked._replace(id=name)
    return tuple(distinct.values())


class Fairness(NamedTuple):
    """A fair path takes infinitely many steps that leave a `states` state by one of `events`."""

    states: Expr = TRUE
    events: tuple[int, ...] | None = None  # None: any event


class EventFairness(NamedTuple):
    """One of `events` fires if one of them stays enabled (weak), or is enabled again and again (strong).

    A path that ends in a deadlock is fair.
    """

    events: tuple[int, ...]
    strong: bool = False


class Compassion(NamedTuple):
    """A fair path that meets `request` infinitely often also meets `response` infinitely often."""

    request: Expr
    response: Expr


class Presentation(NamedTuple):
    """What an editor shows of places or of transitions, by index. It has no bearing on behaviour."""

    labels: Mapping[int, str] = {}  # the names that people gave; several may share one
    positions: Mapping[int, tuple[float, float]] = {}
    silent: frozenset[int] = frozenset()  # transitions that stand for no visible activity


class Array(NamedTuple):
    """Variables that expressions index by one name; `cells` is in row-major order."""

    ranges: tuple[range, ...]
    cells: tuple[int, ...]


class Valuation(NamedTuple):
    """The rest of the model holds all that is above the bottom: no other event can fire, or state start.

    An event below the top outranks no other, so leaving it out changes nothing for the others.
    """

    algebra: Algebra
    events: tuple[int, ...]  # the element of each
    initial: Expr = TRUE  # the value of an initial state; made of plain conditions and truth constants

    def events_in(self, cut: int) -> tuple[int, ...]:
        """Those of the bottom are in every cut alike, since they never fire."""
        return tuple(n for n, value in enumerate(self.events) if has_cut(value, cut) or value == BOTTOM)


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """The initial states combine the variables' initial values in every way that meets `initially`."""

    name: str
    variables: tuple[Variable, ...]
    events: Sequence[Event]  # a net's are a `NetEvents`: read `net` and `event_names`, and loop over none
    initially: Expr = TRUE
    properties: tuple[Property, ...] = ()
    fairness: tuple[Fairness, ...] = ()
    event_fairness: tuple[EventFairness, ...] = ()
    compassion: tuple[Compassion, ...] = ()
    final: tuple[State, ...] = ()  # the final markings of a workflow net
    infinite_paths: bool = False  # as in SMV, paths into a deadlock never count
    order: Levels | None = None
    # Names that formulas may use, besides those of variables and events.
    parameters: Mapping[str, int] = field(default_factory=dict)
    arrays: Mapping[str, Array] = field(default_factory=dict)
    definitions: Mapping[str, Expr] = field(default_factory=dict)
    place_groups: Mapping[str, tuple[int, ...]] = field(default_factory=dict)  # coloured place: its unfolding
    event_groups: Mapping[str, Sequence[int]] = field(default_factory=dict)  # family or coloured transition
    vocabulary: Vocabulary | None = None  # named types, records, sets and queues
    # Hints for the variable order, which may be absent or wrong.
    units: Levels = ()  # NUPN units: places said to share one token
    colours: tuple[tuple[str, ...], ...] = ()  # of each unfolded place, one `sort:element` a component
    coloured: bool = False  # global properties then speak of the groups, not of their members
    valuation: Valuation | None = None  # the algebra and values of a multi-valued model
    stochastic: Stochastic | None = None  # rates, weights or probabilities, and rewards
    measures: tuple[Measure, ...] = ()  # the properties that only `measure` answers
    source: str | None = None
    shown_places: Presentation = field(default_factory=Presentation)
    shown_events: Presentation = field(default_factory=Presentation)

    is_outline: ClassVar[bool] = False  # of a coloured net that is not unfolded; see `outline.py`

    def __post_init__(self) -> None:
        object.__setattr__(self, "events", in_columns(self.events, len(self.variables)))

    def __getstate__(self) -> dict[str, Any]:
        """Derived data may hold addresses, so a copy derives its own."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def _columns(self) -> ListedEvents | NetEvents:
        return cast("ListedEvents | NetEvents", self.events)

    @property
    def net(self) -> Net:
        """The arcs of the events, which are all there is to those of a plain net."""
        return self._columns.net

    @property
    def event_names(self) -> Sequence[str]:
        return self._columns.names

    @property
    def priorities(self) -> Sequence[int] | None:
        """That of each event, or None if all are 0."""
        return self._columns.priorities

    @property
    def general_events(self) -> Mapping[int, Event]:
        """The events that have a guard, updates or a constraint, by rising index."""
        return self._columns.general

    @property
    def arcs_only(self) -> bool:
        return not self._columns.general

    def events_above(self, priority: int) -> Iterator[int]:
        """The indices of the events that have a higher priority."""
        return (index for index, rank in enumerate(self.priorities or ()) if rank > priority)

    @cached_property
    def variable_index(self) -> dict[str, int]:
        return {variable.name: index for index, variable in enumerate(self.variables)}

    @cached_property
    def event_index(self) -> dict[str, int]:
        return dict(zip(self.event_names, range(len(self.events)), strict=True))

    @cached_property
    def has_priorities(self) -> bool:
        return len(set(self.priorities or ())) > 1

    @cached_property
    def is_net(self) -> bool:
        return all(variable.kind == "place" for variable in self.variables)

    @cached_property
    def is_plain_net(self) -> bool:
        """A place/transition net with one initial marking, where more tokens never disable anything."""
        return (
            self.is_net
            and self.initially is TRUE
            and not self.has_priorities
            and all(len(place.initial) == 1 and place.high is None for place in self.variables)
            and self.arcs_only
            and self.net.highs is None
        )

    @cached_property
    def wholes(self) -> dict[int, Whole]:
        """The record, set or queue that a variable is a cell of, for those that are."""
        if self.vocabulary is None:
            return {}
        from satgen.model.shown import wholes_of

        declared = self.vocabulary.variables.items()
        found = (each for name, (kind, _) in declared for each in wholes_of(name, kind, self.variable_index))
        return {cell: whole for whole in found for cell in whole.cells}

    def describe(self, state: State) -> dict[str, Any]:
        """Each value as the user wrote it. A set or a queue is a list, and a record a dict."""
        return self.describe_changes(range(len(self.variables)), state)

    def describe_changes(self, changed: Iterable[int], after: State) -> dict[str, Any]:
        """The new values, after a step that changed the variables with these indices."""
        values: dict[str, Any] = {}
        wholes = self.wholes
        for index in changed:
            if index not in wholes:
                values[self.variables[index].name] = self.variables[index].show(after[index])
            elif wholes[index].name not in values:
                values[wholes[index].name] = wholes[index].show(after)
        return values

    def by_variable(self, described: Mapping[str, Any]) -> dict[str, Any]:
        """Values such as `describe` gives, with each record, set and queue spread over its cells."""
        wholes = {whole.name: whole for whole in self.wholes.values()}
        values: dict[str, Any] = {}
        for name, value in described.items():
            if name in wholes:
                values.update(
                    zip(
                        (self.variables[cell].name for cell in wholes[name].cells),
                        wholes[name].spread(value),
                        strict=True,
                    )
                )
            else:
                values[name] = value
        return values

    def __repr__(self) -> str:
        things, actions = ("places", "transitions") if self.is_net else ("variables", "events")
        return f"<Model {self.name}: {len(self.variables)} {things}, {len(self.events)} {actions}>"


def cached_on_model(derive: Callable[[Model], T]) -> Callable[[Model], T]:
    """Keeps a function's result on the model, as `cached_property` does for the model's own."""
    key = f"{derive.__module__}.{derive.__qualname__}"

    @wraps(derive)
    def cached(model: Model) -> T:
        kept = vars(model)
        return cast(T, kept[key] if key in kept else kept.setdefault(key, derive(model)))

    return cached


def fairness_of(model: Model) -> Sequence[Fairness]:
    """To count only infinite paths is to be fair to steps of any kind."""
    return model.fairness or ((Fairness(),) if model.infinite_paths else ())
