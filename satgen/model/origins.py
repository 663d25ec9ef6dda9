"""Where the parts of an event were written, for languages that gather one from all over a file."""

from __future__ import annotations

from collections.abc import Mapping

from satgen.errors import Location
from satgen.model.expressions import Expr

Part = str | Expr  # the name of an assigned variable, or a conjunct of a condition


class Origins(Location):
    """An event's location. It also knows those of its parts, and of the conjuncts of `Model.initially`."""

    parts: Mapping[Part, Location]
    initially: Mapping[Part, Location]


def origins(where: Location, parts: Mapping[Part, Location], initially: Mapping[Part, Location]) -> Origins:
    found = Origins(*where)
    found.parts, found.initially = parts, initially
    return found


def origin_of(where: Location | None, part: Part) -> Location | None:
    return where.parts.get(part, Location(*where)) if isinstance(where, Origins) else where
