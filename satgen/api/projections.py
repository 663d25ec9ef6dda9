"""The values that some variables take in a set of states."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from satgen.api import notebook
from satgen.api.counts import Count, brief, length
from satgen.errors import InputError
from satgen.formats.valuations import Given, Valuation
from satgen.spaces.flat.diagram import Diagram

if TYPE_CHECKING:
    from satgen.formats.variable_choice import VariableChoice


class Projection:
    """The distinct values of some variables, each a dict from names to values, from `StateSet.project`."""

    def __init__(self, choice: VariableChoice, diagram: Diagram, count: int) -> None:
        self._choice, self._diagram, self._count = choice, diagram, Count(count)

    @property
    def names(self) -> tuple[str, ...]:
        """The keys of each dict."""
        return tuple(self._choice.parts)

    def count(self) -> Count:
        """The exact number of valuations; `len` stops at 2^63."""
        return self._count

    def __iter__(self) -> Iterator[Valuation]:
        return map(self._choice.describe, self._diagram)

    def __contains__(self, values: Given) -> bool:
        if missing := [name for name in self._choice.parts if name not in values]:
            raise InputError(f"there is no value for {missing[0]}")
        return self._choice.state_from(values) in self._diagram

    def __len__(self) -> int:
        return length(self._count, "valuations")

    def __bool__(self) -> bool:
        return self._count > 0

    def _summary(self) -> str:
        first, more = ", ".join(self.names[:3]), ", ..." * (len(self.names) > 3)
        return (
            f"{brief(self._count)} valuation{'' if self._count == 1 else 's'} of {first or 'nothing'}{more}"
        )

    def __repr__(self) -> str:
        return f"<Projection: {self._summary()}>"

    def _repr_html_(self) -> str:
        return notebook.valuations(self._summary(), self._choice.model, self)
