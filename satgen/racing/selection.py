"""The selection step of successive halving: ranks the trials at a checkpoint, and keeps the best diverse."""

from __future__ import annotations

from collections import Counter
from itertools import zip_longest

from satgen.racing.trials import Trial
from satgen.structure.ordering.ranking import correlation, shape_of

_ALIKE = 0.3  # the most that two copies differ in log2 of the states found
_MOST_OF_A_FAMILY = 2  # an order and its variations would take every slot
_SAME_DIRECTION = 0.2


def ranked_with_diversity(trials: list[Trial], checkpoint: int) -> list[Trial]:
    """The best first; then in turn those whose order runs opposite to its and parallel; near copies last.

    The numbers of states found compare badly between opposite orders, since one may do the hard part first.
    """
    along: list[Trial] = []
    against: list[Trial] = []
    copies = []
    families: Counter[str] = Counter()
    for trial in sorted(trials, key=lambda trial: -trial.forecast(checkpoint)):
        trial.shape = trial.shape or shape_of(trial.candidate.levels)
        families[family := trial.candidate.origin.replace(", varied", "")] += 1
        is_copy = any(_progress_alike(trial, other, checkpoint) for other in (*along, *against))
        if is_copy or families[family] > _MOST_OF_A_FAMILY:
            copies.append(trial)
        elif not along or correlation(trial.shape, along[0].shape) > _SAME_DIRECTION:
            along.append(trial)
        else:
            against.append(trial)
    return [trial for pair in zip_longest(along, against) for trial in pair if trial] + copies


def _progress_alike(first: Trial, second: Trial, checkpoint: int) -> bool:
    pairs = zip(first.states_found[: checkpoint + 1], second.states_found, strict=False)
    return checkpoint > 1 and all(abs(ours - theirs) < _ALIKE for ours, theirs in pairs)
