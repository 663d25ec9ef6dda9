"""Orders that a model's colours and names suggest. They are starting points, and may be of no use."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from satgen.model.model import Model

_NUMBER = re.compile(r"\d{1,9}")
_MOST_SORTS = 3


def hinted_lines(model: Model) -> Iterator[list[int]]:
    """Orders that keep the variables with one index together: those of a process, say."""
    indices = _colour_indices(model) if model.colours else _name_indices(model)
    variables = range(len(indices))
    if 2 * sum(map(bool, indices)) <= len(indices):
        return
    keys = [[tuple(rank for _, rank in index[::step]) for index in indices] for step in (1, -1)]
    for sort in sorted({sort for index in indices for sort, _ in index})[:_MOST_SORTS]:
        keys.append(
            [tuple(rank for _, rank in sorted(ix, key=lambda part: part[0] != sort)) for ix in indices]
        )
    seen = []
    for key in keys:
        line = sorted(variables, key=key.__getitem__)
        if line not in seen:
            seen.append(line)
            yield line


def _name_indices(model: Model) -> list[Sequence[tuple[str, int]]]:
    return [[("", int(number)) for number in _NUMBER.findall(variable.name)] for variable in model.variables]


def _colour_indices(model: Model) -> list[Sequence[tuple[str, int]]]:
    ranks: dict[str, int] = {}
    return [
        [(part.partition(":")[0], ranks.setdefault(part, len(ranks))) for part in colour]
        for colour in model.colours
    ]
