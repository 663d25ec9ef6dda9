"""Which runners deserve to go on from a checkpoint."""

from __future__ import annotations

from collections import Counter
from itertools import zip_longest

from satgen.solving.racing.runners import OrderRunner
from satgen.structure.ordering.ranking import correlation, shape_of

_IN_STEP = 0.3  # the most that the headway of two copies differs
_MOST_OF_A_FAMILY = 2  # an order and its variations would crowd out all others
_SAME_DIRECTION = 0.2


def by_promise(runners: list[OrderRunner], checkpoint: int) -> list[OrderRunner]:
    """The best first, then in turn those against its direction and those with it; copies come last.

    Headway compares badly across directions: one may crawl through a bottleneck first, then race.
    """
    along: list[OrderRunner] = []
    against: list[OrderRunner] = []
    copies = []
    families: Counter[str] = Counter()
    for runner in sorted(runners, key=lambda runner: -runner.outlook(checkpoint)):
        runner.shape = runner.shape or shape_of(runner.candidate.levels)
        families[family := runner.candidate.origin.replace(", varied", "")] += 1
        is_copy = any(_keep_step(runner, other, checkpoint) for other in (*along, *against))
        if is_copy or families[family] > _MOST_OF_A_FAMILY:
            copies.append(runner)
        elif not along or correlation(runner.shape, along[0].shape) > _SAME_DIRECTION:
            along.append(runner)
        else:
            against.append(runner)
    return [runner for pair in zip_longest(along, against) for runner in pair if runner] + copies


def _keep_step(first: OrderRunner, second: OrderRunner, checkpoint: int) -> bool:
    pairs = zip(first.headway[: checkpoint + 1], second.headway, strict=False)
    return checkpoint > 1 and all(abs(ours - theirs) < _IN_STEP for ours, theirs in pairs)
