"""A small net as dense vectors."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from operator import add, neg
from typing import NamedTuple

from satgen.model.net import Net
from satgen.structure.polyhedra.boxes import Ceilings, Vector


class Step(NamedTuple):
    """A transition: the tokens that it needs in each place, its effect, and the places that it needs."""

    needs: Vector
    effect: Vector
    inputs: tuple[tuple[int, int], ...]

    @staticmethod
    def of(needs: Vector, effect: Vector) -> Step:
        return Step(needs, effect, tuple((place, need) for place, need in enumerate(needs) if need))

    def repeated(self, times: int) -> Step:
        needs = (
            need + (times - 1) * max(0, -change) for need, change in zip(self.needs, self.effect, strict=True)
        )
        return Step.of(tuple(needs), tuple(times * change for change in self.effect))

    def reversed(self) -> Step:
        """The step that undoes this one."""
        return Step.of(tuple(map(add, self.needs, self.effect)), tuple(map(neg, self.effect)))


def steps_of(net: Net, order: Sequence[int]) -> list[Step]:
    """`order` has the place for each coordinate."""
    steps = []
    for arcs in net.rows(0, net.transition_count):
        needs, effect = [0] * net.place_count, [0] * net.place_count
        for arc in arcs:
            needs[arc.variable], effect[arc.variable] = arc.low, arc.delta
        steps.append(Step.of(tuple(needs[p] for p in order), tuple(effect[p] for p in order)))
    return steps


def successors(steps: Sequence[Step], marking: Ceilings) -> Iterator[tuple[Step, Ceilings]]:
    for step in steps:
        for place, need in step.inputs:
            if marking[place] < need:
                break
        else:
            yield step, tuple(map(add, marking, step.effect))
