"""The selection step of successive halving: ranks the trials at a checkpoint, by score and diversity."""

from __future__ import annotations

from collections import Counter
from itertools import zip_longest

from satgen.racing.trials import Trial
from satgen.structure.ordering.ranking import correlation, standardised_positions

_ALIKE = 0.3  # the most that two copies differ in log2 of the states found
_MOST_OF_A_FAMILY = 2  # orders from one heuristic, or an order's variations would take every slot
_SAME_DIRECTION = 0.2


def ranked_with_diversity(trials: list[Trial], checkpoint: int) -> list[Trial]:
    """The trials by score, alternating between orders that run like the best one and orders that do not.

    The numbers of states found compare badly between opposite orders, since one may do the hard part first.
    Trials that nearly duplicate a better one come last.
    """
    along: list[Trial] = []
    against: list[Trial] = []
    copies = []
    families: Counter[str] = Counter()
    for trial in sorted(trials, key=lambda trial: -trial.score(checkpoint)):
        trial.positions = trial.positions or standardised_positions(trial.candidate.levels)
        families[family := trial.candidate.origin.replace(", varied", "")] += 1
        is_copy = any(_progress_alike(trial, other, checkpoint) for other in (*along, *against))
        if is_copy or families[family] > _MOST_OF_A_FAMILY:
            copies.append(trial)
        elif not along or correlation(trial.positions, along[0].positions) > _SAME_DIRECTION:
            along.append(trial)
        else:
            against.append(trial)
    return [trial for pair in zip_longest(along, against) for trial in pair if trial] + copies


def _progress_alike(first: Trial, second: Trial, checkpoint: int) -> bool:
    pairs = zip(first.states_found[: checkpoint + 1], second.states_found, strict=False)
    return checkpoint > 1 and all(abs(ours - theirs) < _ALIKE for ours, theirs in pairs)
