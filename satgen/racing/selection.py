"""Which trials deserve to go on from a rung."""

from __future__ import annotations

from collections import Counter
from itertools import zip_longest

from satgen.racing.trials import Trial
from satgen.structure.ordering.ranking import correlation, shape_of

_IN_STEP = 0.3  # the most that two copies differ in log2 of the states found
_MOST_OF_A_FAMILY = 2  # an order and its variations would crowd out all others
_SAME_DIRECTION = 0.2


def by_promise(trials: list[Trial], rung: int) -> list[Trial]:
    """The best first, then in turn those against its direction and those with it; copies come last.

    States found compare badly across directions: one may crawl through a bottleneck first, then race.
    """
    along: list[Trial] = []
    against: list[Trial] = []
    copies = []
    families: Counter[str] = Counter()
    for trial in sorted(trials, key=lambda trial: -trial.outlook(rung)):
        trial.shape = trial.shape or shape_of(trial.candidate.levels)
        families[family := trial.candidate.origin.replace(", varied", "")] += 1
        is_copy = any(_keep_step(trial, other, rung) for other in (*along, *against))
        if is_copy or families[family] > _MOST_OF_A_FAMILY:
            copies.append(trial)
        elif not along or correlation(trial.shape, along[0].shape) > _SAME_DIRECTION:
            along.append(trial)
        else:
            against.append(trial)
    return [trial for pair in zip_longest(along, against) for trial in pair if trial] + copies


def _keep_step(first: Trial, second: Trial, rung: int) -> bool:
    pairs = zip(first.states_found[: rung + 1], second.states_found, strict=False)
    return rung > 1 and all(abs(ours - theirs) < _IN_STEP for ours, theirs in pairs)
