"""The variables that users mean by the name of a variable, a family, a coloured place or a record."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

from satgen.errors import InputError, Location
from satgen.formats.text import did_you_mean
from satgen.formats.valuations import Given, Valuation, numbers_from
from satgen.model.datatypes import ArrayOf, Record, part_names, part_types
from satgen.model.model import Model, State, cached_on_model
from satgen.model.shown import Whole, wholes_of

_SELECTOR = re.compile(r"[\[.{]")


class VariableChoice:
    """`parts` are what a valuation shows, in the order asked: single variables, records, sets and queues."""

    def __init__(self, model: Model, names: Iterable[str], where: Location) -> None:
        self.model = model
        chosen = dict.fromkeys(index for name in names for index in _variables_named(model, name, where))
        self.variables = sorted(chosen)
        wholes = dict.fromkeys(model.wholes[index].name for index in chosen if index in model.wholes)
        by_name = {whole.name: whole for whole in model.wholes.values()}
        parts = (part for name in wholes for part in _complete_parts(model, by_name[name], chosen))
        whole_of = {cell: part for part in parts for cell in part.cells}
        self.parts: dict[str, Whole | int] = {
            (whole_of.get(index) or model.variables[index]).name: whole_of.get(index, index)
            for index in chosen
        }

    def describe(self, values: State) -> Valuation:
        """`values` are those of `variables`."""
        state: Any = dict(zip(self.variables, values, strict=True))
        variables = self.model.variables
        return {
            name: variables[part].show(state[part]) if isinstance(part, int) else part.show(state)
            for name, part in self.parts.items()
        }

    def state_from(self, given: Given) -> State:
        """A whole state with these values, and 0 for all other variables."""
        cells: Valuation = {}
        for name, value in given.items():
            if (part := self.parts.get(name)) is None:
                raise InputError(f"{name!r} is not among the names{did_you_mean(str(name), self.parts)}")
            if isinstance(part, int):
                cells[name] = value
            else:
                names = (self.model.variables[cell].name for cell in part.cells)
                cells.update(zip(names, part.spread(value), strict=True))
        numbers = numbers_from(self.model, cells)
        return tuple(numbers.get(index, 0) for index in range(len(self.model.variables)))


def _complete_parts(model: Model, whole: Whole, chosen: dict[int, None]) -> Iterator[Whole]:
    """The largest parts of which every cell is chosen."""
    if all(cell in chosen for cell in whole.cells):
        yield whole
    elif isinstance(kind := whole.type, Record | ArrayOf):
        for name, part_type in zip(part_names(whole.name, kind), part_types(kind), strict=True):
            for part in wholes_of(name, part_type, model.variable_index):
                yield from _complete_parts(model, part, chosen)


def _variables_named(model: Model, name: str, where: Location) -> Iterable[int]:
    if name in model.variable_index:
        return [model.variable_index[name]]
    if name in model.place_groups:
        return model.place_groups[name]
    known = _by_other_names(model)
    if found := known.get(name) or known.get(name.replace(" ", "")):
        return found
    raise InputError(
        f"unknown variable {name[:100]!r}{did_you_mean(name, [*model.place_groups, *known])}", where
    )


@cached_on_model
def _by_other_names(model: Model) -> dict[str, list[int]]:
    """Each variable under its label, its name, and all that it is part of: `p[1].x` under `p[1]` and `p`."""
    known: dict[str, list[int]] = {}
    for index, variable in enumerate(model.variables):
        path = variable.name
        if index in model.wholes and path.startswith("size("):
            path = path.removeprefix("size(")[:-1]
        for name in {variable.name, path, *(path[: found.start()] for found in _SELECTOR.finditer(path, 1))}:
            known.setdefault(name, []).append(index)
    labelled: dict[str, list[int]] = {}
    for index, label in model.shown_places.labels.items():
        labelled.setdefault(label, []).append(index)
    return labelled | known
