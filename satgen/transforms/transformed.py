"""The result of a model transformation: the new model, its queries, and the lifting of its traces."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import NamedTuple

from satgen.model.model import Model
from satgen.model.paths import Path
from satgen.model.queries import Query

Lasso = tuple[Path, int | None]  # a path, and the state at which its loop starts if it has one


class Precision(Enum):
    EXACT = auto()
    ABOVE = auto()  # it has more behaviour: it proves goals unreachable, and gives upper bounds
    BELOW = auto()  # it has less: it reaches goals, and gives lower bounds


class Transformed(NamedTuple):
    """`queries` maps each query that the transform keeps to the one that stands for it in `model`.

    `lift` takes an original query and a path of `model`, and gives a path of the original model, or None
    if it cannot. Without a `lift`, traces are shown as they are.
    """

    model: Model
    queries: Mapping[Query, Query]
    lift: Callable[[Query, Path, int | None], Lasso | None] | None
    precision: Precision = Precision.EXACT
    keeps_lengths: bool = False  # a shortest path lifts to a shortest path
    only_observes: bool = False  # `lift` just drops variables, so a trace needs no second replay
