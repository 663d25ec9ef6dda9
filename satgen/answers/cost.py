"""The time, nodes and memory that the decision diagrams of a count took."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from satgen.model.model import Levels, Model
from satgen.spaces.space import Space


@dataclass
class Cost:
    """The time, nodes and memory of the diagrams of a count, which are generated one after another."""

    seconds: float = 0.0  # relations and fixpoint
    peak_nodes: int = 0
    final_nodes: int = 0
    peak_bytes: int = 0
    unions: int | None = None  # the paper's Or count, for its methods
    work: int | None = None  # steps of the kernels; None if no diagram was built
    order: list[tuple[str, ...]] = field(default_factory=list)  # names on each level, top first
    order_origins: list[str] = field(default_factory=list)  # of the diagrams whose order won a race

    def add(self, space: Space[Any], reachable: Any = None) -> None:
        """`reachable` is for a space that has not yet adopted its reachable set."""
        usage = space.usage()
        self.work = (self.work or 0) + space.work
        self.seconds += space.seconds
        self.peak_nodes = max(self.peak_nodes, self.final_nodes + usage.peak_nodes)
        self.final_nodes += space.node_count(space.reachable() if reachable is None else reachable)
        self.peak_bytes = max(self.peak_bytes, usage.peak_bytes)
        self.unions = space.unions
        self.add_levels(space.model, space.levels)
        if space.order_origin and space.order_origin not in self.order_origins:
            self.order_origins.append(space.order_origin)

    def add_levels(self, model: Model, levels: Levels) -> None:
        self.order += [tuple(model.variables[index].name for index in level) for level in levels]
