"""Events, and the two ways in which a model holds them: one by one, or in columns over a `Net`."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from satgen.caching import cached_property
from satgen.errors import Location
from satgen.model.expressions import TRUE, Expr
from satgen.model.lazy_tuple import LazyTuple
from satgen.model.net import Arc, Net


class Update(NamedTuple):
    """The variable takes the value of any one of `options`, computed in the state before."""

    variable: int
    options: tuple[Expr, ...]


class Event(NamedTuple):
    """A conjunction of constraints over current and next values.

    They are read in the order arcs, guard, priority, updates, constraint; a fault counts only if
    all before it let the event through. A variable has at most one arc and one update, and its arc
    has `delta` 0 if it has both. All others keep their value. `constraint` may use next values, and
    filters what the updates offer. An event waits while one of higher priority passes its arcs
    and guard.
    """

    name: str
    arcs: tuple[Arc, ...] = ()
    guard: Expr = TRUE
    updates: tuple[Update, ...] = ()
    constraint: Expr = TRUE
    priority: int = 0
    where: Location | None = None

    @property
    def arcs_only(self) -> bool:
        return self.guard is TRUE and not self.updates and self.constraint is TRUE


class ListedEvents(tuple[Event, ...]):
    """Events that were made one by one. The columns of `NetEvents` are derived on first use."""

    place_count: int

    @staticmethod
    def of(events: Iterable[Event], place_count: int) -> ListedEvents:
        listed = ListedEvents(events)
        listed.place_count = place_count
        return listed

    @cached_property
    def net(self) -> Net:
        return Net.of(self.place_count, [event.arcs for event in self])

    @cached_property
    def names(self) -> Sequence[str]:
        return [event.name for event in self]

    @cached_property
    def priorities(self) -> Sequence[int] | None:
        priorities = [event.priority for event in self]
        return priorities if any(priorities) else None

    @cached_property
    def general(self) -> Mapping[int, Event]:
        return {index: event for index, event in enumerate(self) if not event.arcs_only}


class NetEvents(LazyTuple[Event]):
    """The transitions of a `Net` as events. Only those that are read become objects.

    `priorities` is None if all are 0. `general` holds, by rising index, the events that are more than arcs;
    their arcs are in the net too. `lines` are those of `file`, with 0 for one that is not known.
    """

    def __init__(
        self,
        net: Net,
        names: Sequence[str],
        priorities: Sequence[int] | None = None,
        general: Mapping[int, Event] | None = None,
        file: str | None = None,
        lines: Sequence[int] | None = None,
    ) -> None:
        super().__init__(net.transition_count)
        self.net, self.names, self.priorities, self.general = net, names, priorities, general or {}
        self.file, self.lines = file, lines

    @property
    def place_count(self) -> int:
        return self.net.place_count

    def where(self, index: int) -> Location | None:
        if self.file is None:
            return None
        return Location(self.file, (self.lines[index] or None) if self.lines else None)

    def _make(self, start: int, stop: int) -> list[Event]:
        names, general = self.names[start:stop], self.general
        priorities = self.priorities[start:stop] if self.priorities else [0] * len(names)
        rows = zip(range(start, stop), names, self.net.rows(start, stop), priorities, strict=True)
        return [
            general.get(index) or Event(name, arcs, TRUE, (), TRUE, priority, self.where(index))
            for index, name, arcs, priority in rows
        ]


def in_columns(events: Sequence[Event], place_count: int) -> ListedEvents | NetEvents:
    """The events themselves if they have columns over so many places, so that their `Net` is made once."""
    if isinstance(events, ListedEvents | NetEvents) and events.place_count == place_count:
        return events
    if isinstance(events, NetEvents):
        net = events.net.over(place_count)
        return NetEvents(net, events.names, events.priorities, events.general, events.file, events.lines)
    return ListedEvents.of(events, place_count)
